"""Every proposal against all evidence: the size, the GNSS offsets and the long-period waveforms.

No model fits within the noise, and its misfits are far from independent. Each kind of data therefore counts
as a few independent observations at most, whatever the number of its stations.
"""

from collections.abc import Sequence

import numpy as np

from scmodule.source.displacement import Greens, displacement_m
from scmodule.source.ensemble.proposal import Proposal
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.size.belief import Size
from scmodule.source.slip import MAX_SLIP_M, SlipModel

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
    unexplained: np.ndarray | None,
    greens: Greens,
) -> np.ndarray:
    """They sum to 1. `unexplained` is the share of the waveforms' variance that each proposal leaves."""
    models = [proposal.member.model for proposal in proposals]
    weights = np.array([proposal.member.weight * _size_likelihood(proposal, size) for proposal in proposals])
    log_likelihood = np.zeros(len(proposals))
    if offsets is not None:
        log_likelihood += offsets_log_likelihood(models, offsets, greens)
    if unexplained is not None:
        log_likelihood -= _INDEPENDENT_WAVEFORMS / 2 * np.log(unexplained + _UNEXPLAINED_FLOOR)
    weights *= np.exp(log_likelihood - log_likelihood[weights > 0].max(initial=-1e3)).clip(max=1.0)
    return weights / weights.sum() if weights.any() else weights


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
