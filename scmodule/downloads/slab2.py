"""Download the Slab2 archive (Hayes et al. 2018), and keep its depth grids."""

import tarfile
import tempfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import httpx

from scmodule.config.atomic import write_atomically
from scmodule.formats.grids.slabs import DEPTH_GRID, MAX_GRID_BYTES
from scmodule.formats.text import without_password
from scmodule.model import InputError

_MAX_ARCHIVE_BYTES = 1_000_000_000  # the archive has 140 MB
_TIMEOUT_S = 120.0


def fetch_slab2(url: str, folder: Path, regions: Sequence[str] = ()) -> list[Path]:
    """Store the depth grids of all regions, or of those named. `url` may be the path of a copy."""
    with tempfile.TemporaryDirectory() as scratch:
        path = _download(url, Path(scratch, "archive")) if "://" in url else Path(url)
        try:
            with path.open("rb") as archive:
                return _unpack(archive, folder, regions)
        except (tarfile.TarError, EOFError, zlib.error) as error:
            raise InputError(f"this is not the whole Slab2 archive: {error}") from error


def _download(url: str, path: Path) -> Path:
    try:
        with (
            httpx.stream("GET", url, follow_redirects=True, timeout=_TIMEOUT_S) as response,
            path.open("wb") as file,
        ):
            for chunk in response.raise_for_status().iter_bytes():
                file.write(chunk)
                if file.tell() > _MAX_ARCHIVE_BYTES:
                    raise OSError(
                        f"the download exceeds {_MAX_ARCHIVE_BYTES // 10**6} MB, so it is not Slab2"
                    )
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise OSError(without_password(f"cannot fetch {url}: {error}")) from None
    return path


def _unpack(archive: IO[bytes], folder: Path, regions: Sequence[str]) -> list[Path]:
    written = []
    with tarfile.open(fileobj=archive, mode="r|*") as members:
        for member in members:
            grid = DEPTH_GRID.fullmatch(member.name.rpartition("/")[2])
            if not grid or not member.isfile() or member.size > MAX_GRID_BYTES:
                continue
            name, region = grid[0], grid[1]
            if (not regions or region in regions) and (content := members.extractfile(member)):
                write_atomically(folder / name, content.read())
                written.append(folder / name)
    return written
