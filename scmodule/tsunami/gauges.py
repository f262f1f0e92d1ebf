"""Forecast points, and where on the grid each is read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from scmodule.earth.geodesy import EARTH_RADIUS_KM, wrap_deg
from scmodule.tsunami.sea import Sea

# A point farther than this from all water of the grid is inland.
INLAND_KM = 60.0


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
    cells: np.ndarray
    weights: np.ndarray


def place_gauges(gauges: Sequence[Gauge], sea: Sea) -> list[Site | None]:
    """A gauge in water is interpolated, one on land moves to the nearest water, one off the grid is None."""
    rows, columns = np.nonzero(shore_cells(sea))
    shore = KDTree(earth_centred_km(sea.latitude[rows], sea.longitude[columns]))

    def placed(gauge: Gauge) -> Site:
        cells, weights = _cells_around(gauge, sea)
        depths_m = sea.values.flat[cells]
        if depths_m[weights.argmax()] > 0:
            weights = weights * (depths_m > 0) / weights[depths_m > 0].sum()
            return Site(gauge.latitude, gauge.longitude, float(weights @ depths_m), 0.0, cells, weights)
        moved_km, nearest = shore.query(earth_centred_km(gauge.latitude, gauge.longitude))
        row, column = rows[nearest], columns[nearest]
        return Site(
            latitude=float(sea.latitude[row]),
            longitude=float(wrap_deg(sea.longitude[column])),
            depth_m=float(sea.values[row, column]),
            moved_km=float(moved_km),
            cells=np.full(4, row * len(sea.longitude) + column),
            weights=np.full(4, 0.25),
        )

    return [placed(gauge) if sea.holds(gauge.latitude, gauge.longitude) else None for gauge in gauges]


def shore_cells(sea: Sea) -> np.ndarray:
    """Which cells are water beside land."""
    around = np.pad(sea.wet, 1, "edge")
    return sea.wet & ~(around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:])


def earth_centred_km(latitude: np.ndarray | float, longitude: np.ndarray | float) -> np.ndarray:
    """Coordinates (..., 3) in which nearby places are as far apart as on the sphere."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    return EARTH_RADIUS_KM * np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], -1)


def _cells_around(gauge: Gauge, sea: Sea) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices and bilinear weights of the four cells around a gauge."""
    places = (gauge.latitude, float(sea.unwrapped(gauge.longitude)))
    pairs, shares = [], []
    for axis, place in zip((sea.latitude, sea.longitude), places, strict=True):
        position = float(np.interp(place, axis, np.arange(len(axis))))
        pairs.append(min(int(position), len(axis) - 2) + np.arange(2))
        shares.append(1.0 - np.abs(pairs[-1] - position))
    return np.add.outer(pairs[0] * len(sea.longitude), pairs[1]).ravel(), np.outer(*shares).ravel()
