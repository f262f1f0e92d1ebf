"""One answer from the methods that call themselves reliable."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import wrap_deg
from scmodule.methods.protocol import Vote
from scmodule.methods.registry import METHODS
from scmodule.model import MethodResult, Quantity, Rupture

CONFLICT_DEG = 60.0  # directions farther apart are two answers, not two measurements of one

_VOTES = {method.name: method.vote for method in METHODS if method.vote}
_BY_WEIGHT = sorted(_VOTES, key=lambda name: _VOTES[name].weight, reverse=True)
# The quantities that are weighed, with their names in a sentence.
_FIELDS = {"duration_s": "duration", "length_km": "length", "azimuth_deg": "azimuth", "speed_km_s": "speed"}


def one_answer(methods: Mapping[str, MethodResult]) -> Rupture:
    """Weigh the reliable methods. Where they disagree, say so and widen the intervals."""
    answers = {name: rupture for name in _BY_WEIGHT if name in methods and (rupture := methods[name].extent)}
    if not answers:
        return Rupture("unresolved", reason="every imaging method is switched off")
    first_name, first = next(iter(answers.items()))
    reliable = {name: rupture for name, rupture in answers.items() if methods[name].reliable}
    running = any(rupture.may_be_running for rupture in (first, *reliable.values()))
    if first_name not in reliable:
        reliable = {n: r for n, r in reliable.items() if _may_answer_for(methods[first_name], _VOTES[n], r)}
    if not reliable:
        duration = first.duration_s if _VOTES[first_name].duration_stands_alone else None
        return Rupture("unresolved", first.start_s, duration, reason=first.reason, may_be_running=running)
    answer = _combined(reliable)
    return replace(
        answer,
        start_s=answer.start_s or first.start_s,
        may_be_running=answer.may_be_running or first.may_be_running,
    )


def _may_answer_for(weightier: MethodResult, vote: Vote, rupture: Rupture) -> bool:
    """Whether a method's `rupture` may answer what a weightier method left open."""
    if rupture.may_be_running or (weightier.rupture and weightier.rupture.may_be_running):
        return False  # on the first few records it points anywhere
    if not weightier.track:
        return True
    return vote.may_settle_doubt and rupture.character != "stationary"  # seeing no motion settles nothing


def _combined(reliable: Mapping[str, Rupture]) -> Rupture:
    """The first one's rupture, moved towards those that agree with it, and widened by those that do not."""
    lead = next(iter(reliable.values()))
    # A method that has not seen the end gives lower bounds, which are no second opinion.
    reliable = {name: r for name, r in reliable.items() if r is lead or not r.may_be_running}
    agreeing = {name: rupture for name, rupture in reliable.items() if _compatible(lead, rupture)}
    dissent = {name: rupture for name, rupture in reliable.items() if name not in agreeing}
    notes = [lead.reason, *(f"{name} disagrees: {_in_short(rupture)}" for name, rupture in dissent.items())]
    merged, apart = _merged(lead, agreeing)
    if apart:
        notes.append(f"the methods differ in {' and '.join(apart)}, so the intervals are widened")
    if lead.azimuth_deg:
        others_deg = [rupture.azimuth_deg.value for rupture in dissent.values() if rupture.azimuth_deg]
        merged["azimuth_deg"] = _reaching(merged.get("azimuth_deg", lead.azimuth_deg), others_deg)
    # A unilateral rupture is its one branch. Of two, the longer shares only its direction with the whole.
    shared = {"azimuth_deg"} if lead.character == "bilateral" else {"azimuth_deg", "length_km", "speed_km_s"}
    along = {field: quantity for field, quantity in merged.items() if field in shared}
    return replace(
        lead,
        duration_s=merged.get("duration_s", lead.duration_s),
        length_km=merged.get("length_km", lead.length_km),
        azimuth_deg=merged.get("azimuth_deg"),
        speed_km_s=merged.get("speed_km_s", lead.speed_km_s),
        branches=(*(replace(branch, **along) for branch in lead.branches[:1]), *lead.branches[1:]),
        reason="; ".join(filter(None, notes)) or None,
        methods_used=tuple(agreeing),
    )


def _merged(lead: Rupture, agreeing: Mapping[str, Rupture]) -> tuple[dict[str, Quantity], list[str]]:
    """The weighted quantities, and the names of those on which the methods disagree."""
    merged, apart = {}, []
    for field, label in _FIELDS.items():
        # A method that sees one branch of two measures something else.
        estimates = [
            (quantity, _VOTES[name].weight)
            for name, rupture in agreeing.items()
            if (quantity := getattr(rupture, field)) and rupture.character == lead.character == "unilateral"
        ]
        if len(estimates) > 1 and getattr(lead, field):
            merged[field], disagree = _weighted(estimates, circular=field == "azimuth_deg")
            if disagree:
                apart.append(label)
    return merged, apart


def _weighted(estimates: list[tuple[Quantity, float]], *, circular: bool) -> tuple[Quantity, bool]:
    """The weighted mean, and whether any estimate's interval misses the first's.

    The first's interval is stretched to the mean and to those estimates. It never shrinks: the methods'
    errors are not independent.
    """
    lead = estimates[0][0]
    value, low, high, share = np.array([(q.value, q.low, q.high, share) for q, share in estimates]).T
    if circular:
        turn = lead.value + wrap_deg(value - lead.value) - value
        value, low, high = value + turn, low + turn, high + turn
    spread = np.maximum(high - low, 1e-6) / (1.0 if circular else np.maximum(value, 1e-6))
    # A lopsided interval of the first method is no reason to hand the answer to a less trusted one.
    mean = float(np.average(value, weights=share / np.maximum(spread, spread[0]) ** 2))
    apart = (low > lead.high) | (high < lead.low)
    bounds = np.r_[lead.low, lead.high, mean, value[apart]]
    turns = mean - mean % 360.0 if circular else 0.0
    return Quantity(mean - turns, float(bounds.min()) - turns, float(bounds.max()) - turns), bool(apart.any())


def _reaching(azimuth: Quantity, others_deg: list[float]) -> Quantity:
    bounds = np.r_[
        azimuth.low, azimuth.high, azimuth.value + wrap_deg(np.subtract(others_deg, azimuth.value))
    ]
    return Quantity(azimuth.value, float(bounds.min()), float(bounds.max()))


def _compatible(lead: Rupture, other: Rupture) -> bool:
    """Both are stationary, or a branch of one runs near a branch of the other."""
    ours, theirs = _directions_deg(lead), _directions_deg(other)
    if not (ours and theirs):
        return not (ours or theirs)
    return bool(np.abs(wrap_deg(np.subtract.outer(ours, theirs))).min() <= CONFLICT_DEG)


def _directions_deg(rupture: Rupture) -> list[float]:
    azimuths = [rupture.azimuth_deg, *(branch.azimuth_deg for branch in rupture.branches[1:])]
    return [azimuth.value for azimuth in azimuths if azimuth]


def _in_short(rupture: Rupture) -> str:
    if rupture.length_km and rupture.azimuth_deg:
        return f"{rupture.length_km.value:.0f} km towards {rupture.azimuth_deg.value:.0f} deg"
    return rupture.character
