"""A finite source that is given as the point sources of a CMTSOLUTION."""

import numpy as np

from scmodule.earth.geodesy import to_local_km
from scmodule.earth.mechanisms import (
    auxiliary_plane,
    best_double_couple,
    normal_and_slip,
    plane_of,
    tensor_from_spherical,
)
from scmodule.formats.events.tensors import PointSource, earthquakes, scalar_moment_nm
from scmodule.formats.notes import note
from scmodule.model import InputError
from scmodule.source.slip import RIGIDITY_PA, SlipModel

_NEIGHBOURS = 8  # those around a node of a mesh
_CLEARLY_FLATTER = 0.1  # in the sine of the angle at which the neighbours lie off a plane


def parse_points(text: str, name: str) -> SlipModel:
    """Each point becomes a square as wide as the points are apart, with the point's moment."""
    from scipy.spatial import KDTree

    found = earthquakes(text)
    if len(found) > 1:
        raise InputError(f"it holds {len(found)} earthquakes, and a slip model is one")
    points = found[0]
    if any(None in point.place for point in points):
        raise InputError("a point lacks its latitude, longitude or depth")
    latitude, longitude, depth_km = np.array([point.place for point in points], float).T
    east_km, north_km = to_local_km(latitude[0], longitude[0], latitude, longitude)
    places_km = np.column_stack([north_km, east_km, depth_km])
    distinct_km = np.unique(places_km, axis=0)
    if len(distinct_km) < 2:
        raise InputError("it is one point source and no slip model: give it as --event")
    apart_km, nearest = KDTree(distinct_km).query(
        places_km, range(2, min(_NEIGHBOURS + 2, len(distinct_km) + 1))
    )
    directions = (distinct_km[nearest] - places_km[:, None]) / apart_km[..., None]
    strike_deg, dip_deg, rake_deg = np.transpose([*map(_plane_deg, points, directions)])
    side_km = float(np.median(apart_km[:, 0]))
    # A square that would reach above ground becomes a longer, narrower rectangle.
    width_km = np.clip(2 * depth_km / np.sin(np.radians(dip_deg)), side_km / 10, side_km)
    moments_nm = np.array([scalar_moment_nm(point.tensor_nm) for point in points])
    note(
        f"{name}: its {len(points)} point sources have no size; each is taken as a patch of {side_km:.3g} km "
        f"by {side_km:.3g} km at {RIGIDITY_PA / 1e9:g} GPa"
    )
    shift_s, half_s = np.array([(point.time_shift_s, point.half_duration_s) for point in points], float).T
    return SlipModel.of(
        latitude=latitude, longitude=longitude, depth_km=depth_km, length_km=side_km**2 / width_km,
        width_km=width_km, strike_deg=strike_deg, dip_deg=dip_deg, rake_deg=rake_deg,
        slip_m=moments_nm / (RIGIDITY_PA * side_km**2 * 1e6),
        rupture_time_s=np.maximum(shift_s - half_s, 0), rise_time_s=2 * half_s,
    )  # fmt: skip


def _plane_deg(point: PointSource, directions: np.ndarray) -> np.ndarray:
    """The nodal plane in which the point's neighbours lie, or else the shallower one.

    `directions` (neighbours, 3) are unit vectors to them in north, east and down.
    """
    shallow = best_double_couple(tensor_from_spherical(point.tensor_nm))
    planes_deg = np.array([plane_of(shallow), plane_of(auxiliary_plane(shallow))])
    off_plane = np.abs(directions @ normal_and_slip(planes_deg)[0].T).mean(axis=0)
    return planes_deg[int(off_plane[1] < off_plane[0] - _CLEARLY_FLATTER)]
