"""The probability of each height, from the ensemble and the errors of propagation and of the coast."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

# Standard deviations of ln(height) for a known source. Offshore, 90% lie within a factor of 1.6, as for
# published slip models at buoys. Bays, harbours and reefs that the grid lacks make that 2.5 at the coast.
OFFSHORE_LOG_ERROR = 0.3
COASTAL_LOG_ERROR = 0.55
# A few members are a sample, so each stands for its neighbours too, even if propagation were exact.
SAMPLING_LOG_ERROR = 0.15
_LOWEST_M = 1e-6
_BISECTIONS = 24


@dataclass(frozen=True, eq=False)
class EnsembleHeights:
    """Each member's height is the median of a lognormal distribution (Selva et al. 2021).

    `weights` (members,) sum to 1, with the preferred member first. `coastal_m` is (members, points), in the
    order of the forecast's points: zero where no wave can come, NaN where the height is not known or the
    point stands for no coast. `log_error` (points,) is the standard deviation of ln(height).
    """

    weights: np.ndarray
    coastal_m: np.ndarray
    log_error: np.ndarray

    def exceedance(self, height_m: float) -> np.ndarray:
        """The probability (points,) that the wave passes a positive height; NaN where it is not known."""
        with np.errstate(divide="ignore"):
            return self.weights @ ndtr(np.log(self.coastal_m / height_m) / self.log_error)

    def filled_from(self, other: "EnsembleHeights", points: np.ndarray) -> "EnsembleHeights":
        """With another ensemble's heights at some points (a mask). Every point keeps its distribution.

        The members are paired in their order, and split wherever either ensemble's weight runs out.
        """
        own_ends, other_ends = (np.cumsum(each.weights)[:-1] for each in (self, other))
        edges = np.unique(np.r_[0.0, own_ends, other_ends, 1.0])
        own, others = (np.searchsorted(ends, edges[:-1], side="right") for ends in (own_ends, other_ends))
        return EnsembleHeights(
            np.diff(edges),
            np.where(points, other.coastal_m[others], self.coastal_m[own]),
            np.where(points, other.log_error, self.log_error),
        )


def height_range_m(
    heights_m: np.ndarray, weights: np.ndarray, log_error: float = SAMPLING_LOG_ERROR
) -> tuple[np.ndarray, np.ndarray]:
    """The central 90% (points,) of the members' lognormal distributions, for heights (members, points)."""
    logs = np.log(np.maximum(heights_m, _LOWEST_M))
    shares = np.array([[0.05], [0.95]])
    below = np.tile(logs.min(axis=0) - 2 * log_error, (2, 1))
    above = np.tile(logs.max(axis=0) + 2 * log_error, (2, 1))
    for _ in range(_BISECTIONS):
        middle = (below + above) / 2
        too_low = weights @ ndtr((middle[:, None] - logs) / log_error) < shares * weights.sum()
        below, above = np.where(too_low, middle, below), np.where(too_low, above, middle)
    low_m, high_m = np.exp((below + above) / 2)
    return low_m, high_m
