"""What a source's size means, in sentences for the operator."""

from scmodule.model.source import SizeReading, SizeSummary

# A reading this far above the source is worth a word, unless it is of a size where coda misleads.
_DOUBT_FROM, _GREAT_FROM = 0.45, 7.5
_WRONG_UNIT_FROM = 0.6  # between GNSS and the event's magnitude: more than saturation usually explains


def size_notes(size: SizeSummary, estimate: float) -> list[str]:
    """`estimate` is the magnitude that the evidence favours, which a given one overrules."""
    notes = []
    if size.disagrees and size.event_magnitude is not None:
        notes.append(_disagreement(size, size.event_magnitude, estimate))
    elif doubts := [r for r in size.readings if r.magnitude > max(size.magnitude + _DOUBT_FROM, _GREAT_FROM)]:
        reasons = "; ".join(map(_reading_words, doubts))
        notes.append(f"Magnitude {size.magnitude:.1f} may be too low: {reasons}.")
    if size.lower_bound and not size.given:
        notes.append("The rupture may still be running, so the magnitude may yet grow.")
    return notes + [
        note for reading in size.readings if (note := unit_note(reading, size.event_magnitude)) is not None
    ]


def unit_note(reading: SizeReading, event_magnitude: float | None) -> str | None:
    if reading.measure != "gnss" or event_magnitude is None:
        return None
    step = reading.magnitude - event_magnitude
    if abs(step) < _WRONG_UNIT_FROM:
        return None
    return (
        f"GNSS gives Mw {reading.magnitude:.2f}, {abs(step):.1f} {'above' if step > 0 else 'below'} the "
        f"event's magnitude {event_magnitude:.1f}: check that the offsets are settled and in metres "
        "(centimetres read as metres add 1.3, millimetres 2.0)."
    )


def _disagreement(size: SizeSummary, first: float, estimate: float) -> str:
    verdict = "too low" if estimate > first else "too high"
    reasons = "; ".join(map(_reading_words, size.readings)) or "GNSS stations moved too little for it"
    theirs = f"The event's {size.event_magnitude_type or 'magnitude'} {first:.1f}"
    if size.given:
        return f"{theirs} is kept as asked, but seems {verdict}. We would take Mw {estimate:.1f}: {reasons}."
    return f"{theirs} is {verdict}, and the source has Mw {size.magnitude:.1f}: {reasons}."


def _reading_words(reading: SizeReading) -> str:
    evidence = {
        "long_period": "long-period P waves give",
        "mwpd": "Mwpd is",
        "gnss": "GNSS offsets give",
        "duration": f"a duration of {reading.measured or 0:.0f} s suggests",
        "length": f"a length of {reading.measured or 0:.0f} km suggests",
    }[reading.measure]
    return f"{evidence} {'at least ' if reading.lower_bound else ''}{reading.magnitude:.1f}"
