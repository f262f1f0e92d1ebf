"""A forecast's files: mareograms.csv, forecast.json, maps.nc and tsunami.png."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.formats.grids.grid import write_netcdf
from scmodule.tsunami.forecast import Forecast

FORMAT = 1


def write_forecast(folder: Path, forecast: Forecast) -> None:
    from scmodule.plots.tsunami import draw_forecast

    names = [gauge.name for gauge in forecast.gauges]
    write_mareograms(folder / "mareograms.csv", names, forecast.times_s, forecast.levels_m[0])
    summary = {"format": FORMAT, **forecast.summary}
    write_atomically(folder / "forecast.json", json.dumps(summary, indent=1, allow_nan=False) + "\n")
    _write_maps(folder / "maps.nc", forecast)
    draw_forecast(forecast, folder / "tsunami.png")


def write_mareograms(path: Path, names: Sequence[str], times_s: np.ndarray, levels_m: np.ndarray) -> None:
    """Levels (times, gauges) in metres; an unknown one is an empty cell."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["time_s", *names])
    for time_s, row in zip(times_s, levels_m.tolist(), strict=True):
        table.writerow([f"{time_s:g}", *(f"{level:z.5f}" if level == level else "" for level in row)])
    write_atomically(path, text.getvalue())


def _write_maps(path: Path, forecast: Forecast) -> None:
    sea, maps = forecast.sea, forecast.maps
    arrival = (
        f"time after the origin when the level first departs from rest by {maps.arrival_threshold_m:.3f} m"
    )
    fields = {
        "max_height": (maps.max_height_m, "m", "highest sea level"),
        "arrival_time": (maps.arrival_s, "s", arrival),
        "initial_height": (maps.initial_m, "m", "sea level just after the earthquake"),
        "depth": (sea.values, "m", "water depth used"),
    }
    at_sea = {
        name: (np.where(sea.wet & np.isfinite(values), values, np.nan), units, meaning)
        for name, (values, units, meaning) in fields.items()
    }
    write_netcdf(path, sea.latitude, sea.longitude, at_sea, f"Linear long-wave forecast on {sea.name}")
