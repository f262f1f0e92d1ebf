"""What an inversion cannot see: its models with rough slip, slip at the trench, and another rigidity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.model import Event
from scmodule.source.ensemble.proposal import Proposal, Proposer, log_normal, spread_shares
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.scaling.front import SLOW_SPEED_KM_S, USUAL_SPEED_KM_S, with_front
from scmodule.source.scaling.generator import Footprint, realise
from scmodule.source.scaling.rough import in_rock_of, roughened, soft_rigidity_pa
from scmodule.source.size.belief import Size
from scmodule.source.slip import RIGIDITY_PA, Member, SlipModel, joined
from scmodule.source.summary import outline, significant

_NAMES = {"long_period": "P waves", "gnss_inversion": "GNSS", "joint_inversion": "P waves and GNSS"}
_VARIANTS = 36  # of all faults of one inversion together
_OWN_SHARE = 0.25  # of the weight stays with the inversion's own models, which are smooth
_ROUGHNESS = 0.5  # of the natural logarithm of slip
# A patch at the trench.
_TRENCH_SHARE = 0.35
_REACHES_TRENCH_KM = 100.0  # slip that ends farther from the trench does not jump there
_TRENCH_WIDTH_KM = 50.0
_TRENCH_LENGTH_SHARE = 0.5  # of the rupture's
_TRENCH_SLIP, _TRENCH_SLIP_SIGMA = 0.7, 0.5  # its peak, over the model's
# What the Earth model may miss, in the natural logarithm of slip: 0.1 in magnitude holds nine in ten.
EARTH_MODEL_SIGMA = 0.2


def varied(
    members: Sequence[Member],
    fault: Fault,
    proposer: Proposer,
    event: Event,
    size: Size,
    *,
    slow: bool,
) -> list[Proposal]:
    """An inversion's members, the central one first, and variants of them. Their weights sum to the fault's.

    Offsets measure slip, so their models keep it. The others take their magnitudes from `size`.
    """
    template = Proposal(members[0], fault, proposer)
    weights = np.array([member.weight for member in members]) / sum(member.weight for member in members)
    assumed = "fault" in fault.assumed
    free_moment = template.sized_by_offsets and size.given is None

    def proposal(member: Member, weight: float, magnitude: float, factor: float = 1.0) -> Proposal:
        model = member.model
        if slow and fault.setting == INTERFACE:
            soft_pa = soft_rigidity_pa(model)
            model = (
                replace(model, rigidity_pa=soft_pa)
                if template.sized_by_offsets
                else in_rock_of(model, soft_pa)
            )
        if not free_moment:
            model = model.scaled_to(magnitude)
        member = replace(member, weight=weight * fault.weight, model=model, assumed=assumed)
        return replace(template, member=member, slip_factor=factor, free_moment=free_moment)

    timed = [replace(member, model=_timed(member.model, event, fault, slow=slow)) for member in members]
    proposals = [
        proposal(member, _OWN_SHARE * weight, size.magnitude)
        for member, weight in zip(timed, weights.tolist(), strict=True)
    ]
    proposals[0] = replace(proposals[0], central=True)
    count = max(round(_VARIANTS * fault.weight), len(members))
    for seed, (base, magnitude, factor, kind, place, slip) in enumerate(spread_shares(count, 6, 0).tolist()):
        member = timed[int(np.searchsorted(np.cumsum(weights), base))]
        label, model = "rough", roughened(member.model, _ROUGHNESS, seed)
        if kind < _TRENCH_SHARE and (patch := _trench_patch(member.model, fault, place, slip)) is not None:
            label, model = "at the trench", joined([model, _timed(patch, event, fault, slow=True)])
        member = replace(member, label=f"{_NAMES[proposer]}, {label}", model=model)
        drawn = float(size.quantiles(magnitude))
        proposals.append(
            proposal(member, (1 - _OWN_SHARE) / count, drawn, log_normal(factor, EARTH_MODEL_SIGMA))
        )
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
