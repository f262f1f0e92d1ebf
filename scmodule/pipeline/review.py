"""An operator's decisions as a message shows them, each with what the data now hold against it."""

from collections.abc import Iterator

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.earth.mechanisms import moment_tensor, plane_of
from scmodule.model import Event, Mechanism, Quantity, Result, Rupture
from scmodule.model.long_period import LongPeriodSummary
from scmodule.model.review import Decision, Review, ReviewedDecision
from scmodule.model.review_wording import decision_in_words
from scmodule.model.threat import Threat
from scmodule.pipeline.state import State

# Differences beyond the usual scatter between agencies.
_HYPOCENTRE_KM = 50.0
_MAGNITUDE = 0.3
_LEAST_COSINE = 0.7  # between two moment tensors


def review_of(state: State, result: Result) -> Review | None:
    decisions, told = state.inputs.decisions, state.inputs.told
    if not decisions.history:
        return None
    in_force = {decision.id for decision in decisions.in_force}
    reviewed = []
    for decision in decisions.history:
        holds = decision.id in in_force
        objections = "; ".join(_objections(decision, state, result)) if holds else ""
        reviewed.append(ReviewedDecision(decision, holds, decision_in_words(decision), objections or None))
    return Review(
        tuple(reviewed), told.latitude, told.longitude, told.depth_km, told.magnitude, told.magnitude_type
    )


def _objections(decision: Decision, state: State, result: Result) -> Iterator[str]:
    told, event = state.inputs.told, state.inputs.event
    if decision.action == "set_hypocentre":
        yield from _against_hypocentre(told, event)
    elif decision.action == "set_magnitude":
        yield from _against_magnitude(told, event, result)
    elif decision.action == "set_mechanism":
        yield from _against_mechanism(told, event, result)
    elif decision.action == "set_zone_level":
        yield from _against_level(decision, result.threat)
    elif decision.action in ("reject_rupture", "set_rupture") and state.imaged:
        yield from _against_rupture(decision, state.imaged.value.rupture)


def _against_hypocentre(told: Event, event: Event) -> Iterator[str]:
    arc_deg, _ = distance_azimuth(told.latitude, told.longitude, event.latitude, event.longitude)
    if (apart_km := float(arc_deg) * KM_PER_DEG) > _HYPOCENTRE_KM:
        yield f"the bus's epicentre lies {apart_km:.0f} km from it"
    if told.depth_km is not None and abs(told.depth_km - (event.depth_km or 0.0)) > _HYPOCENTRE_KM:
        yield f"the bus gives a depth of {told.depth_km:.0f} km"


def _against_magnitude(told: Event, event: Event, result: Result) -> Iterator[str]:
    """A lower one on the bus is what the operator corrected, and so is no news."""
    if told.magnitude is not None and told.magnitude - (event.magnitude or 0.0) > _MAGNITUDE:
        yield f"the bus gives magnitude {told.magnitude:.1f}"
    if isinstance(found := result.long_period, LongPeriodSummary) and (own := found.magnitude):
        given = event.magnitude or 0.0
        if given < own.low or (given > own.high and not found.lower_bound):
            yield f"our records give Mw {own.value:.1f} ({own.low:.1f} to {own.high:.1f})"


def _against_mechanism(told: Event, event: Event, result: Result) -> Iterator[str]:
    if _differ(told.mechanism, event.mechanism):
        yield "the bus gives another mechanism"
    found = result.long_period
    if (
        isinstance(found, LongPeriodSummary)
        and found.tensor.resolved
        and _differ(found.tensor.planes[0], event.mechanism)
    ):
        yield "our records give another mechanism"


def _differ(one: Mechanism | None, other: Mechanism | None) -> bool:
    if one is None or other is None:
        return False
    first, second = moment_tensor(plane_of(one)), moment_tensor(plane_of(other))
    return bool((first * second).sum() < _LEAST_COSINE * (first * first).sum())


def _against_level(decision: Decision, threat: Threat | None) -> Iterator[str]:
    zone = next((each for each in threat.zones if each.name == decision.zone), None) if threat else None
    if zone is None:
        yield "the forecast has no such zone, so this has no effect"
    elif zone.decided_by is None:
        yield "the scheme has no such level, so this has no effect"
    elif zone.model_level is not None and zone.model_rank != zone.rank:
        yield f"the forecast gives {zone.model_level}"


def _against_rupture(decision: Decision, imaged: Rupture) -> Iterator[str]:
    length, azimuth = imaged.length_km, imaged.azimuth_deg
    if length is None:
        return
    if azimuth is None:
        if decision.length_km is not None and decision.length_km > length.high and not imaged.may_be_running:
            yield f"the records show no extent above {length.high:.0f} km"
        return
    found = f"the records give {length.value:.0f} km towards {azimuth.value:.0f} degrees"
    if decision.length_km is None or decision.azimuth_deg is None:
        yield found
        return
    too_long = decision.length_km > length.high and not imaged.may_be_running
    if too_long or decision.length_km < length.low or not _holds_azimuth(azimuth, decision.azimuth_deg):
        yield found


def _holds_azimuth(interval: Quantity, azimuth_deg: float) -> bool:
    return (azimuth_deg - interval.low) % 360 <= interval.high - interval.low
