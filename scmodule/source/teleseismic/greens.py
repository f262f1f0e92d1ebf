"""Seismograms of point sources anywhere near the hypocentre, from the shipped table."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, signal

from scmodule.earth.geodesy import KM_PER_DEG, seismic_distance_azimuth
from scmodule.earth.traveltimes import p_slowness_s_per_deg, p_time_s
from scmodule.signals.broadband import STANDARD_SENSOR_S
from scmodule.source.teleseismic.bands import STEP_S, Band, high_passed
from scmodule.source.teleseismic.table import DEPTHS_KM, DISTANCES_DEG, TIMES_S, table
from scmodule.source.teleseismic.waveforms import Waveforms

_FINE = round(STEP_S)  # samples for each of the table's, which makes them 1 s apart
_LEAD_S = 64  # of zeros before the table's first sample: room for half the widest triangle
_FIRST_S = TIMES_S[0] - _LEAD_S
_WATER_KM_S, _WATER_DENSITY = 1.5, 1.03
_FLOOR_P_KM_S, _FLOOR_S_KM_S, _FLOOR_DENSITY = 6.3, 3.6, 2.85  # the crust's mean, for the water's waves
_COAST_KM = 30.0  # a plate interface lies about this deep below the coast
_WRAPPED_SHARE = 1e-2


@dataclass(frozen=True)
class Sea:
    """The water over a fault: `trench_km` deep at its top, and shoaling to nothing over its deep part."""

    trench_km: float = 0.0

    def below_floor_km(self, depth_km: np.ndarray) -> np.ndarray:
        """From a depth below sea level."""
        return depth_km - np.interp(depth_km, [self.trench_km, _COAST_KM], [self.trench_km, 0.0])

    def water_km(self, below_floor_km: float) -> float:
        return self.trench_km * max(1 - below_floor_km / _COAST_KM, 0.0)


@dataclass(frozen=True, eq=False)
class Points:
    """Point sources with tensors (points, 3, 3) in N m, north, east and down. Depths are below sea level.

    The moment rate of each is a triangle of the band's step either side of `time_s` after the origin.
    """

    latitude: np.ndarray
    longitude: np.ndarray
    depth_km: np.ndarray
    tensor_nm: np.ndarray
    time_s: np.ndarray


def seismograms(
    points: Points, waveforms: Waveforms, band: Band, times_s: np.ndarray, sea: Sea
) -> np.ndarray:
    """Displacement in m (points, stations, times) as `band` leaves it, at times after each station's P.

    A source straight above or below the hypocentre is heard at the predicted P: the origin time and the
    depth of a first location trade against each other, and only their sum is known.
    """
    distance_deg, azimuth_deg = seismic_distance_azimuth(
        points.latitude[:, None], points.longitude[:, None], waveforms.latitude, waveforms.longitude
    )
    hypocentre_km = waveforms.hypocentre[2]
    delay_s = p_time_s(hypocentre_km, distance_deg) - p_time_s(hypocentre_km, waveforms.distance_deg)
    delay_s += points.time_s[:, None]
    column = np.clip(np.rint(distance_deg - DISTANCES_DEG[0]), 0, len(DISTANCES_DEG) - 1).astype(int)
    terms = _terms(points.tensor_nm, azimuth_deg)
    position = np.interp(sea.below_floor_km(points.depth_km), DEPTHS_KM, np.arange(len(DEPTHS_KM)))
    total = np.zeros((*distance_deg.shape, len(times_s)), np.float32)
    for row in range(int(position.min()), int(np.ceil(position.max())) + 1):
        share = 1 - np.abs(position - row)
        if not (near := share > 0).any():
            continue
        traces = _traces(row, band, sea.water_km(DEPTHS_KM[row]))
        sample = np.rint(times_s - delay_s[near, :, None] - _FIRST_S).astype(int)
        values = traces[column[near, :, None], np.clip(sample, 0, traces.shape[1] - 1)]
        weights = (terms[near] * share[near, None, None]).astype(np.float32)
        total[near] += np.einsum("pstc,psc->pst", values, weights)
    return total


def mean_power(waveforms: Waveforms, band: Band, times_s: np.ndarray) -> np.ndarray:
    """The square of the displacement (stations, times) that 1 N m of no particular mechanism causes."""
    row = int(np.argmin(np.abs(DEPTHS_KM - max(waveforms.hypocentre[2], 20.0))))
    column = np.rint(waveforms.distance_deg - DISTANCES_DEG[0]).astype(int)
    traces = _traces(row, band, 0.0)[column[:, None], np.rint(times_s - _FIRST_S).astype(int)]
    return traces.astype(float) ** 2 @ [4 / 15, 4 / 5, 4 / 5]


def _terms(tensor_nm: np.ndarray, azimuth_deg: np.ndarray) -> np.ndarray:
    """M_DD, M_RR - M_TT and 2 M_RD (points, stations, 3)."""
    (nn, ne, nd), (_, ee, ed), (_, _, dd) = np.moveaxis(tensor_nm, 0, -1)[..., None]
    azimuth = np.radians(azimuth_deg)
    horizontal = (nn - ee) * np.cos(2 * azimuth) + 2 * ne * np.sin(2 * azimuth)
    shear = 2 * (nd * np.cos(azimuth) + ed * np.sin(azimuth))
    return np.stack(np.broadcast_arrays(dd, horizontal, shear), axis=-1)


@lru_cache(maxsize=64)
def _traces(row: int, band: Band, water_km: float) -> np.ndarray:
    """One depth of the table, filtered (distances, seconds from _FIRST_S, 3)."""
    dry = table().traces[row]
    traces = dry[:, :3] + _from_water(dry[:, 3], DEPTHS_KM[row], water_km) if water_km else dry[:, :3]
    fine = traces.reshape(-1, len(TIMES_S)).astype(np.float32) @ _filter_matrix(band)
    return np.ascontiguousarray(fine.reshape(len(dry), 3, -1).transpose(0, 2, 1))


@lru_cache(maxsize=16)
def _filter_matrix(band: Band) -> np.ndarray:
    """The standard sensor, the band, the finer sampling and the triangle, as one matrix."""
    impulses = np.pad(np.eye(len(TIMES_S)), ((0, 0), (_LEAD_S // _FINE, 0)))
    filtered = band.filtered(high_passed(impulses, 1 / STANDARD_SENSOR_S))
    fine = signal.resample_poly(filtered, _FINE, 1, axis=1)
    triangle = np.bartlett(2 * round(band.step_s) + 1)
    matrix = signal.fftconvolve(fine, triangle[None] / triangle.sum(), "same", axes=1)
    matrix[:, 0] = 0.0  # stands for all earlier times
    return matrix.astype(np.float32)


def _from_water(surface: np.ndarray, depth_km: float, water_km: float) -> np.ndarray:
    """What a flat sea adds to the three terms (distances, 3, times), from the table's fourth.

    The wave from the station lifts the sea floor. The water's inertia and ringing press back on it, and send
    plane P and S down to the source (Aki and Richards 2002, section 5.2). The sum holds all reverberations.
    """
    count = fft.next_fast_len(2 * len(TIMES_S))
    damping = -np.log(_WRAPPED_SHARE) / (count * STEP_S)
    decay = np.exp(-damping * (TIMES_S - TIMES_S[0]))
    omega = 2 * np.pi * fft.rfftfreq(count, STEP_S) - 1j * damping
    p = p_slowness_s_per_deg(0.0, DISTANCES_DEG)[:, None] / KM_PER_DEG
    eta_w, eta_p, eta_s = (np.sqrt(speed**-2 - p**2) for speed in (_WATER_KM_S, _FLOOR_P_KM_S, _FLOOR_S_KM_S))
    bend = _FLOOR_S_KM_S**-2 - 2 * p**2
    stiffness = _FLOOR_DENSITY * _FLOOR_S_KM_S**2 * (bend**2 + 4 * p**2 * eta_p * eta_s)
    load = _WATER_DENSITY * omega * np.tan(omega * eta_w * water_km) / eta_w
    compliance = eta_p / (1j * omega * _FLOOR_S_KM_S**2 * stiffness)
    lift_km = 1e-3 * fft.rfft(surface * decay, count)
    traction = load * lift_km / (1 - load * compliance)
    p_wave = traction * bend / stiffness * np.exp(-1j * omega * eta_p * depth_km)
    s_wave = -traction * 2 * p * eta_p / stiffness * np.exp(-1j * omega * eta_s * depth_km)
    radial = p * (p * p_wave + eta_s * s_wave)
    vertical = eta_p**2 * p_wave - p * eta_s * s_wave
    shear = -(p * eta_p * p_wave + bend * s_wave / 2)
    spectra = np.stack([vertical - radial / 2, radial / 2, shear], axis=1)
    # The fourth term is timed from the same P as the others, so no further shift is needed.
    return fft.irfft(spectra, count)[..., : len(TIMES_S)] / decay
