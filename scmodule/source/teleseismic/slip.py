"""Slip from the long periods: the members that each likely fault gives the tsunami source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.moments import moment_nm
from scmodule.earth.scaling import ASSUMED_MAGNITUDE
from scmodule.model import Event, Rupture, TrackPoint
from scmodule.source.faults.extent import imaged_extent
from scmodule.source.faults.setting import Fault
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.slip import Member, normalised
from scmodule.source.teleseismic.bands import Band
from scmodule.source.teleseismic.likely_faults import likely_faults
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.slip_basis import slip_basis
from scmodule.source.teleseismic.slip_fit import SlipProblem, Solved
from scmodule.source.teleseismic.solution import FaultSlip
from scmodule.source.teleseismic.statics import Statics
from scmodule.source.teleseismic.window import Window

# Smaller or shorter ruptures are points at these periods, and deeper ones make no tsunami.
_LEAST_MAGNITUDE, _SHORTEST_S, _DEEPEST_KM = 7.0, 40.0, 100.0
_MAGNITUDES = (6.5, 9.6)  # for which faults are laid out
# Steps in the duration: many, if they then last the usual time or more, and else few.
_MANY_STEPS, _FEW_STEPS, _USUAL_STEP_S = 24, 12, 8.0
_HIGHEST_HZ = 0.05  # the microseisms, and the ringing of water over a sloping floor, lie above
_FAULT_EVIDENCE_SHARE = 0.5  # at full strength it is too sure of a nodal plane
_FASTEST_KM_S = 3.2
_FASTEST_STRIKE_SLIP_KM_S = 4.8  # such ruptures may outrun S
_OFFSETS_DISAGREE = 0.45  # in magnitude: one of the two is incomplete or in a wrong unit
# Of the slip, in the scaling law's length and width.
_CORRELATION_LENGTH, _OTHER_LENGTHS = 0.25, {"smooth": 0.5, "rough": 0.12}
_DRAWS = 4
_CENTRAL_WEIGHT, _OTHERS_WEIGHT, _COMPACT_WEIGHT, _DRAWS_WEIGHT = 0.25, 0.25, 0.15, 0.35
_LEAST_WEIGHT = 0.02  # of a member that is worth a forecast
_LABEL = "P waves"


@dataclass(frozen=True, eq=False)
class _Tried:
    """One fault: the problem for each placement of the slip with its solution, the likeliest first."""

    fault: Fault
    placed: list[tuple[SlipProblem, Solved]]

    @property
    def log_evidence(self) -> float:
        problem, solved = self.placed[0]
        return float(_FAULT_EVIDENCE_SHARE * _tempering(problem) * solved.log_evidence)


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
    faults = likely_faults(long_period, event, float(np.clip(magnitude, *_MAGNITUDES)), rupture, options)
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
        basis = slip_basis(
            fault, magnitude, extent, _fastest_km_s(fault), long_period.longest_s, window.band.step_s
        )
        problem = SlipProblem.of(basis, fault.rake_deg, moment_nm(magnitude), window, scale, statics)
        first = problem.solve(_CORRELATION_LENGTH)
        if first.unknowns.any():
            placements = problem.reweighed(first).placements()
            placed = [(each, each.solve(first.correlation_length, first)) for each in placements]
            tried.append(_Tried(fault, sorted(placed, key=lambda each: -each[1].log_evidence)))
    tried.sort(key=lambda each: -each.log_evidence - np.log(each.fault.weight))
    return tuple(
        FaultSlip(
            fault=each.fault,
            log_evidence=each.log_evidence - tried[0].log_evidence,
            members=_sized(_members(each, in_full=each is tried[0]), None if has_size else magnitude),
            variance_reduction=window.variance_reduction(_synthetic(*each.placed[0])),
            used_offsets=statics is not None,
            scaled_by_data=has_size,
        )
        for each in tried
    )


def _window(long_period: LongPeriod) -> Window:
    """The point source's stations, gains and errors, at the shorter periods that show the slip."""
    coarse, point = long_period.window, long_period.point
    longest_s = long_period.longest_s
    step_s = float(np.clip(_USUAL_STEP_S, longest_s / _MANY_STEPS, longest_s / _FEW_STEPS))
    band = Band.for_duration(longest_s, step_s, _HIGHEST_HZ)
    window = replace(Window.of(coarse.waveforms, band, coarse.times_s[-1] + band.step_s), scale=coarse.scale)
    window = replace(window, error=window.usual_size * coarse.error / coarse.usual_size)
    return window.for_moment_rate(point.moment_shares, point.step_s)


def _synthetic(problem: SlipProblem, solved: Solved) -> np.ndarray:
    return np.tensordot(solved.unknowns, problem.traces, 1)


def _tempering(problem: SlipProblem) -> float:
    """Errors of the fault's shape are common to all samples, so faults compare by fewer figures."""
    return min(problem.window.figures / problem.samples, 1.0)


def _fastest_km_s(fault: Fault) -> float:
    dip_slip = abs(np.tan(np.radians(fault.rake_deg))) > 1
    return _FASTEST_KM_S if dip_slip else _FASTEST_STRIKE_SLIP_KM_S


def _members(tried: _Tried, *, in_full: bool) -> tuple[Member, ...]:
    """In full: a central estimate, other smoothings and placements by their evidence, and random draws."""
    (problem, solved), (_, elsewhere) = tried.placed[:2]
    if not in_full:
        return (Member(_LABEL, 1.0, problem.model(solved.unknowns)),)
    others = {name: problem.solve(length, solved) for name, length in _OTHER_LENGTHS.items()}
    others["elsewhere"] = elsewhere
    fits = [solved, *others.values()]
    evidence = _tempering(problem) * np.array([fit.log_evidence for fit in fits])
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    central, compact, *draws = problem.focused(
        weights @ [fit.unknowns for fit in fits], _CORRELATION_LENGTH, _DRAWS
    )
    choices = [
        (_LABEL, _CENTRAL_WEIGHT + _OTHERS_WEIGHT * weights[0], central),
        (f"{_LABEL}, compact", _COMPACT_WEIGHT, compact),
    ]
    for (name, fit), weight in zip(others.items(), weights[1:], strict=True):
        choices.append((f"{_LABEL}, {name}", _OTHERS_WEIGHT * weight, fit.unknowns))
    for number, unknowns in enumerate(draws, 1):
        choices.append((f"{_LABEL}, draw {number}", _DRAWS_WEIGHT / _DRAWS, unknowns))
    return normalised(
        [
            Member(label, float(weight), problem.model(x))
            for label, weight, x in choices
            if weight >= _LEAST_WEIGHT
        ]
    )


def _sized(members: tuple[Member, ...], magnitude: float | None) -> tuple[Member, ...]:
    if magnitude is None:
        return members
    return tuple(replace(each, model=each.model.scaled_to(magnitude)) for each in members)
