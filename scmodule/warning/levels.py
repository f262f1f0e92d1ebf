"""Each zone's level from one forecast, without regard to earlier ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from scmodule.model.forecast import ForecastSummary, PointForecast, Spread
from scmodule.model.threat import ForecastState, Scheme, Threat, ZoneState, ZoneThreat
from scmodule.tsunami.heights import EnsembleHeights
from scmodule.warning.zones import Zone, ZonePolygon, zones_of

# The lowest level reads as an all-clear, and clearing a beach costs far less than clearing a town.
_FIRST_LEVEL_SHARE = 0.5
# A zone takes the first of these that one of its points has.
_UNFINISHED: dict[str, ZoneState] = {
    "computing": "computing",
    "not_yet_arrived": "not_yet_arrived",
    "outside": "not_covered",
}


@dataclass(frozen=True)
class Policy:
    """A centre's choices. `declared_rank` says how the `probability` is used."""

    scheme: Scheme
    probability: float
    polygons: tuple[ZonePolygon, ...] = ()
    polygons_first: bool = False

    def threat(self, zones: Iterable[ZoneThreat]) -> Threat:
        ordered = tuple(sorted(zones, key=_urgency))
        computing = any(zone.state == "computing" for zone in ordered)
        forecast: ForecastState = "computing" if computing else "ok"
        return Threat(self.scheme.name, ordered, self.scheme.levels, self.probability, forecast)


def threat_of(summary: ForecastSummary, heights: EnsembleHeights | None, policy: Policy) -> Threat:
    """`heights` follows the order of the summary's points, and is None if there are only travel times."""
    zones = zones_of(summary.points, policy.polygons, polygons_first=policy.polygons_first)
    return policy.threat(_zone_threat(zone, summary, heights, policy) for zone in zones)


def threat_without_waves(points: Sequence[PointForecast], policy: Policy) -> Threat:
    """The lowest level everywhere. It rests on no ensemble, so it has no heights and no probabilities."""
    zones = zones_of(points, policy.polygons, polygons_first=policy.polygons_first)
    word = policy.scheme.word(0)
    return policy.threat(
        ZoneThreat(zone.name, word, 0, model_level=word, model_rank=0, area=zone.area) for zone in zones
    )


def level_probabilities(heights: EnsembleHeights, points: Sequence[int], scheme: Scheme) -> np.ndarray:
    """The probability (ranks,) that the highest wave among these points falls within each level.

    Neighbouring points err together, so in each member the most exposed one stands for the zone.
    Independent errors would raise a zone's level with the mere number of its points.
    """
    thresholds_m = np.array([level.from_m for level in scheme.levels[1:]])
    with np.errstate(divide="ignore"):
        log_ratio = np.log(heights.coastal_m[:, points, None] / thresholds_m)
    passes = ndtr(log_ratio / heights.log_error[points, None])  # (members, points, thresholds)
    exceedance = heights.weights @ passes.max(axis=1)
    return np.maximum(-np.diff([1.0, *exceedance, 0.0]), 0.0)


def declared_rank(probabilities: Sequence[float], probability: float) -> int:
    """The highest rank that, together with those above it, has this probability. Rank 1 needs less."""
    for rank in range(len(probabilities) - 1, 0, -1):
        if sum(probabilities[rank:]) >= probability * (_FIRST_LEVEL_SHARE if rank == 1 else 1.0):
            return rank
    return 0


def _zone_threat(
    zone: Zone, summary: ForecastSummary, heights: EnsembleHeights | None, policy: Policy
) -> ZoneThreat:
    points = [summary.points[index] for index in zone.points]
    known = [i for i in zone.points if heights is not None and np.isfinite(heights.coastal_m[:, i]).all()]
    state = _state(points, has_heights=bool(known))
    probabilities, rank = None, None
    if heights is not None and known:
        probabilities = tuple(level_probabilities(heights, known, policy.scheme).round(3).tolist())
        rank = declared_rank(probabilities, policy.probability)
    if rank == 0 and state != "complete":
        # The points that are still unknown may be the ones that are hit.
        probabilities, rank = None, None
    height_m, highest_point = _highest(points) if rank is not None else (None, None)
    arrivals_s = [point.earliest_arrival_s for point in points if point.earliest_arrival_s is not None]
    return ZoneThreat(
        zone.name,
        level=policy.scheme.word(rank),
        rank=rank,
        height_m=height_m,
        earliest_arrival_s=min(arrivals_s, default=None),
        probabilities=probabilities,
        state=state,
        model_level=policy.scheme.word(rank),
        model_rank=rank,
        highest_point=highest_point,
        area=zone.area,
    )


def _state(points: Sequence[PointForecast], *, has_heights: bool) -> ZoneState:
    statuses = {point.status for point in points}
    for status, state in _UNFINISHED.items():
        if status in statuses:
            return state
    if has_heights:
        return "complete"
    return "open_ocean" if statuses == {"arrived"} else "not_covered"


def _highest(points: Sequence[PointForecast]) -> tuple[Spread, str | None]:
    """The greatest value and bounds, and the point with that value. No wave at all is a height of zero."""
    heights = {point.name: point.coastal_height_m for point in points if point.coastal_height_m}
    if not heights:
        return Spread(0.0, 0.0, 0.0), None
    name = max(heights, key=lambda each: heights[each].value)
    low, high = max(each.low for each in heights.values()), max(each.high for each in heights.values())
    return Spread(heights[name].value, low, high), name


def _urgency(zone: ZoneThreat) -> tuple[float, float, str]:
    """An unknown level stands above the lowest one."""
    rank = zone.rank if zone.rank is not None else -1 if zone.state == "open_ocean" else 0.5
    return -rank, np.inf if zone.earliest_arrival_s is None else zone.earliest_arrival_s, zone.name
