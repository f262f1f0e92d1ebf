"""Tables of forecast points, and sea-level records in the formats of their data centres."""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.formats.tables.layout import Column
from scmodule.formats.tables.table import LATITUDE, LONGITUDE, csv_text, name_column, read_table
from scmodule.model import InputError
from scmodule.tsunami.gauges import Gauge

_COLUMNS = (
    name_column("name"),
    LONGITUDE,
    LATITUDE,
    Column("zone", ("zona", "zone name", "forecast zone", "coastal zone"), "text", required=False),
    Column("factor", ("amplification", "amplification factor"), required=False),
)
_LARGEST_FACTOR = 50.0


def read_gauges(path: Path | str) -> tuple[Gauge, ...]:
    """A table with the columns name, lon and lat, and perhaps zone and factor.

    Without a header it has the first three in that order, as easyWave's.
    """
    table = read_table(Path(path), _COLUMNS, headerless=("name", "longitude", "latitude"))
    if repeated := [name for name, count in Counter(["time_s", *table["name"]]).items() if count > 1]:
        raise InputError(f"{path}: the name {repeated[0]} is already taken; each gauge needs its own")
    gauges = tuple(Gauge(**row) for row in table.rows())
    for gauge, line in zip(gauges, table.lines, strict=True):
        if gauge.factor is not None and not 0 < gauge.factor <= _LARGEST_FACTOR:
            raise InputError(
                f"{path}, line {line}: the factor {gauge.factor:g} is no ratio of heights; "
                f"give one above 0 and up to {_LARGEST_FACTOR:g}, or leave the cell empty"
            )
    return gauges


def write_gauges(path: Path, gauges: Sequence[Gauge]) -> None:
    more = [name for name in ("zone", "factor") if any(getattr(gauge, name) for gauge in gauges)]
    rows = [(g.name, g.longitude, g.latitude, *(getattr(g, name) for name in more)) for g in gauges]
    write_atomically(path, csv_text(["name", "lon", "lat", *more], rows))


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
