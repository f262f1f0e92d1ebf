"""Finding a table in a text: its separator, its header, its comments, and the cells of its rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from scmodule.formats.tables.cells import is_empty, is_number
from scmodule.formats.tables.columns import (
    Column,
    Place,
    Places,
    check_header,
    key_of,
    matched,
    unknown_unit,
    with_named_errors,
)
from scmodule.formats.tables.units import is_unit
from scmodule.model import InputError

_DELIMITERS = ("\t", ";", "|", ",", " ")
# A spreadsheet's error value begins with a hash too.
_COMMENT = re.compile(r"\s*(?!#(DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!|NULL!|#+[,;|\t]))([#%;!]|//)")
_HEADER_WITHIN_LINES = 200
_LONGEST_LINE = 100_000
_LINES_IN_CELL = 10
_OPEN_CELL = re.compile(r'(^|[,;|\t])"[^"]*$')
_CLOSED_CELL = re.compile(r'[^"]*(?<![,;|\t])"([,;|\t]|$)')
_TOTAL = re.compile(r"(?i)\W*((grand |sub)?totals?|sum|mean|average|median|jumlah|promedio)[\s:]*")
_INVISIBLE = str.maketrans(dict.fromkeys("\xa0\u202f\u2009\u2007", " ") | dict.fromkeys("\ufeff\u200b"))

_Line = tuple[int, str]


@dataclass
class Layout:
    """`rows` and `comments` are by line number; a title counts as a comment. `header` may be an assumed one.

    `dropped` are the lines that look like rows but are not taken as such, each with the reason.
    """

    delimiter: str
    header: list[str]
    places: Places
    has_header: bool = True
    rows: dict[int, list[str]] = field(default_factory=dict)
    comments: dict[int, str] = field(default_factory=dict)
    dropped: dict[int, str] = field(default_factory=dict)


def find_layout(text: str, columns: Sequence[Column], headerless: Sequence[str]) -> Layout:
    lines = [(number, line) for number, line in _lines(text) if re.search(r"[^\W_]", line)]
    if not lines:
        raise InputError("is empty")
    found = _find_header(lines, columns) or _assume_order(lines, columns, headerless)
    if found is None:
        raise InputError(_lacking(lines, columns))
    layout, above, body = found
    layout.comments |= dict(above) | {n: line for n, line in body if _is_comment(line, layout.delimiter)}
    _add_rows(layout, [each for each in body if each[0] not in layout.comments], columns)
    for number, line in layout.comments.items():
        if _is_full_row(_header_cells(line, layout.delimiter), layout, columns):
            layout.dropped[number] = f"{line.strip()[:40]!r} is taken for a comment"
    return layout


def _lines(text: str) -> Iterator[_Line]:
    """Numbered lines. A quoted cell may run over a few of them."""
    text = text if text.isascii() else text.translate(_INVISIBLE)
    lines = re.split(r"\r{0,2}\n|\r", text.rstrip("\x1a"))
    first = 0
    while first < len(lines):
        last = first
        if len(lines[first]) > _LONGEST_LINE:
            raise InputError(f"line {first + 1}: is longer than the limit of {_LONGEST_LINE} characters")
        if lines[first].count('"') % 2 and _OPEN_CELL.search(lines[first]):
            later = range(first + 1, min(first + _LINES_IN_CELL, len(lines)))
            last = next((index for index in later if '"' in lines[index]), first)
            last = last if _CLOSED_CELL.match(lines[last]) else first
        yield first + 1, " ".join(lines[first : last + 1])
        first = last + 1


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _is_comment(line: str, delimiter: str) -> bool:
    return bool(_COMMENT.match(line)) and (delimiter != ";" or not line.lstrip().startswith(";"))


def _uncommented(line: str, delimiter: str) -> str:
    return line.lstrip("#%!/ " if delimiter == ";" else "#%!/; ") if _is_comment(line, delimiter) else line


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = _uncommented(line, delimiter)
    return _split(re.sub(r"(?<=\S) (?=[(\[])", "", line) if delimiter == " " else line, delimiter)


def _find_header(
    lines: list[_Line], columns: Sequence[Column]
) -> tuple[Layout, list[_Line], list[_Line]] | None:
    """The layout, and the lines above and below its header."""
    required = {column.name for column in columns if column.required}
    for position, (number, line) in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in _DELIMITERS:
            header = with_named_errors(_header_cells(line, delimiter))
            places = matched(header, columns)
            if not places or not required <= set(places):
                continue
            above, body = lines[:position], lines[position + 1 :]
            if not _heads(line, header, delimiter, body, columns):
                continue
            layout = Layout(delimiter, header, places)
            if body and _add_units(layout, body[0], columns):
                body = body[1:]
            elif above and _add_units(layout, above[-1], columns):
                above = above[:-1]
            try:
                check_header(header, places, columns)
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
            return layout, above, body
    return None


def _heads(
    line: str, header: list[str], delimiter: str, body: list[_Line], columns: Sequence[Column]
) -> bool:
    """Whether the first row fits this header. A comment may name the columns too, above the true header."""
    first = next((text for _, text in body if not _is_comment(text, delimiter)), None)
    if first is None:
        return True
    if delimiter == "\t" and "\t" not in first.strip():
        return False
    if not _is_comment(line, delimiter):
        return True
    if any(len(matched(_header_cells(first, each), columns)) > 2 for each in _DELIMITERS):
        return False
    return delimiter != " " or len(_split(first, " ")) >= len(header)


def _add_units(layout: Layout, line: _Line, columns: Sequence[Column]) -> bool:
    """Take the units of a line beside the header, commented or not, and say whether it is a row of units."""
    cells = _split(_uncommented(line[1], layout.delimiter), layout.delimiter)
    present = sorted((c for c in columns if c.name in layout.places), key=lambda c: layout.places[c.name])
    numeric = [column for column in present if not column.is_text]
    if any(map(is_number, cells)):
        return False
    if len(cells) == len(layout.header):
        own = {column.name: cells[layout.places[column.name].position] for column in numeric}
    else:
        units = [cell for cell in cells if key_of(cell) not in ("", "unit", "units")]
        candidates = (numeric, [column for column in numeric if column.has_scales])
        fitting = next((each for each in candidates if len(each) == len(units)), None)
        if fitting is None:
            return _add_loose_units(layout, line[0], units, columns)
        own = {column.name: unit for column, unit in zip(fitting, units, strict=True)}
    stated = [(c, key_of(own[c.name])) for c in numeric if c.units and not is_empty(own.get(c.name, ""))]
    stated = [(column, unit) for column, unit in stated if unit]
    if 2 * sum(is_unit(unit, columns) for _, unit in stated) <= len(stated):
        return False
    for column, unit in stated:
        position, factor = layout.places[column.name]
        if unit not in column.factors:
            raise InputError(
                f"line {line[0]}: the unit {own[column.name]!r} is none of {', '.join(column.units)}"
            )
        if factor not in (None, column.factors[unit]):
            raise InputError(f"line {line[0]}: the unit {unit!r} contradicts {layout.header[position]!r}")
        layout.places[column.name] = Place(position, column.factors[unit])
    return True


def _add_loose_units(layout: Layout, number: int, units: list[str], columns: Sequence[Column]) -> bool:
    """Units that stand under no column in particular count as a comment on the whole table."""
    if not units or not all(is_unit(unit, columns) for unit in units):
        return False
    layout.comments[number] = " ".join(f"in {unit}" for unit in units)
    return True


def _assume_order(
    lines: list[_Line], columns: Sequence[Column], order: Sequence[str]
) -> tuple[Layout, list[_Line], list[_Line]] | None:
    body = [each for each in lines if not _COMMENT.match(each[1])]
    if not order or not body:
        return None
    texts = [column.name for column in columns if column.is_text and column.name in order]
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
            header = names + [f"column {n + 1}" for n in range(len(names), len(cells))]
            places = {name: Place(index, None) for index, name in enumerate(names)}
            comments = [each for each in lines if _COMMENT.match(each[1])]
            return Layout(delimiter, header, places, has_header=False), comments, body
    return None


def _lacking(lines: list[_Line], columns: Sequence[Column]) -> str:
    headers = [_header_cells(line, d) for _, line in lines[:_HEADER_WITHIN_LINES] for d in _DELIMITERS]
    header = max(headers, key=lambda cells: len(matched(cells, columns)))
    missing = [c for c in columns if c.required and c.name not in matched(header, columns)]
    names = ", ".join(column.name for column in missing)
    if not missing:
        return "the rows have fewer cells than the header"
    return (
        unknown_unit(header, missing)
        or f"has no column {names}; its header reads {', '.join(header)[:200]!r}"
    )


def _fitted(cells: list[str], layout: Layout, columns: Sequence[Column]) -> list[str]:
    """As many cells as the header has. Between blanks, a name may be several words, and a unit one more."""
    width = len(layout.header)
    if len(cells) == width:
        return cells
    if layout.delimiter == " " and len(cells) > width:
        cells = _with_units_joined(cells, columns)
        texts = (layout.places[c.name].position for c in columns if c.is_text and c.name in layout.places)
        if (extra := len(cells) - width) > 0 and (first := next(texts, None)) is not None:
            words = cells[first : first + extra + 1]
            if first == width - 1 or not is_number(words[-1].split(" ")[0]):
                return [*cells[:first], " ".join(words), *cells[first + extra + 1 :]]
    if any(cells[width:]) or (layout.delimiter == " " and len(cells) < width):
        raise InputError(f"has {len(cells)} cells where {width} are expected")
    return cells[:width] + [""] * (width - len(cells))


def _with_units_joined(cells: list[str], columns: Sequence[Column]) -> list[str]:
    joined = cells[:1]
    for cell in cells[1:]:
        if is_number(joined[-1]) and (cell in ("N", "S", "E", "W") or is_unit(cell, columns)):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _is_full_row(cells: list[str], layout: Layout, columns: Sequence[Column]) -> bool:
    try:
        cells = _fitted(cells, layout, columns)
    except InputError:
        return False
    numbers = [c for c in columns if c.required and not c.is_text and not c.may_be_empty]
    return bool(numbers) and all(is_number(cells[layout.places[c.name].position]) for c in numbers)


def _add_rows(layout: Layout, body: list[_Line], columns: Sequence[Column]) -> None:
    rows = {number: _split(line, layout.delimiter) for number, line in body}
    for number in reversed(list(rows)):
        label = next((cell for cell in rows[number] if cell), "")
        if not _TOTAL.fullmatch(label):
            break
        if len(label) <= 4 and label.isupper() and _is_full_row(rows[number], layout, columns):
            raise InputError(f"line {number}: {label} may be a name or a row of totals; move or delete it")
        layout.dropped[number] = f"{label!r} is taken for a row of totals"
        del rows[number]
    for number, cells in rows.items():
        try:
            if cells != layout.header:
                layout.rows[number] = _fitted(cells, layout, columns)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not layout.rows:
        raise InputError("has a header but no rows")
