"""Station time corrections from the first seconds of P, which all come from the hypocentre."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scmodule.signals import tuning
from scmodule.signals.arrays import MIN_STATIONS
from scmodule.signals.conditioning import Spectra

_RATE_HZ = 10.0
_GROUP_DELAY_CYCLES = 0.416  # of a causal four-pole Butterworth low-pass, in periods of its corner


@dataclass(frozen=True)
class _Pass:
    """One round of correlation: its band, its window about P, and how far a station may shift."""

    band_hz: tuple[float, float]
    window_s: tuple[float, float]
    max_shift_s: float

    @property
    def lag_s(self) -> float:
        """Group delay of the filter."""
        return _GROUP_DELAY_CYCLES / self.band_hz[1]


@dataclass(frozen=True, eq=False)
class _Match:
    """Per station: its delay, its sign, and its correlation with the beam of the others."""

    delays_s: np.ndarray
    polarity: np.ndarray
    correlation: np.ndarray


@dataclass(frozen=True, eq=False)
class Alignment:
    """Per station: how late P is against the array's mean (s), its sign, and its correlation with the rest.

    `onset_s` is when P sets in on the aligned beam, relative to the prediction; None if it is not clear.
    """

    delays_s: np.ndarray
    polarity: np.ndarray
    correlation: np.ndarray
    onset_s: float | None
    rise: float = np.inf

    @property
    def quality(self) -> float:
        """The correlation that the better two fifths of the stations reach.

        It counts less the less P has risen above the noise: the microseism is so regular that it aligns too.
        """
        return float(np.quantile(self.correlation, tuning.QUALITY_QUANTILE)) * float(
            np.interp(self.rise, tuning.TRUST_RISES, tuning.TRUST_FACTORS)
        )


def align(spectra: Spectra, nyquist_hz: np.ndarray) -> Alignment:
    """Cross-correlate each station of one array with the beam of the others, until the shifts settle.

    Where the first attempt matches poorly, a band above the microseism is tried, then later windows, for
    an earthquake that begins faintly.
    """
    coarse = _Pass(tuning.COARSE_BAND_HZ, tuning.COARSE_WINDOW_S, tuning.COARSE_SHIFT_S)
    above_microseism = _Pass(
        tuning.ABOVE_MICROSEISM_BAND_HZ, tuning.ABOVE_MICROSEISM_WINDOW_S, tuning.ABOVE_MICROSEISM_SHIFT_S
    )
    fast = nyquist_hz >= tuning.FINE_BAND_HZ[1]
    attempts = [(coarse, 0.0)]
    if fast.all():
        attempts.append((above_microseism, 0.0))
    attempts += [(coarse, late_s) for late_s in tuning.LATER_WINDOWS_S]
    best = None
    for first, late_s in attempts:
        found = _attempt(spectra, fast, first, late_s, refine=first is coarse)
        if best is None or found.quality > best.quality + tuning.RETRY_GAIN:
            best = found
        if best.quality >= tuning.GOOD_ALIGNMENT:
            break
    assert best is not None
    return best


def _attempt(spectra: Spectra, fast: np.ndarray, first: _Pass, late_s: float, *, refine: bool) -> Alignment:
    """Align in the band of `first`, `late_s` after predicted P; then `refine` the `fast` stations."""
    times_s = spectra.times_s(_RATE_HZ) - late_s
    near = (times_s > tuning.ALIGNMENT_SPAN_S[0]) & (times_s < tuning.ALIGNMENT_SPAN_S[1])
    times_s = times_s[near]
    no_prior_s = np.zeros(len(fast))
    coarse = spectra.traces(first.band_hz, _RATE_HZ, causal=True)[:, near]
    match = _correlate(coarse, times_s, first, no_prior_s, None)
    # Centre the window on the onset, which an error in depth or origin time moves for all stations alike.
    onset_s = _onset_s(_beam(coarse, times_s, match.delays_s, match.polarity), times_s - first.lag_s)
    shift_s = onset_s or 0.0
    if abs(shift_s) > tuning.RECENTRE_BEYOND_S:
        match = _correlate(coarse, times_s - shift_s, first, no_prior_s, None)
    delays_s, polarity, correlation = match.delays_s, match.polarity, match.correlation
    rise = _rise(coarse, times_s + late_s, shift_s + late_s)
    if refine and fast.sum() >= MIN_STATIONS:
        second = _Pass(tuning.FINE_BAND_HZ, tuning.FINE_WINDOW_S, tuning.FINE_SHIFT_S)
        fine = spectra.rows(fast).traces(second.band_hz, _RATE_HZ, causal=True)[:, near]
        refined = _correlate(fine, times_s - shift_s, second, delays_s[fast], polarity[fast])
        if np.median(refined.correlation) > tuning.FINE_ARRAY_CORRELATION:
            trusted = refined.correlation > tuning.FINE_STATION_CORRELATION
            delays_s[fast] = np.where(trusted, refined.delays_s, delays_s[fast])
            correlation[fast] = np.maximum(correlation[fast], refined.correlation)
            beam = _beam(fine, times_s, delays_s[fast], polarity[fast])
            sharper_s = _onset_s(beam, times_s - second.lag_s)
            onset_s = onset_s if sharper_s is None else sharper_s
    if onset_s is not None:
        onset_s += late_s
    return Alignment(delays_s, polarity, correlation, onset_s, rise)


def _correlate(
    traces: np.ndarray, times_s: np.ndarray, step: _Pass, prior_s: np.ndarray, polarity: np.ndarray | None
) -> _Match:
    """Delays, signs and correlation coefficients. Signs are searched for unless `polarity` gives them."""
    reach = round(step.max_shift_s * _RATE_HZ)
    size = round((step.window_s[1] - step.window_s[0]) * _RATE_HZ)
    rows = np.arange(len(traces))
    prior = np.rint(prior_s * _RATE_HZ).astype(int)
    first = np.searchsorted(times_s, step.window_s[0]) + prior - reach
    cut = traces[rows[:, None], first[:, None] + np.arange(size + 2 * reach)]
    cut = cut / np.maximum(np.abs(cut).max(axis=1, keepdims=True), 1e-30)
    shifted = sliding_window_view(cut, size, axis=1)
    shifted = shifted / np.maximum(np.linalg.norm(shifted, axis=2, keepdims=True), 1e-12)
    # A mild preference for small shifts decides between cycles that fit about equally.
    preference = 1.0 - tuning.SHIFT_PENALTY * np.linspace(-1, 1, 2 * reach + 1) ** 2
    signs = np.ones(len(traces)) if polarity is None else polarity
    lag = np.full(len(traces), reach)
    templates = np.tile(_most_typical(shifted, reach), (len(traces), 1)) if polarity is None else None
    weight = np.ones(len(traces))
    for _ in range(tuning.ALIGNMENT_ROUNDS):
        if templates is None:
            members = shifted[rows, lag] * (signs * weight)[:, None]
            templates = (members.sum(axis=0) - members).astype(np.float32)
            templates /= np.maximum(np.linalg.norm(templates, axis=1, keepdims=True), 1e-12)
        match = (shifted @ templates[:, :, None])[:, :, 0]
        templates = None
        if polarity is None:
            upright = (match * preference).max(axis=1)
            flipped = -(match * preference).min(axis=1)
            signs = np.where(flipped > upright + tuning.FLIP_MARGIN, -1.0, 1.0)
        match = match * signs[:, None]
        lag = (match * preference).argmax(axis=1)
        weight = np.clip(match[rows, lag], tuning.LEAST_BEAM_CORRELATION, 1.0) ** 2
    # A parabola through the best lag and its neighbours places the peak between samples.
    inner = np.clip(lag, 1, 2 * reach - 1)
    left, centre, right = (match[rows, inner + offset] for offset in (-1, 0, 1))
    fraction = np.clip(0.5 * (right - left) / np.maximum(2 * centre - left - right, 1e-6), -1.0, 1.0)
    delays_s = (prior + inner + fraction - reach) / _RATE_HZ
    delays_s = delays_s - np.median(delays_s - prior_s)
    majority_sign = 1 if signs.sum() >= 0 else -1
    return _Match(delays_s, signs * majority_sign, match[rows, lag])


def _rise(traces: np.ndarray, times_s: np.ndarray, from_s: float) -> float:
    """The stations' median ratio of the rms from `from_s` on to that of the noise before P."""

    def power(start_s: float) -> np.ndarray:
        window = (times_s >= start_s) & (times_s < start_s + tuning.RISE_WINDOW_S)
        return np.mean(traces[:, window].astype(float) ** 2, axis=1)

    signal = power(from_s)
    noise = power(max(times_s[0], tuning.ONSET_NOISE_FROM_S))
    return float(np.sqrt(np.median(signal / np.maximum(noise, 1e-300))))


def _most_typical(shifted: np.ndarray, reach: int) -> np.ndarray:
    """The window that, at their best shifts, resembles the other stations most. A raw beam may cancel."""
    stride = math.ceil(len(shifted) / tuning.TEMPLATE_CANDIDATES)
    candidates = shifted[::stride, reach]
    resemblance = np.abs(shifted[:, ::2] @ candidates.T).max(axis=1).sum(axis=0)
    return candidates[resemblance.argmax()]


def _beam(traces: np.ndarray, times_s: np.ndarray, delays_s: np.ndarray, polarity: np.ndarray) -> np.ndarray:
    index = np.arange(len(times_s)) + np.rint(delays_s * _RATE_HZ).astype(int)[:, None]
    aligned = np.take_along_axis(traces, np.clip(index, 0, len(times_s) - 1), axis=1).astype(float)
    about_p = (times_s > tuning.BEAM_SCALING_S[0]) & (times_s < tuning.BEAM_SCALING_S[1])
    size = np.sqrt((aligned[:, about_p] ** 2).mean(axis=1))
    return (polarity / np.maximum(size, 1e-30)) @ aligned


def _onset_s(beam: np.ndarray, times_s: np.ndarray) -> float | None:
    """Where the beam first leaves the noise and a tenth of its early peak, so that noise does not set it."""
    noise = np.sqrt(
        np.mean(beam[(times_s > tuning.ONSET_NOISE_FROM_S) & (times_s < -tuning.ONSET_SEARCH_S)] ** 2)
    )
    search = np.abs(times_s) <= tuning.ONSET_SEARCH_S
    amplitude = np.abs(beam[search])
    above = np.flatnonzero(
        amplitude > max(tuning.ONSET_OVER_NOISE * noise, tuning.ONSET_PEAK_SHARE * amplitude.max())
    )
    return float(times_s[search][above[0]]) if len(above) and above[0] > 0 else None
