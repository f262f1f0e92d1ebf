"""Which forecast points belong to which coastal zone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.affinity import translate

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth, wrap_deg
from scmodule.model.forecast import PointForecast
from scmodule.model.threat import Area, Ring

# Districts are drawn on land and forecast points lie at sea, so a polygon also takes the points beside it.
_BESIDE_DEG = 0.25
# From a forecast point to the shore that it stands for.
_MARGIN_KM = 25.0
# Outlines go into every message, so each is coarsened to about this many corners.
_MOST_CORNERS = 40
_FINEST_OUTLINE_DEG = 0.005
_TURNS_DEG = (-360.0, 0.0, 360.0)


@dataclass(frozen=True)
class ZonePolygon:
    """`shape` is a shapely geometry in longitude and latitude, which may reach beyond 180 degrees."""

    name: str
    shape: shapely.Geometry

    @cached_property
    def outlines(self) -> tuple[Ring, ...]:
        """Few rings that enclose the shape, cut at the date line."""
        shape, tolerance_deg = self.shape, _FINEST_OUTLINE_DEG
        while shapely.get_num_coordinates(shape) > _MOST_CORNERS:
            shape = self.shape.buffer(2 * tolerance_deg, quad_segs=2).simplify(tolerance_deg)
            tolerance_deg *= 2
        pieces = [shapely.box(-180, -90, 180, 90) & translate(shape, turn) for turn in _TURNS_DEG]
        return tuple(
            tuple((round(x, 4), round(y, 4)) for x, y in part.exterior.coords)
            for part in shapely.get_parts(pieces)
            if part.area > 0
        )


@dataclass(frozen=True)
class Zone:
    """`points` are indices into the forecast's points."""

    name: str
    points: tuple[int, ...]
    area: Area


def zones_of(
    points: Sequence[PointForecast], polygons: Sequence[ZonePolygon], *, polygons_first: bool = False
) -> list[Zone]:
    """A point is in the zone that it names, else in the polygons that hold it, else in one of its own.

    `polygons_first` is for points made along the coast, whose zones nobody chose.
    A polygon without a point is a zone too, so that its missing forecast shows.
    """
    members: dict[str, list[int]] = {polygon.name: [] for polygon in polygons}
    for index, (point, around) in enumerate(zip(points, _polygons_around(points, polygons), strict=True)):
        named = [point.zone] if point.zone else []
        for name in (around or named if polygons_first else named or around) or [point.name]:
            members.setdefault(name, []).append(index)
    drawn = {polygon.name: polygon.outlines for polygon in polygons}
    return [
        Zone(name, tuple(indices), _area([points[index] for index in indices], drawn.get(name, ())))
        for name, indices in members.items()
    ]


def _polygons_around(points: Sequence[PointForecast], polygons: Sequence[ZonePolygon]) -> list[list[str]]:
    """For each point, the polygons that hold it, or else the nearest one beside it."""
    names: list[list[str]] = [[] for _ in points]
    tree = shapely.STRtree([polygon.shape for polygon in polygons])
    for turn in _TURNS_DEG if points else ():
        places = shapely.points([(point.longitude + turn, point.latitude) for point in points])
        for point, polygon in tree.query_nearest(places, max_distance=_BESIDE_DEG).T:
            names[point].append(polygons[polygon].name)
    return [list(dict.fromkeys(each)) for each in names]


def _area(points: Sequence[PointForecast], outlines: tuple[Ring, ...]) -> Area:
    corners = [corner for ring in outlines for corner in ring]
    longitudes, latitudes = np.array(corners or [(point.longitude, point.latitude) for point in points]).T
    east_deg = wrap_deg(longitudes - longitudes[0])
    longitude = float(wrap_deg(longitudes[0] + (east_deg.min() + east_deg.max()) / 2))
    latitude = float(latitudes.min() + latitudes.max()) / 2
    arc_deg, _ = distance_azimuth(latitude, longitude, latitudes, longitudes)
    radius_km = float(np.ceil(arc_deg.max() * KM_PER_DEG + _MARGIN_KM))
    return Area(round(latitude, 3), round(longitude, 3), radius_km, outlines)
