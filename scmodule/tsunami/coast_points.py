"""Forecast points along the coast, in zones, for a centre that has no list of its own."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import ndimage

from scmodule.earth.coastlines import shoreline_vertices
from scmodule.earth.geodesy import wrap_deg
from scmodule.model.forecast import ForecastSummary, PointForecast
from scmodule.tsunami.gauges import Gauge, shore_cells
from scmodule.tsunami.sea import Sea

MOST_POINTS = 1000
MOST_PUBLISHED = 40
_BOXES_DEG = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_BOXES_PER_ZONE = 4  # along each side
_ISLET_DEPTH_M = 1000.0  # a real shoreline in a shallower cell is an island that the grid lacks


def points_along_coast(sea: Sea, boxes_deg: tuple[float, ...] = _BOXES_DEG) -> tuple[Gauge, ...]:
    """One point for each body of water in each box with a shore, with the smallest box that gives few enough.

    Waters that do not join within a box, as on the two sides of an island, share no point and no zone.
    """
    rows, columns = np.nonzero(shore_cells(sea) | _islets(sea))
    for box_deg in boxes_deg:
        waters = _waters_by_box(sea, box_deg)[rows, columns]
        if len(np.unique(waters)) <= MOST_POINTS:
            break
    # Of each stretch of shore, the cell of the median depth: neither a lagoon nor the most exposed cape.
    order = np.lexsort((sea.values[rows, columns], waters))
    _, first, count = np.unique(waters[order], return_index=True, return_counts=True)
    rows, columns = rows[order[first + count // 2]], columns[order[first + count // 2]]
    latitude, longitude = sea.latitude[rows], sea.longitude[columns]
    zones = np.unique(_waters_by_box(sea, _BOXES_PER_ZONE * box_deg)[rows, columns], return_inverse=True)[1]
    north, east = (np.bincount(zones, axis) / np.bincount(zones) for axis in (latitude, longitude))
    zone_names = _names(north, east, 1)
    return tuple(
        Gauge(name, float(lat), float(wrap_deg(lon)), f"Coast near {zone_names[zone]}")
        for name, lat, lon, zone in zip(
            _names(latitude, longitude, 2), latitude, longitude, zones, strict=True
        )
    )


def abridged(summary: ForecastSummary) -> ForecastSummary:
    """With one point of each of the zones that have the highest waves, or else the earliest."""

    def urgency(point: PointForecast) -> tuple[float, float]:
        height = point.coastal_height_m
        return -height.value if height else 0.0, point.arrival_s.low if point.arrival_s else np.inf

    by_zone: dict[str | None, PointForecast] = {}
    for point in sorted(summary.points, key=urgency):
        by_zone.setdefault(point.zone, point)
    points = tuple(by_zone.values())[:MOST_PUBLISHED]
    return replace(summary, points=points, points_left_out=len(summary.points) - len(points))


def _islets(sea: Sea) -> np.ndarray:
    latitude, longitude = shoreline_vertices(sea.latitude[0], sea.latitude[-1])
    inside = sea.holds(latitude, longitude)
    has_shoreline = np.zeros(sea.values.shape, bool)
    has_shoreline[sea.nearest_cells(latitude[inside], longitude[inside])] = True
    far_from_land = ndimage.minimum_filter(sea.wet, 5)
    return has_shoreline & far_from_land & (sea.values < _ISLET_DEPTH_M)


def _waters_by_box(sea: Sea, box_deg: float) -> np.ndarray:
    """A number for each cell, shared by the water that joins within one box of latitude and longitude."""
    box_rows, box_columns = (
        np.arange(len(axis))
        + np.floor(axis / box_deg + 1e-6).astype(int)
        - int(np.floor(axis[0] / box_deg + 1e-6))
        for axis in (sea.latitude, sea.longitude)
    )
    apart = np.zeros((box_rows[-1] + 1, box_columns[-1] + 1), bool)  # with a line of land between the boxes
    apart[np.ix_(box_rows, box_columns)] = sea.wet
    return ndimage.label(apart)[0][np.ix_(box_rows, box_columns)]


def _names(latitude: np.ndarray, longitude: np.ndarray, digits: int) -> list[str]:
    names, uses = [], Counter[str]()
    for north, east in zip(latitude, wrap_deg(longitude), strict=True):
        name = f"{abs(north):.{digits}f}{'NS'[int(north < 0)]} {abs(east):.{digits}f}{'EW'[int(east < 0)]}"
        uses[name] += 1
        names.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return names
