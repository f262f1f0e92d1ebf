"""What the event page shows at once: the result, its tables, and the shapes for the map."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.console.event_index import Summary, stamp, summarise
from scmodule.formats.results import briefing, result_json
from scmodule.formats.results.folder import read_result
from scmodule.formats.results.report import file_within, revisions_within
from scmodule.formats.slip.folder import read_source
from scmodule.model import InputError, Result, wording
from scmodule.model.source import SourceSummary
from scmodule.plots import series
from scmodule.source.slip import SlipModel, Source

logger = logging.getLogger(__name__)

_FILE_FOLDERS = ("", "source/", "tsunami/")


@dataclass(frozen=True)
class File:
    path: str
    bytes: int


@dataclass(frozen=True)
class SlipPatch:
    """`corners` are pairs of longitude and latitude."""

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


@dataclass(frozen=True)
class Drawing:
    """`span_s` is the start and end, `fronts` are times and distances; the highest forecast comes first."""

    track_distance_km: list[float]
    span_s: tuple[float, float] | None
    fronts: list[tuple[list[float], list[float]]]
    patches: list[SlipPatch]
    offsets: list[Offset]
    forecast_points: list[ForecastPoint]


@dataclass(frozen=True)
class Detail:
    """`result` is the content of result.json; all else is derived from the event's folder."""

    version: str | None
    summary: Summary
    result: dict[str, Any]
    cautions: list[str]
    quantities: dict[str, briefing.Cell]
    tables: dict[str, briefing.Table]
    drawing: Drawing
    files: list[File]


def read_detail(key: str, folder: Path) -> Detail:
    version = stamp(folder)  # Taken first: a revision that lands meanwhile is then fetched again.
    result = read_result(folder)
    source = _source_in(folder, result)
    drawing = Drawing(
        series.track_distance_km(result).tolist(),
        series.rupture_span_s(result),
        series.fronts(result),
        _patches(source.model) if source else [],
        _offsets(source) if source else [],
        _forecast_points(result),
    )
    return Detail(
        version,
        summarise(key, result),
        result_json.to_dict(result),
        wording.cautions(result),
        briefing.quantity_cells(result.rupture),
        briefing.briefing_tables(result, revisions_within(folder)),
        drawing,
        list_files(folder),
    )


def list_files(folder: Path) -> list[File]:
    """The exports. Hidden files are drafts, and links may not lead out of the folder."""
    names = [part + path.name for part in _FILE_FOLDERS for path in sorted(folder.glob(f"{part}[!.]*"))]
    return [File(name, path.stat().st_size) for name in names if (path := file_within(folder, name))]


def _source_in(folder: Path, result: Result) -> Source | None:
    path = file_within(folder, "source/source.json")
    if path is None or not isinstance(result.source, SourceSummary):
        return None
    try:
        return read_source(path)
    except InputError as error:
        logger.warning("the map shows the source's outline only: %s", error)
        return None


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
        height = briefing.height_cell(coastal or point.offshore_height_m).text
        words = f"{point.name}: {height}{'' if coastal else ' offshore'}" if height else point.name
        points.append(
            ForecastPoint(point.latitude, point.longitude, coastal.value if coastal else 0.0, words)
        )
    return points
