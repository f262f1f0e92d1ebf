"""Coastal zones as GeoJSON polygons (RFC 7946)."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.model.threat_wording import one_line
from scmodule.warning.zones import ZonePolygon

_NAME_KEYS = ("zone", "name")


def read_zones(path: str | Path) -> tuple[ZonePolygon, ...]:
    """Features of one name make one zone."""
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is no GeoJSON: {error}") from None
    features = None
    if isinstance(document, dict):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not (isinstance(features, list) and features and all(isinstance(each, dict) for each in features)):
        raise InputError(f"{path}: zones are a GeoJSON FeatureCollection of at least one named polygon")
    shapes: dict[str, list[shapely.Geometry]] = {}
    for number, feature in enumerate(features, 1):
        if not (name := _name(feature)):
            raise InputError(f"{path}: feature {number} has no property 'zone' or 'name'")
        try:
            shapes.setdefault(name, []).extend(_polygons(feature.get("geometry")))
        except ValueError as error:
            raise InputError(f"{path}: zone {name!r} {error}") from None
    return tuple(ZonePolygon(name, shapely.union_all(parts)) for name, parts in shapes.items())


def _name(feature: dict[str, Any]) -> str:
    properties = feature.get("properties")
    named = {key.lower(): value for key, value in properties.items()} if isinstance(properties, dict) else {}
    for value in (*map(named.get, _NAME_KEYS), feature.get("id")):
        if type(value) in (str, int) and (name := one_line(str(value))):
            return name
    return ""


def _polygons(geometry: Any) -> list[shapely.Geometry]:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"is a {kind or 'feature without geometry'}, not a Polygon or MultiPolygon")
    parts = geometry.get("coordinates") if kind == "MultiPolygon" else [geometry.get("coordinates")]
    if not (isinstance(parts, list) and parts and all(isinstance(rings, list) and rings for rings in parts)):
        raise ValueError("has no rings of coordinates")
    polygons = []
    for rings in parts:
        shell, *holes = map(_ring, rings)
        holes = [np.add(hole, (360 * round((shell[0, 0] - hole[0, 0]) / 360), 0)) for hole in holes]
        # Hand-drawn rings often cross themselves. Mending may leave lines, which the buffer drops.
        polygons.append(shapely.make_valid(shapely.Polygon(shell, holes)).buffer(0))
    if all(polygon.is_empty for polygon in polygons):
        raise ValueError("encloses no area")
    return polygons


def _ring(positions: Any) -> np.ndarray:
    """Corners (n, 2), with longitudes that run on across the date line."""
    try:
        ring = np.array([position[:2] for position in positions], float).reshape(len(positions), 2)
    except (TypeError, ValueError, KeyError, OverflowError):
        raise ValueError("has a position that is no pair of numbers") from None
    if len(ring) < 3:
        raise ValueError("has a ring of fewer than three corners")
    if not (np.abs(ring) <= (360, 90)).all():
        raise ValueError("has a position that is not [longitude, latitude] in degrees")
    if np.ptp(ring[:, 0]) < 360:
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    return ring
