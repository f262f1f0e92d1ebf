"""Forecast points, and where on the grid each is read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth, wrap_deg
from scmodule.tsunami.sea import Sea


@dataclass(frozen=True)
class Gauge:
    name: str
    latitude: float
    longitude: float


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
    shore = np.nonzero(sea.wet & ndimage.binary_dilation(~sea.wet))
    return [
        (_afloat(gauge, sea) or _nearest_water(gauge, sea, *shore))
        if sea.holds(gauge.latitude, gauge.longitude)
        else None
        for gauge in gauges
    ]


def _afloat(gauge: Gauge, sea: Sea) -> Site | None:
    middle = sea.longitude.mean()
    places = (gauge.latitude, middle + wrap_deg(gauge.longitude - middle))
    pairs, shares = [], []
    for axis, place in zip((sea.latitude, sea.longitude), places, strict=True):
        position = float(np.interp(place, axis, np.arange(len(axis))))
        pairs.append(min(int(position), len(axis) - 2) + np.arange(2))
        shares.append(1.0 - np.abs(pairs[-1] - position))
    cells = np.add.outer(pairs[0] * len(sea.longitude), pairs[1]).ravel()
    weights, depths_m = np.outer(*shares).ravel(), sea.values.flat[cells]
    if depths_m[weights.argmax()] == 0:
        return None
    weights = weights * (depths_m > 0) / weights[depths_m > 0].sum()
    return Site(gauge.latitude, gauge.longitude, float(weights @ depths_m), 0.0, cells, weights)


def _nearest_water(gauge: Gauge, sea: Sea, rows: np.ndarray, columns: np.ndarray) -> Site:
    arc_deg, _ = distance_azimuth(gauge.latitude, gauge.longitude, sea.latitude[rows], sea.longitude[columns])
    row, column = rows[arc_deg.argmin()], columns[arc_deg.argmin()]
    return Site(
        latitude=float(sea.latitude[row]),
        longitude=float(wrap_deg(sea.longitude[column])),
        depth_m=float(sea.values[row, column]),
        moved_km=float(arc_deg.min() * KM_PER_DEG),
        cells=np.full(4, row * len(sea.longitude) + column),
        weights=np.full(4, 0.25),
    )
