"""For how long the source radiated, from the shortest periods recorded, where PP is faint.

This bounds the moment rate and sets the band. Long periods alone cannot: their noise passes for slow slip.
"""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from scmodule.model import Observation

_BAND_HZ = (0.5, 2.0)
_SLOW_BAND = (0.25, 0.45)  # of the sampling rate, for records too slow for that band
_STEP_S = 4.0
_SMOOTHING_STEPS = 3
_LEVEL = 0.5  # of the peak amplitude; the coda of a shallow source lies below it
_LONGEST_LULL_S = 60.0  # what follows a longer one is PP, or another earthquake


def radiating_s(observations: Sequence[Observation], seen_s: float) -> float:
    """After P, at most `seen_s`: when the stations' median envelope falls below half its peak for good."""
    times_s = np.arange(0.0, seen_s + _STEP_S, _STEP_S)
    power = np.nanmedian([_relative_power(each, times_s) for each in observations], axis=0)
    peak = int(np.nanargmax(power))
    strong_s = times_s[peak:][power[peak:] >= _LEVEL**2 * power[peak]]
    before_lull = np.diff(strong_s, append=np.inf) > _LONGEST_LULL_S
    return min(float(strong_s[np.argmax(before_lull)]), seen_s)


def _relative_power(observation: Observation, times_s: np.ndarray) -> np.ndarray:
    """Above the noise, as a share of its peak. NaN after the record's end."""
    rate_hz = observation.rate_hz
    band_hz = np.minimum(_BAND_HZ, np.multiply(_SLOW_BAND, rate_hz))
    sections = signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
    energy = np.cumsum(signal.sosfilt(sections, observation.samples.astype(float)) ** 2)
    sample_s = np.arange(len(energy)) / rate_hz - observation.before_p_s
    half_s = _SMOOTHING_STEPS * _STEP_S / 2
    ends_s = np.minimum(np.r_[-half_s, times_s + half_s], sample_s[-1])
    noise, *power = np.interp(ends_s, sample_s, energy) - np.interp(ends_s - 2 * half_s, sample_s, energy)
    above = np.maximum(np.array(power) - noise, 1e-6 * max(power))
    return np.where(times_s <= observation.after_p_s, above / above.max(), np.nan)
