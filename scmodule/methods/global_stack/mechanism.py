"""A double couple from the first 45 s of P, by grid search over strike, dip and rake.

Each trial mechanism predicts P, pP and sP at every station, and is given the source time function that
fits best. That function may not be negative, so the fit tells thrust from normal faulting.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from scmodule.earth.mechanisms import auxiliary_plane, moment_tensor, plane_of
from scmodule.earth.radiation import p_group_amplitudes
from scmodule.methods.global_stack import tuning
from scmodule.model import Mechanism, Observation
from scmodule.signals import broadband, conditioning, ray_amplitudes
from scmodule.signals.arrays import thin
from scmodule.signals.durations import depth_phase_lag_s
from scmodule.signals.verdicts import azimuthal_gap_deg

Style = Literal["thrust", "normal", "strike-slip"]

_SPAN_S = 400  # of the predictions' transform, so that the filters' ringing does not wrap round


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
        slowness_s_km = ray_amplitudes.source_slowness_s_km(
            depth_km, self.distance_deg.clip(*tuning.RAY_DISTANCES_DEG)
        )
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


def other_plane(mechanism: Mechanism) -> Mechanism:
    """The auxiliary plane, with its angles in the ranges of the search's own."""
    return _conventional(*astuple(auxiliary_plane(mechanism)))


def style_of(mechanism: Mechanism) -> Style:
    """By which of the P, null and T axes is steepest."""
    names: tuple[Style, ...] = ("normal", "strike-slip", "thrust")
    return names[int(_steepest_axis(plane_of(mechanism)))]


def _steepest_axis(planes_deg: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigh(moment_tensor(planes_deg))[1][..., 2, :]).argmax(axis=-1)


@cache
def _coarse_grid() -> tuple[np.ndarray, np.ndarray]:
    """Planes and their styles. One of a double couple's two planes always dips 45 degrees or more."""
    step = tuning.GRID_STEP_DEG
    axes = (
        np.arange(0.0, 360.0, step),
        np.arange(45.0, 90.0, step),
        np.arange(-180.0, 180.0, tuning.RAKE_STEP_DEG),
    )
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
        scale = (energy + tuning.NODAL_ENERGY_FLOOR * energy.mean(axis=1, keepdims=True)) ** (
            -self.evening / 2
        )
        amplitudes *= scale[..., None]
        pairs *= scale[..., None] ** 2
        # The normal equations for the pulses' moments, of all mechanisms at once.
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
    usable = [
        o
        for o in observations
        if broadband.is_broadband(o) and o.after_p_s >= tuning.MECHANISM_WINDOW_S + tuning.MAX_SHIFT_S
    ]
    gauged = [o for o in usable if o.channel.gain_counts_per_m_s]
    calibrated = len(gauged) >= min(len(usable), tuning.GAINS_NEEDED * tuning.MECHANISM_LEAST_STATIONS)
    usable = gauged if calibrated else usable
    if len(usable) < tuning.MECHANISM_LEAST_STATIONS:
        return None
    usable = [usable[row] for row in thin([o.channel for o in usable], tuning.MECHANISM_MOST_STATIONS, 0.0)]
    rays = Rays.to(usable)
    shifted = _displacements(usable)
    evening = tuning.CALIBRATED_EVENING if calibrated else 1.0
    if calibrated:
        shifted = shifted / ray_amplitudes.counts_per_source_unit(usable, depth_km)[:, None, None]
    norms = np.maximum(np.linalg.norm(shifted[:, tuning.MAX_SHIFT_S], axis=1), 1e-300)
    sizes = np.minimum(norms / np.median(norms), tuning.LARGEST_AMPLITUDE) ** (1 - evening)
    shifted = shifted * (sizes / norms)[:, None, None]
    # A great earthquake starts small, yet its first motions say most about the sign.
    energy = np.maximum.accumulate((shifted[:, tuning.MAX_SHIFT_S] ** 2).mean(axis=0))
    emphasis = ((energy / energy[-1] + tuning.EMPHASIS_FLOOR) ** -0.5).astype(np.float32)
    shifted = (shifted * emphasis).astype(np.float32)

    planes_deg, styles = _coarse_grid()
    problem = _Problem(rays, shifted[:, tuning.MAX_SHIFT_S], evening, emphasis)
    depths_km = [depth_km]
    if depth_km < tuning.TRUSTED_DEPTH_KM:
        depths_km = [max(factor * depth_km, tuning.SHALLOWEST_KM) for factor in tuning.DEPTH_FACTORS]
    fits, predictions = zip(*(problem.solve(planes_deg, trial_km) for trial_km in depths_km), strict=True)
    level, best = np.unravel_index(np.argmax(fits), np.shape(fits))
    rival = np.max(np.array(fits)[:, styles != styles[best]])
    distinct = bool(1.0 - rival > (1.0 - fits[level][best]) * (1.0 + tuning.DISTINCT_MISFIT_MARGIN))
    distinct &= azimuthal_gap_deg(rays.azimuth_deg) <= tuning.DISTINCT_GAP_DEG

    plane_deg, predicted = planes_deg[best], predictions[level]
    for step_deg in tuning.REFINING_STEPS_DEG:
        # Each station takes the time shift at which it best matches the prediction so far.
        unit = shifted / np.linalg.norm(shifted, axis=2, keepdims=True).clip(1e-20)
        lag = np.einsum("slt,st->sl", unit, predicted)
        problem = replace(problem, observed=shifted[np.arange(len(shifted)), lag.argmax(axis=1)])
        near_deg = plane_deg + step_deg * (np.indices((5, 5, 5)).reshape(3, -1).T - 2)
        fit, predicted = problem.solve(near_deg, depths_km[level])
        plane_deg = near_deg[fit.argmax()]
    return MechanismFit(_conventional(*map(float, plane_deg)), depths_km[level], float(fit.max()), distinct)


def _displacements(observations: Sequence[Observation]) -> np.ndarray:
    """Filtered displacement in count seconds at 1 Hz: (stations, time shifts, samples)."""
    spectra = conditioning.transform(
        broadband.as_recorded(observations),
        tuning.MECHANISM_BEFORE_P_S,
        tuning.MECHANISM_WINDOW_S + tuning.MECHANISM_AFTER_S,
        0.5,
    )
    counts = spectra.filtered(_low_pass(spectra.frequencies_hz), 1.0)
    first = round(-tuning.MECHANISM_LEAD_S - tuning.MAX_SHIFT_S - spectra.start_s)
    samples = tuning.MECHANISM_LEAD_S + tuning.MECHANISM_WINDOW_S + 2 * tuning.MAX_SHIFT_S
    velocity = broadband.high_passed(counts, 1.0, observations)[:, first : first + samples]
    return sliding_window_view(
        np.cumsum(velocity, axis=1) - velocity / 2,
        tuning.MECHANISM_LEAD_S + tuning.MECHANISM_WINDOW_S,
        axis=1,
    )


def _low_pass(frequencies_hz: np.ndarray) -> np.ndarray:
    return conditioning.band_pass(frequencies_hz, (1e-6, tuning.MECHANISM_HIGHEST_HZ), causal=True)


def _conventional(strike_deg: float, dip_deg: float, rake_deg: float) -> Mechanism:
    if dip_deg > 90.0:
        strike_deg, dip_deg, rake_deg = strike_deg + 180.0, 180.0 - dip_deg, -rake_deg
    return Mechanism(strike_deg % 360.0, dip_deg, (rake_deg + 180.0) % 360.0 - 180.0)


def _pulses(rays: Rays, depth_km: float) -> np.ndarray:
    """Filtered, attenuated triangles of moment rate: float32 (stations, 3 phases, pulses, samples)."""
    frequencies_hz = fft.rfftfreq(_SPAN_S)
    width_s = tuning.PULSE_HALF_WIDTH_S
    starts_s = np.arange(
        tuning.FIRST_PULSE_S, tuning.MECHANISM_WINDOW_S - tuning.LAST_PULSE_MARGIN_S, width_s
    )
    shape = _low_pass(frequencies_hz) * broadband.standard_response(frequencies_hz)
    shape *= ray_amplitudes.attenuation(frequencies_hz)
    shape *= np.sinc(frequencies_hz * width_s) ** 2
    timed = shape * np.exp(
        -2j * np.pi * np.outer(starts_s + width_s + tuning.MECHANISM_LEAD_S, frequencies_hz)
    )
    arrives = np.stack(
        [
            depth_phase_lag_s(name, depth_km, rays.distance_deg)
            < tuning.MECHANISM_WINDOW_S + tuning.LATE_PHASE_MARGIN_S
            for name in ("P", "pP", "sP")
        ],
        1,
    )
    phases = (rays.phase_spectra(depth_km, frequencies_hz) * arrives[..., None]).astype(np.complex64)
    return fft.irfft(phases[:, :, None] * timed.astype(np.complex64), _SPAN_S)[
        ..., : tuning.MECHANISM_LEAD_S + tuning.MECHANISM_WINDOW_S
    ]


def _non_negative_fit(normal: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Least squares with x >= 0 by coordinate descent, for n normal equations (k, k, n) and (k, n).

    Returns x and the variance that it explains.
    """
    x, residual = np.zeros_like(right), right.copy()
    for _ in range(tuning.DESCENT_SWEEPS):
        for k in range(len(right)):
            change = np.maximum(residual[k] / (normal[k, k] + 1e-20), -x[k])
            x[k] += change
            residual -= normal[k] * change
    return x, (x * (right + residual)).sum(axis=0)
