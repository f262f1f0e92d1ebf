"""Observations to filtered traces on one time axis that counts from each station's predicted P.

Every record is transformed once. A band, a sample rate and a sub-sample shift then cost one small inverse
transform, whatever the recorded rate was.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import fft

from scmodule.model import Observation, PolesZeros
from scmodule.signals import tuning

_BLOCK_S = 16  # spans are multiples of this, so that usual rates give whole numbers of samples
_GUARD_S = 24  # silence that keeps the filters' ringing from wrapping round
_ROWS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Spectra:
    """Fourier coefficients (stations, frequencies) of ground velocity, in counts of the passband.

    They describe `span_s` seconds from `start_s`, relative to predicted P. A station has data from
    `first_s` to `last_s` on that axis, and zeros elsewhere.
    """

    coefficients: np.ndarray
    start_s: float
    span_s: int
    first_s: np.ndarray
    last_s: np.ndarray

    @property
    def frequencies_hz(self) -> np.ndarray:
        return np.arange(self.coefficients.shape[1]) / self.span_s

    def rows(self, index: np.ndarray) -> "Spectra":
        return replace(
            self,
            coefficients=self.coefficients[index],
            first_s=self.first_s[index],
            last_s=self.last_s[index],
        )

    def advanced(self, delays_s: np.ndarray) -> "Spectra":
        """The same records with a wave that came `delays_s` (stations,) late moved to time zero."""
        return replace(
            self,
            coefficients=self.coefficients * _phase_ramp(delays_s, self.frequencies_hz),
            first_s=self.first_s - delays_s,
            last_s=self.last_s - delays_s,
        )

    def traces(self, band_hz: tuple[float, float], rate_hz: float, *, causal: bool = False) -> np.ndarray:
        """Band-passed float32 (stations, span_s * rate_hz); sample k lies at start_s + k / rate_hz."""
        return self.filtered(band_pass(self.frequencies_hz, band_hz, causal=causal), rate_hz)

    def filtered(self, response: np.ndarray, rate_hz: float) -> np.ndarray:
        """As `traces`, for any filter given at `frequencies_hz`. 16 * rate_hz must be a whole number."""
        samples = round(self.span_s * rate_hz)
        keep = (samples + 1) // 2
        shaped = self.coefficients[:, :keep] * response[:keep].astype(np.complex64)
        return fft.irfft(shaped, samples, axis=1, norm="forward")

    def times_s(self, rate_hz: float) -> np.ndarray:
        return self.start_s + np.arange(round(self.span_s * rate_hz)) / rate_hz


def band_pass(
    frequencies_hz: np.ndarray, band_hz: tuple[float, float], *, causal: bool = False
) -> np.ndarray:
    """Four-pole Butterworth high-pass times low-pass: the complex response, or only its amplitude."""
    s = 1j * np.maximum(frequencies_hz, 1e-9)
    response = np.ones(len(s), complex)
    for damping in 2 * np.cos([np.pi / 8, 3 * np.pi / 8]):
        for ratio in (band_hz[0] / s, s / band_hz[1]):
            response /= ratio * ratio + damping * ratio + 1
    return response if causal else np.abs(response)


def transform(observations: Sequence[Observation], before_s: float, after_s: float, max_hz: float) -> Spectra:
    """Spectra up to `max_hz` of the time from `before_s` ahead of P to `after_s` behind it.

    A known sensor response is flattened; records without one are taken as flat in velocity.
    """
    span_s = _BLOCK_S * fft.next_fast_len(int(np.ceil((before_s + after_s + _GUARD_S) / _BLOCK_S)), real=True)
    count = int(max_hz * span_s) + 1
    coefficients = np.zeros((len(observations), count), np.complex64)
    first_s, last_s = np.zeros((2, len(observations)))
    lengths = np.array([round(span_s * observation.rate_hz) for observation in observations])
    for length in np.unique(lengths):
        alike = np.flatnonzero(lengths == length)
        for rows in np.array_split(alike, math.ceil(len(alike) / _ROWS_AT_ONCE)):
            block = np.zeros((len(rows), length), np.float32)
            for target, row in zip(block, rows, strict=True):
                first_s[row], last_s[row] = _cut_into(target, observations[row], before_s, after_s)
            spectrum = fft.rfft(block, axis=1, norm="forward")[:, :count]
            coefficients[rows, : spectrum.shape[1]] = spectrum
    coefficients *= _phase_ramp(-before_s - first_s, np.arange(count) / span_s)
    for row, observation in enumerate(observations):
        if observation.channel.response is not None:
            coefficients[row] *= _flattening(observation.channel.response, span_s, count)
    return Spectra(coefficients, -before_s, span_s, first_s, last_s)


def _cut_into(
    target: np.ndarray, observation: Observation, before_s: float, after_s: float
) -> tuple[float, float]:
    """Copy the tapered window to the start of `target`; return its first and last time relative to P."""
    rate_hz, lead_s = observation.rate_hz, observation.before_p_s
    first = max(0, int(np.ceil((lead_s - before_s) * rate_hz)))
    piece = observation.samples[first : max(first, int((lead_s + after_s) * rate_hz) + 1)]
    size = len(piece)
    target[:size] = piece
    rise_s = min(tuning.START_TAPER_S, tuning.START_TAPER_SHARE * lead_s)
    rise, fall = (min(round(seconds * rate_hz), size // 2) for seconds in (rise_s, tuning.END_TAPER_S))
    target[:rise] *= _ramp(rise)
    target[size - fall : size] *= _ramp(fall)[::-1]
    return first / rate_hz - lead_s, (first + size - 1) / rate_hz - lead_s


@lru_cache(maxsize=64)
def _ramp(samples: int) -> np.ndarray:
    return np.sin(0.5 * np.pi * np.arange(samples) / max(samples, 1)).astype(np.float32) ** 2


def _phase_ramp(advance_s: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
    angle = np.outer((2 * np.pi * advance_s).astype(np.float32), frequencies_hz.astype(np.float32))
    ramp = np.empty(angle.shape, np.complex64)
    ramp.real, ramp.imag = np.cos(angle), np.sin(angle)
    return ramp


@lru_cache(maxsize=256)
def _flattening(response: PolesZeros, span_s: int, count: int) -> np.ndarray:
    """Inverse of the sensor's response, bounded by a water level; 1 for a response that makes no sense."""
    s = 2j * np.pi * np.maximum(np.arange(count), 1e-3)[:, None] / span_s
    with np.errstate(all="ignore"):
        shape = np.prod(s - np.array(response.zeros), axis=1) / np.prod(s - np.array(response.poles), axis=1)
        shape *= response.normalisation
        level = tuning.RESPONSE_WATER_LEVEL * np.abs(shape).max()
        inverse = shape.conj() / np.maximum(np.abs(shape), level) ** 2
    return inverse.astype(np.complex64) if np.isfinite(inverse).all() else np.ones(count, np.complex64)
