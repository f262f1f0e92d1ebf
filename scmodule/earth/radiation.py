"""Far-field radiation of a double couple, and what a free surface does to it (Aki and Richards 2002).

Angles are degrees and all arguments broadcast. The take-off angle counts from the downward vertical.
"""

import numpy as np
from numpy.typing import ArrayLike


def _azimuthal_terms(
    strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike, azimuth_deg: ArrayLike
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The unit moment tensor's radial-radial, radial-down and down-down components."""
    dip, rake = np.radians(dip_deg), np.radians(rake_deg)
    phi = np.radians(np.subtract(azimuth_deg, strike_deg))
    down = np.sin(rake) * np.sin(2 * dip)
    radial = np.cos(rake) * np.sin(dip) * np.sin(2 * phi) - down * np.sin(phi) ** 2
    mixed = np.sin(rake) * np.cos(2 * dip) * np.sin(phi) - np.cos(rake) * np.cos(dip) * np.cos(phi)
    return radial, mixed, down


def p_radiation(
    strike_deg: ArrayLike,
    dip_deg: ArrayLike,
    rake_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    takeoff_deg: ArrayLike,
) -> np.ndarray:
    """P amplitude in [-1, 1], positive for compression (equation 4.89)."""
    radial, mixed, down = _azimuthal_terms(strike_deg, dip_deg, rake_deg, azimuth_deg)
    takeoff = np.radians(takeoff_deg)
    return radial * np.sin(takeoff) ** 2 + mixed * np.sin(2 * takeoff) + down * np.cos(takeoff) ** 2


def sv_radiation(
    strike_deg: ArrayLike,
    dip_deg: ArrayLike,
    rake_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    takeoff_deg: ArrayLike,
) -> np.ndarray:
    """SV amplitude in [-1, 1], positive towards a larger take-off angle (equation 4.90)."""
    radial, mixed, down = _azimuthal_terms(strike_deg, dip_deg, rake_deg, azimuth_deg)
    takeoff = np.radians(takeoff_deg)
    return 0.5 * (radial - down) * np.sin(2 * takeoff) + mixed * np.cos(2 * takeoff)


def _surface_terms(
    slowness_s_km: ArrayLike, vp_km_s: ArrayLike, vs_km_s: ArrayLike
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Vertical P slowness, 1/vs^2 - 2p^2, and the Rayleigh denominator."""
    squared = np.square(slowness_s_km)
    eta_p = np.sqrt(1.0 / np.square(vp_km_s) - squared)
    eta_s = np.sqrt(1.0 / np.square(vs_km_s) - squared)
    bend = 1.0 / np.square(vs_km_s) - 2.0 * squared
    return eta_p, bend, bend**2 + 4.0 * squared * eta_p * eta_s


def p_group_amplitudes(
    strike_deg: ArrayLike,
    dip_deg: ArrayLike,
    rake_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    slowness_s_km: ArrayLike,
    vp_km_s: ArrayLike,
    vs_km_s: ArrayLike,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Amplitudes of P, pP and sP that leave a half-space with one horizontal slowness.

    All three are on the scale of `p_radiation`, so they add up to the P group. They hold the surface's
    reflection coefficients (equations 5.27 and 5.31) and, for sP, the stronger excitation of S.
    """
    plane = (strike_deg, dip_deg, rake_deg, azimuth_deg)
    p, vp, vs = np.asarray(slowness_s_km), np.asarray(vp_km_s), np.asarray(vs_km_s)
    eta_p, bend, rayleigh = _surface_terms(p, vp, vs)
    takeoff_p_deg, takeoff_s_deg = np.degrees(np.arcsin(p * vp)), np.degrees(np.arcsin(p * vs))
    reflected = 1.0 - 2.0 * bend**2 / rayleigh
    converted = -4.0 * (vp / vs) ** 2 * p * eta_p * bend / rayleigh
    return (
        p_radiation(*plane, takeoff_p_deg),
        reflected * p_radiation(*plane, 180.0 - takeoff_p_deg),
        converted * sv_radiation(*plane, 180.0 - takeoff_s_deg),
    )


def surface_amplification(slowness_s_km: ArrayLike, vp_km_s: ArrayLike, vs_km_s: ArrayLike) -> np.ndarray:
    """Upward motion of a free surface per unit of incident P: 2 at vertical incidence."""
    eta_p, bend, rayleigh = _surface_terms(slowness_s_km, vp_km_s, vs_km_s)
    return 2.0 * np.asarray(vp_km_s) * eta_p * bend / (np.square(vs_km_s) * rayleigh)
