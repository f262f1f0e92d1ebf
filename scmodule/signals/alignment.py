"""Station time corrections from the first seconds of P, which all come from the hypocentre."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scmodule.signals.conditioning import Spectra

_RATE_HZ = 10.0
_ONSET_SEARCH_S = 8.0
_FLIP_MARGIN = 0.15
_TRUST_BY_RISE = (1.3, 2.0, 4.0), (0.5, 0.8, 1.0)
_GOOD_MATCH, _WORTH_A_RETRY = 0.75, 0.1


@dataclass(frozen=True)
class _Pass:
    band_hz: tuple[float, float]
    window_s: tuple[float, float]
    max_shift_s: float

    @property
    def lag_s(self) -> float:
        """Group delay of the causal four-pole low-pass."""
        return 0.416 / self.band_hz[1]


# Long periods first: they cannot skip a cycle, and leave the short ones a fraction of one to find.
_COARSE = _Pass((0.08, 0.4), (-4.0, 12.0), 4.0)
_ABOVE_MICROSEISM = _Pass((0.45, 1.5), (-2.0, 10.0), 2.5)
_FINE = _Pass((0.3, 1.2), (-1.0, 9.0), 0.8)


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
        return float(np.quantile(self.correlation, 0.6)) * float(np.interp(self.rise, *_TRUST_BY_RISE))


def align(spectra: Spectra, nyquist_hz: np.ndarray) -> Alignment:
    """Cross-correlate each station of one array with the beam of the others, until the shifts settle.

    Where the first attempt matches poorly, a band above the microseism is tried, then later windows, for
    an earthquake that begins faintly.
    """
    fast = nyquist_hz >= _FINE.band_hz[1]
    attempts = [
        (_COARSE, 0.0),
        *[(_ABOVE_MICROSEISM, 0.0)] * bool(fast.all()),
        (_COARSE, 10.0),
        (_COARSE, 20.0),
    ]
    best = None
    for first, late_s in attempts:
        found = _attempt(spectra, fast, first, late_s)
        if best is None or found.quality > best.quality + _WORTH_A_RETRY:
            best = found
        if best.quality >= _GOOD_MATCH:
            break
    assert best is not None
    return best


def _attempt(spectra: Spectra, fast: np.ndarray, first: _Pass, late_s: float) -> Alignment:
    """Align in the band of `first`, `late_s` after predicted P, then finely where stations are `fast`."""
    times_s = spectra.times_s(_RATE_HZ) - late_s
    near = np.abs(times_s - 5.0) < 40.0
    times_s, no_prior_s = times_s[near], np.zeros(len(fast))
    coarse = spectra.traces(first.band_hz, _RATE_HZ, causal=True)[:, near]
    delays_s, polarity, correlation = _correlate(coarse, times_s, first, no_prior_s, None)
    # Centre the window on the onset, which an error in depth or origin time moves for all stations alike.
    onset_s = _onset_s(_beam(coarse, times_s, delays_s, polarity), times_s - first.lag_s)
    shift_s = onset_s or 0.0
    if abs(shift_s) > 1.5:
        delays_s, polarity, correlation = _correlate(coarse, times_s - shift_s, first, no_prior_s, None)
    rise = _rise(coarse, times_s + late_s, shift_s + late_s)
    if first is _COARSE and fast.sum() >= 3:
        fine = spectra.rows(fast).traces(_FINE.band_hz, _RATE_HZ, causal=True)[:, near]
        refined_s, _, match = _correlate(fine, times_s - shift_s, _FINE, delays_s[fast], polarity[fast])
        if np.median(match) > 0.5:
            delays_s[fast] = np.where(match > 0.4, refined_s, delays_s[fast])
            correlation[fast] = np.maximum(correlation[fast], match)
            sharper_s = _onset_s(_beam(fine, times_s, delays_s[fast], polarity[fast]), times_s - _FINE.lag_s)
            onset_s = onset_s if sharper_s is None else sharper_s
    return Alignment(delays_s, polarity, correlation, None if onset_s is None else onset_s + late_s, rise)


def _correlate(
    traces: np.ndarray, times_s: np.ndarray, step: _Pass, prior_s: np.ndarray, polarity: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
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
    preference = 1.0 - 0.15 * np.linspace(-1, 1, 2 * reach + 1) ** 2
    signs = np.ones(len(traces)) if polarity is None else polarity
    lag = np.full(len(traces), reach)
    templates = np.tile(_most_typical(shifted, reach), (len(traces), 1)) if polarity is None else None
    weight = np.ones(len(traces))
    for _ in range(4):
        if templates is None:
            members = shifted[rows, lag] * (signs * weight)[:, None]
            templates = (members.sum(axis=0) - members).astype(np.float32)
            templates /= np.maximum(np.linalg.norm(templates, axis=1, keepdims=True), 1e-12)
        match = (shifted @ templates[:, :, None])[:, :, 0]
        templates = None
        if polarity is None:
            signs = np.where(
                -(match * preference).min(axis=1) > (match * preference).max(axis=1) + _FLIP_MARGIN, -1.0, 1.0
            )
        match = match * signs[:, None]
        lag = (match * preference).argmax(axis=1)
        weight = np.clip(match[rows, lag], 0.05, 1.0) ** 2
    inner = np.clip(lag, 1, 2 * reach - 1)
    left, centre, right = (match[rows, inner + offset] for offset in (-1, 0, 1))
    fraction = np.clip(0.5 * (right - left) / np.maximum(2 * centre - left - right, 1e-6), -1.0, 1.0)
    delays_s = (prior + inner + fraction - reach) / _RATE_HZ
    return delays_s - np.median(delays_s - prior_s), signs * (1 if signs.sum() >= 0 else -1), match[rows, lag]


def _rise(traces: np.ndarray, times_s: np.ndarray, from_s: float) -> float:
    """The stations' median ratio of the rms in the 12 s `from_s` on to that of the noise before P."""
    signal, noise = (
        np.mean(traces[:, (times_s >= start_s) & (times_s < start_s + 12.0)].astype(float) ** 2, axis=1)
        for start_s in (from_s, max(times_s[0], -20.0))
    )
    return float(np.sqrt(np.median(signal / np.maximum(noise, 1e-300))))


def _most_typical(shifted: np.ndarray, reach: int) -> np.ndarray:
    """The window that, at their best shifts, resembles the other stations most. A raw beam may cancel."""
    candidates = shifted[:: -(-len(shifted) // 16), reach]
    resemblance = np.abs(shifted[:, ::2] @ candidates.T).max(axis=1).sum(axis=0)
    return candidates[resemblance.argmax()]


def _beam(traces: np.ndarray, times_s: np.ndarray, delays_s: np.ndarray, polarity: np.ndarray) -> np.ndarray:
    index = np.arange(len(times_s)) + np.rint(delays_s * _RATE_HZ).astype(int)[:, None]
    aligned = np.take_along_axis(traces, np.clip(index, 0, len(times_s) - 1), axis=1).astype(float)
    size = np.sqrt((aligned[:, np.abs(times_s - 2.0) < 12.0] ** 2).mean(axis=1))
    return (polarity / np.maximum(size, 1e-30)) @ aligned


def _onset_s(beam: np.ndarray, times_s: np.ndarray) -> float | None:
    """Where the beam first leaves the noise and a tenth of its early peak, so that noise does not set it."""
    noise = np.sqrt(np.mean(beam[(times_s > -20.0) & (times_s < -_ONSET_SEARCH_S)] ** 2))
    search = np.abs(times_s) <= _ONSET_SEARCH_S
    amplitude = np.abs(beam[search])
    above = np.flatnonzero(amplitude > max(4.0 * noise, 0.1 * amplitude.max()))
    return float(times_s[search][above[0]]) if len(above) and above[0] > 0 else None
