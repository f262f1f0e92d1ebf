"""Stations that did not move rule out sources that would have moved them (Babeyko et al. 2010)."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from scmodule.source.displacement import Greens, displacement_m
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.scaling.laws import MAGNITUDE_RANGE
from scmodule.source.scaling.members import MAGNITUDE_SPREAD
from scmodule.source.slip import Member, SlipModel, Source

_DROPS = np.linspace(0, 1, 11)
_TOLERATED_SHARE = 0.6  # a regular slip model may well predict this much too large an offset
_DEVIATIONS = 3.0


def overpredicts(model: SlipModel, offsets: Offsets, greens: Greens) -> bool:
    """Whether the stations moved clearly less than a model says.

    Sizes are compared, not directions, so that a wrong rake does not pass for a small earthquake.
    """
    errors_m = offsets.errors_m()
    predicted_m = displacement_m(model, offsets.latitude, offsets.longitude, 1, greens)
    predicted = np.linalg.norm(predicted_m / errors_m, axis=0)
    observed = np.sqrt(np.maximum(np.sum((offsets.values_m / errors_m) ** 2, axis=0) - 3, 0))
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
    trials: list[tuple[float, float, Source, list[Member], list[Member]]] = []
    for drop in _DROPS[magnitude - _DROPS >= MAGNITUDE_RANGE[0]]:
        nearness = float(np.exp(-((drop / MAGNITUDE_SPREAD) ** 2) / 2))
        if trials and nearness <= max(trial[0] for trial in trials):
            break
        source = source_of(magnitude - drop)
        passed = survivors(source, offsets, greens)
        placed, placed_and_passed = (
            _of_magnitude(members, magnitude - drop) for members in (source.members, passed)
        )
        share = sum(m.weight for m in placed_and_passed) / sum(m.weight for m in placed)
        trials.append((nearness * share, -drop, source, placed_and_passed, passed))
    likelihood, step, source, leading, passed = max(trials, key=lambda trial: trial[0])
    if likelihood == 0:
        return trials[-1][2], float(magnitude + trials[-1][1])
    members = [*leading, *(member for member in passed if member not in leading)]
    if step:
        members += [replace(m, label=f"{m.label}, magnitude {magnitude:.1f}") for m in trials[0][3]]
    return Source.weighted(members, source.method, **source.details), float(magnitude + step)


def _of_magnitude(members: Sequence[Member], magnitude: float) -> list[Member]:
    return [member for member in members if abs(member.model.magnitude - magnitude) < 0.01]
