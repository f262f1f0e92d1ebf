"""Propagate a source ensemble to forecast points."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scmodule.earth.geodesy import distance_azimuth
from scmodule.kernels.longwave import LongWaves, stable_step_s
from scmodule.model import InputError
from scmodule.model.forecast import ForecastSummary
from scmodule.source.slip import Source
from scmodule.tsunami.gauges import Gauge, Site, place_gauges
from scmodule.tsunami.heights import COASTAL_LOG_ERROR, EnsembleHeights
from scmodule.tsunami.initial import initial_level_m
from scmodule.tsunami.points import greens_law_factor, point_summary
from scmodule.tsunami.sea import Sea, wave_reach

SAMPLE_INTERVAL_S = 10.0
MAX_MINUTES = 2880.0
_STEPS_AT_ONCE = 128
_CELLS_PER_THREAD = 100_000
_NOTED_OUTSIDE_SHARE = 0.01  # of the moment
# On the map the wave has arrived at this share of the initial level, so that small and great ones both show.
_MAP_ARRIVAL_SHARE = 0.02
_MAP_ARRIVAL_RANGE_M = (0.001, 0.05)


@dataclass(frozen=True, eq=False)
class WaveMaps:
    """The preferred model's wave on the sea's grid. Arrival is when |level| first reaches the threshold."""

    initial_m: np.ndarray
    max_height_m: np.ndarray
    arrival_s: np.ndarray
    arrival_threshold_m: float


@dataclass(frozen=True, eq=False)
class Forecast:
    """`levels_m` is (members, times, gauges), above the undisturbed sea; NaN off the grid."""

    source: Source
    sea: Sea
    gauges: tuple[Gauge, ...]
    sites: tuple[Site | None, ...]
    times_s: np.ndarray
    levels_m: np.ndarray
    maps: WaveMaps

    @property
    def misses_every_gauge(self) -> bool:
        """All gauges lie off the grid, although the wave may reach them in the time."""
        return not any(self.sites) and bool(np.isnan(self.levels_m[0]).all())

    @cached_property
    def heights(self) -> EnsembleHeights:
        points = self.summary.points
        factors = [greens_law_factor(p.depth_m or 0) if p.coastal_height_m else np.nan for p in points]
        weights = np.array([member.weight for member in self.source.members])
        coastal_m = np.maximum(self.levels_m.max(axis=1), 0.0) * factors
        return EnsembleHeights(weights, coastal_m, np.full(len(points), COASTAL_LOG_ERROR))

    @cached_property
    def summary(self) -> ForecastSummary:
        weights = np.array([member.weight for member in self.source.members])
        model = self.source.model
        outside = model.moments_nm[~self.sea.holds(model.latitude, model.longitude)].sum() / model.moment_nm
        note = f"{outside:.0%} of the moment lies outside the bathymetry"
        return ForecastSummary(
            bathymetry=self.sea.name,
            idealised=self.sea.idealised,
            minutes=round(float(self.times_s[-1]) / 60, 2),
            spacing_arcmin=round(60 * self.sea.spacing_deg, 3),
            members=len(weights),
            source_magnitude=round(model.magnitude, 2),
            source_method=self.source.method,
            max_initial_height_m=round(float(self.maps.initial_m.max()), 3),
            note=note if outside > _NOTED_OUTSIDE_SHARE else None,
            points=tuple(
                point_summary(gauge, site, self.times_s, self.levels_m[:, :, index], weights)
                for index, (gauge, site) in enumerate(zip(self.gauges, self.sites, strict=True))
            ),
        )


def check_minutes(minutes: float) -> None:
    if not 1 <= minutes <= MAX_MINUTES:
        raise InputError(f"a forecast lasts from 1 to {MAX_MINUTES:g} minutes, not {minutes:g}")


def centroid_time_s(moment_nm: float) -> float:
    """When the sea floor is taken to move: a typical half duration (Ekstrom et al. 2012)."""
    return float(1.05e-8 * (1e7 * moment_nm) ** (1 / 3))


def forecast(
    source: Source,
    sea: Sea,
    gauges: Sequence[Gauge],
    minutes: float,
    *,
    threads: int = 0,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Forecast:
    """Run every member of the source. `threads` 0 uses all cores; `on_progress` hears the share done."""
    check_minutes(minutes)
    sites = place_gauges(gauges, sea)
    placed = [site for site in sites if site]
    times_s = SAMPLE_INTERVAL_S * np.arange(round(60 * minutes / SAMPLE_INTERVAL_S) + 1)
    levels_m = np.zeros((len(source.members), len(times_s), len(gauges)), np.float32)
    # Off the grid the level is unknown, unless the wave cannot get there in the time.
    latitude, longitude, radius_deg = wave_reach(source, minutes)
    arc_deg, _ = distance_azimuth(
        latitude, longitude, [g.latitude for g in gauges], [g.longitude for g in gauges]
    )
    levels_m[:, :, arc_deg < radius_deg] = np.nan
    step_s = stable_step_s(sea.values, sea.latitude, sea.spacing_deg)
    steps = int(np.ceil(times_s[-1] / step_s))
    stepping_threads = min(threads or os.cpu_count() or 1, sea.values.size // _CELLS_PER_THREAD + 1)

    for number, member in enumerate(source.members):
        initial_m = initial_level_m(member.model, sea, threads)
        threshold_m = None  # only the preferred member is mapped
        if number == 0:
            threshold_m = float(np.clip(_MAP_ARRIVAL_SHARE * np.abs(initial_m).max(), *_MAP_ARRIVAL_RANGE_M))
        waves = LongWaves(
            sea.values, initial_m, sea.latitude, sea.spacing_deg, step_s, arrival_threshold_m=threshold_m
        )
        delay_s, parts = centroid_time_s(member.model.moment_nm), []
        for part in _readings_m(waves, placed, steps, stepping_threads):
            parts.append(part)
            on_progress((number + waves.steps_done / steps) / len(source.members))
        for index, level_m in zip(
            np.flatnonzero([bool(site) for site in sites]), np.hstack(parts), strict=True
        ):
            levels_m[number, :, index] = np.interp(times_s - delay_s, step_s * np.arange(steps + 1), level_m)
        if threshold_m:
            max_height_m, arrival_s = waves.maps()
            maps = WaveMaps(initial_m, max_height_m, arrival_s + delay_s, threshold_m)
    return Forecast(source, sea, tuple(gauges), tuple(sites), times_s, levels_m, maps)


def _readings_m(waves: LongWaves, sites: Sequence[Site], steps: int, threads: int) -> Iterator[np.ndarray]:
    """Run the waves, and yield the levels (sites, steps) in parts, beginning with the initial one."""
    cells = np.array([site.cells for site in sites], int).reshape(-1, 4)
    weights = np.array([site.weights for site in sites]).reshape(-1, 4)
    yield np.sum(waves.level_m.flat[cells] * weights, axis=1, keepdims=True)
    for done in range(0, steps, _STEPS_AT_ONCE):
        samples = waves.advance(min(_STEPS_AT_ONCE, steps - done), cells.ravel(), threads)
        yield np.sum(samples.reshape(len(samples), *cells.shape) * weights, axis=2).T
