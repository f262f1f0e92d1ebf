"""The samples that an inversion fits, and how far each can be trusted.

An error of a Green's function is spread by the moment rate just as the signal is (Yagi and Fukahata 2011).
So errors are correlated over the rupture's duration, and grow where a large phase such as PP arrives.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from scmodule.source.teleseismic import greens
from scmodule.source.teleseismic.bands import STEP_S, Band
from scmodule.source.teleseismic.waveforms import TIMES_S, Waveforms, root_mean_square

# Variances, relative to the mean of the Green's functions' errors.
_CODA_SHARE = 0.1  # of the strongest phase's error goes on throughout
_UNCORRELATED_SHARE = 1.0  # scattering grows with frequency, where the moment rate has little power
_TIMING_S = 1.5  # error of a predicted P
_USUAL_ERROR = 0.4  # of a station's signal
_LEAST_GAINS = 3  # for a median that one wrong gain does not move
_FAINTEST = 0.3  # of the usual size: a record without a gain is never scaled to less, even near a node
# Errors that all stations on a ray share leave about so many independent figures in its waveform.
_FIGURES_PER_RAY = 6.0
_SECONDS_PER_FIGURE = 25.0  # for the first minutes
_SHARE_WITHOUT_GAINS = 0.5
_MOST_RAYS = 30.0  # more do not help, since errors near the source are the same for all
LEAST_MISFIT = 0.1  # the Green's functions are this wrong even where few data let a source hide it


@dataclass(frozen=True, eq=False)
class Window:
    """`recorded` (stations, times) is filtered, and `scale` stands in for gains that are not known.

    `whitening` (stations, times, times) makes a station's errors independent, and `error` is their size.
    """

    waveforms: Waveforms
    band: Band
    times_s: np.ndarray
    recorded: np.ndarray
    scale: np.ndarray
    whitening: np.ndarray
    error: np.ndarray

    @classmethod
    def of(cls, waveforms: Waveforms, band: Band, end_s: float) -> "Window":
        """Before any fit: errors are independent, and as large as a station's signal should be, or is."""
        times_s = np.arange(0.0, min(end_s, waveforms.end_s.max()), band.step_s)
        recorded, ones = _sampled(waveforms.displacement, band, times_s), np.ones(len(waveforms))
        window = cls(waveforms, band, times_s, recorded, ones, np.eye(len(times_s)), ones)
        if not window.has_gains:
            window = replace(window, scale=window.usual_size / window.size(recorded))
        return replace(window, error=np.maximum(window.size(window.data), window.usual_size))

    @property
    def has_gains(self) -> bool:
        return bool(self.waveforms.has_gain.all())

    @property
    def units_per_m(self) -> float | None:
        """Of `data`, or None if too few gains are known."""
        known = self.scale[self.waveforms.has_gain]
        return float(np.median(known)) if len(known) >= _LEAST_GAINS else None

    @cached_property
    def valid(self) -> np.ndarray:
        return self.times_s <= self.waveforms.end_s[:, None]

    @cached_property
    def data(self) -> np.ndarray:
        return self.recorded * self.scale[:, None] * self.valid

    @cached_property
    def usual_size(self) -> np.ndarray:
        """By station, the median size of the data, as it varies with distance."""
        by_distance = self.size(np.sqrt(greens.mean_power(self.waveforms, self.band, self.times_s)))
        return by_distance * np.median(self.size(self.data) / by_distance)

    @property
    def figures(self) -> float:
        """How many independent figures the data hold."""
        rays = float(self.waveforms.independence.sum())
        per_ray = min(_FIGURES_PER_RAY, np.ptp(self.times_s) / _SECONDS_PER_FIGURE + 1)
        return per_ray * (1.0 if self.has_gains else _SHARE_WITHOUT_GAINS) * rays / (1 + rays / _MOST_RAYS)

    def log_likelihood(self, misfit: np.ndarray, least_misfit: float) -> np.ndarray:
        """Of shares of the data's power that sources leave unexplained, for errors of unknown size."""
        return -self.figures / 2 * np.log((misfit + LEAST_MISFIT) / (least_misfit + LEAST_MISFIT))

    def size(self, traces: np.ndarray) -> np.ndarray:
        return np.maximum(root_mean_square(traces, self.valid), 1e-100)

    def after(self, synthetic: np.ndarray) -> "Window":
        """With the errors and unknown gains that a fit suggests. A station that fits ill counts less."""
        if self.has_gains:
            return replace(
                self, error=np.hypot(_USUAL_ERROR * self.usual_size, self.size(self.data - synthetic))
            )
        synthetic = synthetic * np.median(self.size(self.data) / self.size(synthetic))
        size = np.maximum(self.size(synthetic), _FAINTEST * self.usual_size)
        scaled = replace(self, scale=size / self.size(self.recorded))
        return replace(scaled, error=np.hypot(_USUAL_ERROR * size, self.size(scaled.data - synthetic)))

    def for_moment_rate(self, shares: np.ndarray, step_s: float) -> "Window":
        """With the correlation that the errors have for triangles at multiples of `step_s`."""
        lags_s = np.arange(0.0, self.times_s[-1] + STEP_S, STEP_S)
        rate = self.band.filtered(np.interp(lags_s, step_s * np.arange(len(shares) + 1), np.r_[shares, 0.0]))
        spread = np.interp(self.times_s[:, None] - lags_s, lags_s, rate, left=0.0)
        power = greens.mean_power(self.waveforms, self.band, lags_s + self.band.delay_s)
        power = ndimage.uniform_filter1d(power, 2 * self.band.stride + 1, axis=1, mode="nearest")
        power = power / power.max(axis=1, keepdims=True) + _CODA_SHARE
        covariance = (spread * power[:, None]) @ spread.T
        covariance /= self.size(np.sqrt(np.diagonal(covariance, 0, 1, 2)))[:, None, None] ** 2
        covariance += _UNCORRELATED_SHARE * np.eye(len(self.times_s))
        slope = _sampled(np.gradient(self.waveforms.displacement, STEP_S, axis=1), self.band, self.times_s)
        shift = _TIMING_S * slope / (_USUAL_ERROR * self.size(self.recorded))[:, None]
        covariance += shift[:, :, None] * shift[:, None]
        return replace(self, whitening=np.linalg.inv(np.linalg.cholesky(covariance)))

    def whitened(self, traces: np.ndarray) -> np.ndarray:
        """From (..., stations, times) to (rows, samples), in units of independent errors.

        A station counts less for each neighbour, so that an array is not taken for many witnesses.
        """
        rows = traces.reshape(-1, *self.data.shape).transpose(1, 2, 0)
        weight = np.sqrt(self.waveforms.independence) / self.error
        return ((self.whitening * weight[:, None, None]) @ rows)[self.valid].T

    def variance_reduction(self, synthetic: np.ndarray) -> float:
        """Of the traces as they are drawn, each in units of its usual size."""
        weight = self.valid * (self.waveforms.independence / self.usual_size**2)[:, None]
        return float(1 - np.sum(weight * (self.data - synthetic) ** 2) / np.sum(weight * self.data**2))

    def delayed(self, points: greens.Points, count: int, sea: greens.Sea, shares: np.ndarray) -> np.ndarray:
        """Seismograms (sums, count, stations, times) of `shares` (points, sums), 0, 1, ... steps late."""
        times_s = self.band.step_s * np.arange(1 - count, len(self.times_s))
        traces = np.tensordot(
            shares.T, greens.seismograms(points, self.waveforms, self.band, times_s, sea), 1
        )
        views = np.lib.stride_tricks.sliding_window_view(traces, len(self.times_s), axis=-1)
        return views[:, :, ::-1].transpose(0, 2, 1, 3)


def _sampled(displacement: np.ndarray, band: Band, times_s: np.ndarray) -> np.ndarray:
    return band.filtered(displacement)[:, np.searchsorted(TIMES_S, times_s)]
