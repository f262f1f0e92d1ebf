"""The marginal likelihood of a linear Gaussian problem, which chooses the inversion's smoothing."""

from dataclasses import dataclass

import numpy as np

_AMPLITUDES = np.geomspace(0.05, 2.0, 31)  # of the prior, in peak slips of the first guess
_USUAL_AMPLITUDE = 0.25
_AMPLITUDE_SPREAD = 0.4  # natural logarithm
_NOISE_SCALES = np.geomspace(1, 20, 27)  # errors may prove larger than stated, never smaller


@dataclass(frozen=True, eq=False)
class Evidence:
    """The likeliest prior amplitude and factor on the errors; the fit, and each datum's leverage."""

    log_likelihood: float
    amplitude_m: float
    noise_scale: float
    fitted: np.ndarray
    leverage: np.ndarray


def evidence(design: np.ndarray, data: np.ndarray, peak_slip_m: float) -> Evidence:
    """For data = amplitude x design' z + scale x e, with z and e standard normal. `design` is (modes, data).

    Data that are exactly 0 in every row stand for components that were not measured.
    """
    if len(data) <= len(design):
        power, basis = np.linalg.eigh(design.T @ design)
    else:
        power, modes = np.linalg.eigh(design @ design.T)
        basis = design.T @ modes / np.sqrt(np.maximum(power, 1e-12 * power[-1]))
    projected, scale2 = basis.T @ data, _NOISE_SCALES[:, None] ** 2
    variance = scale2[..., None] + (peak_slip_m * _AMPLITUDES[:, None]) ** 2 * np.maximum(power, 0)
    cost = np.sum(projected**2 / variance + np.log(variance / scale2[..., None]), axis=-1)
    cost += max(data @ data - projected @ projected, 0.0) / scale2 + design.any(axis=0).sum() * np.log(scale2)
    cost += (np.log(_AMPLITUDES / _USUAL_AMPLITUDE) / _AMPLITUDE_SPREAD) ** 2
    scale, amplitude = best = np.unravel_index(np.argmin(cost), cost.shape)
    kept = 1 - scale2[scale] / variance[best]
    return Evidence(
        log_likelihood=float(-cost[best] / 2),
        amplitude_m=float(peak_slip_m * _AMPLITUDES[amplitude]),
        noise_scale=float(_NOISE_SCALES[scale]),
        fitted=basis @ (kept * projected),
        leverage=np.minimum(basis**2 @ kept, 1 - 1e-9),
    )
