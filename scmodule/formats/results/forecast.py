"""A forecast's files: mareograms.csv, forecast.json, travel_times.geojson, maps.nc and tsunami.png."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.formats.grids.grid import write_netcdf
from scmodule.formats.tables.table import csv_text
from scmodule.model.threat import Threat
from scmodule.tsunami.coast_points import abridged
from scmodule.tsunami.forecast import Forecast
from scmodule.tsunami.plan import Plan
from scmodule.tsunami.travel import travel_contours

FORMAT = 1


def write_forecast(
    folder: Path, forecast: Forecast, threat: Threat | None = None, *, automatic: bool = False
) -> None:
    """Of `automatic` points, made along the coast, only those that a message holds get a mareogram."""
    from scmodule.plots.tsunami import draw_forecast

    columns = {gauge.name: index for index, gauge in enumerate(forecast.gauges)}
    names = [point.name for point in (abridged(forecast.summary) if automatic else forecast.summary).points]
    levels_m = forecast.mareograms_m[:, [columns[name] for name in names]]
    write_mareograms(folder / "mareograms.csv", names, forecast.times_s, levels_m)
    summary = {"format": FORMAT, **forecast.summary, "threat": threat}
    write_atomically(folder / "forecast.json", json.dumps(summary, indent=1, allow_nan=False) + "\n")
    write_travel_times(folder, forecast.plan)
    _write_maps(folder / "maps.nc", forecast)
    draw_forecast(forecast, folder / "tsunami.png")


def write_mareograms(path: Path, names: Sequence[str], times_s: np.ndarray, levels_m: np.ndarray) -> None:
    """Levels (times, gauges) in metres; an unknown one is an empty cell."""
    lines = [
        ",".join([f"{time_s:g}", *(f"{level:z.5f}" if level == level else "" for level in row)]) + "\n"
        for time_s, row in zip(times_s, levels_m.tolist(), strict=True)
    ]
    write_atomically(path, csv_text(["time_s", *names], []) + "".join(lines))


def write_travel_times(folder: Path, plan: Plan) -> None:
    last_s = max([60 * plan.minutes, *(target.earliest_s or 0.0 for target in plan.targets)])
    features = [
        {
            "type": "Feature",
            "properties": {"minutes": minutes},
            "geometry": {
                "type": "MultiLineString",
                "coordinates": [line.round(2).tolist() for line in lines],
            },
        }
        for minutes, lines in travel_contours(plan.sea, plan.travel_s, last_s).items()
        if lines
    ]
    collection = {"type": "FeatureCollection", "features": features}
    write_atomically(folder / "travel_times.geojson", json.dumps(collection, separators=(",", ":")) + "\n")


def _write_maps(path: Path, forecast: Forecast) -> None:
    sea, maps = forecast.plan.sea, forecast.maps
    fields = {
        "max_height": (maps.max_height_m, "m", "highest sea level"),
        "arrival_time": (maps.arrival_s, "s", "earliest arrival after the origin, from the source's edge"),
        "initial_height": (maps.initial_m, "m", "rise of the sea surface by the earthquake"),
        "depth": (sea.values, "m", "water depth used"),
    }
    at_sea = {
        name: (np.where(sea.wet & np.isfinite(values), values, np.nan), units, meaning)
        for name, (values, units, meaning) in fields.items()
    }
    write_netcdf(path, sea.latitude, sea.longitude, at_sea, f"Linear long-wave forecast on {sea.name}")
