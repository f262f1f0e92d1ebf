"""The probability of each height at the coast."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

# The standard deviation of ln(height) that propagation and the coast add to a known source.
COASTAL_LOG_ERROR = 0.5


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
