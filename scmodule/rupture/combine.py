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
_FIELDS = ("duration_s", "length_km", "azimuth_deg", "speed_km_s")


def one_answer(methods: Mapping[str, MethodResult]) -> Rupture:
    """Weigh the reliable methods. Where they disagree, say so and widen the intervals."""
    spoken = {name: rupture for name in _SHARES if name in methods and (rupture := methods[name].rupture)}
    if not spoken:
        return Rupture("unresolved", reason="every imaging method is switched off")
    first_name, first = next(iter(spoken.items()))
    reliable = {name: rupture for name, rupture in spoken.items() if methods[name].reliable}
    running = any(rupture.may_be_running for rupture in (first, *reliable.values()))
    if first_name not in reliable:
        reliable = {name: r for name, r in reliable.items() if _may_step_in(name, r, methods[first_name])}
    if not reliable:
        duration = first.duration_s if first_name == "multi_array" else None
        return Rupture("unresolved", first.start_s, duration, reason=first.reason, may_be_running=running)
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
    shared = {"azimuth_deg"} if lead.character == "bilateral" else set(_FIELDS[1:])
    along = {field: quantity for field, quantity in merged.items() if field in shared}
    return replace(
        lead,
        duration_s=merged.get("duration_s", lead.duration_s),
        length_km=merged.get("length_km", lead.length_km),
        azimuth_deg=merged.get("azimuth_deg"),
        speed_km_s=merged.get("speed_km_s", lead.speed_km_s),
        start_s=lead.start_s or first.start_s,
        branches=(*(replace(branch, **along) for branch in lead.branches[:1]), *lead.branches[1:]),
        may_be_running=lead.may_be_running or first.may_be_running,
        reason="; ".join(filter(None, notes)) or None,
        methods_used=tuple(agreeing),
    )


def _may_step_in(name: str, rupture: Rupture, sharper: MethodResult) -> bool:
    """Whether a blunter method may answer what a sharper one left open."""
    if rupture.may_be_running or (sharper.rupture and sharper.rupture.may_be_running):
        return False  # on the first few records it points anywhere
    # Seeing no motion settles nothing, and a small array knows nothing that the large ones do not.
    return not sharper.track or (rupture.character != "stationary" and name != "slowness_beam")


def _merged(lead: Rupture, agreeing: Mapping[str, Rupture]) -> tuple[dict[str, Quantity], list[str]]:
    """The weighted quantities, and the names of those on which the methods disagree."""
    merged, apart = {}, []
    for field in _FIELDS:
        # A method that sees one branch of two measures something else.
        estimates = [
            (quantity, _SHARES[name])
            for name, rupture in agreeing.items()
            if (quantity := getattr(rupture, field)) and rupture.character == lead.character == "unilateral"
        ]
        if len(estimates) > 1 and getattr(lead, field):
            merged[field], disagree = _weighted(estimates, circular=field == "azimuth_deg")
            apart += [field.split("_")[0]] * disagree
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
    # A lopsided interval of the first method is no reason to hand the answer to a blunter one.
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
    return bool(np.abs(wrap_deg(np.subtract.outer(ours, theirs))).min() <= _CONFLICT_DEG)


def _directions_deg(rupture: Rupture) -> list[float]:
    azimuths = [rupture.azimuth_deg, *(branch.azimuth_deg for branch in rupture.branches[1:])]
    return [azimuth.value for azimuth in azimuths if azimuth]


def _in_short(rupture: Rupture) -> str:
    if rupture.length_km and rupture.azimuth_deg:
        return f"{rupture.length_km.value:.0f} km towards {rupture.azimuth_deg.value:.0f} deg"
    return rupture.character
