"""One answer from the methods that call themselves reliable."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import wrap_deg
from scmodule.model import MethodResult, Quantity, Rupture

# In order of trust. The first reliable one leads; the shares scale the others' inverse variances, because
# all read the same records and the later ones use fewer of them, or less of each.
_SHARES = {"multi_array": 1.0, "global_stack": 0.2, "slowness_beam": 0.15, "termination": 0.1}
_CONFLICT_DEG = 60.0
_EXTENDED = ("unilateral", "bilateral")


def one_answer(methods: Mapping[str, MethodResult]) -> Rupture:
    """Weigh the reliable methods; widen an interval where they disagree, and refuse where they conflict."""
    spoken = {name: rupture for name in _SHARES if name in methods and (rupture := methods[name].rupture)}
    reliable = {name: rupture for name, rupture in spoken.items() if methods[name].reliable}
    if not spoken:
        return Rupture("unresolved", reason="every imaging method is switched off")
    first = next(iter(spoken.values()))
    if not reliable:
        return Rupture(
            "unresolved",
            first.start_s,
            first.duration_s if "multi_array" in spoken else None,
            reason=first.reason,
            may_be_running=first.may_be_running,
            deep=first.deep,
        )
    name, lead = next(iter(reliable.items()))
    lead = replace(
        lead,
        start_s=lead.start_s or first.start_s,
        may_be_running=lead.may_be_running or first.may_be_running,
    )
    agreeing = {other: rupture for other, rupture in reliable.items() if _compatible(lead, rupture)}
    notes = [f"{other} disagrees: {_in_short(r)}" for other, r in reliable.items() if other not in agreeing]
    if any(_opposed(lead, rupture) for rupture in reliable.values()) and len(agreeing) <= len(notes):
        reason = "; ".join([f"{name} finds it {_in_short(lead)}", *notes])
        return Rupture(
            "unresolved",
            lead.start_s,
            lead.duration_s,
            reason=reason,
            may_be_running=lead.may_be_running,
            deep=lead.deep,
            methods_used=tuple(reliable),
        )
    if lead.character in _EXTENDED:
        lead, apart = _merged(lead, agreeing)
        notes += (
            [f"the methods differ in {' and '.join(apart)}, so the intervals are widened"] if apart else []
        )
    return replace(
        lead, reason="; ".join(filter(None, [lead.reason, *notes])) or None, methods_used=tuple(agreeing)
    )


def _merged(lead: Rupture, agreeing: Mapping[str, Rupture]) -> tuple[Rupture, list[str]]:
    """The weighted quantities, and the names of those on which the methods disagree."""
    merged, apart = {}, []
    for field in ("duration_s", "length_km", "azimuth_deg", "speed_km_s"):
        # A method that sees one branch of two, or data that end early, measures something else.
        estimates = [
            (quantity, _SHARES[name])
            for name, rupture in agreeing.items()
            if (quantity := getattr(rupture, field)) and rupture.character == lead.character == "unilateral"
        ]
        if len(estimates) > 1 and getattr(lead, field):
            merged[field], disagree = _weighted(estimates, circular=field == "azimuth_deg")
            apart += [field.split("_")[0]] * disagree
    if not merged:
        return lead, apart
    rupture = replace(lead, **merged)
    along = {field: value for field, value in merged.items() if field != "duration_s"}
    return replace(rupture, branches=tuple(replace(branch, **along) for branch in lead.branches)), apart


def _weighted(estimates: list[tuple[Quantity, float]], *, circular: bool) -> tuple[Quantity, bool]:
    """The weighted mean inside the first estimate's interval, stretched to reach any that it does not touch.

    The interval never shrinks: the methods' errors are not independent.
    """
    lead = estimates[0][0]
    value, low, high, share = np.array([(q.value, q.low, q.high, share) for q, share in estimates]).T
    if circular:
        turn = lead.value + wrap_deg(value - lead.value) - value
        value, low, high = value + turn, low + turn, high + turn
    mean = float(
        np.average(
            value,
            weights=share
            / (np.maximum(high - low, 1e-6) / (1.0 if circular else np.maximum(value, 1e-6))) ** 2,
        )
    )
    apart = (low > lead.high) | (high < lead.low)
    shift = mean - lead.value
    bounds = np.r_[max(lead.low + shift, -np.inf if circular else 0.0), lead.high + shift, value[apart]]
    whole_turns = mean - mean % 360.0 if circular else 0.0
    return Quantity(
        mean - whole_turns, float(bounds.min()) - whole_turns, float(bounds.max()) - whole_turns
    ), bool(apart.any())


def _compatible(lead: Rupture, other: Rupture) -> bool:
    if (lead.character in _EXTENDED) != (other.character in _EXTENDED):
        return False
    return not _opposed(lead, other)


def _opposed(lead: Rupture, other: Rupture) -> bool:
    """Both give a direction, and no branch of one runs near a branch of the other."""
    ours, theirs = (
        [b.azimuth_deg.value for b in r.branches] or ([r.azimuth_deg.value] if r.azimuth_deg else [])
        for r in (lead, other)
    )
    return bool(ours and theirs and np.abs(wrap_deg(np.subtract.outer(ours, theirs))).min() > _CONFLICT_DEG)


def _in_short(rupture: Rupture) -> str:
    if rupture.length_km and rupture.azimuth_deg:
        return f"{rupture.length_km.value:.0f} km towards {rupture.azimuth_deg.value:.0f} deg"
    return rupture.character
