"""The read-only JSON API."""

import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse

from scmodule.console import pictures
from scmodule.console.detail import Detail, list_files, read_detail
from scmodule.console.event_index import EventIndex, Summary
from scmodule.console.health import Status, read_status
from scmodule.earth.coastlines import land_rings_km
from scmodule.formats.results.folder import read_result
from scmodule.formats.results.report import file_within, report_html
from scmodule.formats.tables.table import csv_text
from scmodule.formats.text import iso_time
from scmodule.model import Images

router = APIRouter(prefix="/api")
_BYTES = "application/octet-stream"


@dataclass(frozen=True)
class Events:
    """`total` counts all events that match, also those beyond the limit."""

    total: int
    events: list[Summary]


@dataclass(frozen=True)
class Land:
    """Closed rings of east and north in km, azimuthal equidistant; fill them by the non-zero rule."""

    rings: list[list[list[float]]]


def _index(request: Request) -> EventIndex:
    return request.app.state.event_index


TheIndex = Annotated[EventIndex, Depends(_index)]


def _folder(key: str, index: TheIndex) -> Path:
    if folder := index.folder(key):
        return folder
    raise HTTPException(404, "There is no such event in this folder.")


Folder = Annotated[Path, Depends(_folder)]


def _images(folder: Folder) -> Images | None:
    return pictures.images_in(folder) if file_within(folder, "images.npz") else None


EventImages = Annotated[Images | None, Depends(_images)]


def _answers(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {}}}}


def _download(content: bytes | str, name: str, media_type: str = _BYTES) -> Response:
    plain_name = re.sub(r"[^A-Za-z0-9_.-]", "_", name).lstrip("_.-")
    return Response(
        content,
        media_type=media_type,
        headers={"Content-Disposition": f'attachment; filename="{plain_name}"'},
    )


@router.get("/status")
def status(index: TheIndex) -> Status:
    """The module's health. Poll this, and fetch the events again when `version` changes."""
    return read_status(index.root, index.listing())


@router.get("/events")
def events(
    index: TheIndex,
    search: str = "",
    limit: Annotated[int, Query(ge=1)] = 100,
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Events:
    """Events, newest first. Every word of `search` must occur in the ID, place, time, state or label."""
    found = index.listing().summaries
    for word in search.lower().split():
        found = [e for e in found if word in f"{e.id} {e.place} {e.time} {e.state} {e.label or ''}".lower()]
    return Events(len(found), found[offset : offset + limit])


@router.get("/events.csv", response_class=Response, responses=_answers("text/csv"))
def events_csv(index: TheIndex) -> Response:
    """All events as a table. Text that a spreadsheet would take for a formula is defused."""
    rows = [list((asdict(e) | {"time": iso_time(e.time)}).values()) for e in index.listing().summaries]
    return _download(csv_text([field.name for field in fields(Summary)], rows), "events.csv", "text/csv")


@router.get("/events/{key}")
def event(key: str, folder: Folder) -> Detail:
    """The latest revision, with its history, worded tables, shapes for a map and the list of its files."""
    return read_detail(key, folder)


@router.get("/events/{key}/maps")
def maps(images: EventImages) -> pictures.Maps | None:
    """Axes and layers of the semblance maps; null if this revision has none."""
    return pictures.describe_maps(images) if images else None


@router.get("/events/{key}/maps/{layer}", response_class=Response, responses=_answers(_BYTES))
def map_layer(layer: int, images: EventImages) -> Response:
    """One layer, by its index, as unsigned bytes in the order (time, north, east)."""
    layers = pictures.map_layers(images) if images else []
    if not 0 <= layer < len(layers):
        raise HTTPException(404, "This revision has no such layer.")
    return Response(pictures.layer_bytes(layers[layer][1]), media_type=_BYTES)


@router.get("/events/{key}/waveforms")
def waveforms(images: EventImages) -> list[pictures.Waveforms]:
    """The aligned traces of each array."""
    return [pictures.array_waveforms(array) for array in images.arrays] if images else []


@router.get("/events/{key}/mareograms")
def mareograms(folder: Folder) -> pictures.Mareograms:
    """Sea level off the twelve forecast points with the highest waves; tsunami/mareograms.csv has all."""
    path = file_within(folder, "tsunami/mareograms.csv")
    return pictures.highest_mareograms(path) if path else pictures.Mareograms([], [])


@router.get("/events/{key}/report.html", response_class=HTMLResponse)
def report(key: str, folder: Folder) -> Response:
    """The self-contained report of the latest revision."""
    return _download(report_html(read_result(folder), folder), f"{key}-report.html", "text/html")


@router.get("/events/{key}/files/{path:path}", response_class=Response, responses=_answers(_BYTES))
def file(key: str, path: str, folder: Folder) -> Response:
    """One of the event's `files`."""
    if path not in (listed.path for listed in list_files(folder)):
        raise HTTPException(404, "This event has no such file.")
    return _download((folder / path).read_bytes(), f"{key}-{Path(path).name}")


@router.get("/land")
def land(
    latitude: Annotated[float, Query(ge=-90, le=90)],
    longitude: Annotated[float, Query(ge=-360, le=360)],
    radius_km: Annotated[float, Query(ge=10, le=19000)],
) -> Land:
    """The GSHHG shorelines about a centre."""
    return Land([ring.round(1).tolist() for ring in land_rings_km(latitude, longitude, radius_km)])
