"""The page's own files, served from memory: a browser asks for some thirty of them at once."""

import hashlib
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

from scmodule.config.locations import shipped

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".png": "image/png",
}


@router.api_route("/", methods=["GET", "HEAD"])
async def index(request: Request) -> Response:
    return _answer("static/index.html", request)


@router.get("/static/{name:path}")
async def own_file(name: str, request: Request) -> Response:
    return _answer(f"static/{name}", request)


@router.get("/leaflet/{name:path}")
async def leaflet_file(name: str, request: Request) -> Response:
    return _answer(f"leaflet/{name}", request)


def _answer(name: str, request: Request) -> Response:
    """A name is looked up among the shipped files, and never parsed as a path."""
    if not (path := _paths().get(name)):
        raise HTTPException(404, "There is no such file.")
    content, tag = _content(path)
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers={"ETag": tag})
    return Response(content, media_type=_MEDIA_TYPES[path.suffix], headers={"ETag": tag})


@cache
def _paths() -> dict[str, Path]:
    leaflet = Path(str(distribution("XStatic-Leaflet").locate_file("xstatic/pkg/leaflet/data")))
    return {
        f"{prefix}/{path.relative_to(folder).as_posix()}": path
        for prefix, folder in (("static", shipped("share/console")), ("leaflet", leaflet))
        for path in folder.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }


@cache
def _content(path: Path) -> tuple[bytes, str]:
    content = path.read_bytes()
    return content, f'"{hashlib.sha256(content).hexdigest()[:16]}"'


def load() -> None:
    """So that the first visitor does not wait for the disk."""
    for path in _paths().values():
        _content(path)
