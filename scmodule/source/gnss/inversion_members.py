"""The slip models that an inversion's data allow, and the rigidity that gives them a moment."""

from dataclasses import replace

import numpy as np

from scmodule.source.displacement import displacement_m
from scmodule.source.gnss.inversion import Inversion
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.layered import PointSourceTable
from scmodule.source.options import SourceOptions
from scmodule.source.slip import Member, SlipModel, joined

# The middles of the upper crust, lower crust and lid of PREM (Dziewonski and Anderson 1981), the Earth in
# which Global CMT measures moments.
_PREM_DEPTHS_KM, _PREM_RIGIDITY_PA = (9.0, 19.7, 52.2), (26.6e9, 44.1e9, 67.8e9)
_REGULAR_FIT = 0.85  # the variance reduction from which a regular rupture is a member
_ELASTIC_SPREAD = 0.1  # in magnitude: what a simple Earth model may miss
_DEVIATIONS_90 = 1.645
_UNSEEN_DEVIATIONS = 5.0  # of all stations together; slip elsewhere can make up for some of it

# Relative weights: the best fit leads, and what no datum asks for weighs least.
_BEST_WEIGHT = 0.4
_INTERVAL_END_WEIGHT = 0.1
_BEST_REGULAR_WEIGHT = 0.15
_LARGEST_REGULAR_WEIGHT = 0.1
_CONTINUED_WEIGHT = 0.08


def inversion_members(inversion: Inversion, offsets: Offsets, options: SourceOptions) -> list[Member]:
    """The best model, and those at the ends of the 90% intervals of moment and of slip near the trench.

    Those intervals trust the prior. Regular ruptures that fit well, and slip that no station would see,
    show what that hides.
    """

    def model(components_m: np.ndarray) -> SlipModel:
        return SlipModel.on(inversion.patches, components_m @ inversion.directions, options.rigidity_pa)

    def interval_ends(patch_weights: np.ndarray) -> dict[str, SlipModel]:
        """The models with more and with less of a weighted sum of slip, if they slip at all."""
        if not patch_weights.any():
            return {}
        ends = {
            "more": model(inversion.shifted_m(patch_weights, _DEVIATIONS_90)),
            "less": model(inversion.shifted_m(patch_weights, -_DEVIATIONS_90)),
        }
        return {word: end for word, end in ends.items() if len(end)}

    best, area_m2 = model(inversion.components_m), inversion.patches.area_m2
    members = [Member("best fit", _BEST_WEIGHT, best)]
    for word, end in interval_ends(area_m2).items():
        members.append(Member(f"{word} moment", _INTERVAL_END_WEIGHT, _with_elastic_error(end, best)))
    for word, end in interval_ends(np.where(inversion.near_trench, area_m2, 0.0)).items():
        members.append(Member(f"{word} slip near the trench", _INTERVAL_END_WEIGHT, end))
    members += _regular(inversion, offsets, options) + _continued(inversion, best, offsets, options)
    return [replace(member, model=_with_rigidity(member.model, options)) for member in members]


def _with_elastic_error(model: SlipModel, best: SlipModel) -> SlipModel:
    step = model.magnitude - best.magnitude
    return model.scaled_to(best.magnitude + np.copysign(np.hypot(step, _ELASTIC_SPREAD), step))


def _regular(inversion: Inversion, offsets: Offsets, options: SourceOptions) -> list[Member]:
    guess = inversion.guess
    if (offsets.variance_reduction(guess.predicted_m) or 0) < _REGULAR_FIT:
        return []
    best = guess.best.model(inversion.fault, options.rigidity_pa)
    members = [Member("best regular rupture", _BEST_REGULAR_WEIGHT, best)]
    if guess.largest.magnitude > guess.best.magnitude:
        largest = guess.largest.model(inversion.fault, options.rigidity_pa)
        members.append(Member("largest regular rupture", _LARGEST_REGULAR_WEIGHT, largest))
    return members


def _continued(
    inversion: Inversion, best: SlipModel, offsets: Offsets, options: SourceOptions
) -> list[Member]:
    """The best model with as much again beyond either end, where neither stations nor images rule it out."""
    if inversion.extent is not None and not inversion.extent.may_be_running:
        return []
    members, regular, fault = [], inversion.guess.best, inversion.fault
    for way, shift_km in (("along", regular.length_km), ("against", -regular.length_km)):
        footprint = regular.footprint.shifted(shift_km)
        if not 0 < (footprint.start_km + footprint.end_km) / 2 < fault.mesh.along_edges_km[-1]:
            continue
        more = replace(regular, footprint=footprint).model(fault, options.rigidity_pa)
        more_m = displacement_m(more, offsets.latitude, offsets.longitude, 1, options.greens)
        if np.linalg.norm(inversion.errors.whitened(more_m)) < _UNSEEN_DEVIATIONS:
            both = joined([best, more])
            members.append(Member(f"continued {way} strike", _CONTINUED_WEIGHT, both, runs_on_unseen=True))
    return members


def _with_rigidity(model: SlipModel, options: SourceOptions) -> SlipModel:
    if options.inversion_rigidity_pa is not None:
        rigidity_pa = np.full(len(model), options.inversion_rigidity_pa)
    elif isinstance(layered := options.greens, PointSourceTable):
        rigidity_pa = np.interp(model.depth_km, layered.depths_km, layered.rigidity_pa)
    else:
        rigidity_pa = np.interp(model.depth_km, _PREM_DEPTHS_KM, _PREM_RIGIDITY_PA)
    return replace(model, rigidity_pa=rigidity_pa)
