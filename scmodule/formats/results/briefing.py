"""A result as worded tables, for the console and the HTML report alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from scmodule.methods.discriminants.details import DiscriminantDetails, Measure
from scmodule.model import Result, Rupture, wording
from scmodule.model.forecast import ForecastSummary, PointForecast, Spread
from scmodule.model.published import Refusal
from scmodule.model.source import SourceSummary

_MOST_COASTS = 3
_MEASURES = ("Length", "Direction", "Duration", "Speed")
_DISCRIMINANTS = {
    "t0_s": ("T0, high-frequency duration", ".0f", " s"),
    "td_s": ("Td, dominant period", ".1f", " s"),
    "t50ex": ("T50Ex, exceedance at 50 s", ".2f", ""),
    "td_t50ex_s": ("Td · T50Ex", ".1f", " s"),
    "mwpd": ("Mwpd", ".1f", ""),
}
_LEVELS = {"red": "▲ above", "yellow": "near", "green": "below", "pending": "so far below"}
_SOURCE_METHODS = {
    "magnitude": "the magnitude alone",
    "track": "the magnitude and the imaged rupture",
    "gnss_inversion": "an inversion of GNSS offsets",
    "gnss_veto": "a magnitude lowered by GNSS offsets",
}


@dataclass(frozen=True)
class Cell:
    """`aside` is printed small: a 90% interval or a remark."""

    text: str
    aside: str = ""


@dataclass(frozen=True)
class Row:
    cells: list[Cell]
    doubtful: bool = False


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)


def quantity_cells(rupture: Rupture) -> dict[str, Cell]:
    return {label: Cell(*words) for label, words in wording.quantities_in_words(rupture).items()}


def briefing_tables(result: Result, revisions: Sequence[tuple[datetime, Result]]) -> dict[str, Table]:
    """The tables for which the result has something to say."""
    tables = {
        "coasts": _coasts(result),
        "source": _source(result.source),
        "forecast": _forecast(result),
        "methods": _methods(result),
        "discriminants": _discriminants(result),
        "revisions": _revisions(revisions),
        "stations": _stations(result),
    }
    return {name: table for name, table in tables.items() if table and (table.rows or table.notes)}


def points_by_height(result: Result) -> list[PointForecast]:
    """The forecast points, the highest wave at the coast first, and those without one last."""
    points = result.tsunami.points if isinstance(result.tsunami, ForecastSummary) else ()
    return sorted(
        points, key=lambda point: -point.coastal_height_m.value if point.coastal_height_m else math.inf
    )


def height_cell(height_m: Spread | None) -> Cell:
    """A wave height, to two digits at most."""
    if height_m is None:
        return Cell("")
    return _spread(
        height_m, ".0f" if height_m.value >= 10 else ".1f" if height_m.value >= 0.3 else ".2f", " m"
    )


def _row(*cells: Cell | str | None, doubtful: bool = False) -> Row:
    return Row([cell if isinstance(cell, Cell) else Cell(cell or "") for cell in cells], doubtful)


def _spread(spread: Spread | Measure, form: str, unit: str) -> Cell:
    return Cell(f"{spread.value:{form}}{unit}", f"{spread.low:{form}} to {spread.high:{form}}")


def _measures(rupture: Rupture | None) -> list[Cell | None]:
    cells = quantity_cells(rupture) if rupture else {}
    return [cells.get(label) for label in _MEASURES]


def _arrival(result: Result, arrival_s: Spread | None) -> Cell:
    if arrival_s is None:
        return Cell("")
    time = result.event.time.astimezone(UTC) + timedelta(seconds=arrival_s.value)
    low, high = (f"{end_s / 60:.0f}" for end_s in (arrival_s.low, arrival_s.high))
    return Cell(f"{time:%H:%M}", f"after {low if low == high else f'{low} to {high}'} min")


def _forecast_warnings(forecast: ForecastSummary) -> list[str]:
    warnings = []
    if forecast.idealised:
        warnings.append("Idealised sea floor: these heights are for demonstration only.")
    if not forecast.current:
        warnings.append("Computed for an earlier source; a new forecast follows.")
    return warnings


def _coasts(result: Result) -> Table | None:
    reached = [point for point in points_by_height(result) if point.coastal_height_m]
    if not (isinstance(forecast := result.tsunami, ForecastSummary) and reached):
        return None
    rows = [
        _row(point.name, height_cell(point.coastal_height_m), _arrival(result, point.arrival_s))
        for point in reached[:_MOST_COASTS]
    ]
    notes = _forecast_warnings(forecast)
    if forecast.source_method == "magnitude":
        notes.insert(0, "From the magnitude alone.")
    return Table(["Point", "Height at the coast", "Arrival (UTC)"], rows, [" ".join(notes)] if notes else [])


def _forecast(result: Result) -> Table | None:
    if not (forecast := result.tsunami):
        return None
    if isinstance(forecast, Refusal):
        return Table([], [], [f"No forecast: {forecast.reason}"])
    rows = [
        _row(
            Cell(point.name, point.note or ""),
            height_cell(point.coastal_height_m),
            height_cell(point.offshore_height_m),
            _arrival(result, point.arrival_s),
            doubtful=point.offshore_height_m is None,
        )
        for point in points_by_height(result)
    ]
    model = (
        f"Linear long waves for {forecast.minutes:g} min on {forecast.bathymetry}. "
        f"Coastal heights (Green's law) are not run-up. Ranges span {forecast.members} sources."
    )
    return Table(
        ["Point", "Coast", "Offshore", "Arrival (UTC)"], rows, [model, *_forecast_warnings(forecast)]
    )


def _source(source: SourceSummary | Refusal | None) -> Table | None:
    if not source:
        return None
    if isinstance(source, Refusal):
        return Table([], [], [f"No source: {source.reason}"])
    magnitudes = [member.magnitude for member in source.ensemble]
    rows = [
        _row("Made from", _SOURCE_METHODS.get(source.method, source.method.replace("_", " "))),
        _row(
            "Magnitude", Cell(f"Mw {source.magnitude:.1f}", f"{min(magnitudes):.1f} to {max(magnitudes):.1f}")
        ),
        _row("Size", f"{source.length_km:.0f} by {source.width_km:.0f} km"),
        _row("Centroid depth", f"{source.centroid.depth_km:.0f} km"),
        _row("Largest slip", f"{source.max_slip_m:.2g} m"),
        _row("Largest uplift", f"{source.max_uplift_m:.2g} m"),
    ]
    if source.setting == "interface":
        rows.append(_row("May reach the trench", "yes" if source.may_reach_trench else "no"))
    if gnss := source.gnss:
        fit = "" if gnss.variance_reduction is None else f"variance reduction {gnss.variance_reduction:.2f}"
        rows.append(_row("GNSS", Cell(f"{gnss.station_count} stations", fit)))
    if source.assumed:
        rows.append(_row("Assumed", ", ".join(source.assumed).replace("_", " ")))
    return Table(["Quantity", "Preferred source"], rows, list(source.notes))


def _methods(result: Result) -> Table | None:
    if not result.methods:
        return None
    answer = result.rupture
    rows = [_row("Published answer", answer.character, *_measures(answer), answer.reason)]
    for name, method in result.methods.items():
        verdict = "used" if name in answer.methods_used else "reliable" if method.reliable else "not reliable"
        label = Cell(name.replace("_", " ").capitalize(), verdict)
        character = method.extent.character if method.extent else None
        measured = method.rupture
        cells = (label, character, *_measures(measured), method.reason)
        rows.append(_row(*cells, doubtful=not method.reliable))
    return Table(["Method", "Character", *_MEASURES, "Remark"], rows)


def _discriminants(result: Result) -> Table:
    rows = []
    for method in result.methods.values():
        details = method.details_as(DiscriminantDetails)
        for name, (label, form, unit) in _DISCRIMINANTS.items():
            if details and (measure := getattr(details, name)):
                threshold = f"{_LEVELS[measure.level]} {measure.threshold:g}{unit}"
                cells = (label, _spread(measure, form, unit), threshold, str(measure.stations))
                rows.append(_row(*cells, doubtful=not method.reliable))
    return Table(["Measure", "Value", "Threshold", "Stations"], rows)


def _revisions(revisions: Sequence[tuple[datetime, Result]]) -> Table:
    rows = []
    for written, result in sorted(revisions, key=lambda pair: -pair[1].revision):
        rows.append(
            _row(
                str(result.revision),
                f"{written.astimezone(UTC):%H:%M:%S}",
                wording.headline(result),
                *_measures(result.rupture)[:3],
                f"Mw {result.source.magnitude:.1f}" if isinstance(result.source, SourceSummary) else None,
                doubtful=result.rupture.character == "unresolved",
            )
        )
    return Table(["No.", "Written (UTC)", "Answer", *_MEASURES[:3], "Source"], rows)


def _stations(result: Result) -> Table | None:
    if not result.stations:
        return None
    rows = [
        _row(
            use.id,
            use.array,
            *(None if angle is None else f"{angle:.0f}°" for angle in (use.distance_deg, use.azimuth_deg)),
            "used" if use.used else use.reason,
            doubtful=not use.used,
        )
        for use in sorted(result.stations, key=lambda use: (use.used, use.array or "", use.id))
    ]
    used = sum(use.used for use in result.stations)
    note = f"{used} used, {len(rows) - used} left out."
    return Table(["Channel", "Array", "Distance", "Azimuth", "Used, or why not"], rows, [note])
