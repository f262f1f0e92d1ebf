"""Rays straight from TauP, so that synthetic records are independent of the imaging's tables."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from scmodule.earth.geodesy import EARTH_RADIUS_KM, KM_PER_DEG
from scmodule.earth.radiation import surface_amplification

PHASES = ("P", "pP", "sP")
SURFACE_VP_KM_S, SURFACE_VS_KM_S, SURFACE_DENSITY_KG_M3 = 5.8, 3.46, 2720.0
_STEP_DEG = 0.05
_DISTANCES_DEG = np.arange(0.0, 180.0 + _STEP_DEG, _STEP_DEG)
_ELLIPTICITY_DISTANCES_DEG = (30.0, 45.0, 60.0, 75.0, 94.0)


@cache
def _model() -> Any:
    from obspy.taup import TauPyModel

    return TauPyModel("ak135", cache=False)


def material(depth_km: np.ndarray | float, name: str) -> np.ndarray:
    """ak135's "p" or "s" speed in km/s, or density "r" in g/cm3."""
    return np.asarray(_model().model.s_mod.v_mod.evaluate_below(depth_km, name))


@dataclass(frozen=True, eq=False)
class PhaseCurve:
    """First arrival of one phase from one depth, continued straight beyond the distances that it reaches."""

    times_s: np.ndarray

    def time_s(self, distance_deg: np.ndarray) -> np.ndarray:
        position = distance_deg / _STEP_DEG
        index = np.minimum(position.astype(np.intp), len(self.times_s) - 2)
        return self.times_s[index] + (position - index) * np.diff(self.times_s)[index]

    def slowness_s_per_deg(self, distance_deg: np.ndarray, span_deg: float = 1.0) -> np.ndarray:
        near, far = np.maximum(distance_deg - span_deg / 2, 0.0), distance_deg + span_deg / 2
        return (self.time_s(far) - self.time_s(near)) / (far - near)


@lru_cache(maxsize=32)
def phase_curves(depth_km: float) -> tuple[PhaseCurve, ...]:
    """One curve for each of PHASES."""
    from obspy.taup.seismic_phase import SeismicPhase

    model = _model().model.depth_correct(max(depth_km, 0.1))
    return tuple(_first_arrivals(SeismicPhase(name, model)) for name in PHASES)


def _first_arrivals(phase: Any) -> PhaseCurve:
    """Cubic interpolation between TauP's rays, whose ray parameters are the curve's slopes."""
    distance, time, slope = np.degrees(phase.dist), phase.time, np.radians(phase.ray_param)
    earliest = np.full(len(_DISTANCES_DEG), np.inf)
    for ray in np.flatnonzero(np.diff(distance)):
        span = distance[ray + 1] - distance[ray]
        between = slice(*np.searchsorted(_DISTANCES_DEG, sorted(distance[ray : ray + 2])))
        u = (_DISTANCES_DEG[between] - distance[ray]) / span
        rise = time[ray + 1] - time[ray]
        bow = (1 - u) * (slope[ray] * span - rise) - u * (slope[ray + 1] * span - rise)
        earliest[between] = np.minimum(earliest[between], time[ray] + u * rise + u * (1 - u) * bow)
    for end, outside in ((distance.argmin(), np.less), (distance.argmax(), np.greater_equal)):
        beyond = outside(_DISTANCES_DEG, distance[end])
        earliest[beyond] = time[end] + slope[end] * (_DISTANCES_DEG[beyond] - distance[end])
    return PhaseCurve(earliest)


def vertical_time_s(from_km: float, to_km: np.ndarray, slowness_s_km: np.ndarray, wave: str) -> np.ndarray:
    """Delay of a plane "p" or "s" wave between two depths, (rays, depths); positive downwards."""
    between_km = from_km + np.outer(to_km - from_km, np.linspace(0.05, 0.95, 10))
    depths_km = np.arange(0.0, between_km.max() + 2.0)
    mean_slowness = np.interp(between_km, depths_km, 1.0 / material(depths_km, wave)).mean(axis=1)
    return (to_km - from_km) * np.sqrt(np.maximum(mean_slowness**2 - slowness_s_km[:, None] ** 2, 0.0))


@cache
def _ellipticity_coefficients(depth_km: float) -> np.ndarray:
    from ellipticipy.tools import ellipticity_coefficients

    rays = (_model().get_ray_paths(depth_km, distance, ["P"]) for distance in _ELLIPTICITY_DISTANCES_DEG)
    return np.array([ellipticity_coefficients(arrivals)[0] for arrivals in rays])


def ellipticity_s(
    geocentric_latitude: float, depth_km: float, distance_deg: np.ndarray, azimuth_deg: np.ndarray
) -> np.ndarray:
    """What the Earth's flattening adds to the P time (Dziewonski and Gilbert 1976)."""
    table = _ellipticity_coefficients(100.0 * round(depth_km / 100.0))
    within_deg = np.clip(distance_deg, 25.0, 100.0)
    sigma = [np.polyval(np.polyfit(_ELLIPTICITY_DISTANCES_DEG, column, 3), within_deg) for column in table.T]
    colatitude, azimuth = np.radians(90.0 - geocentric_latitude), np.radians(azimuth_deg)
    return (
        sigma[0] * (1.0 + 3.0 * np.cos(2 * colatitude)) / 4.0
        + sigma[1] * np.sqrt(0.75) * np.sin(2 * colatitude) * np.cos(azimuth)
        + sigma[2] * np.sqrt(0.75) * np.sin(colatitude) ** 2 * np.cos(2 * azimuth)
    )


def displacement_per_moment_rate(depth_km: float, distance_deg: np.ndarray) -> np.ndarray:
    """Upward ground motion in m per N m/s of moment rate and unit radiation (Kanamori and Stewart 1976).

    The ray tube's spreading is taken over 10 degrees, which evens out the kinks of a layered model.
    """
    curve = phase_curves(depth_km)[0]
    arc_deg = np.clip(distance_deg, 30.0, 88.0)
    vp_km_s, density_kg_m3 = material(depth_km, "p").item(), 1e3 * material(depth_km, "r").item()
    sine_per_slowness = vp_km_s / KM_PER_DEG * EARTH_RADIUS_KM / (EARTH_RADIUS_KM - depth_km)
    near, takeoff, far = (
        np.arcsin(curve.slowness_s_per_deg(arc_deg + shift, 4.0) * sine_per_slowness) for shift in (-5, 0, 5)
    )
    slowness_s_km = curve.slowness_s_per_deg(arc_deg) / KM_PER_DEG
    cos_incidence = np.sqrt(1.0 - (slowness_s_km * SURFACE_VP_KM_S) ** 2)
    impedance = density_kg_m3 * vp_km_s / (SURFACE_DENSITY_KG_M3 * SURFACE_VP_KM_S)
    tube = np.sin(takeoff) * (near - far) / np.radians(10.0) / (np.sin(np.radians(arc_deg)) * cos_incidence)
    receiver = surface_amplification(slowness_s_km, SURFACE_VP_KM_S, SURFACE_VS_KM_S)
    source = 4.0 * np.pi * density_kg_m3 * (1e3 * vp_km_s) ** 3
    return np.sqrt(impedance * tube) * receiver / (source * 1e3 * EARTH_RADIUS_KM)
