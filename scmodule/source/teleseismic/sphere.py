"""The whole long-period wavefield of a layered, anelastic sphere, from which the shipped table is made.

By reciprocity, the upward motion that a moment tensor causes at a station is the tensor's product with the
strain that an upward force at the station causes at the source. That strain is solved for each frequency and
angular degree with spectral elements in radius, as in the direct solution method (Geller and Ohminato 1994),
from the energy of Dahlen and Tromp (1998, section 8.6). So P, its depth phases, PcP, PP, PPP and the W phase
are all in it. Gravity acts, but the waves do not change it (Cowling's approximation).

Lengths are km, densities g/cm3 and moduli GPa. Time goes as exp(i omega t).
"""

from dataclasses import dataclass
from importlib.resources import files
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import fft
from scipy.linalg import solve_banded
from scipy.special import erfc

from scmodule.earth.geodesy import EARTH_RADIUS_KM
from scmodule.signals.ray_amplitudes import material
from scmodule.source.teleseismic.bands import anti_alias

_CRUST_EDGES_KM = (0.0, 20.0, 35.0, 45.0)  # a graded crust, so that strain does not jump with depth
_MANTLE_EDGES_KM = (210.0, 410.0, 660.0, 2740.0, 2891.5)
_CORE_P_KM_S, _CORE_DENSITY = 8.0, 9.9  # a uniform fluid like the top of the core
_GRAVITY_KM_S2 = 0.01  # within 7% throughout the mantle
_FOUR_PI_G = 8.39e-7  # per s2 and g/cm3
_ORDER = 4
_BAND = 2 * _ORDER + 1
_ELEMENT_KM = (55.0, 85.0)  # above and below 660 km: about one S wavelength at the highest frequency
_REFERENCE_RAD_S = 2 * np.pi  # at which the model's speeds hold
_PERIOD_S = 3200.0  # of the Fourier series
_WRAPPED_SHARE = 1e-3  # what the complex frequency leaves of waves one period late
# Degrees fade out beyond the slowness of regional S, and over enough of them not to ring at 20 degrees.
_SLOWNESS_S_RAD = 950.0
_FADE_DEGREES = 22.0
_SPARE_DEGREES = 70.0
_STRAIN_PER_N, _METRES_PER_N = 1e-15, 1e-12  # the unit of force is 1 GPa km2


@dataclass(frozen=True, eq=False)
class _Operators:
    """Banded matrices for U and V at each node, from the surface down.

    `elastic` and `anelastic` (3, bands, unknowns) are polynomials in sqrt(l (l + 1)).
    """

    edges_km: np.ndarray
    elastic: np.ndarray
    anelastic: np.ndarray
    mass: np.ndarray


def responses(
    depths_km: np.ndarray,
    distances_deg: np.ndarray,
    start_s: np.ndarray,
    times_s: np.ndarray,
    corner_hz: float,
) -> np.ndarray:
    """Upward displacement in m (depths, distances, 4, times) behind `anti_alias`, for sources that step up.

    Times count from `start_s` (depths, distances). With R towards the station, T across and D down, the
    first three terms multiply M_DD, M_RR - M_TT and 2 M_RD of a deviatoric tensor in N m. The fourth is for
    an upward force of 1 N on the surface.
    """
    operators = _operators()
    damping = -np.log(_WRAPPED_SHARE) / _PERIOD_S
    omegas = 2 * np.pi * np.arange(int(1.3 * corner_hz * _PERIOD_S)) / _PERIOD_S - 1j * damping
    harmonics = _harmonics(len(_degree_weights(omegas[-1].real)), np.radians(distances_deg))
    spectra = np.stack([_spectrum(operators, omega, depths_km, harmonics) for omega in omegas], axis=-1)
    spectra *= anti_alias(omegas / (2 * np.pi), corner_hz) / (1j * omegas)
    spectra *= np.exp(1j * omegas * (start_s + times_s[0])[..., None, None])
    step_s = times_s[1] - times_s[0]
    series = fft.irfft(spectra, round(_PERIOD_S / step_s))[..., : len(times_s)] / step_s
    return series * np.exp(damping * (times_s - times_s[0]))


def rigidity_pa(depths_km: np.ndarray) -> np.ndarray:
    _, vs_km_s, density, _, _ = _medium(depths_km)
    return 1e9 * density * vs_km_s**2


def _medium(depths_km: np.ndarray) -> np.ndarray:
    """P speed, S speed, density, and Q of P and of S (5, depths): ak135-f (Montagner and Kennett 1996)."""
    lines = (files("obspy.taup") / "data" / "ak135f_no_mud.nd").read_text().splitlines()
    model = np.array([row for line in lines if len(row := line.split()) == 6], dtype=float)
    medium = np.array([np.interp(depths_km, model[:, 0], column) for column in model.T[1:]])
    for n in np.flatnonzero(depths_km < _CRUST_EDGES_KM[-1]):
        medium[:3, n] = np.array(material(depths_km[n])) * [1.0, 1.0, 1e-3]
    return medium


def _shapes(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values and slopes (positions, nodes) of an element's Lagrange polynomials, on -1 to 1."""
    nodes = -np.cos(np.pi * np.arange(_ORDER + 1) / _ORDER)
    series = np.linalg.inv(legendre.legvander(nodes, _ORDER))
    return legendre.legval(positions, series).T, legendre.legval(positions, legendre.legder(series)).T


def _operators() -> _Operators:
    edges_km = list(_CRUST_EDGES_KM)
    for top_km, bottom_km in pairwise((_CRUST_EDGES_KM[-1], *_MANTLE_EDGES_KM)):
        count = int(np.ceil((bottom_km - top_km) / _ELEMENT_KM[bottom_km > 660.0]))
        edges_km += np.linspace(top_km, bottom_km, count + 1)[1:].tolist()
    size = 2 * (_ORDER * (len(edges_km) - 1) + 1)
    matrices = np.zeros((7, size, size))
    for n, (top_km, bottom_km) in enumerate(pairwise(edges_km)):
        unknowns = slice(2 * _ORDER * n, 2 * _ORDER * (n + 1) + 2)
        matrices[:, unknowns, unknowns] += _element(top_km, bottom_km)
    banded = np.zeros((7, 2 * _BAND + 1, size))
    for offset in range(-_BAND, _BAND + 1):
        columns = slice(max(offset, 0), size + min(offset, 0))
        banded[:, _BAND - offset, columns] = np.diagonal(matrices, offset, 1, 2)
    return _Operators(np.array(edges_km), banded[:3], banded[3:6], banded[6])


def _element(top_km: float, bottom_km: float) -> np.ndarray:
    """The three elastic, three anelastic and one mass matrix (7, unknowns, unknowns) of a shell."""
    positions, weights = legendre.leggauss(_ORDER + 2)
    half_km = (bottom_km - top_km) / 2
    depths_km = top_km + half_km * (1 + positions)
    radius_km, weights = EARTH_RADIUS_KM - depths_km, weights * half_km
    vp, vs, density, q_p, q_s = _medium(depths_km)
    value, slope = _shapes(positions)
    u, v = np.kron(value, [1, 0]), np.kron(value, [0, 1])
    r_du, r_dv = (np.kron(-slope / half_km, pick) * radius_km[:, None] for pick in ([1, 0], [0, 1]))

    def square(modulus: np.ndarray, constant: np.ndarray, linear: np.ndarray) -> np.ndarray:
        """The integral of modulus x (constant + L linear)^2, by powers of L."""
        a, b = constant.T * modulus * weights, linear.T * modulus * weights
        return np.array([a @ constant, a @ linear + b @ constant, b @ linear])

    def stiffness(p_modulus: np.ndarray, rigidity: np.ndarray) -> np.ndarray:
        return (
            square(p_modulus - 4 / 3 * rigidity, r_du + 2 * u, -v)
            + square(rigidity / 3, 2 * r_du - 2 * u, v)
            + square(rigidity, r_dv - v, u)
            + square(rigidity, 0 * v, v)
            - square(2 * rigidity, v, 0 * v)
        )

    p_modulus, rigidity, inertia = density * vp**2, density * vs**2, density * radius_km**2
    mass = square(inertia, u, 0 * u)[0] + square(inertia, v, 0 * v)[0]
    elastic = stiffness(p_modulus, rigidity)
    weight = density * _GRAVITY_KM_S2 * radius_km
    elastic[0] += square(_FOUR_PI_G * density * inertia - 4 * weight, u, 0 * u)[0]
    elastic[1] += square(weight, u, v)[1]
    return np.array([*elastic, *stiffness(p_modulus / q_p, rigidity / q_s), mass])


def _degree_weights(omega_rad_s: float) -> np.ndarray:
    middle = omega_rad_s * _SLOWNESS_S_RAD + _SPARE_DEGREES
    degrees = np.arange(int(middle + 3 * _FADE_DEGREES))
    return (2 * degrees + 1) / (4 * np.pi) * erfc((degrees - middle) / _FADE_DEGREES) / 2


def _harmonics(count: int, arcs: np.ndarray) -> np.ndarray:
    """P_l, its derivative by the arc, and P_l'' - cot P_l' (3, degrees, arcs)."""
    degree, cosine, sine = np.arange(count)[:, None], np.cos(arcs), np.sin(arcs)
    value = legendre.legvander(cosine, count - 1).T
    slope = degree * (cosine * value - np.roll(value, 1, axis=0)) / sine
    return np.array([value, slope, -2 * cosine / sine * slope - degree * (degree + 1) * value])


def _core_stiffness(omega: complex, count: int, radius_km: float) -> np.ndarray:
    """r^2 times the normal stress per unit of U on a fluid sphere, by degree."""
    x = omega * radius_km / _CORE_P_KM_S
    ratio = np.zeros(count + 1, complex)  # j_(l+1) / j_l, which is stable downwards
    for degree in range(count - 1, -1, -1):
        ratio[degree] = 1 / ((2 * degree + 3) / x - ratio[degree + 1])
    inertia = omega**2 * radius_km / (np.arange(count) - x * ratio[:-1])
    return _CORE_DENSITY * radius_km**2 * (_GRAVITY_KM_S2 - inertia)


def _spectrum(
    operators: _Operators, omega: complex, depths_km: np.ndarray, harmonics: np.ndarray
) -> np.ndarray:
    """The four terms (depths, distances, 4) for an impulse."""
    weights = _degree_weights(omega.real)
    wavenumbers = np.sqrt(np.arange(len(weights)) * np.arange(1, len(weights) + 1))
    stiffness = operators.elastic + 2 / np.pi * np.log(1j * omega / _REFERENCE_RAD_S) * operators.anelastic
    stiffness[0] -= omega**2 * operators.mass
    core = _core_stiffness(omega, len(weights), EARTH_RADIUS_KM - operators.edges_km[-1])
    force = np.eye(1, stiffness.shape[-1], dtype=complex)[0]
    motion = np.empty((len(force), len(weights)), complex)
    for degree, wavenumber in enumerate(wavenumbers):
        matrix = stiffness[0] + wavenumber * (stiffness[1] + wavenumber * stiffness[2])
        matrix[_BAND, -2] += core[degree]
        motion[:, degree] = solve_banded((_BAND, _BAND), matrix, force, overwrite_ab=True, check_finite=False)
    motion *= weights

    element = np.searchsorted(operators.edges_km, depths_km, side="right") - 1
    half_km = np.diff(operators.edges_km)[element] / 2
    value, slope = _shapes((depths_km - operators.edges_km[element]) / half_km - 1)
    nodes = motion.reshape(-1, 2, len(weights))[_ORDER * element[:, None] + np.arange(_ORDER + 1)]
    u, v = np.einsum("dn,dncl->cdl", value, nodes)
    du, dv = np.einsum("dn,dncl->cdl", -slope / half_km[:, None], nodes)
    radius_km, divisor = (
        (EARTH_RADIUS_KM - depths_km)[:, None],
        np.where(wavenumbers > 0, wavenumbers, np.inf),
    )
    level, tilt, curvature = harmonics[:, : len(weights)]
    vertical = (du - (u - wavenumbers * v / 2) / radius_km) @ level
    horizontal = (v / divisor / radius_km / 2) @ curvature
    shear = ((dv + (wavenumbers * u - v) / radius_km) / divisor / 2) @ tilt
    surface = np.broadcast_to(motion[0] @ level, vertical.shape)
    terms = np.stack([vertical, horizontal, shear, surface], axis=-1)
    return terms * [_STRAIN_PER_N, _STRAIN_PER_N, _STRAIN_PER_N, _METRES_PER_N]
