"""The filters that records and Green's functions share."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import signal

STEP_S = 4.0  # of the prepared records and of the table
CORNER_HZ = 0.095  # of `anti_alias`

_CYCLES_PER_STEP = 0.4  # at the upper corner, which is a little below the Nyquist frequency
# The lower corner lets through periods of several durations, which hold the moment, as far as sensors allow.
_LONGEST_PERIOD_IN_DURATIONS = 4.0
_LOWER_CORNERS_HZ = (0.002, 0.01)
_DELAY_IN_PERIODS = 0.42  # of a four-pole Butterworth low-pass, in periods of its corner


def anti_alias(frequencies_hz: np.ndarray, corner_hz: float = CORNER_HZ) -> np.ndarray:
    """A steep low-pass of zero phase, which holds for complex frequencies too."""
    return np.exp(-((frequencies_hz / corner_hz) ** 8))


@dataclass(frozen=True)
class Band:
    """A causal Butterworth band-pass. `step_s` spaces the fitted samples and the source's triangles."""

    low_hz: float
    high_hz: float
    step_s: float

    @classmethod
    def for_duration(cls, duration_s: float, step_s: float, highest_hz: float) -> "Band":
        """For a rupture of this duration, in steps of about `step_s`."""
        step_s = STEP_S * max(round(step_s / STEP_S), 1)
        low_hz = float(np.clip(1 / (_LONGEST_PERIOD_IN_DURATIONS * duration_s), *_LOWER_CORNERS_HZ))
        return cls(low_hz, min(_CYCLES_PER_STEP / step_s, highest_hz), step_s)

    @property
    def independent_share(self) -> float:
        """Of the samples: less than 1 where they are finer than the band needs."""
        return self.high_hz * self.step_s / _CYCLES_PER_STEP

    @property
    def stride(self) -> int:
        return round(self.step_s / STEP_S)

    @property
    def delay_s(self) -> float:
        return _DELAY_IN_PERIODS / self.high_hz

    def filtered(self, traces: np.ndarray) -> np.ndarray:
        """Along the last axis, whose samples lie STEP_S apart."""
        return signal.sosfilt(_butterworth(4, self.high_hz, "lowpass"), high_passed(traces, self.low_hz))


def high_passed(traces: np.ndarray, corner_hz: float) -> np.ndarray:
    """Behind two poles, as a seismometer has them."""
    return signal.sosfilt(_butterworth(2, corner_hz, "highpass"), traces)


@lru_cache(maxsize=64)
def _butterworth(poles: int, corner_hz: float, kind: str) -> np.ndarray:
    return signal.butter(poles, corner_hz, kind, fs=1 / STEP_S, output="sos")
