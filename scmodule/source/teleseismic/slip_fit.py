"""Slip on one fault from the records, and from GNSS offsets if there are any.

The prior is a smooth random field of the size that the point source's moment suggests. The data's errors are
what the fit leaves, and never less than those of the Green's functions, so a fit that is too good does not
buy roughness. The marginal likelihood then weighs the degrees of smoothing (Yabuki and Matsu'ura 1992).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky

from scmodule.earth.mechanisms import moment_tensor
from scmodule.source.nonnegative import nonnegative_minimum
from scmodule.source.slip import SlipModel
from scmodule.source.teleseismic.greens import Points
from scmodule.source.teleseismic.slip_basis import SlipBasis
from scmodule.source.teleseismic.statics import StaticRows, Statics
from scmodule.source.teleseismic.window import LEAST_MISFIT, Window

# Slip fills only part of the places and times allowed, so where it occurs it is this many times their mean.
_PRIOR_SIZE = 4.5
_FIRST_MISFIT = 0.3
# A Gaussian prior smears slip. A focused one expects it where it was found, and a share of that elsewhere.
_FOCUS_LENGTH, _FOCUS_SIZE, _ELSEWHERE = 0.08, 1.2, 0.1
_TIED_MOMENT_ERROR = 0.03  # focusing would shrink the moment, and positivity would inflate that of a draw
_SLIPPING_SHARE = 0.02  # of the peak slip: patches with less are dropped
_ONSET, _END = 0.1, 0.9  # of a patch's slip


@dataclass(frozen=True, eq=False)
class Solved:
    """`misfit` is the share of the records' power left."""

    correlation_length: float
    unknowns: np.ndarray
    misfit: float
    log_evidence: float


@dataclass(frozen=True, eq=False)
class SlipProblem:
    """`traces` (unknowns, stations, times) are in the window's units; an unknown of 1 slips `unit_m`.

    `matrix` and `vector` are the normal equations of the records, scaled to unit power. `deviations` are
    the prior's, by unknown.
    """

    basis: SlipBasis
    rake_deg: float
    unit_m: float
    window: Window
    traces: np.ndarray
    matrix: np.ndarray
    vector: np.ndarray
    statics: StaticRows | None
    deviations: np.ndarray
    error_share: float = _FIRST_MISFIT + LEAST_MISFIT

    @classmethod
    def of(
        cls,
        basis: SlipBasis,
        rake_deg: float,
        moment_nm: float,
        window: Window,
        units_per_m: float,
        statics: Statics | None,
    ) -> "SlipProblem":
        patches, step_s = basis.patches, window.band.step_s
        unit_m = _PRIOR_SIZE * moment_nm / basis.moments_nm.sum()
        tensors = moment_tensor(np.c_[patches.strike_deg, patches.dip_deg, np.full(len(patches), rake_deg)])
        tensors *= (unit_m * basis.rigidity_pa * patches.area_m2)[:, None, None]
        points = Points(
            patches.latitude, patches.longitude, patches.depth_km, tensors, basis.front_s + step_s / 2
        )
        by_node = window.delayed(points, basis.used.shape[1], basis.sea, basis.shapes)
        rows = statics.rows(basis, rake_deg, unit_m) if statics else None
        traces = by_node[basis.used] * units_per_m
        data = window.whitened(window.data)[0]
        design, data = window.whitened(traces) / np.linalg.norm(data), data / np.linalg.norm(data)
        return cls(
            basis,
            rake_deg,
            unit_m,
            window,
            traces,
            design @ design.T,
            design @ data,
            rows,
            basis.deviations()[0],
        )

    @property
    def samples(self) -> float:
        """How many are independent."""
        window = self.window
        return window.band.independent_share * float(window.valid.sum(axis=1) @ window.waveforms.independence)

    def reweighed(self, solved: Solved) -> "SlipProblem":
        """With errors as large as this solution's misfit, and those of the Green's functions besides."""
        return replace(self, error_share=solved.misfit + LEAST_MISFIT)

    def placements(self) -> list["SlipProblem"]:
        """With each of the priors on where along strike the slip lies."""
        return [replace(self, deviations=each) for each in self.basis.deviations()]

    def _prior(self, correlation_length: float) -> np.ndarray:
        return self.basis.precision(correlation_length) / np.outer(self.deviations, self.deviations)

    def solve(self, correlation_length: float, start: Solved | None = None) -> Solved:
        prior = self._prior(correlation_length)
        precision, gradient = self._data_terms()
        x = nonnegative_minimum(precision + prior, gradient, start.unknowns if start else None)
        misfit = float(1 - 2 * self.vector @ x + x @ self.matrix @ x)
        cost = self.samples * np.log(misfit + LEAST_MISFIT) + x @ prior @ x
        cost += _log_determinant(precision + prior) - _log_determinant(prior)
        if self.statics:
            cost += self.statics.cost(x)
        return Solved(correlation_length, x, misfit, float(-cost / 2))

    def focused(self, unknowns: np.ndarray, correlation_length: float, draws: int) -> list[np.ndarray]:
        """Solutions of the same moment: focused once, focused twice, and drawn at random about the first.

        A draw has data and prior shaken by their errors (Oliver et al. 1996). They come in opposite pairs.
        """
        data_precision, gradient = self._data_terms()
        tie = self.basis.moments_nm / (self.basis.moments_nm @ unknowns) / _TIED_MOMENT_ERROR

        def precision_about(last: np.ndarray) -> np.ndarray:
            found = self.basis.smoothed(last, _FOCUS_LENGTH)
            typical = np.sum(found**2) / np.sum(found)
            deviations = _FOCUS_SIZE * np.hypot(found, _ELSEWHERE * typical)
            return data_precision + replace(self, deviations=deviations)._prior(correlation_length)

        def solution(precision: np.ndarray, shake: np.ndarray | float = 0.0) -> np.ndarray:
            tied = gradient + shake + tie / _TIED_MOMENT_ERROR
            return nonnegative_minimum(precision + np.outer(tie, tie), tied, unknowns)

        precision = precision_about(unknowns)
        once = solution(precision)
        noise = np.random.default_rng(0).standard_normal((len(gradient), draws // 2))
        shakes = cholesky(precision, lower=True) @ noise
        return [
            once,
            solution(precision_about(once)),
            *(solution(precision, each) for each in np.c_[shakes, -shakes].T),
        ]

    def model(self, unknowns: np.ndarray) -> SlipModel:
        basis, step_s = self.basis, self.window.band.step_s
        history_m = self.unit_m * basis.history_m(unknowns)
        along_m = history_m.sum(axis=1)
        across_m = self.statics.across_m(unknowns) if self.statics else np.zeros(len(along_m))
        onset_s, end_s = (step_s * _steps_until(history_m, share) for share in (_ONSET, _END))
        model = SlipModel.of(
            basis.rigidity_pa,
            rake_deg=self.rake_deg + np.degrees(np.arctan2(np.clip(across_m, -along_m, along_m), along_m)),
            slip_m=np.hypot(along_m, np.clip(across_m, -along_m, along_m)),
            rupture_time_s=basis.front_s + onset_s,
            rise_time_s=end_s - onset_s,
            **basis.patches.arrays(),
        )
        return model[model.slip_m > _SLIPPING_SHARE * model.slip_m.max()]

    def _data_terms(self) -> tuple[np.ndarray, np.ndarray]:
        weight = self.samples / self.error_share
        if self.statics is None:
            return weight * self.matrix, weight * self.vector
        return weight * self.matrix + self.statics.matrix, weight * self.vector + self.statics.vector


def _log_determinant(matrix: np.ndarray) -> float:
    return float(2 * np.log(np.diag(cholesky(matrix, check_finite=False))).sum())


def _steps_until(history_m: np.ndarray, share: float) -> np.ndarray:
    """By patch, the steps after the front by which this share of its slip is done."""
    done_m = np.cumsum(history_m, axis=1)
    missing_m = share * done_m[:, -1:] - (done_m - history_m)
    return np.clip(missing_m / np.maximum(history_m, 1e-12), 0, 1).sum(axis=1)
