"""The one reader of tables, however a spreadsheet or a person saved them, and the one CSV writer."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.formats.notes import note, some_of
from scmodule.formats.tables.cells import (
    cell_number,
    decimal_marks,
    is_empty,
    is_number,
    is_placeholder,
    number_and_unit,
)
from scmodule.formats.tables.columns import Column, key_of, unused_columns
from scmodule.formats.tables.layout import Layout, find_layout
from scmodule.formats.tables.units import DEGREES, LENGTH_KM, LENGTH_M, Units
from scmodule.formats.text import read_text
from scmodule.model import InputError

__all__ = [
    "DEGREES",
    "LATITUDE",
    "LENGTH_KM",
    "LENGTH_M",
    "LONGITUDE",
    "Column",
    "Table",
    "csv_text",
    "name_column",
    "parse_table",
    "read_table",
]

MAX_ROWS = 1_000_000

_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_COMMENT = ("#", "%", ";", "!", "//")
_UNITS = Column("units", ("unit",), "text", required=False)
_LIMITS = {"latitude": (-90, 90), "longitude": (-360, 360)}
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}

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
    """Numbers are float64 arrays with NaN for an empty cell; texts are lists. `lines` count from 1.

    `headers` are the file's own names of the columns, and `stated` the factors of the units it gives.
    """

    columns: dict[str, Any]
    lines: list[int]
    absent: tuple[str, ...] = ()
    headers: dict[str, str] = field(default_factory=dict)
    stated: dict[str, float] = field(default_factory=dict)
    comments: tuple[str, ...] = ()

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


def parse_table(
    text: str, columns: Sequence[Column], name: str, headerless: Sequence[str] = (), standard: bool = False
) -> Table:
    """What is assumed or left out is noted. A `standard` format fixes its units and its further columns."""
    if text.startswith(("PK\x03\x04", "\xd0\xcf\x11")) or "\0" in text[:2000]:
        raise InputError(f"{name}: is a workbook or other binary file; save the table as CSV")
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise InputError(f"{name}: has more than the limit of {MAX_ROWS} rows")
    try:
        reading = _Reading(text, columns, headerless)
        table = reading.table()
    except InputError as error:
        raise InputError(f"{name}{', ' if str(error).startswith('line') else ': '}{error}") from None
    for remark in (*reading.remarks, *(() if standard else reading.assumptions())):
        note(f"{name}: {remark}")
    return table


class _Reading:
    def __init__(self, text: str, columns: Sequence[Column], headerless: Sequence[str]) -> None:
        has_units = any(column.has_scales for column in columns) and not any(
            "unit" in c.stems for c in columns
        )
        self._wanted = [*columns, _UNITS] if has_units else columns
        self._layout: Layout = find_layout(text, self._wanted, headerless)
        self._present = [column for column in columns if column.name in self._layout.places]
        self._absent = [column for column in columns if column.name not in self._layout.places]
        self._cells = {column.name: self._split_cells(column) for column in self._present}
        stated = {c.name: factor for c in self._present if (factor := self._stated_factor(c)) is not None}
        self._units = Units(self._present, stated, self._layout.comments)
        self.remarks = list(self._units.remarks)
        if dropped := self._layout.dropped:
            self.remarks.append(
                "left out: " + some_of(f"line {n}, {why}" for n, why in sorted(dropped.items()))
            )

    def table(self) -> Table:
        layout = self._layout
        marks = decimal_marks(cell for c in self._present if not c.is_text for cell, _ in self._cells[c.name])
        values = {c.name: self._texts(c) if c.is_text else self._numbers(c, marks) for c in self._present}
        values |= {
            c.name: np.full(len(layout.rows), float(c.default)) for c in self._absent if c.default is not None
        }
        return Table(
            values,
            list(layout.rows),
            tuple(column.name for column in self._absent if column.default is None),
            {column.name: layout.header[layout.places[column.name].position] for column in self._present},
            self._units.stated,
            tuple(layout.comments.values()),
        )

    def assumptions(self) -> Iterator[str]:
        layout = self._layout
        if not layout.has_header:
            yield f"it has no header, so its columns are taken as {', '.join(layout.places)}"
        if unused := unused_columns(layout.header, layout.places, self._wanted):
            yield f"these columns are not used: {some_of(unused)}"
        units = [
            f"{layout.header[layout.places[c.name].position]} in {c.unit_name(1.0)}"
            for c in self._units.assumed
        ]
        if units:
            yield f"no unit is stated, so it is assumed to give {', '.join(units)}"

    def _split_cells(self, column: Column) -> list[tuple[str, float | None]]:
        """Each cell without its unit, and the factor of that unit or of the row's column of units."""
        places, cells = self._layout.places, []
        takes_rows_unit = column.has_scales and _UNITS.name in places and places[column.name].factor is None
        for line, row in self._layout.rows.items():
            cell, unit = row[places[column.name].position], ""
            if column.units and key_of((parts := number_and_unit(cell))[1]) in column.factors:
                cell, unit = parts
            elif takes_rows_unit and not is_empty(row[places[_UNITS.name].position]):
                unit = row[places[_UNITS.name].position]
                if key_of(unit) not in column.factors:
                    raise InputError(f"line {line}: the unit {unit!r} is none of {', '.join(column.units)}")
            cells.append((cell, column.factors[key_of(unit)] if unit else None))
        return cells

    def _stated_factor(self, column: Column) -> float | None:
        """The header's, else the one that the cells agree on."""
        if (factor := self._layout.places[column.name].factor) is not None:
            return factor
        cells = self._cells[column.name]
        factors = {factor for _, factor in cells if factor is not None}
        if len(factors) > 1 and any(factor is None and not is_empty(cell) for cell, factor in cells):
            raise InputError(f"the cells of {column.stems[0]} have several units, and some have none")
        return min(factors, default=None)

    def _texts(self, column: Column) -> list[str]:
        texts = []
        for line, (cell, _) in zip(self._layout.rows, self._cells[column.name], strict=True):
            if column.required and not column.may_be_empty and not cell:
                raise InputError(f"line {line}: {column.name} is empty")
            if not column.required and is_empty(cell) and (column.kind, cell) != ("code", "NA"):
                cell = ""
            texts.append(cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA + _COMMENT) else cell)
        return texts

    def _numbers(self, column: Column, marks: set[str]) -> np.ndarray:
        values, unset = [], []
        for line, (cell, factor) in zip(self._layout.rows, self._cells[column.name], strict=True):
            try:
                value = cell_number(cell, marks, _HEMISPHERES.get(column.kind, ""))
                if is_placeholder(value):
                    value = math.nan
                    unset.append(f"{cell} in line {line}")
                values.append(_checked(column, cell, value * (factor or self._units.factor(column))))
            except InputError as error:
                raise InputError(f"line {line}: {column.name} {error}") from None
        if unset:
            self.remarks.append(f"{column.stems[0]} is taken as not set where it is {some_of(unset)}")
        return np.array(values, float)


def _checked(column: Column, cell: str, value: float) -> float:
    if math.isnan(value):
        if column.required and not column.may_be_empty:
            raise InputError(f"is {cell!r}, which stands for no value" if cell else "is empty")
        return math.nan if column.default is None else column.default
    low, high = _LIMITS.get(column.kind, (-1e300, 1e300))
    if not low <= value <= high:
        raise InputError(f"{cell} is not between {low:g} and {high:g}")
    if column.kind == "longitude" and abs(value) > 180:
        return round(value - math.copysign(360, value), 10)
    return value


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """None and NaN give empty cells.

    Text that a spreadsheet would run as a formula, or a reader take for a comment, gets a leading quote.
    """

    def shown(index: int, cell: Any) -> Any:
        if isinstance(cell, str):
            misread = cell.startswith(_FORMULA if index else _FORMULA + _COMMENT) and not is_number(cell)
            return f"'{cell}" if misread else cell
        return "" if cell is None or cell != cell else cell

    text = io.StringIO()
    lines = ([shown(index, cell) for index, cell in enumerate(row)] for row in (header, *rows))
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()
