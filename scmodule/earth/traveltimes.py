"""Travel times of ak135 (Kennett et al., 1995) or iasp91. All arguments but the depth broadcast."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth import ray_tables
from scmodule.earth.geodesy import KM_PER_DEG, geocentric_latitude, seismic_distance_azimuth

SURFACE_P_KM_S = 5.8


def _at_depth(table: np.ndarray, depths_km: np.ndarray, depth_km: float) -> np.ndarray:
    position = float(np.interp(depth_km, depths_km, np.arange(len(depths_km))))
    above = min(int(position), len(depths_km) - 2)
    return table[above] + (position - above) * (table[above + 1] - table[above])


@lru_cache(maxsize=64)
def _curve(phase: str, depth_km: float, model: str) -> np.ndarray:
    return _at_depth(ray_tables.tables(model)[phase], ray_tables.DEPTHS_KM, depth_km)


def _along(curve: np.ndarray, distance_deg: ArrayLike) -> np.ndarray:
    # Direct indexing of the even table is several times faster than np.interp's search.
    position = np.asarray(distance_deg) * (1.0 / ray_tables.DISTANCE_STEP_DEG)
    whole = np.minimum(np.floor(position), len(curve) - 2)
    index, curve = whole.astype(np.intp), curve.astype(position.dtype, copy=False)
    below = curve.take(index)
    return below + (position - whole) * (curve[1:].take(index) - below)


def phase_time_s(phase: str, depth_km: float, distance_deg: ArrayLike, model: str = "ak135") -> np.ndarray:
    """First arrival of P, pP, sP, PP or S on the sphere; NaN where the phase does not exist.

    Depths are clamped to 0-800 km. Diffracted waves continue the direct ones beyond the core's shadow.
    """
    return _along(_curve(phase, float(depth_km), model), distance_deg)


def p_time_s(depth_km: float, distance_deg: ArrayLike, model: str = "ak135") -> np.ndarray:
    """First P arrival on the sphere."""
    return phase_time_s("P", depth_km, distance_deg, model)


def p_slowness_s_per_deg(depth_km: float, distance_deg: ArrayLike, model: str = "ak135") -> np.ndarray:
    """Ray parameter of the first P arrival; negative nowhere."""
    return _along(
        np.gradient(_curve("P", float(depth_km), model), ray_tables.DISTANCE_STEP_DEG), distance_deg
    )


def ellipticity_s(
    latitude: ArrayLike, depth_km: float, distance_deg: ArrayLike, azimuth_deg: ArrayLike
) -> np.ndarray:
    """What the Earth's flattening adds to P (Dziewonski and Gilbert, 1976; Russell et al., 2022).

    `latitude` is the source's and `azimuth_deg` points from it. Under 15 degrees the correction, a few
    tenths of a second there, is tapered to nothing at the epicentre.
    """
    table = _at_depth(ray_tables.tables("ak135")["ellipticity"], ray_tables.ELLIPTICITY_DEPTHS_KM, depth_km)
    distances = np.r_[0.0, ray_tables.ELLIPTICITY_DISTANCES_DEG]
    sigma = [np.interp(np.asarray(distance_deg), distances, np.r_[0.0, column]) for column in table.T]
    colatitude, heading = np.radians(90.0 - geocentric_latitude(latitude)), np.radians(azimuth_deg)
    return (
        sigma[0] * (1.5 * np.cos(colatitude) ** 2 - 0.5)
        + sigma[1] * np.sqrt(0.75) * np.sin(2 * colatitude) * np.cos(heading)
        + sigma[2] * np.sqrt(0.75) * np.sin(colatitude) ** 2 * np.cos(2 * heading)
    )


def travel_time_s(
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: float,
    station_latitude: ArrayLike,
    station_longitude: ArrayLike,
    elevation_m: ArrayLike = 0.0,
) -> np.ndarray:
    """ak135 P time between WGS84 points, corrected for ellipticity and the station's elevation."""
    distance_deg, azimuth_deg = seismic_distance_azimuth(
        latitude, longitude, station_latitude, station_longitude
    )
    horizontal_s_km = p_slowness_s_per_deg(depth_km, distance_deg) / KM_PER_DEG
    vertical_s_km = np.sqrt(np.maximum(SURFACE_P_KM_S**-2 - horizontal_s_km**2, 0.0))
    return (
        p_time_s(depth_km, distance_deg)
        + ellipticity_s(latitude, depth_km, distance_deg, azimuth_deg)
        + np.asarray(elevation_m) / 1000.0 * vertical_s_km
    )
