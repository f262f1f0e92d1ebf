"""Ruptures that were not measured: the one that is waited for, and those that a person gives."""

from scmodule.model import Branch, Event, InputError, Quantity, Rupture
from scmodule.model.review import Decision
from scmodule.signals.backprojection.track import DEEP_KM

WAITING = Rupture("unresolved", reason="waiting for the P waves")

LONGEST_KM = 2000.0  # beyond any known rupture
# A given value is read off a map or a bulletin, so it gets an interval like that of a good image.
_LENGTH_SHARE = 0.2
_AZIMUTH_DEG = 15.0


def given_rupture(length_km: float, azimuth_deg: float, reason: str, *, deep: bool = False) -> Rupture:
    """A unilateral rupture from the epicentre, towards an azimuth clockwise from north."""
    if not 0 < length_km <= LONGEST_KM:
        raise InputError(f"a rupture's length is above 0 and at most {LONGEST_KM:g} km, not {length_km:g}")
    if not abs(azimuth_deg) <= 360:
        raise InputError(f"a rupture's direction is an azimuth of 0 to 360 degrees, not {azimuth_deg:g}")
    azimuth_deg %= 360
    length = Quantity(length_km, (1 - _LENGTH_SHARE) * length_km, (1 + _LENGTH_SHARE) * length_km)
    azimuth = Quantity(azimuth_deg, azimuth_deg - _AZIMUTH_DEG, azimuth_deg + _AZIMUTH_DEG)
    branches = (Branch(length, azimuth),)
    return Rupture(
        "unilateral", length_km=length, azimuth_deg=azimuth, reason=reason, branches=branches, deep=deep
    )


def decided_rupture(decision: Decision, event: Event) -> Rupture:
    deep = (event.depth_km or 0.0) >= DEEP_KM
    if decision.length_km is None or decision.azimuth_deg is None:
        return Rupture("unresolved", reason=f"rejected by {decision.operator}: {decision.why}", deep=deep)
    reason = f"given by {decision.operator}: {decision.why}"
    return given_rupture(decision.length_km, decision.azimuth_deg, reason, deep=deep)
