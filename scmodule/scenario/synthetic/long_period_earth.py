"""Long-period waves in ak135, for synthetic records. They share no code with the inversion.

The equations of spheroidal motion (Takeuchi and Saito 1972) are integrated from the core to the surface,
with gravity in Cowling's approximation, for an upward force at the station. By reciprocity its strain at
depth gives the station's motion. The crust is layered and there is no sea. Units are km, g/cm3 and GPa.
"""

import logging
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import eval_legendre, lpmv

from scmodule.config.atomic import atomic_path
from scmodule.config.locations import cache_folder
from scmodule.earth.geodesy import EARTH_RADIUS_KM
from scmodule.scenario.synthetic import rays

log = logging.getLogger(__name__)

CORNER_HZ = 0.055
PERIOD_S = 2400.0
DAMPING_PER_S = np.log(300.0) / PERIOD_S
OMEGAS = 2 * np.pi * np.arange(int(1.25 * CORNER_HZ * PERIOD_S)) / PERIOD_S - 1j * DAMPING_PER_S
DISTANCES_DEG = np.arange(15.0, 111.0)
# None lies on a discontinuity, where strain has two values.
DEPTHS_KM = np.r_[1:20:3, 21, 25, 30, 34, 36, 44, 54:100:12, 115:700:25].astype(float)

_FORMAT = 1
_CORE_KM, _CORE_P_KM_S, _CORE_DENSITY = 2891.5, 8.0, 9.9
_DISCONTINUITIES_KM = (0.0, 20.0, 35.0, 410.0, 660.0)
_STEP_KM = 20.0
_AT_ONCE = 3000  # waves, which then fit the processor's cache
_GRAVITY_KM_S2 = 0.00995
_Q_DEPTHS_KM, _SHEAR_Q = (80.0, 220.0, 670.0), (600.0, 80.0, 143.0, 312.0)  # PREM's
_SLOWNESS_S_RAD, _SPARE_DEGREES, _FADE_DEGREES = 900.0, 25.0, 90.0  # slower waves than S are left out


def low_pass(frequencies_hz: np.ndarray) -> np.ndarray:
    return np.exp(-((frequencies_hz / CORNER_HZ) ** 8))


@cache
def strains() -> np.ndarray:
    """Spectra (DEPTHS_KM, DISTANCES_DEG, 4, OMEGAS) of strain per N, computed once and kept on disk.

    The components are radial-radial, transverse-transverse, down-down and radial-down.
    """
    path = cache_folder() / f"synthetic-long-periods-{_FORMAT}.npy"
    try:
        return np.load(path)
    except (OSError, ValueError, EOFError):
        log.info("computing long-period waves, once, for %s", path)
    computed = _strains()
    try:
        with atomic_path(path) as draft, draft.open("wb") as file:
            np.save(file, computed)
    except OSError as error:
        log.warning("cannot cache long-period waves: %s", error)
    return computed


@cache
def _material(depth_km: float) -> tuple[float, ...]:
    return tuple(rays.material(depth_km, name).item() for name in "psr")


def _moduli(depth_km: float, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Lame's two parameters, with the loss and dispersion of a constant Q in shear, and the density."""
    vp, vs, density = _material(depth_km)
    shear_q = _SHEAR_Q[np.searchsorted(_Q_DEPTHS_KM, depth_km)]
    rigidity = density * vs**2 * (1 + np.log(omega * (0.5j / np.pi)) * (2 / np.pi / shear_q))
    return density * (vp**2 - 4 / 3 * vs**2) - 2 / 3 * rigidity, rigidity, density


def _stepped(y: np.ndarray, from_km: float, to_km: float, omega: np.ndarray, k: np.ndarray) -> np.ndarray:
    """U, V and their tractions R, S (4, solutions, waves), one Runge-Kutta step higher in a uniform shell."""
    middle_km = (from_km + to_km) / 2
    lame, mu, density = _moduli(middle_km, omega)
    radius, per_modulus = EARTH_RADIUS_KM - middle_km, 1 / (lame + 2 * mu)
    gamma = mu * (3 * lame + 2 * mu) * per_modulus / radius**2
    inertia, weight, wave = density * omega**2, density * _GRAVITY_KM_S2 / radius, k / radius
    poisson, coupling, per_mu = lame * per_modulus, k * (weight - 2 * gamma), 1 / mu
    on_u, on_r = 4 * (gamma - weight) - inertia, -4 / radius * mu * per_modulus
    on_v = k**2 * gamma + (k**2 - 2) * mu / radius**2 - inertia

    def slope(y: np.ndarray) -> np.ndarray:
        u, v, r, s = y
        return np.array(
            [
                poisson * (wave * v - 2 / radius * u) + per_modulus * r,
                v / radius - wave * u + per_mu * s,
                on_u * u + coupling * v + on_r * r + wave * s,
                coupling * u + on_v * v - wave * poisson * r - 3 / radius * s,
            ]
        )

    series = y
    for order in (4, 3, 2, 1):
        series = y + (from_km - to_km) / order * slope(series)
    return series


def _inverse(matrix: np.ndarray) -> np.ndarray:
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def _motions(omega: np.ndarray, k: np.ndarray) -> dict[float, np.ndarray]:
    """U, V, R and S (4, waves) at each of DEPTHS_KM, under a unit load on the surface."""
    even_km = np.r_[np.arange(100.0, _CORE_KM, _STEP_KM), _CORE_KM]
    levels_km = np.unique(np.r_[DEPTHS_KM, _DISCONTINUITIES_KM, even_km])[::-1].tolist()
    decay = np.sqrt((k**2 + 0.25) / (EARTH_RADIUS_KM - _CORE_KM) ** 2 - (omega / _CORE_P_KM_S) ** 2)
    y = np.zeros((4, 2, len(k)), np.complex64)
    y[0, 0], y[1, 1], y[2, 0] = 1.0, 1.0, _CORE_DENSITY * (_GRAVITY_KM_S2 - omega**2 / decay)
    # The two solutions are recombined at each level, or the faster-growing one would swamp the other.
    shallow = []
    for from_km, to_km in pairwise(levels_km):
        y = _stepped(y, from_km, to_km, omega, k)
        recombination = _inverse(y[:2])
        y = y[:, :1] * recombination[0] + y[:, 1:] * recombination[1]
        if to_km <= DEPTHS_KM[-1]:
            shallow.append((to_km, y[2:].copy(), recombination))
    motion, motions = _inverse(y[2:])[:, 0] / EARTH_RADIUS_KM**2, {}
    for depth_km, impedance, recombination in reversed(shallow):
        motions[depth_km] = np.concatenate([motion, np.sum(impedance * motion, axis=1)])
        motion = np.sum(recombination * motion, axis=1)
    return motions


def _strains() -> np.ndarray:
    fading_from = OMEGAS.real[:, None] * _SLOWNESS_S_RAD + _SPARE_DEGREES
    degrees = np.arange(int(fading_from.max() + _FADE_DEGREES))
    taper = np.cos(np.pi / 2 * np.clip((degrees - fading_from) / _FADE_DEGREES, 0, 1)) ** 2
    needed = taper > 1e-6
    frequency, degree = np.nonzero(needed)
    omega, k = (
        OMEGAS[frequency].astype(np.complex64),
        np.sqrt(degree * (degree + 1) + 1e-9).astype(np.float32),
    )
    parts = [_motions(omega[n : n + _AT_ONCE], k[n : n + _AT_ONCE]) for n in range(0, len(k), _AT_ONCE)]
    motions = {depth_km: np.hstack([part[depth_km] for part in parts]) for depth_km in DEPTHS_KM.tolist()}

    cosine, sine = np.cos(np.radians(DISTANCES_DEG)), np.sin(np.radians(DISTANCES_DEG))
    level = eval_legendre(degrees[:, None], cosine)
    tilt = lpmv(1, degrees[:, None], cosine)
    across = tilt * cosine / sine
    along = -across - (degrees * (degrees + 1))[:, None] * level

    def summed(values: np.ndarray, harmonic: np.ndarray) -> np.ndarray:
        by_degree = np.zeros(needed.shape, complex)
        by_degree[needed] = values
        return ((by_degree * taper * (2 * degrees + 1) / (4 * np.pi)) @ harmonic).T

    table = []
    for depth_km in DEPTHS_KM.tolist():
        (u, v, r, s), (lame, mu, _), radius = (
            motions[depth_km],
            _moduli(depth_km, omega),
            EARTH_RADIUS_KM - depth_km,
        )
        stretch = summed(u / radius, level)
        components = [
            stretch + summed(v / k / radius, along),
            stretch + summed(v / k / radius, across),
            summed((r - lame * (2 * u - k * v) / radius) / (lame + 2 * mu), level),
            summed(s / (2 * mu * k), tilt),
        ]
        table.append(np.stack(components, axis=1))
    return (1e-15 * np.array(table)).astype(np.complex64)
