"""Tables of forecast points, and sea-level records in the formats of their data centres."""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.formats.tables.table import LATITUDE, LONGITUDE, csv_text, name_column, read_table
from scmodule.model import InputError
from scmodule.tsunami.gauges import Gauge


def read_gauges(path: Path | str) -> tuple[Gauge, ...]:
    """A table with the columns name, lon and lat; in that order if it has no header, as easyWave's."""
    table = read_table(
        Path(path), [name_column("name"), LONGITUDE, LATITUDE], headerless=("name", "longitude", "latitude")
    )
    if repeated := [name for name, count in Counter(["time_s", *table["name"]]).items() if count > 1]:
        raise InputError(f"{path}: the name {repeated[0]} is already taken; each gauge needs its own")
    rows = zip(table["name"], table["latitude"], table["longitude"], strict=True)
    return tuple(Gauge(name, float(latitude), float(longitude)) for name, latitude, longitude in rows)


def write_gauges(path: Path, gauges: Sequence[Gauge]) -> None:
    write_atomically(
        path, csv_text(["name", "lon", "lat"], [(g.name, g.longitude, g.latitude) for g in gauges])
    )


def write_buoy_record(path: Path, times: Sequence[datetime], water_column_m: np.ndarray) -> None:
    """NDBC's DART listing of one-minute values (type 2), newest first."""
    rows = [
        f"{time:%Y %m %d %H %M %S} 2 {height:8.3f}"
        for time, height in zip(times, water_column_m, strict=True)
    ]
    header = ["#YY  MM DD hh mm ss T   HEIGHT", "#yr  mo dy hr mn  s -        m"]
    write_atomically(path, "\n".join([*header, *reversed(rows), ""]))


def write_tide_gauge_record(path: Path, times: Sequence[datetime], level_m: np.ndarray) -> None:
    """The JSON of the IOC Sea Level Station Monitoring Facility, for a radar sensor."""
    rows = [
        {"slevel": round(float(level), 3), "stime": f"{time:%Y-%m-%d %H:%M:%S}", "sensor": "rad"}
        for time, level in zip(times, level_m, strict=True)
    ]
    write_atomically(path, json.dumps(rows) + "\n")
