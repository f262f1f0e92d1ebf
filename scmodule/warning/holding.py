"""Levels over the revisions of one event: they rise at once, and fall only on good evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scmodule.model.review import Decision
from scmodule.model.threat import ForecastState, Hold, Threat, ZoneState, ZoneThreat
from scmodule.warning.levels import Policy, declared_rank

# A declared level stays until its probability is below this share of the one that declares it.
_STAYING_SHARE = 0.5
_OUTDATED: dict[ForecastState, ZoneState] = {"computing": "computing", "failed": "failed"}


@dataclass(frozen=True)
class Situation:
    """`forecast` is "ok" if the latest one is of the present source.

    `source_has_grown` says that some heights may be those of a much weaker one.
    """

    forecast: ForecastState = "ok"
    rupture_may_be_running: bool = False
    source_has_grown: bool = False
    note: str | None = None


def next_threat(
    latest: Threat | None,
    previous: Threat | None,
    situation: Situation,
    overrulings: Sequence[Decision],
    policy: Policy,
) -> Threat:
    """`latest` is what the latest forecast alone gives, and `previous` this function's last answer."""
    before = {zone.name: _in_scheme(zone, policy) for zone in previous.zones} if previous else {}
    found = {zone.name: zone for zone in latest.zones} if latest else {}
    decided = {decision.zone: decision for decision in overrulings}
    # A zone that a newer forecast lacks, as when its grid has moved, must not take its level with it.
    lost = [name for name, zone in before.items() if name not in found and (not latest or zone.rank)]
    found |= {name: _without_forecast(before[name], situation) for name in lost}
    zones = []
    for name, zone in found.items():
        if zone.state != "open_ocean":
            zone = replace(zone, state=_OUTDATED.get(situation.forecast, zone.state))
        zone = _held(zone, before.get(name), situation, policy)
        zones.append(_published(zone, decided.get(name), policy))
    threat = policy.threat(zones)
    applied = {zone.name for zone in zones if zone.decided_by}
    notes = [
        f"{decision.operator}'s level {decision.level!r} for {decision.zone!r} is not applied: "
        "there is no such zone or level"
        for decision in overrulings
        if decision.zone not in applied
    ]
    return replace(
        threat,
        forecast=threat.forecast if situation.forecast == "ok" else situation.forecast,
        rupture_may_be_running=situation.rupture_may_be_running,
        note="; ".join(filter(None, [situation.note, *notes])) or None,
    )


def _in_scheme(zone: ZoneThreat, policy: Policy) -> ZoneThreat:
    """After a restart with another scheme, the old one's levels mean nothing."""
    return replace(zone, model_rank=policy.scheme.rank_of(zone.model_level))


def _without_forecast(old: ZoneThreat, situation: Situation) -> ZoneThreat:
    if situation.forecast == "too_deep":
        return ZoneThreat(old.name, model_rank=0, area=old.area)
    return ZoneThreat(old.name, earliest_arrival_s=old.earliest_arrival_s, state="not_covered", area=old.area)


def _held(zone: ZoneThreat, old: ZoneThreat | None, situation: Situation, policy: Policy) -> ZoneThreat:
    """The zone with the model's rank, after what was declared before."""
    if old and old.model_rank is not None:
        if zone.model_rank is None:
            zone = _with_heights_of(old, zone)
        elif zone.model_rank < old.model_rank:
            zone = _lowered(zone, old.model_rank, situation, policy)
    if zone.model_rank == 0 and not _lowest_level_stands(zone, situation):
        return ZoneThreat(
            zone.name, earliest_arrival_s=zone.earliest_arrival_s, state=zone.state, area=zone.area
        )
    return zone


def _with_heights_of(old: ZoneThreat, zone: ZoneThreat) -> ZoneThreat:
    arrival_s = old.earliest_arrival_s if zone.earliest_arrival_s is None else zone.earliest_arrival_s
    held: Hold | None = "forecast_incomplete" if old.model_rank else None
    return replace(old, state=zone.state, earliest_arrival_s=arrival_s, held=held)


def _lowered(zone: ZoneThreat, old_rank: int, situation: Situation, policy: Policy) -> ZoneThreat:
    if situation.rupture_may_be_running:
        return replace(zone, model_rank=old_rank, held="rupture_running")
    if zone.state != "complete":
        return replace(zone, model_rank=old_rank, held="forecast_incomplete")
    rank = min(old_rank, declared_rank(zone.probabilities or (), _STAYING_SHARE * policy.probability))
    return zone if rank == zone.model_rank else replace(zone, model_rank=rank, held="near_threshold")


def _lowest_level_stands(zone: ZoneThreat, situation: Situation) -> bool:
    """While a much like source is being propagated it does, or it would flicker with every revision."""
    return zone.state == "complete" or (zone.state == "computing" and not situation.source_has_grown)


def _published(zone: ZoneThreat, decision: Decision | None, policy: Policy) -> ZoneThreat:
    word = policy.scheme.word(zone.model_rank)
    zone = replace(zone, level=word, rank=zone.model_rank, model_level=word, decided_by=None)
    if decision is None or (rank := policy.scheme.rank_of(decision.level)) is None:
        return zone
    return replace(zone, level=decision.level, rank=rank, decided_by=decision.operator)
