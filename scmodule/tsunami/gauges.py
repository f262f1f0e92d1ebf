"""Forecast points, and where on the grid each is read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth, wrap_deg
from scmodule.tsunami.sea import Sea

# A point this deep and this far from land stands for no coast.
OPEN_OCEAN_M, OPEN_OCEAN_KM = 1000.0, 100.0


@dataclass(frozen=True)
class Gauge:
    """`factor` is the coastal over the offshore height, in place of Green's law."""

    name: str
    latitude: float
    longitude: float
    zone: str | None = None
    factor: float | None = None


@dataclass(frozen=True, eq=False)
class Site:
    """Where a gauge is read: the flat indices of four cells, with weights that sum to 1."""

    latitude: float
    longitude: float
    depth_m: float
    moved_km: float
    open_ocean: bool
    cells: np.ndarray
    weights: np.ndarray


def place_gauges(gauges: Sequence[Gauge], sea: Sea) -> list[Site | None]:
    """A gauge in water is interpolated, one on land moves to the nearest water, one off the grid is None."""
    rows, columns = np.nonzero(sea.wet & ndimage.binary_dilation(~sea.wet))
    shore = (rows * len(sea.longitude) + columns, sea.latitude[rows], sea.longitude[columns])
    return [
        _place(gauge, sea, *shore) if sea.holds(gauge.latitude, gauge.longitude) else None for gauge in gauges
    ]


def _place(gauge: Gauge, sea: Sea, shore: np.ndarray, latitudes: np.ndarray, longitudes: np.ndarray) -> Site:
    """`shore` holds the flat indices of the water cells beside land, which lie at the given places."""
    shore_km = KM_PER_DEG * distance_azimuth(gauge.latitude, gauge.longitude, latitudes, longitudes)[0]
    cells, weights = _cells_around(gauge, sea)
    depths_m = sea.values.flat[cells]
    if depths_m[weights.argmax()] > 0:
        weights = weights * (depths_m > 0) / weights[depths_m > 0].sum()
        depth_m = float(weights @ depths_m)
        open_ocean = depth_m > OPEN_OCEAN_M and not np.any(shore_km < OPEN_OCEAN_KM)
        return Site(gauge.latitude, gauge.longitude, depth_m, 0.0, open_ocean, cells, weights)
    nearest = shore_km.argmin()
    return Site(
        latitude=float(latitudes[nearest]),
        longitude=float(wrap_deg(longitudes[nearest])),
        depth_m=float(sea.values.flat[shore[nearest]]),
        moved_km=float(shore_km[nearest]),
        open_ocean=False,
        cells=np.full(4, shore[nearest]),
        weights=np.full(4, 0.25),
    )


def _cells_around(gauge: Gauge, sea: Sea) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices and bilinear weights of the four cells around a gauge."""
    middle = sea.longitude.mean()
    places = (gauge.latitude, middle + wrap_deg(gauge.longitude - middle))
    pairs, shares = [], []
    for axis, place in zip((sea.latitude, sea.longitude), places, strict=True):
        position = float(np.interp(place, axis, np.arange(len(axis))))
        pairs.append(min(int(position), len(axis) - 2) + np.arange(2))
        shares.append(1.0 - np.abs(pairs[-1] - position))
    return np.add.outer(pairs[0] * len(sea.longitude), pairs[1]).ravel(), np.outer(*shares).ravel()
