"""A drill's buoy and tide-gauge records."""

import re
from datetime import timedelta
from pathlib import Path

import numpy as np

from scmodule.formats.grids.bathymetry import read_sea
from scmodule.formats.results.forecast import write_mareograms
from scmodule.formats.tables.gauges import write_buoy_record, write_tide_gauge_record
from scmodule.model.forecast import ForecastSummary
from scmodule.scenario.library import Scenario
from scmodule.source.displacement import displacement_m
from scmodule.source.slip import Source
from scmodule.tsunami.forecast import forecast
from scmodule.tsunami.initial import centroid_time_s

MINUTES = 180
_MINUTES_BEFORE = 60
_TIDE_M, _TIDE_PERIOD_S = 0.4, 44714.0
_BUOY_NOISE_M, _GAUGE_NOISE_M = 0.001, 0.01


def write_sea_level(folder: Path, scenario: Scenario, truth: Source, bathymetry: str) -> ForecastSummary:
    """Propagate the true source, write sea_level/ and truth/mareograms.csv, and return the true forecast.

    The sensors stand on the ground, so they record the wave less their own uplift, with an M2 tide and noise.
    """
    sensors = (*scenario.gauges, *scenario.buoys)
    wave = forecast(truth, read_sea(bathymetry, truth, MINUTES), sensors, MINUTES)
    write_mareograms(
        folder / "truth/mareograms.csv", [s.name for s in sensors], wave.times_s, wave.mareograms_m
    )
    times_s = 60.0 * np.arange(-_MINUTES_BEFORE, MINUTES + 1)
    times = [scenario.time + timedelta(seconds=time_s) for time_s in times_s]
    rng = np.random.default_rng([scenario.seed, 21])
    tide_m = _TIDE_M * np.sin(2 * np.pi * (times_s / _TIDE_PERIOD_S + rng.random()))
    risen = np.minimum(wave.times_s / (2 * centroid_time_s(truth.model.moment_nm)), 1.0)
    for index, (sensor, site) in enumerate(zip(sensors, wave.sites, strict=True)):
        if site is None:
            continue
        uplift_m = displacement_m(truth.model, site.latitude, site.longitude)[2] * risen
        level_m = tide_m + np.interp(times_s, wave.times_s, wave.mareograms_m[:, index] - uplift_m, left=0.0)
        noise = rng.standard_normal(len(times))
        stem = f"{index + 1:02d}-{re.sub(r'[^A-Za-z0-9]+', '-', sensor.name)[:60]}"
        if index < len(scenario.gauges):
            write_tide_gauge_record(
                folder / f"sea_level/{stem}.json", times, level_m + _GAUGE_NOISE_M * noise
            )
        else:
            write_buoy_record(
                folder / f"sea_level/{stem}.dart", times, site.depth_m + level_m + _BUOY_NOISE_M * noise
            )
    return wave.summary
