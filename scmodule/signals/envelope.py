"""When the stations shake strongly at high frequency: a measure of duration that needs no coherence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.model import Event
from scmodule.signals import durations
from scmodule.signals.aligned import AlignedArray
from scmodule.signals.backprojection.track import radiating
from scmodule.signals.conditioning import Spectra

_SMOOTHING_S = 9
_BANDS_HZ = ((0.6, 2.0), (0.25, 0.5))  # the second for records of one sample a second
_RATE_HZ = 5
_STRONG_LEVEL = 0.68


@dataclass(frozen=True, eq=False)
class Envelope:
    """The stations' median amplitude above the noise, each second after P, with its peak at 1."""

    times_s: np.ndarray
    amplitude: np.ndarray
    strong: np.ndarray

    @property
    def strong_until_s(self) -> float:
        return float(self.times_s[self.strong].max(initial=_SMOOTHING_S))

    def share_located(self, times_s: np.ndarray, located: np.ndarray, until_s: float) -> float:
        """The share of the strong shaking before `until_s`, loudest part foremost, in `located` windows."""
        energy = np.interp(times_s, self.times_s, self.strong * self.amplitude**4, left=0.0, right=0.0)
        energy[times_s > until_s] = 0.0
        return float(energy[located].sum() / max(energy.sum(), 1e-30))


def measure_envelope(event: Event, arrays: Sequence[AlignedArray], until_s: float) -> Envelope:
    fast = sum(o.rate_hz >= 4 for array in arrays for o in array.observations) >= 3
    times_s = np.arange(0.0, min(until_s, max(array.spectra.last_s.max() for array in arrays)))
    logarithms, valids = [], []
    for array in arrays:
        spectra = array.spectra.rows(np.flatnonzero([o.rate_hz >= 4 or not fast for o in array.observations]))
        if len(spectra.last_s):
            logarithms.append(_log_power(spectra, _BANDS_HZ[not fast], times_s))
            valids.append(times_s + _SMOOTHING_S / 2 <= spectra.last_s[:, None])
    amplitude = np.exp(0.5 * durations.median_shape(np.concatenate(logarithms), np.concatenate(valids)))
    strong = radiating(event, times_s, amplitude, _SMOOTHING_S, _STRONG_LEVEL)
    return Envelope(times_s, amplitude / amplitude[strong].max(initial=1e-30), strong)


def _log_power(spectra: Spectra, band_hz: tuple[float, float], times_s: np.ndarray) -> np.ndarray:
    """Logarithm of the smoothed power above the noise, (stations, times)."""
    own_s = spectra.times_s(1.0)
    power = durations.block_mean(spectra.traces(band_hz, _RATE_HZ).astype(np.float64) ** 2, _RATE_HZ)
    noise = durations.noise_power(power, own_s, spectra.first_s)[:, None]
    smooth = durations.centred_mean(power, _SMOOTHING_S).take(
        np.searchsorted(own_s, times_s), axis=1, mode="clip"
    )
    return np.log(np.maximum(smooth - noise, 0.05 * noise + 1e-300))
