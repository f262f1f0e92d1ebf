"""Direct inversion of GNSS offsets into slip and rake.

Slip on each patch is the sum of two non-negative components, 30 degrees either side of the mean rake. Their
prior is the best regular rupture plus a smooth random field that fades out at every edge but the trench.
The field's extent and amplitude, which set the smoothing, are those of the greatest marginal likelihood
(ABIC; Yabuki and Matsu'ura 1992).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from scmodule.earth.patches import Mesh
from scmodule.source.evidence import evidence
from scmodule.source.faults.extent import Extent
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.gnss.data_errors import DataErrors, data_errors
from scmodule.source.gnss.first_guess import Guess, first_guess
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.gnss.prior import SlipPrior, slip_prior
from scmodule.source.nonnegative import nonnegative_minimum
from scmodule.source.options import SourceOptions
from scmodule.source.slip import rake_vector

RAKE_BOUND_DEG = 30.0

_NEAR_TRENCH_KM = 40.0
_MARGINS = (0.3, 0.8, 1.6)  # around the first guess, in its lengths and widths


@dataclass(frozen=True, eq=False)
class Inversion:
    """The patches are those of `prior`; `components_m` (patches, 2) lie along the two `directions`.

    They minimise |root' x - target|: `root` is the lower Cholesky factor of their precision without bounds.
    """

    fault: Fault
    prior: SlipPrior
    directions: np.ndarray
    components_m: np.ndarray
    root: np.ndarray
    target: np.ndarray
    amplitude_m: float
    predicted_m: np.ndarray
    errors: DataErrors
    guess: Guess
    extent: Extent | None

    @property
    def patches(self) -> Mesh:
        return self.prior.patches

    @property
    def near_trench(self) -> np.ndarray:
        return (self.prior.down_km < _NEAR_TRENCH_KM) & (self.fault.setting == INTERFACE)

    def shifted_m(self, weights: np.ndarray, deviations: float) -> np.ndarray:
        """The likeliest components whose sum, weighted by patch, is so many deviations higher."""
        pull = solve_triangular(self.root, np.repeat(weights, 2), lower=True)
        return _bounded_m(
            self.root, self.target + deviations * pull / np.linalg.norm(pull), self.components_m
        )

    def resolution(self) -> np.ndarray:
        """By patch, the share of the prior variance of slip that the data removed."""
        both = np.repeat(np.eye(len(self.patches)), 2, axis=0)
        variance = np.sum(solve_triangular(self.root, both, lower=True) ** 2, axis=0)
        return 1 - variance / (2 * self.amplitude_m**2 * np.diag(self.prior.covariance))


def invert(fault: Fault, offsets: Offsets, extent: Extent | None, options: SourceOptions) -> Inversion:
    """Slip on a fault, with no magnitude given. An imaged extent makes slip outside it less likely."""
    guess = first_guess(fault, offsets, extent, options)
    directions = rake_vector(guess.best.rake_deg + np.array([-RAKE_BOUND_DEG, RAKE_BOUND_DEG]))
    priors = [slip_prior(fault, guess.best, margin, extent, options.rigidity_pa) for margin in _MARGINS]
    greens = [
        np.einsum("ds,pscn->pdcn", directions, options.greens(p.patches, offsets.latitude, offsets.longitude))
        for p in priors
    ]
    by_mode = [np.tensordot(p.modes, unit_m, (0, 0)) for p, unit_m in zip(priors, greens, strict=True)]
    # Outliers are found with the widest prior, so that slip beyond the first guess does not make any.
    errors = data_errors(by_mode[-1], offsets, guess)
    data, residual = errors.whitened(np.array([offsets.values_m, offsets.values_m - guess.predicted_m]))
    scores = [evidence(errors.whitened(modes_m), residual, guess.peak_slip_m) for modes_m in by_mode]
    chosen = int(np.argmax([score.log_likelihood for score in scores]))
    prior, score = priors[chosen], scores[chosen]

    design = errors.whitened(greens[chosen]) / score.noise_scale
    smoothing = np.kron(np.linalg.inv(prior.covariance), np.eye(2)) / score.amplitude_m**2
    expected_m = np.repeat(prior.mean_m, 2) / (2 * np.cos(np.radians(RAKE_BOUND_DEG)))
    root = cholesky(design @ design.T + smoothing, lower=True)
    target = solve_triangular(root, design @ data / score.noise_scale + smoothing @ expected_m, lower=True)
    components_m = _bounded_m(root, target)
    predicted_m = np.tensordot(components_m, greens[chosen], 2)
    return Inversion(
        fault,
        prior,
        directions,
        components_m,
        root,
        target,
        score.amplitude_m,
        predicted_m,
        errors,
        guess,
        extent,
    )


def _bounded_m(root: np.ndarray, target: np.ndarray, start_m: np.ndarray | None = None) -> np.ndarray:
    """The non-negative minimum (patches, 2) of |root' x - target|."""
    start = np.ones(len(target)) if start_m is None else start_m.ravel()
    return nonnegative_minimum(root @ root.T, root @ target, start).reshape(-1, 2)
