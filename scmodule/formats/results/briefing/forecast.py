"""The forecast at its points in words, or why there is none."""

import math

from scmodule.formats.results.briefing.cells import (
    Cell,
    Table,
    arrival_cell,
    coastal_cell,
    counted,
    height_cell,
    row,
)
from scmodule.model import Result
from scmodule.model.forecast import CAUTION_TEXTS, ForecastSummary, PointForecast
from scmodule.model.published import Refusal

_MOST_COASTS = 4
_NO_HEIGHT = {
    "not_yet_arrived": "not yet arrived",
    "computing": "computing",
    "unreachable": "out of reach",
    "outside": "not covered",
}


def forecast_of(result: Result) -> ForecastSummary | None:
    """The one with heights, or else the travel times that come before it."""
    if isinstance(result.tsunami, ForecastSummary):
        return result.tsunami
    return result.forecast.travel_times if result.forecast else None


def points_by_height(result: Result) -> list[PointForecast]:
    """The forecast points, the highest wave at the coast first, and those without one last."""
    forecast = forecast_of(result)
    return sorted(
        forecast.points if forecast else (),
        key=lambda point: -point.coastal_height_m.value if point.coastal_height_m else math.inf,
    )


def first_reached(result: Result) -> PointForecast | None:
    timed = (point for point in points_by_height(result) if point.earliest_arrival_s is not None)
    return min(timed, key=lambda point: point.earliest_arrival_s or 0.0, default=None)


def failure(result: Result) -> str | None:
    """Why a forecast that was to be made was not."""
    if _too_deep(result):
        return None
    if isinstance(result.tsunami, Refusal):
        return result.tsunami.reason
    progress = result.forecast
    if progress and progress.state == "failed":
        return progress.reason or "no cause is given"
    if progress and progress.state == "no_source" and isinstance(result.source, Refusal):
        return f"there is no source: {result.source.reason}"
    if result.threat and result.threat.forecast == "failed":
        return result.threat.note or "no cause is given"
    return None


def _too_deep(result: Result) -> bool:
    return result.threat is not None and result.threat.forecast == "too_deep"


def why_missing(result: Result) -> str:
    if reason := failure(result):
        return f"The forecast failed: {reason}"
    if _too_deep(result):
        return "No forecast is made for an earthquake this deep"
    if result.forecast is None:
        return "This result holds no forecast"
    if result.forecast.state == "not_configured":
        return "No forecast is configured"
    if result.forecast.state == "no_source":
        return "The forecast waits for a source"
    return "The forecast is being computed"


def forecast_cautions(result: Result) -> list[str]:
    """What the heights do not tell, with or without a forecast."""
    forecast = forecast_of(result)
    codes = [*(forecast.cautions if forecast else ()), *(result.forecast.cautions if result.forecast else ())]
    if forecast and forecast.idealised:
        codes.append("idealised_depths")
    return [CAUTION_TEXTS[code] for code in dict.fromkeys(codes) if code in CAUTION_TEXTS]


def standing_notes(forecast: ForecastSummary) -> list[str]:
    notes = ["From the magnitude alone."] if forecast.source_method == "magnitude" else []
    if not forecast.current:
        notes.append("Not up to date: a newer forecast follows.")
    return notes


def height_or_status(point: PointForecast) -> Cell:
    if point.coastal_height_m:
        return coastal_cell(point.coastal_height_m)
    return Cell(_NO_HEIGHT.get(point.status or "", ""))


def highest_points_table(result: Result) -> Table | None:
    """For a result without zones: the highest waves, and the point that is reached first."""
    if not (forecast := forecast_of(result)):
        return None
    points, first = points_by_height(result), first_reached(result)
    shown = points[:_MOST_COASTS]
    if first and first not in shown:
        shown.append(first)
    rows = [
        row(
            Cell(point.name, "first" if point is first else ""),
            height_or_status(point),
            arrival_cell(result.event, point.earliest_arrival_s),
        )
        for point in shown
    ]
    more = len(points) - len(shown)
    notes = [f"{counted(more, 'more point')} in the forecast below."] if more else []
    return Table(["Point", "Height at the coast", "Arrival (UTC)"], rows, notes + standing_notes(forecast))


def forecast_table(result: Result) -> Table | None:
    if not (forecast := forecast_of(result)):
        return Table([], [], [why_missing(result)]) if failure(result) else None
    rows = [
        row(
            Cell(point.name, point.note or ""),
            height_or_status(point),
            height_cell(point.offshore_height_m),
            arrival_cell(result.event, point.earliest_arrival_s),
            doubtful=point.offshore_height_m is None,
        )
        for point in points_by_height(result)
    ]
    notes = [
        f"Long waves for {forecast.minutes:.0f} min on {forecast.bathymetry}, from "
        f"{counted(forecast.members, 'source')}. Coastal heights are not run-up. Arrivals are the earliest.",
        *filter(None, [forecast.note]),
        *standing_notes(forecast),
    ]
    if forecast.points_left_out:
        notes.append(
            f"{counted(forecast.points_left_out, 'lower point')} stand in tsunami/forecast.json only."
        )
    return Table(["Point", "Coast", "Offshore", "Arrival (UTC)"], rows, notes)
