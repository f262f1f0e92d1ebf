"""On which faults slip is worth seeking: those of the setting whose mechanism fits the records."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scmodule.earth.mechanisms import best_double_couple, normal_and_slip, plane_of
from scmodule.model import Event, InputError, Rupture
from scmodule.source.faults.setting import INTERFACE, Fault, candidate_faults
from scmodule.source.options import SourceOptions
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.scores import mechanism_fits

_MOST_FAULTS = 3
# Logarithms of odds. A point misjudges the dip of a wide rupture, so a known fault is not dropped lightly,
# unless a mere guess at the style does better.
_BESIDE_THE_BEST, _BESIDE_A_GUESS = -7.0, -1.5
_SAME_FAULT_COSINE = 0.94  # of two faults' normals, and of their slips: 20 degrees
_RAKE_TURNS_DEG = np.arange(-40.0, 41.0, 5.0)
_RAKE_ERROR_DEG = 15.0


class _Scored(NamedTuple):
    """The logarithm of the fault's likelihood times its prior weight."""

    score: float
    fault: Fault


def likely_faults(
    long_period: LongPeriod, event: Event, magnitude: float, rupture: Rupture | None, options: SourceOptions
) -> list[Fault]:
    """Each at its best rake, the interface first. A plane whose dip is only assumed is never among them."""
    point = long_period.point
    measured = best_double_couple(point.tensor) if point.resolved and not options.keeps_mechanism else None
    try:
        faults = candidate_faults(event, magnitude, rupture, options, measured)
    except InputError:
        return []
    if measured is None and sum(fault.weight for fault in faults if _is_guess(fault)) > 0.5:
        return []  # neither the setting nor the records name a fault
    turns_deg = np.zeros(1) if options.keeps_mechanism else _RAKE_TURNS_DEG
    scored = [_at_best_rake(long_period, fault, turns_deg) for fault in faults]
    least = max(
        each.score + (_BESIDE_A_GUESS if _is_guess(each.fault) else _BESIDE_THE_BEST) for each in scored
    )
    chosen: list[Fault] = []
    for score, fault in sorted(scored, key=lambda each: (each.fault.setting != INTERFACE, -each.score)):
        if score >= least and not _is_guess(fault) and not any(_alike(fault, other) for other in chosen):
            chosen.append(fault)
    return chosen[:_MOST_FAULTS]


def _is_guess(fault: Fault) -> bool:
    return fault.setting != INTERFACE and "dip" in fault.assumed


def _at_best_rake(long_period: LongPeriod, fault: Fault, turns_deg: np.ndarray) -> _Scored:
    turned = [replace(fault.mechanism, rake_deg=fault.rake_deg + turn) for turn in turns_deg.tolist()]
    likelihoods = np.array([fit.log_likelihood for fit in mechanism_fits(long_period, turned)])
    scores = likelihoods - 0.5 * (turns_deg / _RAKE_ERROR_DEG) ** 2 + np.log(fault.weight)
    return _Scored(float(scores.max()), replace(fault, rake_deg=turned[int(np.argmax(scores))].rake_deg))


def _alike(first: Fault, second: Fault) -> bool:
    normal, slip = normal_and_slip(plane_of(first.mechanism))
    other_normal, other_slip = normal_and_slip(plane_of(second.mechanism))
    sense = np.sign(normal @ other_normal)
    return bool(min(sense * normal @ other_normal, sense * slip @ other_slip) > _SAME_FAULT_COSINE)
