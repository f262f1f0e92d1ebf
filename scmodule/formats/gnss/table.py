"""Tables of static GNSS offsets."""

from pathlib import Path

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.formats.tables.table import (
    LATITUDE,
    LENGTH_M,
    LONGITUDE,
    Column,
    csv_text,
    name_column,
    read_table,
)
from scmodule.model import InputError
from scmodule.source.gnss.offsets import Offsets, check_values

_SHORT_NAMES = {
    "east": ("e", "de", "ue", "ew", "dx", "east"),
    "north": ("n", "dn", "un", "ns", "dy", "north"),
    "up": ("u", "du", "uu", "ud", "dz", "uz", "z", "vertical", "up"),
}
_OFFSETS = [
    Column(f"{name}_m", aliases=short, units=LENGTH_M, required=name != "up", may_be_empty=True)
    for name, short in _SHORT_NAMES.items()
]
_SIGMAS = [
    Column(
        f"sigma_{name}_m",
        aliases=tuple(
            form.format(s) for s in short for form in ("s{}", "sig_{}", "sigma_{}", "{}_sigma", "{}_err")
        ),
        units=LENGTH_M,
        required=False,
    )
    for name, short in _SHORT_NAMES.items()
]
_STATION = name_column("station")


def read_offsets(path: Path | str) -> Offsets:
    """Empty cells are components that were not measured; a station with none is dropped."""
    try:
        table = read_table(path, [_STATION, LONGITUDE, LATITUDE, *_OFFSETS, *_SIGMAS])
    except InputError as error:
        if "between -90 and 90" in str(error):
            raise InputError(f"{error}: are latitude and longitude swapped?") from error
        raise

    def numbers(*columns: Column) -> np.ndarray:
        return np.array([table[c.name] if c.name in table else np.full(len(table), np.nan) for c in columns])

    latitude, longitude = numbers(LATITUDE, LONGITUDE)
    offsets = Offsets(tuple(table["station"]), latitude, longitude, numbers(*_OFFSETS), numbers(*_SIGMAS))
    offsets = offsets[~np.isnan(offsets.offset_m).all(axis=0)]
    try:
        check_values(offsets)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return offsets


def write_offsets(path: Path, offsets: Offsets) -> None:
    header = ["station", "lon", "lat", *(column.name for column in _OFFSETS)]
    numbers = [offsets.longitude, offsets.latitude, *offsets.offset_m]
    if not np.isnan(offsets.stated_sigma_m).all():
        header += [column.name for column in _SIGMAS]
        numbers += [*offsets.stated_sigma_m]
    rows = ([name, *row] for name, row in zip(offsets.station, np.round(numbers, 6).T.tolist(), strict=True))
    write_atomically(path, csv_text(header, rows))
