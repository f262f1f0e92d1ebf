"""What the path does to the amplitude of teleseismic P: take-off angle, spreading and attenuation."""

from collections.abc import Sequence

import numpy as np

from scmodule.earth.geodesy import EARTH_RADIUS_KM, KM_PER_DEG
from scmodule.earth.radiation import surface_amplification
from scmodule.earth.traveltimes import p_time_s
from scmodule.model import Observation

RECEIVER_P_KM_S, RECEIVER_S_KM_S, RECEIVER_DENSITY_KG_M3 = 5.8, 3.46, 2720.0
_RAY_THEORY_DEG = (32.0, 85.0)  # between the upper mantle's triplications and the core
# Travel times are differenced over twice these steps, to even out the kinks of a layered model.
_SLOWNESS_STEP_DEG = 2.0
_TAKEOFF_STEP_DEG = 4.0
_T_STAR_LOG10_HZ = (-3, -1, 0, 1)
_T_STAR_S = (1.2, 1.0, 0.5, 0.3)
# ak135 in outline: depth in km, P and S speed in km/s, density in kg/m3.
_MATERIAL = np.array(
    [
        (0.0, 5.8, 3.46, 2720.0),
        (20.0, 6.3, 3.7, 2860.0),
        (35.0, 6.9, 4.0, 3020.0),
        (45.0, 8.04, 4.48, 3320.0),
        (210.0, 8.3, 4.52, 3430.0),
        (410.0, 9.2, 4.97, 3650.0),
        (660.0, 10.3, 5.7, 4100.0),
    ]
)


def material(depth_km: float) -> tuple[float, float, float]:
    """P speed and S speed in km/s, and density in kg/m3."""
    vp, vs, density = (float(np.interp(depth_km, _MATERIAL[:, 0], column)) for column in _MATERIAL.T[1:])
    return vp, vs, density


def source_slowness_s_km(depth_km: float, distance_deg: np.ndarray) -> np.ndarray:
    """Horizontal slowness at the source."""
    rise_s = p_time_s(depth_km, distance_deg + _SLOWNESS_STEP_DEG) - p_time_s(
        depth_km, distance_deg - _SLOWNESS_STEP_DEG
    )
    return rise_s / (2 * _SLOWNESS_STEP_DEG * KM_PER_DEG) * EARTH_RADIUS_KM / (EARTH_RADIUS_KM - depth_km)


def spreading_per_m(depth_km: float, distance_deg: np.ndarray) -> np.ndarray:
    """Vertical motion at the station over the far-field amplitude 1 m from the source.

    This is g C / a of Kanamori and Stewart (1976): the ray tube's widening, the impedances at its ends and
    the free surface. It is held constant outside 32-85 degrees, where ray theory fails.
    """
    arc_deg = np.clip(distance_deg, *_RAY_THEORY_DEG)
    vp_km_s, _, density_kg_m3 = material(depth_km)
    near, takeoff, far = (
        np.arcsin(vp_km_s * source_slowness_s_km(depth_km, arc_deg + shift))
        for shift in (-_TAKEOFF_STEP_DEG, 0.0, _TAKEOFF_STEP_DEG)
    )
    surface_s_km = np.sin(takeoff) / vp_km_s * (1.0 - depth_km / EARTH_RADIUS_KM)
    tube = np.sin(takeoff) * (near - far) / np.radians(2 * _TAKEOFF_STEP_DEG) / np.sin(np.radians(arc_deg))
    tube /= np.sqrt(1.0 - (RECEIVER_P_KM_S * surface_s_km) ** 2)
    impedances = density_kg_m3 * vp_km_s / (RECEIVER_DENSITY_KG_M3 * RECEIVER_P_KM_S)
    receiver = surface_amplification(surface_s_km, RECEIVER_P_KM_S, RECEIVER_S_KM_S)
    return np.sqrt(impedances * tube) * receiver / (1e3 * EARTH_RADIUS_KM)


def counts_per_source_unit(observations: Sequence[Observation], depth_km: float) -> np.ndarray:
    """Gain times spreading for each station; 0 where the gain is unknown."""
    gains = np.abs([o.channel.gain_counts_per_m_s or 0.0 for o in observations])
    return gains * spreading_per_m(depth_km, np.array([o.distance_deg for o in observations]))


def attenuation(frequencies_hz: np.ndarray) -> np.ndarray:
    """exp(-pi f t*), with t* falling from 1 s at 0.1 Hz to 0.5 s at 1 Hz (Choy and Cormier, 1986).

    From 30 to 90 degrees t* hardly depends on distance, since most of it arises in the upper mantle.
    """
    t_star_s = np.interp(np.log10(np.maximum(frequencies_hz, 1e-3)), _T_STAR_LOG10_HZ, _T_STAR_S)
    return np.exp(-np.pi * frequencies_hz * t_star_s)
