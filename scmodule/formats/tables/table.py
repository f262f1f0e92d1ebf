"""The one reader of tables, however a spreadsheet or a person saved them, and the one CSV writer."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.formats.tables.cells import cell_number, decimal_marks, is_number
from scmodule.formats.tables.layout import Column, Places, find_cells
from scmodule.formats.text import read_text
from scmodule.model import InputError

MAX_ROWS = 1_000_000

_METRES = {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0}
LENGTH_M = {**_METRES, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
LENGTH_KM = {unit: factor / 1e3 for unit, factor in LENGTH_M.items()}
DEGREES = dict.fromkeys(("deg", "degree", "degrees", "dd", "decimaldegrees", "wgs84"), 1.0)

_FORMULA = ("=", "+", "-", "@", "\t", "\r")

LATITUDE = Column("latitude", ("lat", "stla", "lintang"), "latitude", units=DEGREES | {"n": 1, "degn": 1})
LONGITUDE = Column(
    "longitude", ("lon", "long", "lng", "stlo", "bujur"), "longitude", units=DEGREES | {"e": 1, "dege": 1}
)


def name_column(name: str, required: bool = True) -> Column:
    aliases = ("station", "name", "site", "sta", "code", "id", "station name", "station code", "station id")
    more = ("site name", "site id", "stn", "stat", "gauge", "point", "place", "label", "estacion", "stasiun")
    return Column(name, (*aliases, *more), "text", required)


@dataclass(frozen=True)
class Table:
    """Numbers are float64 arrays with NaN for an empty cell; texts are lists. `lines` count from 1."""

    columns: dict[str, Any]
    lines: list[int]
    absent: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Each row by column name, with None for what is empty or absent."""
        lists = [each if isinstance(each, list) else each.tolist() for each in self.columns.values()]
        for cells in zip(*lists, strict=True):
            known = [None if cell == "" or cell != cell else cell for cell in cells]
            yield dict.fromkeys(self.absent) | dict(zip(self.columns, known, strict=True))


def read_table(path: str | Path, columns: Sequence[Column], headerless: Sequence[str] = ()) -> Table:
    """`headerless` is the order of columns to assume in a file that has no header."""
    return parse_table(read_text(path), columns, str(path), headerless)


def parse_table(text: str, columns: Sequence[Column], name: str, headerless: Sequence[str] = ()) -> Table:
    if text.startswith(("PK\x03\x04", "\xd0\xcf\x11")) or "\0" in text[:2000]:
        raise InputError(f"{name}: is a workbook or other binary file; save the table as CSV")
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise InputError(f"{name}: has more than the limit of {MAX_ROWS} rows")
    try:
        return _read_values(*find_cells(text, columns, headerless), columns)
    except InputError as error:
        raise InputError(f"{name}{', ' if str(error).startswith('line') else ': '}{error}") from None


def _read_values(places: Places, rows: dict[int, list[str]], columns: Sequence[Column]) -> Table:
    present = [column for column in columns if column.name in places]
    numeric = [places[column.name][0] for column in present if column.kind != "text"]
    marks = decimal_marks(row[index] for row in rows.values() for index in numeric)
    values = {c.name: _read_column(c, *places[c.name], rows, marks) for c in present}
    for column in columns:
        if column.name not in values and column.default is not None:
            values[column.name] = np.full(len(rows), float(column.default))
    return Table(values, list(rows), tuple(column.name for column in columns if column.name not in values))


def _read_column(
    column: Column, index: int, factor: float, rows: dict[int, list[str]], marks: set[str]
) -> Any:
    values = []
    for number, row in rows.items():
        try:
            values.append(_read_cell(column, row[index], factor, marks))
        except InputError as error:
            raise InputError(f"line {number}: {column.name} {error}") from None
    return values if column.kind == "text" else np.array(values, float)


def _read_cell(column: Column, cell: str, factor: float, marks: set[str]) -> str | float:
    needed = column.required and not column.may_be_empty
    if column.kind == "text":
        if needed and not cell:
            raise InputError("is empty")
        return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell
    value = factor * cell_number(cell, marks, {"latitude": "NS", "longitude": "EW"}.get(column.kind, ""))
    if math.isnan(value):
        if needed:
            raise InputError("is empty")
        return math.nan if column.default is None else column.default
    limits = {"latitude": (-90, 90), "longitude": (-360, 360)}.get(column.kind, (-1e300, 1e300))
    if not limits[0] <= value <= limits[1]:
        raise InputError(f"{cell} is not between {limits[0]:g} and {limits[1]:g}")
    if column.kind == "longitude" and abs(value) > 180:
        return round(value - math.copysign(360, value), 10)
    return value


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """None and NaN give empty cells. Text that a spreadsheet would run as a formula gets a leading quote."""

    def shown(cell: Any) -> Any:
        if isinstance(cell, str):
            return f"'{cell}" if cell.startswith(_FORMULA) and not is_number(cell) else cell
        return "" if cell is None or cell != cell else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([shown(c) for c in row] for row in (header, *rows))
    return text.getvalue()
