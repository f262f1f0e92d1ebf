"""Whether a threat has changed enough to be worth a new alert."""

from datetime import datetime

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model.alert import AlertContent
from scmodule.model.threat import ZoneThreat

# Smaller changes lie within the forecast's own error, and nobody would act otherwise for them.
_EARLIER_S = 300.0
_HIGHER_FACTOR = 1.5
_MOVED_KM = 100.0
_MAGNITUDE = 0.3


def matters(old: AlertContent, new: AlertContent) -> bool:
    """`old` is the last alert's, so that small changes add up."""
    return (
        _ranks(old) != _ranks(new)
        or old.levels != new.levels
        or set(old.cautions) != set(new.cautions)
        or (old.forecast == "failed") != (new.forecast == "failed")
        or (old.preliminary and not new.preliminary and new.forecast != "failed")
        or _is_another_earthquake(old, new)
        or _is_worse_within_levels(old, new)
    )


def has_risen(old: AlertContent, new: AlertContent) -> bool:
    before = _ranks(old)
    return any((rank or 0) > (before.get(name) or 0) for name, rank in _ranks(new).items())


def _ranks(content: AlertContent) -> dict[str, int | None]:
    return {zone.name: zone.rank for zone in content.zones}


def _is_another_earthquake(old: AlertContent, new: AlertContent) -> bool:
    arc_deg, _ = distance_azimuth(old.latitude, old.longitude, new.latitude, new.longitude)
    resized = round(abs((new.magnitude or 0.0) - (old.magnitude or 0.0)), 2) >= _MAGNITUDE
    return resized or float(arc_deg) * KM_PER_DEG > _MOVED_KM


def _is_worse_within_levels(old: AlertContent, new: AlertContent) -> bool:
    """An earlier wave, or a higher one in the highest level, which has no upper end."""
    before = {zone.name: zone for zone in old.zones}
    shift_s = (
        datetime.fromisoformat(new.origin_time) - datetime.fromisoformat(old.origin_time)
    ).total_seconds()
    return any(
        _is_earlier(before[zone.name], zone, shift_s)
        or (zone.rank == len(new.levels) - 1 and _is_higher(before[zone.name], zone))
        for zone in new.zones
        if zone.rank != 0
    )


def _is_earlier(old: ZoneThreat, new: ZoneThreat, origin_shift_s: float) -> bool:
    if new.earliest_arrival_s is None or old.earliest_arrival_s is None:
        return new.earliest_arrival_s is not None
    return new.earliest_arrival_s + origin_shift_s <= old.earliest_arrival_s - _EARLIER_S


def _is_higher(old: ZoneThreat, new: ZoneThreat) -> bool:
    if new.height_m is None or old.height_m is None:
        return new.height_m is not None
    return new.height_m.value > _HIGHER_FACTOR * old.height_m.value
