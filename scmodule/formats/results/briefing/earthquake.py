"""The earthquake and its rupture in words: place, magnitudes, measures, methods and stations."""

from scmodule.earth.regions import region_name
from scmodule.formats.results.briefing.cells import Cell, Table, percent, ranged_cell, row
from scmodule.formats.results.briefing.source import source_magnitude
from scmodule.methods import slowness_beam
from scmodule.methods.discriminants.details import DiscriminantDetails
from scmodule.model import Event, MethodResult, Result, Rupture, wording
from scmodule.model.long_period import LongPeriodSummary
from scmodule.model.source import SourceSummary

_MEASURES = ("Length", "Direction", "Duration", "Speed")
_DISCRIMINANTS = {
    "t0_s": ("T0, high-frequency duration", ".0f", " s"),
    "td_s": ("Td, dominant period", ".1f", " s"),
    "t50ex": ("T50Ex, exceedance at 50 s", ".2f", ""),
    "td_t50ex_s": ("Td · T50Ex", ".1f", " s"),
    "mwpd": ("Mwpd", ".1f", ""),
}
_LEVELS = {"red": "▲ above", "yellow": "near", "green": "below", "pending": "so far below"}


def place_of(event: Event) -> str:
    return event.region or region_name(event.latitude, event.longitude)


def magnitude_cells(result: Result) -> dict[str, Cell]:
    """The bus's, an operator's, the one measured here, and the one that the forecast rests on."""
    event, review = result.event, result.review
    told = review.bus_magnitude if review else event.magnitude
    kind = review.bus_magnitude_type if review else event.magnitude_type
    cells = {"Bus magnitude": Cell("none" if told is None else f"{kind or 'M'} {told:.1f}")}
    if review and (decision := review.decided.latest("set_magnitude")):
        cells["Operator's"] = Cell(f"Mw {decision.magnitude:.1f}", decision.operator)
    if ours := own_magnitude(result):
        cells["Our magnitude"] = ours
    if isinstance(result.source, SourceSummary):
        cells["Tsunami source"] = source_magnitude(result.source)
    return cells


def own_magnitude(result: Result) -> Cell | None:
    measured = result.long_period
    if not (isinstance(measured, LongPeriodSummary) and measured.magnitude):
        return None
    size = ranged_cell(measured.magnitude, ".1f")
    if measured.lower_bound:
        return Cell(f"Mw ≥ {size.text}", "may still grow")
    return Cell(f"Mw {size.text}", size.aside)


def quantity_cells(rupture: Rupture) -> dict[str, Cell]:
    """A bilateral rupture's length is that of both branches, and its direction and speed the longer one's."""
    cells = {label: Cell(*words) for label, words in wording.quantities_in_words(rupture).items()}
    if rupture.character == "bilateral":
        for label, part in (("Length", "in all"), ("Direction", "longer branch"), ("Speed", "longer branch")):
            if cell := cells.get(label):
                cells[label] = Cell(cell.text, f"{cell.aside}, {part}")
    return cells


def methods_table(result: Result) -> Table | None:
    if not result.methods:
        return None
    answer = result.rupture
    rows = [row("Published answer", answer.character, *_measures(answer), answer.reason)]
    for name, method in result.methods.items():
        set_aside = bool(method.reliable and method.extent and name not in answer.methods_used)
        verdict = "used" if name in answer.methods_used else "reliable" if method.reliable else "not reliable"
        rows.append(
            row(
                Cell(name.replace("_", " ").capitalize(), "set aside" if set_aside else verdict),
                method.extent.character if method.extent else None,
                *_measures(method.rupture),
                _why_set_aside(name, method, result) if set_aside else method.reason,
                doubtful=not method.reliable,
            )
        )
    notes = []
    if odds := answer.probabilities:
        shares = (f"{name} {percent(value)}" for name, value in vars(odds).items())
        notes.append(f"Probabilities: {', '.join(shares)}.")
    return Table(["Method", "Character", *_MEASURES, "Remark"], rows, notes)


def _why_set_aside(name: str, method: MethodResult, result: Result) -> str:
    """Only an answer without probabilities, as the first release made them, picks among the methods."""
    if result.review and result.review.decided.of("reject_rupture", "set_rupture"):
        why = "An operator's decision replaces the imaged rupture"
    elif name == slowness_beam.NAME and result.rupture.probabilities:
        why = "Only a check: it reads the same stations as the arrays, and so adds no evidence"
    elif method.rupture and method.rupture.may_be_running:
        why = "It has not seen the rupture's end, and so gives lower bounds only"
    elif result.rupture.character == "unresolved":
        why = "It may not settle alone what the other methods leave open"
    else:
        why = "It disagrees with a method that weighs more"
    return "; ".join(filter(None, [why, method.reason]))


def _measures(rupture: Rupture | None) -> list[Cell | None]:
    cells = quantity_cells(rupture) if rupture else {}
    return [cells.get(label) for label in _MEASURES]


def discriminants_table(result: Result) -> Table:
    rows = []
    for method in result.methods.values():
        details = method.details_as(DiscriminantDetails)
        for name, (label, form, unit) in _DISCRIMINANTS.items():
            if details and (measure := getattr(details, name)):
                threshold = f"{_LEVELS[measure.level]} {measure.threshold:g}{unit}"
                cells = (label, ranged_cell(measure, form, unit), threshold, str(measure.stations))
                rows.append(row(*cells, doubtful=not method.reliable))
    return Table(["Measure", "Value", "Threshold", "Stations"], rows)


def stations_table(result: Result) -> Table | None:
    if not result.stations:
        return None
    rows = [
        row(
            use.id,
            use.array,
            *(None if angle is None else f"{angle:.0f}°" for angle in (use.distance_deg, use.azimuth_deg)),
            "used" if use.used else use.reason,
            doubtful=not use.used,
            subject=use.id,
        )
        for use in sorted(result.stations, key=lambda use: (use.used, use.array or "", use.id))
    ]
    used = sum(use.used for use in result.stations)
    note = f"{used} used, {len(rows) - used} left out."
    return Table(["Channel", "Array", "Distance", "Azimuth", "Used, or why not"], rows, [note])
