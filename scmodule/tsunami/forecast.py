"""Propagate a source ensemble to forecast points."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.model.forecast import ForecastSummary
from scmodule.source.slip import Source
from scmodule.tsunami.gauges import Gauge, Site
from scmodule.tsunami.heights import COASTAL_LOG_ERROR, EnsembleHeights
from scmodule.tsunami.initial import sea_uplift
from scmodule.tsunami.members import Cluster, Recorder
from scmodule.tsunami.plan import PASSING_S, Plan, make_plan
from scmodule.tsunami.points import LOOK_AHEAD_S, Wave, point_forecast
from scmodule.tsunami.propagation import Basin
from scmodule.tsunami.reciprocity import GreensFunctions
from scmodule.tsunami.records import Records
from scmodule.tsunami.sea import Sea

SAMPLE_INTERVAL_S = 10.0
# At each point, the members are followed from shortly before the earliest arrival. With few points that goes
# on for as long as late crests are likely; with very many, only until the wave has passed.
_MEMBER_INTERVAL_S, _MEMBER_LEAD_S = 20.0, 600.0
_LONGEST_MEMBER_S, _SAMPLES_PER_MEMBER = 8 * 3600.0, 300_000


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
    def gauges(self) -> tuple[Gauge, ...]:
        return tuple(target.gauge for target in self.plan.targets)

    @property
    def sites(self) -> tuple[Site | None, ...]:
        return tuple(target.site for target in self.plan.targets)


@dataclass
class Memory:
    """What one forecast leaves for those of the source's later revisions."""

    greens: GreensFunctions | None = None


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
    memory: Memory | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Forecast:
    """The preferred model runs over the whole sea, and the other members only to the points.

    `threads` 0 uses all cores. `on_progress` hears the share done.
    """
    threads, memory = threads or os.cpu_count() or 1, memory or Memory()
    run, (model, *others) = _Run(plan), [member.model for member in plan.source.members]
    uplift, basin = sea_uplift(model, plan.sea, threads), Basin(plan.sea, run.sites)
    share = 0.3 if others else 1.0
    whole = basin.records(uplift, run.length_s, threads, run.end_s, lambda done: on_progress(share * done))
    maps = WaveMaps(uplift.on(plan.sea), basin.peak_m, plan.travel_s)
    del basin  # the members need the memory

    at_points, waves = _at_points(whole, run.delays_s, run.length_s), {}
    if len(run.reached):
        recorder = run.recorder(threads, cluster)
        records, greens = recorder.records(others, memory.greens)
        memory.greens = greens or memory.greens
        members = [whole.of_points(run.reached).at(recorder.times_s), *records]
        waves = run.waves(at_points.of_points(run.reached), members)
    on_progress(1.0)

    summary, heights, offshore_m = run.summarised(waves)
    summary = replace(summary, max_initial_height_m=round(float(uplift.level_m.max(initial=0.0)), 3))
    mareograms_m = np.zeros((len(run.times_s), len(plan.targets)), np.float32)
    mareograms_m[:, [target.status == "outside" for target in plan.targets]] = np.nan
    mareograms_m[:, run.read] = at_points.level_m[:, : len(run.times_s)].T
    return Forecast(plan, run.times_s, mareograms_m, offshore_m, maps, summary, heights)


def revised(plan: Plan, memory: Memory, threads: int = 0) -> tuple[ForecastSummary, EnsembleHeights] | None:
    """The heights at all points without any run, if earlier Green's functions cover the source."""
    run, greens = _Run(plan), memory.greens
    if greens is None or not len(run.reached):
        return None
    members = run.recorder(threads, None).from_earlier(
        [member.model for member in plan.source.members], greens
    )
    if members is None:
        return None
    at_points = _at_points(members[0], run.delays_s[run.reached], run.length_s)
    summary, heights, _ = run.summarised(run.waves(at_points, members))
    highest_m = sea_uplift(plan.source.model, greens.blocks, threads).level_m.max(initial=0.0)
    return replace(summary, max_initial_height_m=round(float(highest_m), 3)), heights


class _Run:
    """The times of a plan's run. It reads the targets `read`, and of those the wave has `reached` some."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.times_s = SAMPLE_INTERVAL_S * np.arange(round(60 * plan.minutes / SAMPLE_INTERVAL_S) + 1)
        self.end_s = float(self.times_s[-1])
        self.read = np.flatnonzero([target.coast is not None for target in plan.targets])
        targets = [plan.targets[index] for index in self.read]
        self.sites = [target.site for target in targets if target.site]
        self.delays_s = np.array([target.coast.delay_s for target in targets if target.coast])
        earliest_s = np.array([target.earliest_s for target in targets], float)
        self.reached = np.flatnonzero(earliest_s <= self.end_s)
        self._earliest_s = earliest_s[self.reached]
        self.length_s = self.end_s + LOOK_AHEAD_S * bool(np.any(self._earliest_s + PASSING_S > self.end_s))

    def recorder(self, threads: int, cluster: Cluster | None) -> Recorder:
        """For the members. Where the run ends before their records would, its last time is repeated."""
        affordable_s = _MEMBER_INTERVAL_S * _SAMPLES_PER_MEMBER / len(self.reached)
        span_s = np.clip(affordable_s, _MEMBER_LEAD_S + PASSING_S, _LONGEST_MEMBER_S)
        samples = np.arange(min(span_s, self.length_s) // _MEMBER_INTERVAL_S + 2)
        first_s = np.maximum(self._earliest_s - _MEMBER_LEAD_S, 0.0)[:, None]
        last_s = self.length_s - self.delays_s[self.reached, None]
        times_s = np.minimum(first_s + _MEMBER_INTERVAL_S * samples, last_s)
        return Recorder(self._plan.sea, [self.sites[n] for n in self.reached], times_s, threads, cluster)

    def waves(self, preferred: Records, members: Sequence[Records]) -> dict[int, Wave]:
        """By the target's index, from records of the reached targets."""
        found = _waves(preferred, Records.stacked(members), self.delays_s[self.reached], self.end_s)
        return dict(zip(self.read[self.reached].tolist(), found, strict=True))

    def summarised(self, waves: dict[int, Wave]) -> tuple[ForecastSummary, EnsembleHeights, np.ndarray]:
        """The third is `Forecast.offshore_m`."""
        targets, weights = self._plan.targets, np.array([each.weight for each in self._plan.source.members])
        points = [point_forecast(each, waves.get(n), weights, self.end_s) for n, each in enumerate(targets)]
        offshore_m = np.full((len(weights), len(points)), np.nan)
        for index, wave in waves.items():
            if points[index].status == "arrived":
                offshore_m[:, index] = wave.height_m
        factors = np.array([target.coast.factor if target.coast else None for target in targets], float)
        coastal_m = np.where([point.status == "unreachable" for point in points], 0.0, offshore_m * factors)
        heights = EnsembleHeights(weights, coastal_m, np.full(len(points), COASTAL_LOG_ERROR))
        return replace(self._plan.summary, points=tuple(points)), heights, offshore_m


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
