"""From many weighted proposals to the few members that are propagated."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.source.ensemble.proposal import Proposal
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.slip import SlipModel
from scmodule.source.summary import significant

_MEMBERS = 20  # the highest and lowest of so many hold about nine in ten
_FEWER_MEMBERS, _FEWER_BELOW = 10, 7.0  # for a magnitude that raises hardly a wave
_RULED_OUT = 0.01  # a kind of proposal with less weight gets no member
_AT_TRENCH_KM = 20.0  # a top edge this near the trench counts as reaching it
_TOP_PATCHES = 3  # the shallowest ruptured patches stand for the top edge


def leading(proposals: Sequence[Proposal], weights: np.ndarray) -> Proposal:
    """The central proposal of the proposer and fault that have the most weight."""

    def support(central: Proposal) -> float:
        return float(weights[[_same_kind(central, other) for other in proposals]].sum())

    return max((proposal for proposal in proposals if proposal.central), key=support)


def _same_kind(a: Proposal, b: Proposal) -> bool:
    return a.proposer == b.proposer and a.fault is b.fault


def selected(preferred: Proposal, proposals: Sequence[Proposal], weights: np.ndarray) -> list[Proposal]:
    """The preferred one, and a sample of the others in which every kind that is not ruled out has a member.

    Within a kind the sample is spread evenly over the potency, which the wave follows. Weights sum to 1.
    """
    count = _MEMBERS if preferred.member.model.magnitude >= _FEWER_BELOW else _FEWER_MEMBERS
    kinds: dict[tuple[str, Fault, bool], list[int]] = defaultdict(list)
    for n, proposal in enumerate(proposals):
        if weights[n] > 0:
            kinds[proposal.proposer, proposal.fault, at_trench(proposal.member.model, proposal.fault)].append(
                n
            )
    chosen: dict[Proposal, float] = defaultdict(float, {preferred: 1 / count})
    for kind in sorted(kinds.values(), key=lambda kind: -weights[kind].sum()):
        if (share := float(weights[kind].sum())) < _RULED_OUT:
            break
        kind.sort(key=lambda n: _potency_m3(proposals[n]))
        picks = max(round(count * share), 1)
        for at in np.searchsorted(np.cumsum(weights[kind]) / share, (np.arange(picks) + 0.5) / picks):
            chosen[proposals[kind[at]]] += share / picks
    total = sum(chosen.values())
    return [_as_member(proposal, weight / total) for proposal, weight in chosen.items()]


def _potency_m3(proposal: Proposal) -> float:
    model = proposal.member.model
    return float(model.slip_m @ model.area_m2) * proposal.slip_factor


def _as_member(proposal: Proposal, weight: float) -> Proposal:
    model, factor = proposal.member.model, proposal.slip_factor
    unmeasured = proposal.free_moment and proposal.proposer == "gnss_inversion"
    rigidity_pa = model.rigidity_pa if unmeasured else model.rigidity_pa / factor
    model = replace(model, slip_m=model.slip_m * factor, rigidity_pa=rigidity_pa)
    return replace(proposal, member=replace(proposal.member, weight=weight, model=model), slip_factor=1.0)


def at_trench(model: SlipModel, fault: Fault) -> bool:
    if fault.setting != INTERFACE:
        return False
    ruptured = significant(model)
    latitude, longitude, _ = ruptured[ruptured.top_km.argsort()[:_TOP_PATCHES]].point(0, -0.5)
    return bool(fault.mesh.from_trench_km(latitude, longitude).min() < _AT_TRENCH_KM)
