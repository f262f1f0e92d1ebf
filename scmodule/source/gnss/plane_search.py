"""The planes through the hypocentre that explain GNSS offsets, for an earthquake with no mechanism."""

import numpy as np

from scmodule.earth.mechanisms import normal_and_slip
from scmodule.earth.patches import Patches
from scmodule.model import Mechanism
from scmodule.source.displacement import Greens
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.scaling.laws import OFF_INTERFACE_LAW, dimensions_km
from scmodule.source.slip import rake_vector

_STRIKES_DEG = np.arange(0.0, 360, 10)
_DIPS_DEG = np.array([30.0, 45, 60, 75, 90])
_RAKES_DEG = np.arange(-180.0, 180, 15)
_MAGNITUDES = (7.0, 7.7, 8.4)  # give the trial rectangles their sizes
_MOST_STATIONS = 60
_MODEL_ERROR = 0.15  # of a station's offset: one rectangle is a crude model
_INDEPENDENT_DATA = 15  # its misfits are far from independent between stations
_TILT_SIGMA_DEG = 20.0
_ANOTHER_PLANE_DEG = 50.0  # between normals


def fitting_planes(
    latitude: float, longitude: float, depth_km: float, offsets: Offsets, greens: Greens
) -> list[Mechanism]:
    """The best plane, and the best that lies otherwise: offsets seldom tell the nodal planes apart.

    Each trial is one rectangle with uniform slip, whose amount is fitted by least squares.
    """
    offsets = offsets.nearest(_MOST_STATIONS, latitude, longitude)
    strike_deg, dip_deg, size = (
        grid.ravel() for grid in np.meshgrid(_STRIKES_DEG, _DIPS_DEG, range(len(_MAGNITUDES)))
    )
    length_km, width_km = np.array([dimensions_km(m, OFF_INTERFACE_LAW) for m in _MAGNITUDES])[size].T
    centre_km = np.maximum(depth_km, width_km / 2 * np.sin(np.radians(dip_deg)))
    place = np.full(len(size), latitude), np.full(len(size), longitude), centre_km
    trials = Patches(*place, length_km, width_km, strike_deg, dip_deg)

    errors_m = np.hypot(offsets.errors_m(), _MODEL_ERROR * np.linalg.norm(offsets.values_m, axis=0))
    data = (offsets.values_m / errors_m).ravel()
    design = (greens(trials, offsets.latitude, offsets.longitude) / errors_m).reshape(len(trials), 2, -1)
    by_rake = np.einsum("rs,tsd->trd", rake_vector(_RAKES_DEG), design)
    slip_m = np.maximum(by_rake @ data / np.sum(by_rake**2, axis=-1), 0)
    misfit = np.sqrt(1 + (slip_m[..., None] * by_rake - data) ** 2).mean(axis=-1)
    planes_deg = np.stack(np.broadcast_arrays(strike_deg[:, None], dip_deg[:, None], _RAKES_DEG), axis=-1)
    cost = (_INDEPENDENT_DATA * np.log(misfit) + _oddness(planes_deg)).ravel()

    planes_deg = planes_deg.reshape(-1, 3)
    best = planes_deg[np.argmin(cost)]
    alike = np.abs(normal_and_slip(planes_deg)[0] @ normal_and_slip(best)[0])
    second = planes_deg[np.argmin(np.where(alike < np.cos(np.radians(_ANOTHER_PLANE_DEG)), cost, np.inf))]
    return [Mechanism(*plane.tolist()) for plane in (best, second)]


def _oddness(planes_deg: np.ndarray) -> np.ndarray:
    """Minus the log of a prior. Faults mostly have one principal axis upright (Anderson 1905).

    That matters because distant stations hardly see dip slip on a shallow vertical plane.
    """
    normal, slip = normal_and_slip(planes_deg)
    axes = np.stack([(normal + slip) / np.sqrt(2), (normal - slip) / np.sqrt(2), np.cross(normal, slip)])
    tilt_deg = np.degrees(np.arccos(np.minimum(np.abs(axes[..., 2]).max(axis=0), 1)))
    return np.asarray((tilt_deg / _TILT_SIGMA_DEG) ** 2 / 2)
