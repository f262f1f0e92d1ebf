"""Every proposal against all evidence: the size, the GNSS offsets and the long-period waveforms.

No model fits within the noise, and its misfits are far from independent. Each kind of data therefore counts
as a few independent observations at most, whatever the number of its stations.
"""

from collections.abc import Sequence

import numpy as np

from scmodule.source.displacement import Greens, displacement_m
from scmodule.source.ensemble.proposal import Proposal
from scmodule.source.faults.setting import INTERFACE
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.size.belief import Size
from scmodule.source.slip import MAX_SLIP_M, SlipModel
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.scores import unexplained_shares

_NEGLIGIBLE = 3e-4  # of the weight
# Offsets.
_MOST_STATIONS = 60
_INDEPENDENT_STATIONS = 6
_ERROR_OF_OBSERVED, _ERROR_OF_PREDICTED = 0.2, 0.15  # what a right model may miss, in shares of an offset
_TAIL = 4.0  # a station's cost grows only as a logarithm beyond this squared misfit: it may be dead
_TELLING_SHARE = 75  # percentile of the predictions; where even that is lost in the noise, nothing is told
# Waveforms.
_INDEPENDENT_WAVEFORMS = 4
_UNEXPLAINED_FLOOR = 0.15  # of their variance: what simple Green's functions leave to a right model


def weights_of(
    proposals: Sequence[Proposal],
    size: Size,
    offsets: Offsets | None,
    long_period: LongPeriod | None,
    greens: Greens,
) -> np.ndarray:
    """They sum to 1, and are 0 for a proposal that is ruled out. All are 0 if none is possible."""
    weights = np.array([proposal.member.weight * _size_likelihood(proposal, size) for proposal in proposals])
    if offsets is not None:
        models = [proposal.member.model for proposal in proposals]
        weights = _updated(weights, offsets_log_likelihood(models, offsets, greens))
    if long_period is not None:
        unexplained = _unexplained(proposals, weights > 0, long_period)
        weights = _updated(weights, -_INDEPENDENT_WAVEFORMS / 2 * np.log(unexplained + _UNEXPLAINED_FLOOR))
    return _updated(weights, np.zeros(len(weights)))


def _updated(weights: np.ndarray, log_likelihood: np.ndarray) -> np.ndarray:
    if not weights.any():
        return weights
    weights = weights * np.exp(np.minimum(log_likelihood - log_likelihood[weights > 0].max(), 0))
    weights[weights < _NEGLIGIBLE * weights.sum()] = 0
    return np.asarray(weights / weights.sum())


def _unexplained(proposals: Sequence[Proposal], wanted: np.ndarray, long_period: LongPeriod) -> np.ndarray:
    """The share of the waveforms' variance that each proposal leaves. Only the interface has a known sea."""
    shares = np.ones(len(proposals))
    for fault in dict.fromkeys(proposals[n].fault for n in np.flatnonzero(wanted)):
        on_it = [n for n in np.flatnonzero(wanted) if proposals[n].fault is fault]
        trench_km = float(fault.mesh.top_km[fault.place.column, 0]) if fault.setting == INTERFACE else 0.0
        shares[on_it] = unexplained_shares(long_period, [proposals[n].member.model for n in on_it], trench_km)
    return shares


def _size_likelihood(proposal: Proposal, size: Size) -> float:
    model = proposal.member.model
    if model.slip_m.max() * proposal.slip_factor > MAX_SLIP_M:
        return 0.0
    return size.likelihood(model.magnitude) if proposal.sized_by_offsets else 1.0


def offsets_log_likelihood(models: Sequence[SlipModel], offsets: Offsets, greens: Greens) -> np.ndarray:
    """By model. Stations that did not move count against models that would have moved them."""
    by_size = np.argsort(-np.linalg.norm(offsets.values_m, axis=0), kind="stable")
    some = offsets[by_size[:: int(np.ceil(len(offsets) / _MOST_STATIONS))]]
    predicted_m = np.array([displacement_m(m, some.latitude, some.longitude, 1, greens) for m in models])
    observed_size_m = np.linalg.norm(some.values_m, axis=0)
    predicted_size_m = np.linalg.norm(predicted_m, axis=1, keepdims=True)
    noise_m = some.errors_m()
    variance = noise_m**2 + (_ERROR_OF_OBSERVED * observed_size_m) ** 2
    variance = variance + (_ERROR_OF_PREDICTED * predicted_size_m) ** 2
    misfit = np.sum((predicted_m - some.values_m) ** 2 / variance, axis=1)
    # Where even the best model fits badly, the errors are larger than was thought.
    misfit /= max(float(np.median(misfit, axis=1).min()), 1.0)
    cost = _TAIL / 2 * np.log1p(misfit / _TAIL)

    signal_m = np.maximum(observed_size_m, np.percentile(predicted_size_m[:, 0], _TELLING_SHARE, axis=0))
    telling = np.sum(signal_m > 2 * noise_m.min(axis=0))
    return np.asarray(-cost.sum(axis=1) * _INDEPENDENT_STATIONS / max(telling, _INDEPENDENT_STATIONS))
