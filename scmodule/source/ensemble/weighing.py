"""Every proposal against all evidence: the size, the GNSS offsets and the long-period waveforms.

No model fits within the noise, and its misfits are far from independent. Each kind of data therefore counts
as a few independent observations at most, whatever the number of its stations.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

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
_INDEPENDENT_STATIONS = 5
_ERROR_OF_OBSERVED, _ERROR_OF_PREDICTED = 0.2, 0.15  # what a right model may miss, in shares of an offset
_TAIL = 4.0  # a station's cost grows only as a logarithm beyond this squared misfit: it may be dead
# A station tells something in full if its offset, or this percentile of the predictions, stands so far above
# the noise, as a squared ratio.
_TELLING_SHARE, _TELLS_FROM = 50, 25.0
# The rigidity is not well known, so offsets may scale a proposal's slip by a little.
_FACTORS, _FACTOR_SIGMA = np.geomspace(0.6, 1 / 0.6, 11), 0.25
# Waveforms.
_INDEPENDENT_WAVEFORMS = 4
_UNEXPLAINED_FLOOR = 0.15  # of their variance: what simple Green's functions leave to a right model


def weighed(
    proposals: Sequence[Proposal],
    size: Size,
    offsets: Offsets | None,
    long_period: LongPeriod | None,
    greens: Greens,
) -> tuple[list[Proposal], np.ndarray]:
    """The proposals, with slip that offsets have adjusted, and their weights.

    Those sum to 1, and are 0 for a proposal that is ruled out. All are 0 if none is possible.
    """
    proposals, log_likelihood = list(proposals), np.zeros(len(proposals))
    if offsets is not None:
        by_factor = offsets_log_likelihood(
            [each.member.model for each in proposals], offsets, greens, _FACTORS
        )
        by_factor -= (np.log(_FACTORS) / _FACTOR_SIGMA) ** 2 / 2
        log_likelihood = by_factor.max(axis=1)
        proposals = [
            each if each.central else replace(each, slip_factor=each.slip_factor * float(_FACTORS[best]))
            for each, best in zip(proposals, by_factor.argmax(axis=1), strict=True)
        ]
    weights = np.array([each.member.weight * _size_likelihood(each, size) for each in proposals])
    weights = _updated(weights, log_likelihood)
    if long_period is not None:
        unexplained = _unexplained(proposals, weights > 0, long_period)
        weights = _updated(weights, -_INDEPENDENT_WAVEFORMS / 2 * np.log(unexplained + _UNEXPLAINED_FLOOR))
    return proposals, weights


def _updated(weights: np.ndarray, log_likelihood: np.ndarray) -> np.ndarray:
    if not weights.any():
        return weights
    weights = weights * np.exp(np.minimum(log_likelihood - log_likelihood[weights > 0].max(), 0))
    weights[weights < _NEGLIGIBLE * weights.sum()] = 0
    return np.asarray(weights / weights.sum())


def _unexplained(proposals: Sequence[Proposal], wanted: np.ndarray, long_period: LongPeriod) -> np.ndarray:
    """The share of the waveforms' variance that each proposal leaves. Only the interface has a known sea."""
    shares = np.ones(len(proposals))
    numbers: list[int] = np.flatnonzero(wanted).tolist()
    for fault in dict.fromkeys(proposals[n].fault for n in numbers):
        on_it = [n for n in numbers if proposals[n].fault is fault]
        trench_km = float(fault.mesh.top_km[fault.place.column, 0]) if fault.setting == INTERFACE else 0.0
        shares[on_it] = unexplained_shares(long_period, [proposals[n].member.model for n in on_it], trench_km)
    return shares


def _size_likelihood(proposal: Proposal, size: Size) -> float:
    model = proposal.member.model
    if model.slip_m.max() * proposal.slip_factor > MAX_SLIP_M:
        return 0.0
    return size.likelihood(model.magnitude) if proposal.sized_by_offsets else 1.0


def offsets_log_likelihood(
    models: Sequence[SlipModel],
    offsets: Offsets,
    greens: Greens,
    factors: ArrayLike = (1.0,),
    *,
    strict: bool = False,
) -> np.ndarray:
    """By model and factor on its slip. Stations that did not move count against models that move them.

    A model's error grows with its own offsets, so that a dead station cannot rule out a member. With
    `strict`, the model pays for that wider error, as it must where one size is to be chosen.
    """
    by_size = np.argsort(-np.linalg.norm(offsets.values_m, axis=0), kind="stable")
    some = offsets[by_size[:: int(np.ceil(len(offsets) / _MOST_STATIONS))]]
    predicted_m = np.array([displacement_m(m, some.latitude, some.longitude, 1, greens) for m in models])
    observed_size_m, noise_m = np.linalg.norm(some.values_m, axis=0), some.errors_m()
    usual = np.percentile(np.sum((predicted_m / noise_m) ** 2, axis=1), _TELLING_SHARE, axis=0)
    signal = np.maximum(np.sum((some.values_m / noise_m) ** 2, axis=0), usual)
    telling = float(np.sum(np.minimum(signal / _TELLS_FROM, 1) ** 2))

    predicted_m = np.einsum("mcs,f->mfcs", predicted_m, np.asarray(factors))
    variance = noise_m**2 + (_ERROR_OF_OBSERVED * observed_size_m) ** 2
    variance = variance + (_ERROR_OF_PREDICTED * np.linalg.norm(predicted_m, axis=2, keepdims=True)) ** 2
    misfit = np.sum((predicted_m - some.values_m) ** 2 / variance, axis=2)
    # Where even the best model fits badly, the errors are larger than was thought.
    misfit /= max(float(np.median(misfit, axis=2).min()), 1.0)
    cost = _TAIL / 2 * np.log1p(misfit / _TAIL).sum(axis=2)
    if strict:
        cost += np.log(np.where(np.isfinite(variance), variance, 1.0)).sum(axis=(2, 3)) / 2
    return np.asarray(-cost * _INDEPENDENT_STATIONS / max(telling, _INDEPENDENT_STATIONS))
