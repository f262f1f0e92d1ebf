"""How well a mechanism or a slip model from anywhere fits the long-period records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scmodule.earth.mechanisms import moment_tensor, plane_of
from scmodule.earth.moments import moment_magnitude
from scmodule.model import Mechanism
from scmodule.source.slip import SlipModel
from scmodule.source.teleseismic.bands import STEP_S
from scmodule.source.teleseismic.greens import Points, Sea, seismograms
from scmodule.source.teleseismic.point_source import LongPeriod, log_likelihoods
from scmodule.source.teleseismic.tensor_fit import UNIT_NM, components_of

_POINTS = 120  # of equal moment stand for a slip model
_GOLDEN_RATIO = 0.618034  # its multiples spread the points evenly over their rise times


class MechanismFit(NamedTuple):
    """The log-likelihood is 0 for the best tensor. The magnitude is that of this mechanism."""

    log_likelihood: float
    magnitude: float | None


def mechanism_fits(long_period: LongPeriod, mechanisms: Sequence[Mechanism]) -> list[MechanismFit]:
    """Each with its own best moment rate, over all depths."""
    window, equations = long_period.window, long_period.equations
    components = components_of(moment_tensor(np.array([plane_of(each) for each in mechanisms])))
    misfits, moments_nm = np.stack([each.given_each(components) for each in equations], axis=1)
    scores = log_likelihoods(window, equations, misfits, long_period.least_misfit)
    fits = []
    for by_depth, by_depth_nm in zip(scores.T, moments_nm.T, strict=True):
        magnitude = None
        if window.units_per_m and by_depth_nm.all():
            magnitudes = moment_magnitude(by_depth_nm / window.units_per_m)
            magnitude = float(np.average(magnitudes, weights=np.exp(by_depth - by_depth.max())))
        fits.append(
            MechanismFit(min(float(by_depth.max()) - long_period.best_log_likelihood, 0.0), magnitude)
        )
    return fits


def unexplained_shares(
    long_period: LongPeriod, models: Sequence[SlipModel], trench_km: float = 0.0
) -> np.ndarray:
    """The share of the weighted records' power that each model leaves, at the size that suits it best.

    The models need their times. `trench_km` is the depth of the sea over an interface's top edge.
    `long_period.window.log_likelihood` turns shares into likelihoods.
    """
    window = long_period.window
    band = replace(window.band, step_s=STEP_S)
    traces = [
        seismograms(_points(model), window.waveforms, band, window.times_s, Sea(trench_km)).sum(axis=0)
        for model in models
    ]
    data, predicted = window.whitened(window.data)[0], window.whitened(np.array(traces))
    cosine = predicted @ data / np.maximum(np.linalg.norm(predicted, axis=1), 1e-100) / np.linalg.norm(data)
    return 1 - np.maximum(cosine, 0) ** 2


def _points(model: SlipModel) -> Points:
    released = np.cumsum(model.moments_nm) / model.moment_nm
    drawn = model[np.searchsorted(released, (np.arange(_POINTS) + 0.5) / _POINTS)]
    assert drawn.rupture_time_s is not None
    assert drawn.rise_time_s is not None
    time_s = drawn.rupture_time_s + drawn.rise_time_s * (np.arange(_POINTS) * _GOLDEN_RATIO % 1)
    tensors = moment_tensor(np.c_[drawn.strike_deg, drawn.dip_deg, drawn.rake_deg])
    return Points(drawn.latitude, drawn.longitude, drawn.depth_km, UNIT_NM * tensors, time_s)
