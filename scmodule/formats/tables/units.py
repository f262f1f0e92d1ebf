"""The unit of each column, wherever a table states it.

The nearest statement counts: the cell, a column of units, the header or a row of units, a comment that
names the column, a kindred column, a comment on the whole table.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from scmodule.formats.tables.columns import Column, key_of
from scmodule.model import InputError

_METRES = ("meter", "meters", "metre", "metres")
_PREFIXES = {"": ("", 1.0), "k": ("kilo", 1e3), "c": ("centi", 1e-2), "m": ("milli", 1e-3)}
LENGTH_M = {f"{letter}m": factor for letter, (_, factor) in _PREFIXES.items()} | {
    prefix + word: factor for prefix, factor in _PREFIXES.values() for word in _METRES
}
LENGTH_KM = {unit: factor / 1e3 for unit, factor in LENGTH_M.items()}
DEGREES = dict.fromkeys(("deg", "degree", "degrees", "dd", "decimaldegrees", "wgs84"), 1.0)
SECONDS = dict.fromkeys(("s", "sec", "seconds"), 1.0)

# No column takes these, but a table that states one must not be read as if it had stated none.
_FOREIGN = {"ft", "feet", "foot", "inch", "inches", "dm", "um", "μm", "nm", "mi", "miles", "rad", "radians"}
_FOREIGN_ANGLES = {"rad", "radians"}
_WORD = re.compile(r"dynes?[ /_]?cm\^?\*{0,2}[2²]|n/m\^?[2²]|[^\W\d_]+|\d[\d.]*|[(\[:=,;]")
_LEAD_INS = {"in", "en", "dalam", "unit", "units", "are", "is", "(", "[", ":", "="}
# What a comment may give the unit of, without speaking of a table's main values.
_OTHER_SUBJECTS = {"height", "elevation", "altitude", "distance", "depth", "radius", "spacing", "position"}


@dataclass(frozen=True)
class Statement:
    """A comment's words on a unit: "depth and width in km" has these two among its `subjects`."""

    line: int
    unit: str
    subjects: frozenset[str]

    def names(self, column: Column) -> bool:
        return not self.subjects.isdisjoint((*column.stems, *column.subjects))


def is_unit(word: str, columns: Sequence[Column]) -> bool:
    key = key_of(word)
    return key in _FOREIGN or key in LENGTH_M or key in DEGREES or any(key in c.factors for c in columns)


def statements(comments: Mapping[int, str], columns: Sequence[Column]) -> Iterator[Statement]:
    """Each unit that follows "in", "units", a bracket or a column's name, with the words since the last."""
    scaled = [column for column in columns if column.has_scales]
    names = {name for column in scaled for name in (*column.stems, *column.subjects)}
    for line, comment in comments.items():
        words: list[str] = []
        for word in _WORD.findall(comment[:2000].casefold()):
            before = words[-1] if words else ""
            if not is_unit(word, scaled) or not (before in _LEAD_INS or before.removesuffix("s") in names):
                words = [] if word == ";" or is_unit(word, scaled) else [*words, word]
                continue
            # "(M 8.8)" is a magnitude, and "in mm/yr" no length.
            if not re.search(rf"\b{re.escape(word)}\s*(/[a-z]|[=~]?\s*\d)", comment[:2000].casefold()):
                singulars = {each.removesuffix("s") for each in words}
                yield Statement(line, key_of(word), frozenset({*words, *singulars}))
            words = []


class Units:
    """The factor of each column, from those that the header or the cells state and from the comments."""

    def __init__(
        self, columns: Sequence[Column], stated: Mapping[str, float], comments: Mapping[int, str]
    ) -> None:
        self.remarks: list[str] = []
        self.stated = dict(stated)
        self._columns = [column for column in columns if column.units]
        said = list(statements(comments, columns))
        for column in self._columns:
            self._from_comments(column, [each for each in said if self._is_about(each, column)])
        self._inherit()
        self._from_general([each for each in said if self._is_general(each)])
        self.assumed = [column for column in self._open() if column.has_scales]

    def factor(self, column: Column) -> float:
        return self.stated.get(column.name, 1.0)

    def _open(self) -> list[Column]:
        return [column for column in self._columns if column.name not in self.stated]

    def _is_about(self, statement: Statement, column: Column) -> bool:
        """In "errors of the offsets in mm", the unit is that of the errors alone."""
        if not (statement.names(column) and _is_kind_of(statement.unit, column)):
            return False
        if statement.subjects & {"and", "with", ","}:
            return True
        errors = [c for c in self._columns if column.name in c.unit_of and c.name not in column.unit_of]
        return not any(map(statement.names, errors))

    def _is_general(self, statement: Statement) -> bool:
        named = any(statement.names(c) and _is_kind_of(statement.unit, c) for c in self._columns)
        return not named and statement.subjects.isdisjoint(_OTHER_SUBJECTS)

    def _from_comments(self, column: Column, said: list[Statement]) -> None:
        if not said:
            return
        line, label = said[0].line, column.stems[0]
        factors = {column.factors.get(each.unit) for each in said}
        if column.name in self.stated:
            if factors != {self.stated[column.name]}:
                own = column.unit_name(self.stated[column.name])
                self.remarks.append(f"line {line} gives {label} in {said[0].unit}, but its own {own} counts")
        elif len(factors) > 1:
            units = " and in ".join(sorted({each.unit for each in said}))
            raise InputError(f"line {line}: the comments give {label} in {units}; put its unit in the header")
        elif (factor := factors.pop()) is None:
            raise InputError(f"line {line}: the unit {said[0].unit} is none of {', '.join(column.units)}")
        else:
            self.stated[column.name] = factor
            if factor != 1:
                self.remarks.append(f"{label} is read in {said[0].unit}, as line {line} says")

    def _inherit(self) -> None:
        for column in self._open():
            kin = {self.stated[name] for name in column.unit_of if name in self.stated}
            if len(kin) > 1:
                raise InputError(f"{column.stems[0]} has no unit, and the columns like it have several")
            for factor in kin:
                self.stated[column.name] = factor
                if factor != 1:
                    unit = column.unit_name(factor)
                    self.remarks.append(f"{column.stems[0]} is read in {unit}, like the columns it goes with")

    def _from_general(self, said: list[Statement]) -> None:
        """A unit with no subject can only be that of all columns of its kind."""
        about = {c.name: [each for each in said if _is_kind_of(each.unit, c)] for c in self._open()}
        for statement in said:
            kindred = [column for column in self._open() if statement in about[column.name]]
            if len({c.factors.get(statement.unit) for c in kindred}) > 1 and "all" not in statement.subjects:
                raise InputError(
                    f"line {statement.line}: it is not clear which columns are in {statement.unit}; "
                    "put the units in the header"
                )
        for column in self._open():
            self._from_comments(column, about[column.name])


def _is_kind_of(unit: str, column: Column) -> bool:
    if unit in _FOREIGN:
        return ("deg" if unit in _FOREIGN_ANGLES else "m") in column.factors
    return unit in column.factors
