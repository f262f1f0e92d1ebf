"""What an inversion cannot see: its models with rough slip, slip at the trench, and another rigidity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.model import Event
from scmodule.source.ensemble.proposal import Proposal, Proposer, log_normal, spread_shares
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.p_waves import PWaves
from scmodule.source.scaling.front import SLOW_SPEED_KM_S, USUAL_SPEED_KM_S, with_front
from scmodule.source.scaling.generator import Footprint, realise
from scmodule.source.scaling.rough import in_rock_of, roughened, soft_rigidity_pa
from scmodule.source.size.belief import Size
from scmodule.source.slip import RIGIDITY_PA, Member, SlipModel, joined, normalised
from scmodule.source.summary import outline, significant

_NAMES = {"long_period": "P waves", "gnss_inversion": "GNSS", "joint_inversion": "P waves and GNSS"}
_VARIANTS, _LEAST_VARIANTS = 28, 3  # on all faults of one inversion together, and on each
_OWN_SHARE = 0.15  # of the weight stays with the inversion's own models, which are smooth
_ROUGHNESS = 0.6  # of the natural logarithm of slip
# A patch at the trench.
_TRENCH_SHARE = 0.45
_REACHES_TRENCH_KM = 100.0  # slip that ends farther from the trench does not jump there
_TRENCH_WIDTH_KM = 70.0
_TRENCH_LENGTH_SHARE = 0.5  # of the rupture's
_TRENCH_SLIP, _TRENCH_SLIP_SIGMA = 0.8, 0.6  # its peak, over the model's
# What a simple Earth model may miss, in the natural logarithm of slip. Layers alone change offsets by a
# factor of 0.5 to 1.1. Models from P waves need less, since they vary in magnitude besides.
_WAVES_SIGMA, _OFFSETS_SIGMA = 0.25, 0.42
# The shallow interface is softer than the Earth models of seismology (Sallares and Ranero 2019): up to so far
# towards a tsunami earthquake's rigidity.
_USUAL_SOFTNESS = 0.6


@dataclass(frozen=True)
class Inverted:
    """An inversion's members on one fault, the central one first."""

    members: Sequence[Member]
    fault: Fault
    proposer: Proposer


def varied(inverted: Inverted, event: Event, size: Size, p_waves: PWaves) -> list[Proposal]:
    """The members, and variants of them. Their weights sum to the fault's.

    Offsets measure slip, so their models keep it. The others take their magnitudes from `size`.
    """
    fault, on_interface = inverted.fault, inverted.fault.setting == INTERFACE
    members = [
        replace(
            each, model=_timed(each.model, event, fault, slow=p_waves.slow), assumed="fault" in fault.assumed
        )
        for each in normalised(inverted.members)
    ]
    template = Proposal(members[0], fault, inverted.proposer)
    template = replace(template, free_moment=template.sized_by_offsets and size.given is None)

    def proposal(member: Member, softness: float, magnitude: float) -> Proposal:
        rigidity_pa = soft_rigidity_pa(member.model, softness * on_interface)
        if template.free_moment:
            model = replace(member.model, rigidity_pa=rigidity_pa)
        else:
            model = in_rock_of(member.model, rigidity_pa).scaled_to(magnitude)
        return replace(template, member=replace(member, weight=member.weight * fault.weight, model=model))

    usual = 0.0 if template.free_moment else _USUAL_SOFTNESS
    proposals = [
        proposal(
            replace(each, weight=_OWN_SHARE * each.weight), 1.0 if p_waves.slow else usual / 2, size.magnitude
        )
        for each in members
    ]
    proposals[0] = replace(proposals[0], central=True)
    sigma = _OFFSETS_SIGMA if template.sized_by_offsets else _WAVES_SIGMA
    count = max(round(_VARIANTS * fault.weight), _LEAST_VARIANTS)
    ends = np.cumsum([member.weight for member in members])
    for seed, shares in enumerate(spread_shares(count, 7, 0).tolist()):
        base, magnitude, factor, kind, place, slip, soft = shares
        member = members[int(np.searchsorted(ends, base))]
        label, model = "rough", roughened(member.model, _ROUGHNESS, seed)
        slow = on_interface and kind < p_waves.slow_probability
        patch = _trench_patch(member.model, fault, place, slip) if slow or kind > 1 - _TRENCH_SHARE else None
        if patch is not None:
            label, model = (
                "slow" if slow else "at the trench",
                joined([model, _timed(patch, event, fault, slow=True)]),
            )
        name = f"{_NAMES[inverted.proposer]}, {label}"
        member = replace(member, label=name, weight=(1 - _OWN_SHARE) / count, model=model)
        variant = proposal(member, 1.0 if slow else usual * soft, float(size.quantiles(magnitude)))
        proposals.append(replace(variant, slip_factor=log_normal(factor, sigma)))
    return proposals


def _timed(model: SlipModel, event: Event, fault: Fault, *, slow: bool) -> SlipModel:
    if model.rupture_time_s is not None and model.rise_time_s is not None:
        return model
    speed_km_s = SLOW_SPEED_KM_S if slow else USUAL_SPEED_KM_S
    return with_front(model, event.latitude, event.longitude, fault.place.depth_km, speed_km_s)


def _trench_patch(model: SlipModel, fault: Fault, place: float, slip: float) -> SlipModel | None:
    """Slip in soft rock, up dip of the model. The shares `place` and `slip` say where, and how much."""
    if fault.setting != INTERFACE:
        return None
    mesh, ruptured = fault.mesh, significant(model)
    if mesh.from_trench_km(ruptured.latitude, ruptured.longitude).min() > _REACHES_TRENCH_KM:
        return None
    centroid = mesh.locate(*model.centroid[:2])
    length_km = _TRENCH_LENGTH_SHARE * outline(ruptured)[1]
    footprint = Footprint.about(mesh, centroid, length_km, _TRENCH_WIDTH_KM, place).slid_along(mesh)
    footprint = footprint.at_trench(_TRENCH_WIDTH_KM)
    patch = realise(mesh, footprint, "crack", model.magnitude, model.mean_rake_deg, RIGIDITY_PA)
    peak_m = _TRENCH_SLIP * log_normal(slip, _TRENCH_SLIP_SIGMA) * model.slip_m.max()
    return replace(
        patch, slip_m=patch.slip_m * peak_m / patch.slip_m.max(), rigidity_pa=soft_rigidity_pa(patch)
    )
