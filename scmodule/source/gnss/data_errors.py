"""How far GNSS offsets can be trusted: their noise, the error of a simple Earth model, and outliers."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.source.evidence import evidence
from scmodule.source.gnss.first_guess import Guess
from scmodule.source.gnss.offsets import DEFAULT_SIGMA_M, LEAST_SIGMA_M, Offsets

# What a half-space and a smooth fault cannot predict, in shares of a station's offset. Most of it is shared
# by neighbours; taking it for independent would let a dense network turn it into rough slip.
_LOCAL_ERROR = 0.03
_REGIONAL_ERROR = 0.05
_MODEL_ERROR = np.hypot(_LOCAL_ERROR, _REGIONAL_ERROR)
_REGION_KM = 60.0

_OUTLIER_FROM = 3.0  # standard deviations
_NEARLY_WORST = 0.7  # of the worst trusted station's deviation: those above lose weight in one pass
_DEVIATION_RANGE = (1, 300)  # keeps an outlier's weight finite, and above zero
_PASSES = 5
_DEVIATION_PER_MEDIAN = 1.48  # a normal variable's standard deviation over its median size
_ENOUGH_FOR_NOISE = 8  # stations


@dataclass(frozen=True, eq=False)
class DataErrors:
    """`roots` are Cholesky factors (3, stations, stations) of each component's covariance in m2.

    `station_weight` is 1, or less for an outlier. `noise_m` (3, 1) stands for errors that were not given.
    """

    roots: np.ndarray
    measured: np.ndarray
    station_weight: np.ndarray
    noise_m: np.ndarray

    def whitened(self, displacement_m: np.ndarray) -> np.ndarray:
        """From (..., 3, stations) to (rows, data), in units of independent errors."""
        rows = displacement_m.reshape(-1, *self.measured.shape) * self.measured
        return np.hstack(
            [solve_triangular(root, rows[:, n].T, lower=True).T for n, root in enumerate(self.roots)]
        )


def data_errors(modes_m: np.ndarray, offsets: Offsets, guess: Guess) -> DataErrors:
    """Judge each station by how well the others predict it. `modes_m` is (..., 3, stations)."""
    measured, weight = np.isfinite(offsets.offset_m), np.ones(len(offsets))
    size_m = np.linalg.norm(guess.predicted_m, axis=0)
    noise_m = _noise_m(offsets.offset_m - guess.predicted_m, size_m)
    for _ in range(_PASSES):
        errors_m = np.where(measured, np.hypot(offsets.errors_m(noise_m), _MODEL_ERROR * size_m), 1.0)
        scaling = (measured * weight / errors_m).ravel()
        data = (offsets.values_m - guess.predicted_m).ravel() * scaling
        fit = evidence(modes_m.reshape(-1, len(data)) * scaling, data, guess.peak_slip_m)
        fitted, leverage = fit.fitted.reshape(3, -1), fit.leverage.reshape(3, -1)
        left_out = (data.reshape(3, -1) - fitted) / (
            1 - leverage
        )  # each datum's residual in a fit without it
        variance = fit.noise_scale**2 * (leverage / (1 - leverage) + weight**2)
        deviation = np.sqrt(np.sum(left_out**2 / variance, axis=0) / 2)
        size_m = np.linalg.norm(guess.predicted_m + fitted * errors_m / weight, axis=0)
        noise_m = _noise_m(np.where(measured, left_out * errors_m / weight, np.nan), size_m)
        weight = _reweighted(deviation, weight)

    own_m = np.where(measured, np.hypot(offsets.errors_m(noise_m), _LOCAL_ERROR * size_m) / weight, 1.0)
    arc_deg, _ = distance_azimuth(
        offsets.latitude[:, None], offsets.longitude[:, None], offsets.latitude, offsets.longitude
    )
    correlation = np.exp(-((arc_deg * KM_PER_DEG / _REGION_KM) ** 2) / 2)
    roots = [
        cholesky(np.diag(own**2) + np.outer(shared, shared) * correlation, lower=True)
        for own, shared in zip(own_m, _REGIONAL_ERROR * size_m * measured, strict=True)
    ]
    return DataErrors(np.array(roots), measured, weight, noise_m)


def _reweighted(deviation: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """A bad station makes its neighbours look bad too, so only the worst of the trusted lose weight."""
    worst = deviation[weight == 1].max(initial=0)
    threshold = np.where(weight < 1, _OUTLIER_FROM, max(_OUTLIER_FROM, _NEARLY_WORST * worst))
    return np.where(deviation > threshold, (_OUTLIER_FROM / np.clip(deviation, *_DEVIATION_RANGE)) ** 2, 1.0)


def _noise_m(residual_m: np.ndarray, size_m: np.ndarray) -> np.ndarray:
    """Horizontal and vertical scatter (3, 1) of the quieter half of the stations, if there are enough."""
    if len(size_m) < _ENOUGH_FOR_NOISE:
        return DEFAULT_SIGMA_M
    quiet_m = np.abs(residual_m[:, size_m <= np.median(size_m)])
    parts = [part[np.isfinite(part)] for part in (quiet_m[:2], quiet_m[:2], quiet_m[2])]
    scatter_m = np.array(
        [[_DEVIATION_PER_MEDIAN * np.median(part) if len(part) else np.nan] for part in parts]
    )
    return np.where(np.isnan(scatter_m), DEFAULT_SIGMA_M, np.maximum(LEAST_SIGMA_M, scatter_m))
