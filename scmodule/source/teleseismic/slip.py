"""Slip from the long periods: which faults to try, and the members that each gives the tsunami source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.mechanisms import best_double_couple, normal_and_slip, plane_of
from scmodule.earth.moments import moment_nm
from scmodule.earth.scaling import ASSUMED_MAGNITUDE
from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.source.faults.extent import imaged_extent
from scmodule.source.faults.setting import INTERFACE, Fault, candidate_faults
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.slip import Member, normalised
from scmodule.source.teleseismic.bands import Band
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.scores import mechanism_fits
from scmodule.source.teleseismic.slip_basis import slip_basis
from scmodule.source.teleseismic.slip_fit import SlipProblem, Solved
from scmodule.source.teleseismic.solution import FaultSlip
from scmodule.source.teleseismic.statics import Statics
from scmodule.source.teleseismic.window import Window

# Smaller or shorter ruptures are points at these periods, and deeper ones make no tsunami.
_LEAST_MAGNITUDE, _SHORTEST_S, _DEEPEST_KM = 7.0, 40.0, 100.0
_MAGNITUDES = (6.5, 9.6)  # for which faults are laid out
_STEPS, _LEAST_STEP_S = 24, 8.0
_MOST_FAULTS = 3
_UNLIKELY = -5.0  # log-likelihood below the best fault's
_SAME_FAULT_COSINE = 0.94  # of two faults' normals, and of their slips: 20 degrees
_RAKE_TURNS_DEG = np.arange(-40.0, 41.0, 5.0)
_RAKE_ERROR_DEG = 15.0
_FASTEST_KM_S = 3.2
_FASTEST_STRIKE_SLIP_KM_S = 4.8  # such ruptures may outrun S
_OFFSETS_DISAGREE = 0.45  # in magnitude: one of the two is incomplete or in a wrong unit
_CORRELATION_LENGTHS = {"medium": 0.25, "smooth": 0.5, "rough": 0.12}
_DRAWS = 4
_CENTRAL_WEIGHT, _SMOOTHINGS_WEIGHT, _COMPACT_WEIGHT, _DRAWS_WEIGHT = 0.3, 0.2, 0.15, 0.35
_LEAST_WEIGHT = 0.02  # of a member that is worth a forecast
_LABEL = "P waves"


@dataclass(frozen=True, eq=False)
class _Tried:
    fault: Fault
    problem: SlipProblem
    solved: Solved
    log_evidence: float


def invert_slip(
    long_period: LongPeriod,
    event: Event,
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    offsets: Offsets | None,
    options: SourceOptions,
) -> tuple[FaultSlip, ...]:
    """The likeliest fault first. Nothing for an earthquake that is a point at these periods, or deep."""
    point, units_per_m = long_period.point, long_period.window.units_per_m
    magnitude = point.magnitude.value if point.magnitude else event.magnitude or ASSUMED_MAGNITUDE
    if magnitude < _LEAST_MAGNITUDE or long_period.longest_s < _SHORTEST_S or point.depth_km > _DEEPEST_KM:
        return ()
    faults = _likely_faults(long_period, event, float(np.clip(magnitude, *_MAGNITUDES)), rupture, options)
    if not faults:
        return ()
    extents = [imaged_extent(event, fault, rupture, track) for fault in faults]
    statics = Statics.of(offsets, event, faults[0], extents[0], options) if offsets else None
    if statics and point.magnitude is None:
        magnitude = statics.magnitude
    if statics and abs(statics.magnitude - magnitude) > _OFFSETS_DISAGREE:
        statics = None
    window = _window(long_period)
    scale = units_per_m or long_period.moment_in_units / moment_nm(magnitude)

    has_size = units_per_m is not None or statics is not None

    tried = []
    for fault, extent in zip(faults, extents, strict=True):
        speed_km_s = (
            _FASTEST_KM_S if abs(np.sin(np.radians(fault.rake_deg))) > 0.7 else _FASTEST_STRIKE_SLIP_KM_S
        )
        basis = slip_basis(fault, magnitude, extent, speed_km_s, long_period.longest_s, window.band.step_s)
        problem = SlipProblem.of(basis, fault.rake_deg, moment_nm(magnitude), window, scale, statics)
        first = problem.solve(_CORRELATION_LENGTHS["medium"])
        if first.unknowns.any():
            problem = problem.reweighed(first)
            solved = problem.solve(first.correlation_length, first)
            tried.append(_Tried(fault, problem, solved, _tempering(problem) * solved.log_evidence))
    tried.sort(key=lambda each: -each.log_evidence - np.log(each.fault.weight))
    return tuple(
        FaultSlip(
            fault=each.fault,
            log_evidence=each.log_evidence - tried[0].log_evidence,
            members=_sized(_members(each, in_full=each is tried[0]), None if has_size else magnitude),
            variance_reduction=window.variance_reduction(each.problem.synthetic(each.solved.unknowns)),
            used_offsets=statics is not None,
            scaled_by_data=has_size,
        )
        for each in tried
    )


def _window(long_period: LongPeriod) -> Window:
    """The point source's stations, gains and errors, at the shorter periods that show the slip."""
    coarse, point = long_period.window, long_period.point
    band = Band.for_duration(long_period.longest_s, _STEPS, _LEAST_STEP_S)
    window = replace(Window.of(coarse.waveforms, band, coarse.times_s[-1] + band.step_s), scale=coarse.scale)
    window = replace(window, error=window.usual_size * coarse.error / coarse.usual_size)
    return window.for_moment_rate(point.moment_shares, point.step_s)


def _tempering(problem: SlipProblem) -> float:
    """Errors of the fault's shape are common to all samples, so faults compare by fewer figures."""
    return min(problem.window.figures / problem.samples, 1.0)


def _likely_faults(
    long_period: LongPeriod, event: Event, magnitude: float, rupture: Rupture | None, options: SourceOptions
) -> list[Fault]:
    """Of those that the setting and our tensor suggest, the few that fit, each at its best rake."""
    point = long_period.point
    measured = best_double_couple(point.tensor) if point.resolved and not options.keeps_mechanism else None
    try:
        faults = candidate_faults(event, magnitude, rupture, options, measured)
    except InputError:
        return []
    faults = [fault for fault in faults if fault.setting == INTERFACE or "dip" not in fault.assumed]
    ranked = sorted((_at_best_rake(long_period, fault) for fault in faults), key=lambda each: -each[0])
    chosen: list[Fault] = []
    for score, fault in sorted(ranked, key=lambda each: each[1].setting != INTERFACE):
        if score >= ranked[0][0] + _UNLIKELY and not any(_alike(fault, other) for other in chosen):
            chosen.append(fault)
    return chosen[:_MOST_FAULTS]


def _at_best_rake(long_period: LongPeriod, fault: Fault) -> tuple[float, Fault]:
    """With the logarithm of its likelihood times its prior weight."""
    plane = fault.mechanism
    fits = mechanism_fits(
        long_period, [replace(plane, rake_deg=plane.rake_deg + turn) for turn in _RAKE_TURNS_DEG]
    )
    scores = [fit.log_likelihood for fit in fits] - 0.5 * (_RAKE_TURNS_DEG / _RAKE_ERROR_DEG) ** 2
    rake_deg = fault.rake_deg + float(_RAKE_TURNS_DEG[np.argmax(scores)])
    return float(scores.max() + np.log(fault.weight)), replace(fault, rake_deg=rake_deg)


def _alike(first: Fault, second: Fault) -> bool:
    (normal, slip), (other_normal, other_slip) = (
        normal_and_slip(plane_of(f.mechanism)) for f in (first, second)
    )
    sense = np.sign(normal @ other_normal)
    return bool(min(sense * normal @ other_normal, sense * slip @ other_slip) > _SAME_FAULT_COSINE)


def _members(tried: _Tried, *, in_full: bool) -> tuple[Member, ...]:
    """In full: a central estimate, the smoothings by their evidence, and compact and random slip."""
    problem = tried.problem
    if not in_full:
        return (Member(_LABEL, 1.0, problem.model(tried.solved.unknowns)),)
    fits = [
        tried.solved if length == tried.solved.correlation_length else problem.solve(length, tried.solved)
        for length in _CORRELATION_LENGTHS.values()
    ]
    evidence = _tempering(problem) * np.array([fit.log_evidence for fit in fits])
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    focused = problem.focused(fits[int(np.argmax(weights))])
    compact = focused.solve(tried.solved.correlation_length, tried.solved)
    central = (weights @ [fit.unknowns for fit in fits] + compact.unknowns) / 2
    choices = [(_LABEL, _CENTRAL_WEIGHT, central), (f"{_LABEL}, compact", _COMPACT_WEIGHT, compact.unknowns)]
    for name, fit, weight in zip(_CORRELATION_LENGTHS, fits, _SMOOTHINGS_WEIGHT * weights, strict=True):
        choices.append((f"{_LABEL}, {name}", float(weight), fit.unknowns))
    for number, unknowns in enumerate(focused.drawn(compact, _DRAWS), 1):
        choices.append((f"{_LABEL}, draw {number}", _DRAWS_WEIGHT / _DRAWS, unknowns))
    return normalised(
        [Member(label, weight, problem.model(x)) for label, weight, x in choices if weight >= _LEAST_WEIGHT]
    )


def _sized(members: tuple[Member, ...], magnitude: float | None) -> tuple[Member, ...]:
    if magnitude is None:
        return members
    return tuple(replace(each, model=each.model.scaled_to(magnitude)) for each in members)
