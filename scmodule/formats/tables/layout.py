"""Finding a table in a text: its separator, its header, and the cells of its rows."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from scmodule.formats.tables.cells import is_number
from scmodule.model import InputError

_DELIMITERS = ("\t", ";", "|", ",", " ")
# A spreadsheet's error value begins with a hash too.
_COMMENT = re.compile(r"\s*(?!#(DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!|NULL!|#+[,;|\t]))([#%;!]|//)")
_HEADER_WITHIN_LINES = 200
_LINES_IN_CELL = 10
_OPEN_CELL = re.compile(r'(^|[,;|\t])"[^"]*$')
_CLOSED_CELL = re.compile(r'[^"]*(?<![,;|\t])"([,;|\t]|$)')

_Line = tuple[int, str]
Places = dict[str, tuple[int, float]]  # by column name: the cell's index, and the factor of its unit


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


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    header: list[str]
    places: Places
    body: list[_Line]


def find_cells(
    text: str, columns: Sequence[Column], headerless: Sequence[str]
) -> tuple[Places, dict[int, list[str]]]:
    """Where each column is, and the cells of each row by its line number."""
    lines = [(number, line) for number, line in _lines(text) if re.search(r"[^\W_]", line)]
    if not lines:
        raise InputError("is empty")
    layout = _find_header(lines, columns) or _assume_order(lines, columns, headerless)
    if layout is None:
        raise InputError(_lacking(lines, columns))
    return layout.places, _rows(layout, columns)


def _lines(text: str) -> Iterator[_Line]:
    """Numbered lines. A quoted cell may run over a few of them."""
    lines = re.split(r"\r*\n|\r", text.replace("\ufeff", "").rstrip("\x1a"))
    first = 0
    while first < len(lines):
        last = first
        if lines[first].count('"') % 2 and _OPEN_CELL.search(lines[first]):
            later = range(first + 1, min(first + _LINES_IN_CELL, len(lines)))
            last = next((index for index in later if '"' in lines[index]), first)
            last = last if _CLOSED_CELL.match(lines[last]) else first
        yield first + 1, " ".join(lines[first : last + 1])
        first = last + 1


def _key(header: str) -> str:
    return re.sub(r"[\W_º]", "", header.casefold())


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _is_comment(line: str, delimiter: str) -> bool:
    return bool(_COMMENT.match(line)) and not line.lstrip().startswith(delimiter)


def _header_cells(line: str, delimiter: str) -> list[str]:
    if _is_comment(line, delimiter):
        line = line.lstrip("#%!/ " if delimiter == ";" else "#%!/; ")
    return _split(re.sub(r"(?<=\S) (?=[(\[])", "", line) if delimiter == " " else line, delimiter)


def _match(header: list[str], columns: Sequence[Column]) -> Places:
    keys, places = [_key(cell) for cell in header], Places()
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
    header: list[str], line: str, delimiter: str, places: Places, columns: Sequence[Column]
) -> list[str] | None:
    """The header joined with the row below it, if that row holds units."""
    cells = _split(line, delimiter)
    if len(cells) != len(header) or any(map(is_number, cells)):
        return None
    joined = list(header)
    for column in columns:
        if column.name not in places or column.kind == "text":
            continue
        index, factor = places[column.name]
        unit = column.headers.get(column.stems[0] + _key(cells[index]))
        if _key(header[index]) in column.stems:
            joined[index] += f" {cells[index]}"
        elif unit is None or (_key(cells[index]) and unit[1] != factor):
            return None
    return joined if _match(joined, columns).keys() == places.keys() else None


def _check_header(header: list[str], places: Places, columns: Sequence[Column], number: int) -> None:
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
    body = [each for each in lines if not _COMMENT.match(each[1])]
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


def _rows(layout: _Layout, columns: Sequence[Column]) -> dict[int, list[str]]:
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
    return rows
