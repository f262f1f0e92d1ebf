"""When the stations shake strongly at high frequency: a measure of duration that needs no coherence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.imaging.aligned import AlignedArray
from scmodule.imaging.track import radiating
from scmodule.model import Event

SMOOTHING_S = 8.0
_BANDS_HZ = ((0.6, 2.0), (0.25, 0.5))  # the second for records of one sample a second
_RATE_HZ = 5
_STRONG_LEVEL = 0.68


@dataclass(frozen=True, eq=False)
class Envelope:
    """The stations' mean amplitude above the noise, each second after P, with its peak at 1."""

    times_s: np.ndarray
    amplitude: np.ndarray
    strong: np.ndarray
    high_frequency: bool

    @property
    def strong_until_s(self) -> float:
        return float(self.times_s[self.strong].max(initial=SMOOTHING_S))

    def share_located(self, times_s: np.ndarray, located: np.ndarray) -> float:
        """The share of the strong shaking's energy that falls in the `located` windows at `times_s`."""
        energy = np.interp(times_s, self.times_s, self.strong * self.amplitude**2, left=0.0, right=0.0)
        return float(energy[located].sum() / max(energy.sum(), 1e-30))


def measure_envelope(event: Event, arrays: Sequence[AlignedArray], until_s: float) -> Envelope:
    fast = sum(o.rate_hz >= 4 for array in arrays for o in array.observations) >= 3
    times_s = np.arange(0.0, min(until_s, max(array.spectra.last_s.max() for array in arrays)))
    powers, valids = [], []
    for array in arrays:
        spectra = array.spectra.rows(np.flatnonzero([o.rate_hz >= 4 or not fast for o in array.observations]))
        squares = spectra.traces(_BANDS_HZ[not fast], _RATE_HZ).astype(np.float64) ** 2
        running = np.cumsum(squares, axis=1)

        def mean_power(
            first_s: np.ndarray,
            last_s: np.ndarray,
            running: np.ndarray = running,
            start_s: float = spectra.start_s,
        ) -> np.ndarray:
            first, last = (
                np.clip(np.rint((t - start_s) * _RATE_HZ).astype(int), 0, running.shape[1] - 1)
                for t in (first_s, last_s)
            )
            return (running[:, last] - running[:, first]) / np.maximum(last - first, 1)

        noise = mean_power(np.array([-20.0]), np.array([-8.0]))
        powers.append(
            np.maximum(mean_power(times_s - SMOOTHING_S / 2, times_s + SMOOTHING_S / 2) - noise, 0.0)
        )
        valids.append(times_s + SMOOTHING_S / 2 <= spectra.last_s[:, None])
    amplitude = _common_shape(np.sqrt(np.concatenate(powers)), np.concatenate(valids))
    strong = radiating(event, times_s, amplitude, SMOOTHING_S, _STRONG_LEVEL)
    return Envelope(times_s, amplitude / amplitude[strong].max(initial=1e-30), strong, fast)


def _common_shape(amplitudes: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Fit amplitudes (stations, times) as a gain per station times one curve; records may end anywhere."""
    amplitudes, shape = amplitudes * valid, np.ones(amplitudes.shape[1])
    for _ in range(4):
        gains = amplitudes @ shape / np.maximum(valid @ shape**2, 1e-300)
        scaled = amplitudes / np.maximum(gains, 1e-300)[:, None]
        # One station's glitch or local earthquake must not pass for the source.
        scaled = np.minimum(scaled, 3.0 * shape) if _ else scaled
        shape = scaled.sum(axis=0) / np.maximum(valid.sum(axis=0), 1)
    return shape
