"""What the map and the charts draw of a revision. Places are pairs of longitude and latitude."""

import json
import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from scmodule.console.lookup import Revision
from scmodule.formats.results import briefing
from scmodule.formats.slip.folder import read_source
from scmodule.model import InputError, Result, threat_wording
from scmodule.model.source import SourceSummary
from scmodule.model.threat import Area
from scmodule.plots import series
from scmodule.source.slip import SlipModel, Source

logger = logging.getLogger(__name__)

_SAME_MAGNITUDE = 0.01


@dataclass(frozen=True)
class SlipPatch:
    corners: list[list[float]]
    depth_km: float
    slip_m: float


@dataclass(frozen=True)
class Offset:
    station: str
    latitude: float
    longitude: float
    east_m: float
    north_m: float
    up_m: float | None


@dataclass(frozen=True)
class ForecastPoint:
    latitude: float
    longitude: float
    height_m: float
    words: str
    zone: str


@dataclass(frozen=True)
class Zone:
    """`raised` says that its level is above the lowest."""

    name: str
    level: str
    colour: str
    raised: bool
    area: Area | None


@dataclass(frozen=True)
class Drawing:
    """`span_s` is the start and end, `fronts` are times and distances; the highest forecast comes first."""

    track_distance_km: list[float]
    span_s: tuple[float, float] | None
    fronts: list[tuple[list[float], list[float]]]
    patches: list[SlipPatch]
    offsets: list[Offset]
    forecast_points: list[ForecastPoint]
    zones: list[Zone]


@dataclass(frozen=True)
class Contour:
    minutes: float
    lines: list[list[list[float]]]


@dataclass(frozen=True)
class Sea:
    """Travel times, and the places of all forecast points by zone, where the message holds only some.

    `older_revision` is set if the contours are not yet those of the revision asked for.
    """

    contours: list[Contour]
    coasts: dict[str, list[list[float]]]
    older_revision: int | None


def drawing_of(revision: Revision) -> Drawing:
    result, source = revision.result, _source_of(revision)
    return Drawing(
        series.track_distance_km(result).tolist(),
        series.rupture_span_s(result),
        series.fronts(result),
        _patches(source.model) if source else [],
        _offsets(source) if source else [],
        _forecast_points(result),
        _zones(result),
    )


def sea_of(revision: Revision) -> Sea:
    files = revision.files()
    path, older = files.dated_path("tsunami/travel_times.geojson")
    features = json.loads(path.read_bytes())["features"] if path else []
    contours = [Contour(each["properties"]["minutes"], each["geometry"]["coordinates"]) for each in features]
    forecast, coasts = briefing.forecast_of(revision.result), dict[str, Any]()
    # Points do not move, so an older file will do.
    if forecast and forecast.points_left_out and (path := files.dated_path("tsunami/forecast.json")[0]):
        for point in json.loads(path.read_bytes())["points"]:
            coasts.setdefault(point["zone"] or point["name"], []).append(
                [point["longitude"], point["latitude"]]
            )
    return Sea(contours, coasts, older)


def _source_of(revision: Revision) -> Source | None:
    """The magnitudes are compared too, since a folder may not record its files' revisions."""
    path, summary = revision.files().path("source/source.json"), revision.result.source
    if path is None or not isinstance(summary, SourceSummary):
        return None
    try:
        source = read_source(path)
    except (InputError, OSError) as error:
        logger.warning("the map shows the source's outline only: %s", error)
        return None
    return source if abs(source.model.magnitude - summary.magnitude) < _SAME_MAGNITUDE else None


def _patches(model: SlipModel) -> list[SlipPatch]:
    rings = model.corners()[1::-1].T.round(4).tolist()
    return list(map(SlipPatch, rings, model.depth_km.tolist(), np.abs(model.slip_m).tolist()))


def _offsets(source: Source) -> list[Offset]:
    offsets = []
    for row in source.gnss.stations if source.gnss else ():
        east_m, north_m, up_m = row.observed_m
        if east_m is not None and north_m is not None:
            offsets.append(Offset(row.station, row.latitude, row.longitude, east_m, north_m, up_m))
    return offsets


def _forecast_points(result: Result) -> list[ForecastPoint]:
    points = []
    for point in briefing.points_by_height(result):
        coastal = point.coastal_height_m
        height = (
            briefing.coastal_cell(coastal) if coastal else briefing.height_cell(point.offshore_height_m)
        ).text
        words = f"{point.name}: {height}{'' if coastal else ' offshore'}" if height else point.name
        height_m = coastal.value if coastal else 0.0
        points.append(
            ForecastPoint(point.latitude, point.longitude, height_m, words, point.zone or point.name)
        )
    return points


def _zones(result: Result) -> list[Zone]:
    if not (threat := briefing.coastal_threat(result)):
        return []
    return [
        Zone(
            zone.name,
            threat_wording.level_in_words(zone),
            briefing.zone_colour(threat, zone),
            bool(zone.rank),
            zone.area,
        )
        for zone in threat.zones
    ]
