"""A double couple from the first 45 s of P, by grid search over strike, dip and rake.

Each trial mechanism predicts P, pP and sP at every station, and is given the source time function that
fits best. That function may not be negative, so the fit tells thrust from normal faulting.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from scmodule.earth.radiation import p_group_amplitudes
from scmodule.model import Mechanism, Observation
from scmodule.signals import broadband, conditioning, ray_amplitudes
from scmodule.signals.arrays import thin
from scmodule.signals.durations import depth_phase_lag_s
from scmodule.signals.verdicts import azimuthal_gap_deg

Style = Literal["thrust", "normal", "strike-slip"]

WINDOW_S = 45
_LEAD_S = 6
_HIGHEST_HZ = 0.2
LEAST_STATIONS = 6
_MOST_STATIONS = 30
_PULSE_STARTS_S = np.arange(-3.0, WINDOW_S - 4, 3.75)
_MAX_SHIFT_S = 3
_SPAN_S = 400
_GRID_STEP_DEG = 20.0
_DEPTH_FACTORS = (0.6, 1.0, 1.5)
_RIVAL_MARGIN = 0.1


@dataclass(frozen=True, eq=False)
class Rays:
    """Where the stations lie as seen from the source."""

    azimuth_deg: np.ndarray
    distance_deg: np.ndarray

    @classmethod
    def to(cls, observations: Sequence[Observation]) -> "Rays":
        return cls(*np.array([(o.azimuth_deg, o.distance_deg) for o in observations]).T)

    def amplitudes(self, planes_deg: np.ndarray, depth_km: float) -> np.ndarray:
        """P, pP and sP (mechanisms, stations, 3) for rows of strike, dip and rake."""
        vp_km_s, vs_km_s, _ = ray_amplitudes.material(depth_km)
        slowness_s_km = ray_amplitudes.source_slowness_s_km(depth_km, self.distance_deg.clip(28.0, 95.0))
        strike, dip, rake = planes_deg.T[:, :, None]
        group = p_group_amplitudes(strike, dip, rake, self.azimuth_deg, slowness_s_km, vp_km_s, vs_km_s)
        return np.stack(group, axis=-1)

    def phase_spectra(self, depth_km: float, frequencies_hz: np.ndarray) -> np.ndarray:
        """Unit pulses at the times of P, pP and sP: (stations, 3, frequencies)."""
        lags_s = [depth_phase_lag_s(phase, depth_km, self.distance_deg) for phase in ("P", "pP", "sP")]
        return np.exp(-2j * np.pi * np.stack(lags_s, axis=1)[..., None] * frequencies_hz)


@dataclass(frozen=True, eq=False)
class MechanismFit:
    """The best double couple at `depth_km`, and the share of the waveforms' variance that it explains.

    `distinct` says that no mechanism of another style fits nearly as well. Both are None for a given one.
    """

    mechanism: Mechanism
    depth_km: float
    variance_reduction: float | None
    distinct: bool | None


def moment_tensor(planes_deg: np.ndarray) -> np.ndarray:
    """Unit tensors (..., 3, 3) in north, east, down for strike, dip and rake (..., 3)."""
    slip, normal = _slip_and_normal(planes_deg)
    dyad = slip[..., :, None] * normal[..., None, :]
    return dyad + np.swapaxes(dyad, -1, -2)


def _slip_and_normal(planes_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    strike, dip, rake = np.radians(np.moveaxis(planes_deg, -1, 0))
    along = np.stack([np.cos(strike), np.sin(strike), 0 * strike], axis=-1)
    up_dip = np.stack([np.cos(dip) * np.sin(strike), -np.cos(dip) * np.cos(strike), -np.sin(dip)], axis=-1)
    slip = np.cos(rake)[..., None] * along + np.sin(rake)[..., None] * up_dip
    return slip, np.cross(along, up_dip)


def plane_of(mechanism: Mechanism) -> np.ndarray:
    return np.array([mechanism.strike_deg, mechanism.dip_deg, mechanism.rake_deg])


def auxiliary_plane(mechanism: Mechanism) -> Mechanism:
    """The other nodal plane: its normal is the first one's slip."""
    slip, normal = _slip_and_normal(plane_of(mechanism))
    normal, slip = (slip, normal) if slip[2] <= 0 else (-slip, -normal)
    strike_deg, dip_deg = np.degrees([np.arctan2(-normal[0], normal[1]), np.arccos(min(-normal[2], 1.0))])
    along, up_dip = (_slip_and_normal(np.array([strike_deg, dip_deg, rake]))[0] for rake in (0.0, 90.0))
    return _conventional(
        float(strike_deg), float(dip_deg), float(np.degrees(np.arctan2(slip @ up_dip, slip @ along)))
    )


def style_of(mechanism: Mechanism) -> Style:
    """By which of the P, null and T axes is steepest."""
    names: tuple[Style, ...] = ("normal", "strike-slip", "thrust")
    return names[int(_steepest_axis(plane_of(mechanism)))]


def _steepest_axis(planes_deg: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigh(moment_tensor(planes_deg))[1][..., 2, :]).argmax(axis=-1)


@cache
def _coarse_grid() -> tuple[np.ndarray, np.ndarray]:
    """Planes and their styles. One of a double couple's two planes always dips 45 degrees or more."""
    step = _GRID_STEP_DEG
    axes = np.arange(0.0, 360.0, step), np.arange(45.0, 90.0, step), np.arange(-180.0, 180.0, 22.5)
    planes_deg = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    return planes_deg, _steepest_axis(planes_deg)


@dataclass(frozen=True, eq=False)
class _Problem:
    """Displacements (stations, samples) at 1 Hz, each divided by its norm to the power `evening`."""

    rays: Rays
    observed: np.ndarray
    evening: float
    emphasis: np.ndarray

    def solve(self, planes_deg: np.ndarray, depth_km: float) -> tuple[np.ndarray, np.ndarray]:
        """Each mechanism's variance reduction, and the best one's waveforms."""
        pulses = _pulses(self.rays, depth_km) * self.emphasis  # stations, phases, pulses, samples
        stations, _, count, _ = pulses.shape
        flat = pulses.reshape(stations, 3 * count, -1)
        gram = (flat @ flat.transpose(0, 2, 1)).reshape(stations, 3, count, 3, count).transpose(0, 1, 3, 2, 4)
        amplitudes = self.rays.amplitudes(planes_deg, depth_km).astype(np.float32)
        pairs = (amplitudes[..., :, None] * amplitudes[..., None, :]).reshape(len(planes_deg), stations, 9)
        # The predictions are evened out like the records, but a nodal one is not blown up.
        energy = np.einsum("msk,sk->ms", pairs, gram[..., 1:, 1:].sum(axis=(3, 4)).reshape(stations, 9))
        scale = (energy + 0.05 * energy.mean(axis=1, keepdims=True)) ** (-self.evening / 2)
        amplitudes *= scale[..., None]
        pairs *= scale[..., None] ** 2
        normal = gram.reshape(stations * 9, -1).T @ pairs.reshape(len(planes_deg), -1).T
        match = (flat @ self.observed[..., None]).reshape(stations * 3, count)
        right = match.T @ amplitudes.reshape(len(planes_deg), -1).T
        moments, explained = _non_negative_fit(normal.reshape(count, count, -1), right)
        best = explained.argmax()
        predicted = np.einsum("sp,k,spkt->st", amplitudes[best], moments[:, best], pulses, optimize=True)
        return explained / (self.observed**2).sum(), predicted


def search_mechanism(observations: Sequence[Observation], depth_km: float) -> MechanismFit | None:
    """Fit the broadband records' displacement. None if there are too few, or they end too soon.

    Amplitudes count where enough gains are known. Depth is searched coarsely, since it is often a default.
    """
    usable = [o for o in observations if broadband.is_broadband(o) and o.after_p_s >= WINDOW_S + _MAX_SHIFT_S]
    gauged = [o for o in usable if o.channel.gain_counts_per_m_s]
    calibrated = len(gauged) >= min(len(usable), 2 * LEAST_STATIONS)
    usable = gauged if calibrated else usable
    if len(usable) < LEAST_STATIONS:
        return None
    usable = [usable[row] for row in thin([o.channel for o in usable], _MOST_STATIONS, 0.0)]
    rays = Rays.to(usable)
    shifted = _displacements(usable)
    evening = 0.5 if calibrated else 1.0
    if calibrated:
        shifted = shifted / ray_amplitudes.counts_per_source_unit(usable, depth_km)[:, None, None]
    norms = np.maximum(np.linalg.norm(shifted[:, _MAX_SHIFT_S], axis=1), 1e-300)
    sizes = np.minimum(norms / np.median(norms), 4.0) ** (1 - evening)
    shifted = shifted * (sizes / norms)[:, None, None]
    # A great earthquake starts small, yet its first motions say most about the sign.
    energy = np.maximum.accumulate((shifted[:, _MAX_SHIFT_S] ** 2).mean(axis=0))
    emphasis = ((energy / energy[-1] + 0.03) ** -0.5).astype(np.float32)
    shifted = (shifted * emphasis).astype(np.float32)

    planes_deg, styles = _coarse_grid()
    problem = _Problem(rays, shifted[:, _MAX_SHIFT_S], evening, emphasis)
    depths_km = [max(factor * depth_km, 5.0) for factor in _DEPTH_FACTORS] if depth_km < 70.0 else [depth_km]
    fits, predictions = zip(*(problem.solve(planes_deg, trial_km) for trial_km in depths_km), strict=True)
    level, best = np.unravel_index(np.argmax(fits), np.shape(fits))
    rival = np.max(np.array(fits)[:, styles != styles[best]])
    distinct = bool(1.0 - rival > (1.0 - fits[level][best]) * (1.0 + _RIVAL_MARGIN))
    distinct &= azimuthal_gap_deg(rays.azimuth_deg) <= 180.0

    plane_deg, predicted = planes_deg[best], predictions[level]
    for step_deg in (_GRID_STEP_DEG / 2, _GRID_STEP_DEG / 5):
        lag = np.einsum(
            "slt,st->sl", shifted / np.linalg.norm(shifted, axis=2, keepdims=True).clip(1e-20), predicted
        )
        problem = replace(problem, observed=shifted[np.arange(len(shifted)), lag.argmax(axis=1)])
        near_deg = plane_deg + step_deg * (np.indices((5, 5, 5)).reshape(3, -1).T - 2)
        fit, predicted = problem.solve(near_deg, depths_km[level])
        plane_deg = near_deg[fit.argmax()]
    return MechanismFit(_conventional(*map(float, plane_deg)), depths_km[level], float(fit.max()), distinct)


def _displacements(observations: Sequence[Observation]) -> np.ndarray:
    """Filtered displacement in count seconds at 1 Hz: (stations, time shifts, samples)."""
    spectra = conditioning.transform(broadband.as_recorded(observations), 60.0, WINDOW_S + 10.0, 0.5)
    counts = spectra.filtered(_low_pass(spectra.frequencies_hz), 1.0)
    first = round(-_LEAD_S - _MAX_SHIFT_S - spectra.start_s)
    velocity = broadband.high_passed(counts, 1.0, observations)[:, first:][
        :, : _LEAD_S + WINDOW_S + 2 * _MAX_SHIFT_S
    ]
    return sliding_window_view(np.cumsum(velocity, axis=1) - velocity / 2, _LEAD_S + WINDOW_S, axis=1)


def _low_pass(frequencies_hz: np.ndarray) -> np.ndarray:
    return conditioning.band_pass(frequencies_hz, (1e-6, _HIGHEST_HZ), causal=True)


def _conventional(strike_deg: float, dip_deg: float, rake_deg: float) -> Mechanism:
    if dip_deg > 90.0:
        strike_deg, dip_deg, rake_deg = strike_deg + 180.0, 180.0 - dip_deg, -rake_deg
    return Mechanism(strike_deg % 360.0, dip_deg, (rake_deg + 180.0) % 360.0 - 180.0)


def _pulses(rays: Rays, depth_km: float) -> np.ndarray:
    """Filtered, attenuated triangles of moment rate: float32 (stations, 3 phases, pulses, samples)."""
    frequencies_hz = fft.rfftfreq(_SPAN_S)
    width_s = _PULSE_STARTS_S[1] - _PULSE_STARTS_S[0]
    shape = _low_pass(frequencies_hz) * broadband.standard_response(frequencies_hz)
    shape *= ray_amplitudes.attenuation(frequencies_hz)
    shape *= np.sinc(frequencies_hz * width_s) ** 2
    timed = shape * np.exp(-2j * np.pi * np.outer(_PULSE_STARTS_S + width_s + _LEAD_S, frequencies_hz))
    arrives = np.stack(
        [depth_phase_lag_s(name, depth_km, rays.distance_deg) < WINDOW_S + 5 for name in ("P", "pP", "sP")], 1
    )
    phases = (rays.phase_spectra(depth_km, frequencies_hz) * arrives[..., None]).astype(np.complex64)
    return fft.irfft(phases[:, :, None] * timed.astype(np.complex64), _SPAN_S)[..., : _LEAD_S + WINDOW_S]


def _non_negative_fit(normal: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Least squares with x >= 0 by coordinate descent, for n normal equations (k, k, n) and (k, n).

    Returns x and the variance that it explains.
    """
    x, residual = np.zeros_like(right), right.copy()
    for _ in range(12):
        for k in range(len(right)):
            change = np.maximum(residual[k] / (normal[k, k] + 1e-20), -x[k])
            x[k] += change
            residual -= normal[k] * change
    return x, (x * (right + residual)).sum(axis=0)
