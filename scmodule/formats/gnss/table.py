"""Tables of static GNSS offsets."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.formats.notes import note, some_of
from scmodule.formats.tables.columns import key_of
from scmodule.formats.tables.table import (
    LATITUDE,
    LENGTH_M,
    LONGITUDE,
    Column,
    Table,
    csv_text,
    name_column,
    parse_table,
)
from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.source.gnss.offsets import Offsets, check_values

# Best first: beside dE, a column E may well be a coordinate.
_SHORT_NAMES = {
    "east": ("de", "ue", "deast", "east offset", "east disp", "ew", "e", "dx", "east"),
    "north": ("dn", "un", "dnorth", "north offset", "north disp", "ns", "n", "dy", "north"),
    "up": (
        "du",
        "uu",
        "dup",
        "up offset",
        "up disp",
        "ud",
        "vertical",
        "vert",
        "dv",
        "u",
        "dz",
        "uz",
        "z",
        "up",
    ),
}
_ERROR_WORDS = ("sigma", "sig", "error", "err", "std", "sd", "unc")
_OFFSETS = [
    Column(
        f"{name}_m",
        aliases=short,
        units=LENGTH_M,
        required=name != "up",
        may_be_empty=True,
        unit_of=tuple(f"{other}_m" for other in _SHORT_NAMES),
        subjects=("offset", "displacement", "deformation", *(() if name == "up" else ("horizontal",))),
    )
    for name, short in _SHORT_NAMES.items()
]
_SIGMAS = [
    Column(
        f"sigma_{name}_m",
        aliases=(
            *(f"s{each}" for each in short),
            *(alias for each in short for word in _ERROR_WORDS for alias in (word + each, each + word)),
        ),
        units=LENGTH_M,
        required=False,
        unit_of=(f"{name}_m",),
        subjects=(*_ERROR_WORDS, "uncertainty", "uncertaintie", "deviation"),
    )
    for name, short in _SHORT_NAMES.items()
]
_STATION = name_column("station")
_LEAST_ZEROS = 3  # so many stations do not all stay level to the last digit


def read_offsets(path: Path | str) -> Offsets:
    """Empty cells are components that were not measured; a station with none is left out."""
    return parse_offsets(read_text(path), str(path))


def parse_offsets(text: str, name: str) -> Offsets:
    try:
        table = parse_table(text, [_STATION, LONGITUDE, LATITUDE, *_OFFSETS, *_SIGMAS], name)
    except InputError as error:
        if "between -90 and 90" in str(error):
            raise InputError(f"{error}: are latitude and longitude swapped?") from error
        raise

    def numbers(*columns: Column) -> np.ndarray:
        return np.array([table[c.name] if c.name in table else np.full(len(table), np.nan) for c in columns])

    latitude, longitude = numbers(LATITUDE, LONGITUDE)
    offsets = Offsets(tuple(table["station"]), latitude, longitude, numbers(*_OFFSETS), numbers(*_SIGMAS))
    try:
        _check_headers(table, name)
        offsets = _measured(offsets, name)
        check_values(offsets)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    return offsets


def _check_headers(table: Table, name: str) -> None:
    if "east_m" not in table.stated and any(factor != 1 for factor in table.stated.values()):
        raise InputError("the errors have a unit and the offsets have none; give them theirs, as in east_mm")
    if key_of(table.headers["east_m"]).startswith("dx"):
        note(f"{name}: dx, dy and dz are taken as east, north and up, not as geocentric axes")


def _measured(offsets: Offsets, name: str) -> Offsets:
    """Without the zeros that stand for what was never set, and the stations that then have nothing."""
    offset_m = offsets.offset_m.copy()
    if len(offsets) >= _LEAST_ZEROS and not offset_m[2].any() and np.nan_to_num(offset_m[:2]).any():
        note(f"{name}: up is 0 at every station, so it is taken as not measured")
        offset_m[2] = np.nan
    kept = np.ones(len(offsets), bool)
    for unset, why in (
        (np.isnan(offset_m).all(axis=0), "no offset"),
        ((offsets.latitude == 0) & (offsets.longitude == 0), "latitude and longitude 0"),
    ):
        if (unset & kept).any():
            note(f"{name}: left out, with {why}: {some_of(offsets[unset & kept].station)}")
        kept &= ~unset
    return replace(offsets, offset_m=offset_m)[kept]


def write_offsets(path: Path, offsets: Offsets) -> None:
    header = ["station", "lon", "lat", *(column.name for column in _OFFSETS)]
    numbers = [offsets.longitude, offsets.latitude, *offsets.offset_m]
    if not np.isnan(offsets.stated_sigma_m).all():
        header += [column.name for column in _SIGMAS]
        numbers += [*offsets.stated_sigma_m]
    rows = ([name, *row] for name, row in zip(offsets.station, np.round(numbers, 6).T.tolist(), strict=True))
    write_atomically(path, csv_text(header, rows))
