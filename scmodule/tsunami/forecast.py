"""Propagate a source ensemble to forecast points."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.model.forecast import ForecastSummary, PointForecast
from scmodule.source.slip import Source
from scmodule.tsunami.gauges import Gauge, Site
from scmodule.tsunami.heights import COASTAL_LOG_ERROR, EnsembleHeights
from scmodule.tsunami.initial import sea_uplift
from scmodule.tsunami.members import Cluster, ensemble_records
from scmodule.tsunami.plan import PASSING_S, Plan, make_plan
from scmodule.tsunami.points import LOOK_AHEAD_S, Wave, point_forecast
from scmodule.tsunami.propagation import Basin
from scmodule.tsunami.records import Records
from scmodule.tsunami.sea import Sea

SAMPLE_INTERVAL_S = 10.0
# At each point, the members are followed from shortly before the earliest arrival until they have passed.
_MEMBER_INTERVAL_S = 20.0
_MEMBER_LEAD_S = 600.0


@dataclass(frozen=True, eq=False)
class WaveMaps:
    """The preferred model's wave on the sea's grid, and the earliest arrival."""

    initial_m: np.ndarray
    max_height_m: np.ndarray
    arrival_s: np.ndarray


@dataclass(frozen=True, eq=False)
class Forecast:
    """`mareograms_m` (times, points) is the preferred model's level above the undisturbed sea, or NaN.

    `offshore_m` (members, points) is each member's highest level where the wave has passed, or else NaN.
    """

    plan: Plan
    times_s: np.ndarray
    mareograms_m: np.ndarray
    offshore_m: np.ndarray
    maps: WaveMaps
    summary: ForecastSummary
    heights: EnsembleHeights

    @property
    def levels_m(self) -> np.ndarray:
        return self.mareograms_m[None]

    @property
    def gauges(self) -> tuple[Gauge, ...]:
        return tuple(target.gauge for target in self.plan.targets)

    @property
    def sites(self) -> tuple[Site | None, ...]:
        return tuple(target.site for target in self.plan.targets)


def forecast(
    source: Source, sea: Sea, gauges: Sequence[Gauge], minutes: float | None = None, *, threads: int = 0
) -> Forecast:
    """Without `minutes`, until the wave has passed every point that it can reach."""
    return propagate(make_plan(source, sea, gauges, minutes), threads=threads)


def propagate(
    plan: Plan,
    *,
    threads: int = 0,
    cluster: Cluster | None = None,
    exact: bool = False,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Forecast:
    """`threads` 0 uses all cores. With `exact`, every member runs on the full grid, for comparison."""
    threads = threads or os.cpu_count() or 1
    source, sea = plan.source, plan.sea
    times_s = SAMPLE_INTERVAL_S * np.arange(round(60 * plan.minutes / SAMPLE_INTERVAL_S) + 1)
    end_s = float(times_s[-1])
    read = np.flatnonzero([target.coast is not None for target in plan.targets])
    targets = [plan.targets[index] for index in read]
    sites = [target.site for target in targets if target.site]
    earliest_s = np.array([target.earliest_s for target in targets], float)
    delays_s = np.array([target.coast.delay_s for target in targets if target.coast])
    reached = np.flatnonzero(earliest_s <= end_s)
    run_s = end_s + LOOK_AHEAD_S * bool(np.any(earliest_s[reached] + PASSING_S > end_s))

    uplift = sea_uplift(source.model, sea, threads)
    basin = Basin(sea, sites)
    basin.confine([uplift])
    share = 1.0 if len(source.members) == 1 else 0.5
    preferred = basin.records(uplift, run_s, threads, end_s, lambda done: on_progress(share * done))
    maps = WaveMaps(uplift.on(sea), basin.peak_m, plan.travel_s)
    del basin  # the members need the memory

    at_points = _at_points(preferred, delays_s, run_s)
    waves: dict[int, Wave] = {}
    if len(reached):
        first = preferred.of_points(reached).at(_member_times_s(earliest_s[reached], run_s))
        members = ensemble_records(
            source, sea, [sites[n] for n in reached], first, cluster, threads, exact=exact
        )
        found = _waves(at_points.of_points(reached), members, delays_s[reached], end_s)
        waves = dict(zip(read[reached].tolist(), found, strict=True))
    on_progress(1.0)

    weights = np.array([member.weight for member in source.members])
    points = [point_forecast(each, waves.get(n), weights, end_s) for n, each in enumerate(plan.targets)]
    mareograms_m = np.zeros((len(times_s), len(points)), np.float32)
    mareograms_m[:, [point.status == "outside" for point in points]] = np.nan
    mareograms_m[:, read] = at_points.level_m[:, : len(times_s)].T
    offshore_m = np.full((len(weights), len(points)), np.nan)
    for index, wave in waves.items():
        if points[index].status == "arrived":
            offshore_m[:, index] = wave.height_m
    highest_m = round(float(uplift.level_m.max(initial=0.0)), 3)
    summary = replace(plan.summary, points=tuple(points), max_initial_height_m=highest_m)
    heights = _coastal_heights(plan, points, offshore_m, weights)
    return Forecast(plan, times_s, mareograms_m, offshore_m, maps, summary, heights)


def _member_times_s(earliest_s: np.ndarray, run_s: float) -> np.ndarray:
    """(points, samples). Where the run ends sooner, its last time is repeated."""
    span_s = min(_MEMBER_LEAD_S + PASSING_S, run_s)
    first_s = np.maximum(earliest_s - _MEMBER_LEAD_S, 0.0)[:, None]
    return np.minimum(first_s + _MEMBER_INTERVAL_S * np.arange(span_s // _MEMBER_INTERVAL_S + 1), run_s)


def _at_points(records: Records, delays_s: np.ndarray, run_s: float) -> Records:
    """A wave may reach a point later than the cell where it is read. The ground moves at once."""
    times_s = SAMPLE_INTERVAL_S * np.arange(run_s // SAMPLE_INTERVAL_S + 1)
    times_s = np.broadcast_to(times_s, (len(delays_s), len(times_s)))
    ground_m, offshore = records.at(times_s).ground_m, records.at(times_s - delays_s[:, None])
    return Records(times_s, ground_m + offshore.level_m - offshore.ground_m, ground_m)


def _waves(preferred: Records, members: Records, delays_s: np.ndarray, end_s: float) -> list[Wave]:
    """From the preferred model's records at the points, and the members' shorter ones in the cells."""
    times_s = preferred.times_s[0]
    shown = np.s_[:, : np.searchsorted(times_s, end_s, side="right")]
    own = Records(preferred.times_s[shown], preferred.level_m[shown], preferred.ground_m[shown])
    # A member's waves after its own record are the preferred model's, scaled as the earlier ones are.
    is_later = own.times_s > (members.times_s[:, -1] + delays_s)[:, None]
    sizes_m = np.sqrt(np.mean(members.level_m**2, axis=2))
    later_m = np.max(own.level_m, axis=1, where=is_later, initial=0.0) * sizes_m / (sizes_m[0] + 1e-9)
    height_m = np.maximum(members.height_m, later_m)
    peak_s, onset_s = members.peak_s + delays_s, members.onset_s + delays_s
    height_m[0], peak_s[0], onset_s[0] = own.height_m, own.peak_s, own.onset_s
    return [
        Wave(times_s, *each) for each in zip(preferred.level_m, height_m.T, peak_s.T, onset_s.T, strict=True)
    ]


def _coastal_heights(
    plan: Plan, points: Sequence[PointForecast], offshore_m: np.ndarray, weights: np.ndarray
) -> EnsembleHeights:
    factors = np.array([target.coast.factor if target.coast else None for target in plan.targets], float)
    coastal_m = np.where([point.status == "unreachable" for point in points], 0.0, offshore_m * factors)
    return EnsembleHeights(weights, coastal_m, np.full(len(points), COASTAL_LOG_ERROR))
