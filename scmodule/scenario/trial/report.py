"""A trial's scores as text and as CSV."""

import csv
import io
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import get_args

from scmodule.model import Character
from scmodule.scenario.trial.scores import (
    LARGE_MAGNITUDE,
    QUANTITIES,
    WRONG_DIRECTION_DEG,
    Score,
    missed_aims,
    missed_table1_aims,
    summarise,
)

_CHARACTERS = get_args(Character)
_FIELDS = ("true", "value", "low", "high", "error", "covered")


def event_line(result: Score) -> str:
    """The truth, the character found, and the errors; a star marks an interval that misses the truth."""
    case, truth = result.case, result.case.truth
    errors = []
    for name in QUANTITIES:
        comparison = result.comparisons.get(name)
        if comparison and comparison.error is not None:
            error = _error_text(name, comparison.error, "+")
            errors.append(f"{name.split('_')[0]} {error}{'' if comparison.covered else '*'}")
    return (
        f"{case.name:>6} M{truth.magnitude:.1f} {case.faulting:<11} {case.network:<6} "
        f"{truth.length_km:4.0f} km {truth.duration_s:3.0f} s {truth.character:<10} "
        f"-> {result.answer.character:<10} {', '.join(errors)}"
    ).rstrip()


def trial_text(scores: Sequence[Score]) -> str:
    summary = summarise(scores)
    large = f"extended, M >= {LARGE_MAGNITUDE}"
    lines = [
        f"Blind trial of {len(scores)} synthetic earthquakes",
        "",
        f"{'':<13}{large:<38}all events",
        f"{'':<13}{'median error':<14}{'answered':<24}90% interval holds the truth",
    ]
    for name in QUANTITIES:
        error = _error_text(name, summary.median_miss[name])
        lines.append(f"{name:<13}{error:<14}{summary.answered[name]!s:<24}{summary.coverage[name]}")
    lines += [
        "A missing answer counts as an infinite error.",
        "",
        f"Point sources given a direction: {summary.false_directions}",
        f"Directions over {WRONG_DIRECTION_DEG:.0f} degrees wrong, with the truth outside their "
        f"interval: {summary.wrong_directions}",
        f"Extended ruptures called stationary whose length bound holds: {summary.bounds_hold}",
        "",
        *_confusion_lines(scores),
        "",
        _verdict(missed_aims(summary)),
    ]
    return "\n".join(lines)


def table1_text(scores: Sequence[Score]) -> str:
    width = max(len(result.case.name) for result in scores)
    missed = [f"{result.case.name} {aim}" for result in scores for aim in missed_table1_aims(result)]
    lines = [" " * (width - len(result.case.name)) + event_line(result) for result in scores]
    title = "Synthetic versions of the events in Table 1 of Roessler et al. (2010)"
    return "\n".join([title, "", *lines, "* The 90% interval misses the truth.", "", _verdict(missed)])


def csv_text(scores: Sequence[Score]) -> str:
    """One row per event. What is not known stays empty."""
    rows = [_row(result) for result in scores]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: f"{cell:.6g}" if isinstance(cell, float) else cell for key, cell in row.items()}
        )
    return text.getvalue()


def _row(result: Score) -> dict[str, object]:
    case, truth, answer = result.case, result.case.truth, result.answer
    row: dict[str, object] = {
        "event": case.name,
        "magnitude": truth.magnitude,
        "latitude": truth.latitude,
        "longitude": truth.longitude,
        "depth_km": truth.depth_km,
        "faulting": case.faulting,
        "network": case.network,
        "stations": len(case.channels),
        "magnitude_error": case.bulletin.magnitude,
        "mislocation_km": case.bulletin.distance_km,
        "path_delay_s": case.conditions.path_delay_s,
        "true_character": truth.character,
        "character": answer.character,
    }
    for name in QUANTITIES:
        quantity, comparison = getattr(answer, name), result.comparisons.get(name)
        cells = asdict(quantity) if quantity else {}
        if comparison:
            cells |= {"true": comparison.truth, "error": comparison.error, "covered": comparison.covered}
        row |= {f"{name}_{field}": cells.get(field) for field in _FIELDS}
    return row | {"methods_used": " ".join(answer.methods_used), "reason": answer.reason}


def _error_text(name: str, error: float, sign: str = "") -> str:
    if not math.isfinite(error):
        return "no cases" if math.isnan(error) else "no answer"
    return f"{error:{sign}.1f} deg" if name == "azimuth_deg" else f"{error:{sign}.1%}"


def _confusion_lines(scores: Sequence[Score]) -> list[str]:
    counts = Counter((result.case.truth.character, result.answer.character) for result in scores)
    return [
        f"{'truth / found':<13}" + "".join(f"{found:>12}" for found in _CHARACTERS),
        *(
            f"{truth:<13}" + "".join(f"{counts[truth, found]:>12}" for found in _CHARACTERS)
            for truth in _CHARACTERS
            if truth != "unresolved"
        ),
    ]


def _verdict(missed: Sequence[str]) -> str:
    return f"Aims missed: {'; '.join(missed)}." if missed else "All aims are met."
