"""Least squares whose unknowns may not be negative, from the normal equations."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular

_MOST_PIVOTS = 40


def nonnegative_minimum(
    precision: np.ndarray, gradient: np.ndarray, start: np.ndarray | None = None
) -> np.ndarray:
    """The x >= 0 that minimises x' precision x / 2 - gradient' x. `start` is a solution of a similar problem.

    Block pivoting (Portugal et al. 1994) frees or fixes many unknowns at once, and is far faster
    than SciPy's method here. That takes over if the pivoting does not settle.
    """
    free = gradient > 0 if start is None else start > 0
    for _ in range(_MOST_PIVOTS):
        x = np.zeros(len(gradient))
        if free.any():
            factor = cho_factor(precision[free][:, free], overwrite_a=True, check_finite=False)
            x[free] = cho_solve(factor, gradient[free], check_finite=False)
        wrong = np.where(free, x < 0, precision @ x - gradient < -1e-9 * np.abs(gradient).max())
        if not wrong.any():
            return x
        free = free ^ wrong
    from scipy.optimize import nnls

    root = cholesky(precision, lower=True)
    return nnls(root.T, solve_triangular(root, gradient, lower=True), maxiter=20 * len(gradient))[0]
