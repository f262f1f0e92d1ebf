"""Stations that did not move rule out sources that would have moved them (Babeyko et al. 2010)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.source.displacement import Greens, displacement_m
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.scaling.laws import MAGNITUDE_RANGE
from scmodule.source.scaling.members import MAGNITUDE_SPREAD
from scmodule.source.slip import Member, SlipModel, Source, normalised

_DROPS = np.linspace(0, 1, 11)  # below the seismic magnitude: up to about three times its spread
_TOLERATED_SHARE = 0.6  # a regular slip model may well predict this much too large an offset
_DEVIATIONS = 3.0  # of the summed offsets, so that noise alone vetoes nothing
_COMPONENTS = 3  # noise adds 1 for each to a station's squared offset, in units of its errors
_SAME_MAGNITUDE = 0.01  # far below the step between an ensemble's magnitudes


@dataclass(frozen=True)
class _Trial:
    """One magnitude's ensemble against the offsets.

    `passed` are its members that the offsets allow; `placements` are those of them with this very magnitude.
    """

    magnitude: float
    likelihood: float
    source: Source
    passed: list[Member]
    placements: list[Member]


def overpredicts(model: SlipModel, offsets: Offsets, greens: Greens) -> bool:
    """Whether the stations moved clearly less than a model says.

    Sizes are compared, not directions, so that a wrong rake does not pass for a small earthquake.
    """
    errors_m = offsets.errors_m()
    predicted_m = displacement_m(model, offsets.latitude, offsets.longitude, 1, greens)
    predicted = np.linalg.norm(predicted_m / errors_m, axis=0)
    observed = np.sqrt(np.maximum(np.sum((offsets.values_m / errors_m) ** 2, axis=0) - _COMPONENTS, 0))
    # Summing sizes, not their squares, keeps one dead station from outvoting its neighbours.
    matter = predicted > 1
    slack = _DEVIATIONS * np.sqrt(matter.sum())
    return bool(observed[matter].sum() + slack < _TOLERATED_SHARE * predicted[matter].sum())


def survivors(source: Source, offsets: Offsets, greens: Greens) -> list[Member]:
    return [member for member in source.members if not overpredicts(member.model, offsets, greens)]


def vetoed(
    source_of: Callable[[float], Source], magnitude: float, offsets: Offsets, greens: Greens
) -> tuple[Source, float]:
    """The likeliest magnitude's ensemble, less the members that the offsets rule out; and that magnitude.

    A magnitude's likelihood is its nearness to the seismic one, times the weight of its placements that pass.
    Placements that pass at the seismic magnitude stay in the ensemble.
    """
    trials: list[_Trial] = []
    for drop in _DROPS[magnitude - _DROPS >= MAGNITUDE_RANGE[0]]:
        nearness = float(np.exp(-((drop / MAGNITUDE_SPREAD) ** 2) / 2))
        if any(trial.likelihood >= nearness for trial in trials):
            break  # no lower magnitude can be likelier
        trials.append(_tried(source_of(magnitude - drop), float(magnitude - drop), nearness, offsets, greens))
    seismic, lowest = trials[0], trials[-1]
    best = max(trials, key=lambda trial: trial.likelihood)
    if best.likelihood == 0:
        return lowest.source, lowest.magnitude
    members = [*best.placements, *(member for member in best.passed if member not in best.placements)]
    if best is not seismic:
        members += [replace(m, label=f"{m.label}, magnitude {magnitude:.1f}") for m in seismic.placements]
    return replace(best.source, members=normalised(members)), best.magnitude


def _tried(source: Source, magnitude: float, nearness: float, offsets: Offsets, greens: Greens) -> _Trial:
    passed = survivors(source, offsets, greens)
    placements = _of_magnitude(passed, magnitude)
    passed_weight = sum(member.weight for member in placements)
    whole_weight = sum(member.weight for member in _of_magnitude(source.members, magnitude))
    return _Trial(magnitude, nearness * (passed_weight / whole_weight), source, passed, placements)


def _of_magnitude(members: Sequence[Member], magnitude: float) -> list[Member]:
    return [member for member in members if abs(member.model.magnitude - magnitude) < _SAME_MAGNITUDE]
