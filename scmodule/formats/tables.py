"""The one reader of tables, however a spreadsheet or a person saved them, and the one CSV writer."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from scmodule.formats.table_cells import cell_number, decimal_marks, is_number
from scmodule.formats.text import read_text
from scmodule.model import InputError

MAX_ROWS = 1_000_000

_METRES = {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0}
LENGTH_M = {**_METRES, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
LENGTH_KM = {unit: factor / 1e3 for unit, factor in LENGTH_M.items()}
DEGREES = dict.fromkeys(("deg", "degree", "degrees", "dd", "decimaldegrees", "wgs84"), 1.0)

_DELIMITERS = ("\t", ";", "|", ",", " ")
_COMMENT = ("#", "%", ";", "!", "//")
_HEADER_WITHIN_LINES = 200
_FORMULA = ("=", "+", "-", "@", "\t", "\r")

_Line = tuple[int, str]
_Places = dict[str, tuple[int, float]]  # by column name: the cell's index, and the factor of its unit


@dataclass(frozen=True)
class Column:
    """What to look for. Headers match whatever their case and punctuation, alone or followed by a unit.

    `units` maps each unit that a header may name to its factor. `default` fills an optional number column
    that is absent or has empty cells.
    """

    name: str
    aliases: tuple[str, ...] = ()
    kind: Literal["number", "text", "latitude", "longitude"] = "number"
    required: bool = True
    units: Mapping[str, float] = field(default_factory=dict)
    default: float | None = None
    may_be_empty: bool = False

    @cached_property
    def stems(self) -> list[str]:
        """Its names without a unit, best first."""
        stem, _, unit = self.name.rpartition("_")
        return [_key(name) for name in (stem if unit in self.units else self.name, *self.aliases)]

    @cached_property
    def headers(self) -> dict[str, tuple[int, float]]:
        """Rank and factor of each header that means this column."""
        units = {"": 1.0, **{_key(unit): factor for unit, factor in self.units.items()}}
        return {
            stem + joint + unit: (rank, factor)
            for rank, stem in reversed(list(enumerate(self.stems)))
            for unit, factor in units.items()
            for joint in (("", "in") if unit else ("",))
        }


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
    numbered = enumerate(re.split(r"\r*\n|\r", text.replace("\ufeff", "").rstrip("\x1a")), 1)
    lines = [(number, line) for number, line in numbered if re.search(r"[^\W_]", line)]
    if not lines:
        raise InputError(f"{name}: is empty")
    try:
        layout = _find_header(lines, columns) or _assume_order(lines, columns, headerless)
        if layout is None:
            raise InputError(_lacking(lines, columns))
        return _read_rows(layout, columns)
    except InputError as error:
        raise InputError(f"{name}{', ' if str(error).startswith('line') else ': '}{error}") from None


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    header: list[str]
    places: _Places
    body: list[_Line]


def _key(header: str) -> str:
    return re.sub(r"[\W_º]", "", header.casefold())


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _is_comment(line: str, delimiter: str) -> bool:
    return line.lstrip().startswith(_COMMENT) and not line.lstrip().startswith(delimiter)


def _header_cells(line: str, delimiter: str) -> list[str]:
    if _is_comment(line, delimiter):
        line = line.lstrip("#%!/ " if delimiter == ";" else "#%!/; ")
    return _split(re.sub(r"(?<=\S) (?=[(\[])", "", line) if delimiter == " " else line, delimiter)


def _match(header: list[str], columns: Sequence[Column]) -> _Places:
    keys, places = [_key(cell) for cell in header], _Places()
    for column in columns:
        taken = {index for index, _ in places.values()}
        found = sorted(
            (column.headers[k], i) for i, k in enumerate(keys) if k in column.headers and i not in taken
        )
        if found:
            places[column.name] = found[0][1], found[0][0][1]
    return places


def _find_header(lines: list[_Line], columns: Sequence[Column]) -> _Layout | None:
    required = {column.name for column in columns if column.required}
    for position, (number, line) in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in _DELIMITERS:
            header = _header_cells(line, delimiter)
            places = _match(header, columns)
            if not places or not required <= set(places):
                continue
            body = [each for each in lines[position + 1 :] if not _is_comment(each[1], delimiter)]
            if body and delimiter == "\t" and "\t" not in body[0][1].strip():
                continue
            if (
                body
                and delimiter == " "
                and _is_comment(line, " ")
                and len(_split(body[0][1], " ")) < len(header)
            ):
                continue
            if body and (joined := _with_units(header, body[0][1], delimiter, places, columns)):
                header, places, body = joined, _match(joined, columns), body[1:]
            _check_header(header, places, columns, number)
            return _Layout(delimiter, header, places, body)
    return None


def _with_units(
    header: list[str], line: str, delimiter: str, places: _Places, columns: Sequence[Column]
) -> list[str] | None:
    """The header joined with the row below it, if that row holds units."""
    cells = _split(line, delimiter)
    if len(cells) != len(header) or any(map(is_number, cells)):
        return None
    joined = list(header)
    for column in columns:
        if column.name in places and column.kind != "text":
            index = places[column.name][0]
            joined[index] += f" {cells[index]}"
    return joined if _match(joined, columns).keys() == places.keys() else None


def _check_header(header: list[str], places: _Places, columns: Sequence[Column], number: int) -> None:
    keys = [_key(cell) for cell in header]
    for index, _ in places.values():
        if keys.count(keys[index]) > 1:
            raise InputError(f"line {number}: two columns are called {header[index]!r}")
    if fault := _unknown_unit(header, [column for column in columns if column.name not in places]):
        raise InputError(f"line {number}: {fault}")


def _unknown_unit(header: list[str], unmatched: Sequence[Column]) -> str | None:
    for cell in header:
        stem, *unit = re.split(r"[(\[]", cell)
        for column in unmatched:
            if unit and column.units and _key(stem) in column.stems:
                return f"the unit of {cell!r} is none of {', '.join(column.units)}"
    return None


def _assume_order(lines: list[_Line], columns: Sequence[Column], order: Sequence[str]) -> _Layout | None:
    body = [each for each in lines if not each[1].lstrip().startswith(_COMMENT)]
    if not order or not body:
        return None
    texts = [column.name for column in columns if column.kind == "text" and column.name in order]
    required = {column.name for column in columns if column.required}
    for delimiter in _DELIMITERS:
        cells = _split(body[0][1].strip(), delimiter)
        words = [index for index, cell in enumerate(cells) if not is_number(cell)]
        names = list(order)
        if len(texts) == 1 and words and words[0] < len(names):
            names.remove(texts[0])
            names.insert(words[0], texts[0])
        names = names[: len(cells)]
        if required <= set(names) and all(names[i] in texts for i in words if i < len(names)):
            header = names + [""] * (len(cells) - len(names))
            return _Layout(delimiter, header, {name: (i, 1.0) for i, name in enumerate(names)}, body)
    return None


def _lacking(lines: list[_Line], columns: Sequence[Column]) -> str:
    headers = [_header_cells(line, d) for _, line in lines[:_HEADER_WITHIN_LINES] for d in _DELIMITERS]
    header = max(headers, key=lambda cells: len(_match(cells, columns)))
    missing = [column for column in columns if column.required and column.name not in _match(header, columns)]
    names = ", ".join(column.name for column in missing)
    if not missing:
        return "the rows have fewer cells than the header"
    return (
        _unknown_unit(header, missing)
        or f"has no column {names}; its header reads {', '.join(header)[:200]!r}"
    )


def _fitted(cells: list[str], layout: _Layout, text_index: int | None) -> list[str]:
    """As many cells as the header has. Between blanks, a name may be several words."""
    width = len(layout.header)
    extra = len(cells) - width
    if layout.delimiter == " " and extra > 0 and text_index is not None:
        words = cells[text_index : text_index + extra + 1]
        if text_index == width - 1 or not is_number(words[-1]):
            return [*cells[:text_index], " ".join(words), *cells[text_index + extra + 1 :]]
    if any(cells[width:]) or (layout.delimiter == " " and extra < 0):
        raise InputError(f"has {len(cells)} cells where {width} are expected")
    return cells[:width] + [""] * -extra


def _read_rows(layout: _Layout, columns: Sequence[Column]) -> Table:
    present = [column for column in columns if column.name in layout.places]
    text_index = next((layout.places[c.name][0] for c in present if c.kind == "text"), None)
    rows: dict[int, list[str]] = {}
    for number, line in layout.body:
        try:
            if (cells := _split(line, layout.delimiter)) != layout.header:
                rows[number] = _fitted(cells, layout, text_index)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not rows:
        raise InputError("has a header but no rows")
    numeric = [layout.places[column.name][0] for column in present if column.kind != "text"]
    marks = decimal_marks(row[index] for row in rows.values() for index in numeric)
    values = {c.name: _read_column(c, *layout.places[c.name], rows, marks) for c in present}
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
