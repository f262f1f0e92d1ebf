"""When the stations shake strongly at high frequency: a measure of duration that needs no coherence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.imaging.aligned import AlignedArray
from scmodule.imaging.conditioning import Spectra
from scmodule.imaging.track import radiating
from scmodule.model import Event

SMOOTHING_S = 8.0
_BANDS_HZ = ((0.6, 2.0), (0.25, 0.5))  # the second for records of one sample a second
_RATE_HZ = 5
_NOISE_AT_S = -12.0
_STRONG_LEVEL = 0.68


@dataclass(frozen=True, eq=False)
class Envelope:
    """The stations' median amplitude above the noise, each second after P, with its peak at 1."""

    times_s: np.ndarray
    amplitude: np.ndarray
    strong: np.ndarray

    @property
    def strong_until_s(self) -> float:
        return float(self.times_s[self.strong].max(initial=SMOOTHING_S))

    def share_located(self, times_s: np.ndarray, located: np.ndarray, until_s: float) -> float:
        """The share of the strong shaking before `until_s`, loudest part foremost, in `located` windows."""
        energy = np.interp(times_s, self.times_s, self.strong * self.amplitude**4, left=0.0, right=0.0)
        energy[times_s > until_s] = 0.0
        return float(energy[located].sum() / max(energy.sum(), 1e-30))


def measure_envelope(event: Event, arrays: Sequence[AlignedArray], until_s: float) -> Envelope:
    fast = sum(o.rate_hz >= 4 for array in arrays for o in array.observations) >= 3
    times_s = np.arange(0.0, min(until_s, max(array.spectra.last_s.max() for array in arrays)))
    parts = [
        _amplitudes(
            array.spectra.rows(np.flatnonzero([o.rate_hz >= 4 or not fast for o in array.observations])),
            _BANDS_HZ[not fast],
            times_s,
        )
        for array in arrays
    ]
    amplitude = _common_shape(np.concatenate(parts))
    strong = radiating(event, times_s, amplitude, SMOOTHING_S, _STRONG_LEVEL)
    return Envelope(times_s, amplitude / amplitude[strong].max(initial=1e-30), strong)


def _amplitudes(spectra: Spectra, band_hz: tuple[float, float], times_s: np.ndarray) -> np.ndarray:
    """Smoothed rms above the noise, (stations, times); NaN where a record has ended."""
    running = np.cumsum(spectra.traces(band_hz, _RATE_HZ).astype(np.float64) ** 2, axis=1)
    centres = np.rint((np.r_[_NOISE_AT_S, times_s] - spectra.start_s) * _RATE_HZ).astype(int)
    half = round(SMOOTHING_S * _RATE_HZ / 2)
    energy = running.take(centres + half, axis=1, mode="clip") - running.take(
        centres - half, axis=1, mode="clip"
    )
    amplitudes = np.sqrt(np.maximum(energy[:, 1:] - energy[:, :1], 0.0))
    return np.where(times_s + SMOOTHING_S / 2 <= spectra.last_s[:, None], amplitudes, np.nan)


def _common_shape(amplitudes: np.ndarray) -> np.ndarray:
    """Fit amplitudes as a gain per station times one curve: the median, which long codas cannot move."""
    valid = np.isfinite(amplitudes)
    middle = np.maximum(valid.sum(axis=0) - 1, 0)[None] // 2
    shape = np.ones(amplitudes.shape[1])
    for _ in range(3):
        gains = np.nan_to_num(amplitudes) @ shape / np.maximum(valid @ shape**2, 1e-300)
        ranked = np.sort(amplitudes / np.maximum(gains, 1e-300)[:, None], axis=0)
        shape = np.nan_to_num(np.take_along_axis(ranked, middle, 0)[0])
    return shape
