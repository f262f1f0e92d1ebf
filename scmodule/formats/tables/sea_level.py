"""Tables of recorded sea level, with the tide taken out."""

import csv
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from scmodule.formats.notes import note
from scmodule.formats.tables.layout import Column
from scmodule.formats.tables.table import LATITUDE, LENGTH_M, LONGITUDE, Table, name_column, parse_table
from scmodule.formats.text import parse_time, read_text
from scmodule.model import InputError

_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
_TIME = Column("time_s", ("t", "elapsed", "time after origin"), units=_SECONDS)
_CLOCK = Column("time_s", ("time", "utc", "date time", "timestamp", "time utc", "stime"), "text")
_HEIGHT = Column(
    "height_m",
    ("level", "sea level", "eta", "residual", "slevel", "amplitude"),
    units=LENGTH_M,
    may_be_empty=True,
)
_PLACE = [
    name_column("name", required=False),
    replace(LATITUDE, required=False),
    replace(LONGITUDE, required=False),
]
_DATE = re.compile(r"^.*?\b\d{4}-\d\d-\d\d[T ]\d", re.MULTILINE)
# No wave has been recorded so high, so such a value is a placeholder, or holds the depth or another unit.
_HIGHEST_M = 50.0


@dataclass(frozen=True, eq=False)
class SeaLevelRecord:
    """Heights above the tide at rising times after the origin.

    That of a satellite's track has a `latitude` and `longitude` for each time.
    """

    name: str | None
    times_s: np.ndarray
    heights_m: np.ndarray
    latitude: np.ndarray | None = None
    longitude: np.ndarray | None = None


def read_sea_level(
    path: Path, points: list[str], origin_epoch_s: float | None = None
) -> list[SeaLevelRecord]:
    """A row for each time and point, with or without a name; or a column for each of some of the `points`.

    Times count from the origin, or are UTC if `origin_epoch_s` is known. Without a header, the columns
    are seconds and metres.
    """
    text = read_text(path)
    time_column = _CLOCK if _DATE.search(text[:20_000]) else _TIME
    if named := _in_header(text, points):
        columns = [Column(name, units=LENGTH_M, may_be_empty=True) for name in named]
        table = parse_table(text, [time_column, *columns], str(path))
        times_s = _times_s(table, path, origin_epoch_s)
        return [_record(path, name, times_s, table[name]) for name in named]
    table = parse_table(text, [time_column, _HEIGHT, *_PLACE], str(path), headerless=("time_s", "height_m"))
    times_s, heights_m = _times_s(table, path, origin_epoch_s), table["height_m"]
    if "name" in table:
        names = np.array(table["name"])
        return [
            _record(path, name, times_s[names == name], heights_m[names == name])
            for name in dict.fromkeys(table["name"])
        ]
    if "latitude" in table and "longitude" in table and np.ptp(table["latitude"] + table["longitude"]) > 0:
        return [_record(path, None, times_s, heights_m, table["latitude"], table["longitude"])]
    return [_record(path, None, times_s, heights_m)]


def _in_header(text: str, points: list[str]) -> list[str]:
    """The points that stand as columns beside the times."""
    for line in text.splitlines()[:50]:
        if re.search(r"(?i)\b(time|t_s|elapsed|utc)", line):
            separator = max(",;\t|", key=line.count)
            cells = next(csv.reader([line], delimiter=separator)) if separator in line else line.split()
            stems = {
                re.sub(r"[ _]*[(\[]?(?<![a-z])[cm]?m[)\]]?$", "", cell.strip().casefold()) for cell in cells
            }
            if named := [name for name in points if name.casefold() in stems]:
                return named
    return []


def _times_s(table: Table, path: Path, origin_epoch_s: float | None) -> np.ndarray:
    if isinstance(table["time_s"], np.ndarray):
        return table["time_s"]
    if origin_epoch_s is None:
        raise InputError(f"{path}: its times are dates, so the origin time is needed: give --time")
    return np.array([parse_time(cell).timestamp() - origin_epoch_s for cell in table["time_s"]])


def _record(
    path: Path, name: str | None, times_s: np.ndarray, heights_m: np.ndarray, *place: np.ndarray
) -> SeaLevelRecord:
    known = np.isfinite(heights_m)
    possible = np.abs(np.nan_to_num(heights_m)) <= _HIGHEST_M
    which = f"{path}: {name}" if name else str(path)
    placeholder = np.isin(np.abs(heights_m), (99.0, 99.99, 999.0, 999.9, 9999.0, 99999.0))
    if np.any(~possible & ~placeholder):
        raise InputError(
            f"{which} has a height of {heights_m[~possible & ~placeholder][0]:g} m: give heights above the "
            "tide, and name their unit in the header if it is not metres"
        )
    if placeholder.any():
        note(f"{which}: {placeholder.sum()} heights such as {heights_m[placeholder][0]:g} count as missing.")
    rows = np.flatnonzero(known & possible)
    rows = rows[np.argsort(times_s[rows], kind="stable")]
    return SeaLevelRecord(name, times_s[rows], heights_m[rows], *(values[rows] for values in place))
