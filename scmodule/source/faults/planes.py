"""Fault planes for earthquakes off the plate interface."""

import numpy as np

from scmodule.earth.patches import Mesh, Place
from scmodule.model import Mechanism
from scmodule.source.scaling.generator import Footprint, realise
from scmodule.source.scaling.laws import OFF_INTERFACE_LAW, dimensions_km
from scmodule.source.slip import RIGIDITY_PA, SlipModel

# Room on the mesh, for members that are larger or run one way.
_SCALED_LENGTHS = 2.0  # each way along strike
_IMAGED_LENGTHS = 1.5  # each way along strike
_SCALED_WIDTHS = 1.5  # each way along dip
_BELOW_HYPOCENTRE_KM = 25.0  # about the thickness of the brittle crust
# Patches along and across a rupture of the scaling law's size.
_COLUMNS_PER_LENGTH = 8
_ROWS_PER_WIDTH = 5
_MOST_COLUMNS = 120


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
    half_km = max(_SCALED_LENGTHS * length_km, _IMAGED_LENGTHS * reach_km)
    above_km = min(max(depth_km, 0.0) / sin_dip, _SCALED_WIDTHS * width_km)
    below_km = min(_BELOW_HYPOCENTRE_KM / sin_dip, _SCALED_WIDTHS * width_km)
    centre = (latitude, longitude, max(depth_km, 0.0))
    values = (*centre, 2 * half_km, above_km + below_km, mechanism.strike_deg, dip_deg)
    whole = Mesh(*np.reshape(values, (-1, 1, 1)))
    whole = whole.moved(0, (below_km - above_km) / 2 / (above_km + below_km))
    columns = min(round(2 * _COLUMNS_PER_LENGTH * half_km / length_km), _MOST_COLUMNS)
    rows = int(np.ceil(_ROWS_PER_WIDTH * (above_km + below_km) / width_km))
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
