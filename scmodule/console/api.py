"""The routes that read."""

import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse

from scmodule.console import downloads, pictures, shapes
from scmodule.console.detail import Detail, read_detail
from scmodule.console.health import Status
from scmodule.console.lookup import Folder, RevisionNumber, TheIndex, TheRevision, find_revision
from scmodule.console.summary import Summary
from scmodule.earth.coastlines import land_rings_km
from scmodule.formats.results.report import report_html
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


EventImages = Annotated[Images | None, Depends(pictures.images_of)]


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
def status(request: Request) -> Status:
    """The module's health. Poll this, and fetch the events again when `version` changes."""
    return request.app.state.health.status()


@router.get("/events")
def events(
    index: TheIndex,
    search: str = "",
    limit: Annotated[int, Query(ge=1)] = 100,
    offset: Annotated[int, Query(ge=0)] = 0,
    key: Annotated[list[str] | None, Query(description="Only the events with these keys.")] = None,
) -> Events:
    """Events, newest first.

    Every word of `search` must occur in the ID, folder name, place, time, state, label, level or magnitude,
    such as M9.1. Case and accents do not count.
    """
    found = [summary for summary in index.listing().matching(search) if not key or summary.key in key]
    return Events(len(found), found[offset : offset + limit])


@router.get("/ranks")
def ranks(index: TheIndex) -> dict[str, dict[str, int]]:
    """Every event's key, with the ranks of its zones that are above the lowest level."""
    return {entry.summary.key: entry.ranks for entry in index.listing().entries}


@router.get("/events.csv", response_class=Response, responses=_answers("text/csv"))
def events_csv(index: TheIndex) -> Response:
    """All events as a table. Text that a spreadsheet would take for a formula is defused."""
    rows = [list((asdict(e) | {"time": iso_time(e.time)}).values()) for e in index.listing().summaries]
    return _download(csv_text([field.name for field in fields(Summary)], rows), "events.csv", "text/csv")


@router.get("/events/{key}")
def event(key: str, folder: Folder, revision: RevisionNumber = None) -> Detail:
    """One revision, with its history, worded tables, shapes for a map and the list of its files."""
    return read_detail(key, folder, revision)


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
def mareograms(revision: TheRevision) -> pictures.Mareograms:
    """Sea level off the twelve forecast points with the highest waves; tsunami/mareograms.csv has all."""
    return pictures.highest_mareograms(revision)


@router.get("/events/{key}/fits")
def fits(revision: TheRevision) -> pictures.Fits | None:
    """Recorded and modelled long-period P waves; long_period.json has all."""
    return pictures.long_period_fits(revision)


@router.get("/events/{key}/sea")
def sea(revision: TheRevision) -> shapes.Sea:
    """Travel-time contours, and the coasts of the zones."""
    return shapes.sea_of(revision)


@router.get("/events/{key}/report.html", response_class=HTMLResponse)
def report(key: str, revision: TheRevision) -> Response:
    """The self-contained report."""
    return _download(report_html(revision.result, revision.folder), f"{key}-report.html", "text/html")


@router.get("/events/{key}/files/{path:path}", response_class=Response, responses=_answers(_BYTES))
def file(key: str, path: str, folder: Folder, revision: RevisionNumber = None) -> Response:
    """One of the event's `files`: that of a `revision`, or 409 if there is none; or else as it is stored."""
    name = Path(path).name
    if revision is None and path in downloads.stored_names(folder):
        return _download((folder / path).read_bytes(), f"{key}-{name}")
    found = find_revision(folder, revision)
    if (content := downloads.content_of(found, path)) is not None:
        return _download(content, f"{key}-r{found.result.revision}-{name}")
    if path in downloads.stored_names(folder):
        raise HTTPException(409, f"The folder does not hold {name} for revision {found.result.revision}.")
    raise HTTPException(404, "This event has no such file.")


@router.get("/land")
def land(
    latitude: Annotated[float, Query(ge=-90, le=90)],
    longitude: Annotated[float, Query(ge=-360, le=360)],
    radius_km: Annotated[float, Query(ge=10, le=19000)],
) -> Land:
    """The GSHHG shorelines about a centre."""
    return Land([ring.round(1).tolist() for ring in land_rings_km(latitude, longitude, radius_km)])
