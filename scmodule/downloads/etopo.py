"""Download a window of ETOPO1 (Amante and Eakins 2009) from an ERDDAP server's `etopo360` data set."""

import io
from collections.abc import Callable

import httpx
import numpy as np
from scipy.io import netcdf_file

from scmodule.earth.raster import Raster, Window
from scmodule.formats.grids.grid import MAX_CELLS
from scmodule.model import InputError

# The data set has a node at every arc-minute from 90 S and 0 E, and is asked by node index.
_NODES_PER_DEG = 60
_NODES_AROUND = 360 * _NODES_PER_DEG
_NODES_PER_REQUEST = 2_000_000
_TIMEOUT_S = 120.0


def fetch_etopo(
    url: str, window: Window, spacing_arcmin: int, on_progress: Callable[[float], None]
) -> Raster:
    """Elevations in m at every `spacing_arcmin`-th node. `on_progress` hears the share done."""
    rows = _nodes(window.south, window.north, spacing_arcmin) + 90 * _NODES_PER_DEG
    rows = rows[(rows >= 0) & (rows <= 180 * _NODES_PER_DEG)]
    columns = _nodes(window.west, window.east, spacing_arcmin)
    if len(rows) * len(columns) > MAX_CELLS:
        raise InputError(f"{len(rows)} x {len(columns)} nodes exceed {MAX_CELLS:,}: use a wider spacing")
    turned = columns % _NODES_AROUND
    runs = np.split(turned, np.flatnonzero(np.diff(turned) < 0) + 1)
    bands = np.array_split(rows, len(rows) * len(columns) // _NODES_PER_REQUEST + 1)
    blocks = []
    with httpx.Client(timeout=_TIMEOUT_S, follow_redirects=True) as client:
        for band in bands:
            blocks.append([_fetch_block(client, url, band, run, spacing_arcmin) for run in runs])
            on_progress(len(blocks) / len(bands))
    return Raster(rows / _NODES_PER_DEG - 90, columns / _NODES_PER_DEG, np.block(blocks))


def _nodes(low_deg: float, high_deg: float, stride: int) -> np.ndarray:
    first, last = np.floor(low_deg * _NODES_PER_DEG / stride), np.ceil(high_deg * _NODES_PER_DEG / stride)
    return stride * np.arange(int(first), int(last) + 1)


def _fetch_block(
    client: httpx.Client, url: str, rows: np.ndarray, columns: np.ndarray, stride: int
) -> np.ndarray:
    ranges = "".join(f"%5B{nodes[0]}:{stride}:{nodes[-1]}%5D" for nodes in (rows, columns))
    try:
        response = client.get(f"{url}.nc?altitude{ranges}").raise_for_status()
    except (httpx.InvalidURL, httpx.UnsupportedProtocol) as error:
        raise InputError(f"{url}: not an HTTP address") from error
    except httpx.HTTPStatusError as error:
        raise OSError(f"{url}: the server answered {error.response.status_code}") from error
    except httpx.HTTPError as error:
        raise OSError(f"{url}: {error or type(error).__name__}") from error
    try:
        with netcdf_file(io.BytesIO(response.content)) as file:
            altitude, latitude, longitude = (
                file.variables[name][:] for name in ("altitude", "latitude", "longitude")
            )
    except (TypeError, ValueError, KeyError, IndexError) as error:
        raise OSError(f"{url}: the answer is not a NetCDF grid of altitudes") from error
    asked = np.concatenate([rows / _NODES_PER_DEG - 90, columns / _NODES_PER_DEG])
    if altitude.shape != (len(rows), len(columns)) or not np.allclose(
        np.r_[latitude, longitude], asked, atol=0.01
    ):
        raise OSError(f"{url}: the answer covers another area than was asked; is this data set etopo360?")
    return np.asarray(altitude, np.float32)
