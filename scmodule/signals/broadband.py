"""Long-period ground motion made causally, so that the large waves that follow cannot leak into the onset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from scmodule.model import Observation, PolesZeros
from scmodule.signals import tuning

_HIGH_PASS_HZ = 0.005  # as in Early-est
STANDARD_SENSOR_S = 360.0  # the corner period of an STS-1
_SENSOR_CORNER_RAD_S = 0.3  # poles and zeros below this shape a sensor's long-period end


def as_recorded(observations: Sequence[Observation]) -> list[Observation]:
    """The same records with no response to flatten, which would not be causal."""
    return [replace(o, channel=replace(o.channel, response=None)) for o in observations]


def is_broadband(observation: Observation) -> bool:
    """Whether the sensor passes a period of 50 s, going by its response or else by its band code."""
    response = observation.channel.response
    if response is None:
        return observation.channel.id.rsplit(".", 1)[-1][:1] not in ("E", "S")
    at_50_s, at_2_s = np.abs(_ratio(2j * np.pi / np.array([50.0, 2.0]), response.zeros, response.poles))
    return bool(at_50_s >= tuning.BROADBAND_LEAST_RESPONSE * at_2_s)


def standard_response(frequencies_hz: np.ndarray) -> np.ndarray:
    """What `high_passed` leaves of ground velocity."""
    return _high_pass(frequencies_hz, _HIGH_PASS_HZ) * _high_pass(frequencies_hz, 1 / STANDARD_SENSOR_S)


def to_standard_sensor(response: PolesZeros | None, frequencies_hz: np.ndarray) -> np.ndarray:
    """What turns this sensor's long-period end into that of a 360 s one; 1 if that end is not known."""
    if response is not None:
        zeros, poles = (
            [x for x in roots if abs(x) < _SENSOR_CORNER_RAD_S] for roots in (response.zeros, response.poles)
        )
        if len(poles) == len(zeros) >= 2:
            own = _ratio(2j * np.pi * frequencies_hz, zeros, poles)
            return _high_pass(frequencies_hz, 1 / STANDARD_SENSOR_S) / own
    return np.ones(len(frequencies_hz))


def high_passed(counts: np.ndarray, rate_hz: float, observations: Sequence[Observation]) -> np.ndarray:
    """Rows of `counts` as a 360 s sensor would record them, behind a two-pole Butterworth at 0.005 Hz.

    A 120 s sensor hides part of a great earthquake. One without a known response is left as it is.
    """
    samples = counts.shape[1]
    padded = fft.next_fast_len(samples + round(rate_hz * STANDARD_SENSOR_S), real=True)
    frequencies_hz = np.maximum(fft.rfftfreq(padded, 1 / rate_hz), 1e-9)
    filters = {
        response: _high_pass(frequencies_hz, _HIGH_PASS_HZ) * to_standard_sensor(response, frequencies_hz)
        for response in {o.channel.response for o in observations}
    }
    spectra = fft.rfft(counts, padded)
    for spectrum, observation in zip(spectra, observations, strict=True):
        spectrum *= filters[observation.channel.response]
    return fft.irfft(spectra, padded)[:, :samples].astype(np.float64)


def _high_pass(frequencies_hz: np.ndarray, corner_hz: float) -> np.ndarray:
    s = 1j * frequencies_hz / corner_hz
    return s * s / (s * s + np.sqrt(2) * s + 1)


def _ratio(s: np.ndarray, zeros: Sequence[complex], poles: Sequence[complex]) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.prod(s - np.array(zeros)[:, None], axis=0) / np.prod(s - np.array(poles)[:, None], axis=0)
