"""Fault planes for earthquakes off the plate interface."""

import numpy as np

from scmodule.earth.patches import Mesh, Place
from scmodule.model import Mechanism
from scmodule.source.scaling.generator import Footprint, realise
from scmodule.source.scaling.laws import OFF_INTERFACE_LAW, dimensions_km
from scmodule.source.slip import RIGIDITY_PA, SlipModel

_BELOW_HYPOCENTRE_KM = 25.0
_MOST_COLUMNS = 120


def normal_and_slip(mechanism: Mechanism) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors (north, east, down): the plane's upward normal, and the hanging wall's motion."""
    strike, dip, rake = np.radians([mechanism.strike_deg, mechanism.dip_deg, mechanism.rake_deg])
    along = np.array([np.cos(strike), np.sin(strike), 0.0])
    up_dip = np.array([np.sin(strike) * np.cos(dip), -np.cos(strike) * np.cos(dip), -np.sin(dip)])
    return np.cross(along, up_dip), np.cos(rake) * along + np.sin(rake) * up_dip


def auxiliary_plane(mechanism: Mechanism) -> Mechanism:
    """The other nodal plane of the same double couple."""
    slip, normal = normal_and_slip(mechanism)
    if normal[2] > 0:
        slip, normal = -slip, -normal
    strike = np.arctan2(-normal[0], normal[1])
    along = np.array([np.cos(strike), np.sin(strike), 0.0])
    rake = np.arctan2(slip @ np.cross(normal, along), slip @ along)
    dip = np.arccos(np.clip(-normal[2], 0, 1))
    return Mechanism(float(np.degrees(strike) % 360), float(np.degrees(dip)), float(np.degrees(rake)))


def plane_through(
    latitude: float,
    longitude: float,
    depth_km: float,
    mechanism: Mechanism,
    magnitude: float,
    reach_km: float = 0,
) -> tuple[Mesh, Place]:
    """A mesh with room for any rupture of about this magnitude or reach, and the hypocentre's place on it."""
    length_km, width_km = dimensions_km(magnitude, OFF_INTERFACE_LAW)
    dip_deg = float(np.clip(mechanism.dip_deg, 1, 90))
    sin_dip = np.sin(np.radians(dip_deg))
    half_km = max(2 * length_km, 1.5 * reach_km)
    above_km = min(max(depth_km, 0.0) / sin_dip, 1.5 * width_km)
    below_km = min(_BELOW_HYPOCENTRE_KM / sin_dip, 1.5 * width_km)
    centre = (latitude, longitude, max(depth_km, 0.0))
    values = (*centre, 2 * half_km, above_km + below_km, mechanism.strike_deg, dip_deg)
    whole = Mesh(*np.reshape(values, (-1, 1, 1)))
    whole = whole.moved(0, (below_km - above_km) / 2 / (above_km + below_km))
    columns = min(round(16 * half_km / length_km), _MOST_COLUMNS)
    rows = int(np.ceil(5 * (above_km + below_km) / width_km))
    row = int(rows * above_km / (above_km + below_km))
    return whole.split(columns, rows), Place(columns // 2, row, half_km, above_km, depth_km, 0.0)


def plane_model(
    latitude: float,
    longitude: float,
    depth_km: float,
    magnitude: float,
    mechanism: Mechanism,
    length_km: float | None = None,
    position: float = 0.5,
) -> SlipModel:
    """Bell-shaped slip on a mechanism's plane; the arguments are those of `generator.generate`."""
    scaled_length_km, width_km = dimensions_km(magnitude, OFF_INTERFACE_LAW)
    length_km = length_km or scaled_length_km
    mesh, place = plane_through(latitude, longitude, depth_km, mechanism, magnitude, length_km)
    footprint = Footprint.about(mesh, place, length_km, width_km, position).slid_inside()
    return realise(mesh, footprint, "gaussian", magnitude, mechanism.rake_deg, RIGIDITY_PA)
