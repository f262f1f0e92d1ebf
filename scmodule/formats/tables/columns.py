"""What a reader looks for in a table, and which cells of a header mean it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from scmodule.model import InputError

_PLUS_MINUS = re.compile(r"\+/?-|±|\u03c3")
_BARE_ERROR = re.compile(r"(?i)(\+/?-|±|\u03c3|sigma|sig|error|err|sd|std)(\s*[(\[].*)?")


def key_of(header: str) -> str:
    """Without case and punctuation. The signs of an error are no punctuation: E+- is not E."""
    return re.sub(r"[\W_º]", "", _PLUS_MINUS.sub("sigma", header.casefold()).replace("²", "2"))


class Meaning(NamedTuple):
    """A lower `rank` is a better name for the column. `factor` is None if the header names no unit."""

    rank: int
    factor: float | None


@dataclass(frozen=True)
class Column:
    """What to look for. Headers match whatever their case and punctuation, alone or followed by a unit.

    `units` maps each unit that a file may name to its factor. Without one of its own, the column has the
    unit of those in `unit_of`. `subjects` are further words by which a comment may speak of it.
    `default` fills an optional number column that is absent or has empty cells.
    """

    name: str
    aliases: tuple[str, ...] = ()
    kind: Literal["number", "text", "code", "latitude", "longitude"] = "number"
    required: bool = True
    units: Mapping[str, float] = field(default_factory=dict)
    default: float | None = None
    may_be_empty: bool = False
    unit_of: tuple[str, ...] = ()
    subjects: tuple[str, ...] = ()

    @property
    def is_text(self) -> bool:
        """A code is a text in which NA is a value."""
        return self.kind in ("text", "code")

    @cached_property
    def stems(self) -> list[str]:
        """Its names without a unit, best first."""
        stem, _, unit = self.name.rpartition("_")
        return [key_of(name) for name in (stem if unit in self.units else self.name, *self.aliases)]

    @cached_property
    def factors(self) -> dict[str, float]:
        return {key_of(unit): factor for unit, factor in self.units.items()}

    @property
    def has_scales(self) -> bool:
        """Whether it matters which of its units is meant."""
        return len(set(self.units.values())) > 1

    def unit_name(self, factor: float) -> str:
        unit = next(unit for unit, own in self.units.items() if own == factor)
        return {"m": "metres", "pa": "Pa", "gpa": "GPa"}.get(unit, unit)

    @cached_property
    def headers(self) -> dict[str, Meaning]:
        ranked = list(enumerate(self.stems))[::-1]
        with_unit = {
            stem + joint + unit: Meaning(rank, factor)
            for rank, stem in ranked
            for unit, factor in self.factors.items()
            for joint in ("", "in")
        }
        return with_unit | {stem: Meaning(rank, None) for rank, stem in ranked}


class Place(NamedTuple):
    """The index of a column's cells, and the factor of the unit that the header names."""

    position: int
    factor: float | None


Places = dict[str, Place]


def with_named_errors(header: list[str]) -> list[str]:
    """In "E, +-, N, +-", each error gets the name of the column before it."""
    counts, named = Counter(header), list(header)
    for index, cell in enumerate(header):
        if index and counts[cell] > 1 and (bare := _BARE_ERROR.fullmatch(cell)):
            named[index] = re.split(r"[(\[_ ]", header[index - 1])[0] + " sigma" + (bare[2] or "")
    return named


def matched(header: list[str], columns: Sequence[Column]) -> Places:
    """Of several cells that mean one column, the best name wins, then one with a unit; never the order."""
    keys, places = [key_of(cell) for cell in header], Places()
    for column in columns:
        taken = {place.position for place in places.values()}
        found = [
            (meaning.rank, meaning.factor is None, key, index)
            for index, key in enumerate(keys)
            if (meaning := column.headers.get(key)) and index not in taken
        ]
        if found:
            *_, key, index = min(found)
            places[column.name] = Place(index, column.headers[key].factor)
    return places


def check_header(header: list[str], places: Places, columns: Sequence[Column]) -> None:
    keys = [key_of(cell) for cell in header]
    for index, _ in places.values():
        if keys.count(keys[index]) > 1:
            raise InputError(f"two columns are called {header[index]!r}")
    taken = {place.position for place in places.values()}
    others = [cell for index, cell in enumerate(header) if index not in taken]
    if fault := unknown_unit(others, [column for column in columns if column.name not in places]):
        raise InputError(fault)


def unknown_unit(header: list[str], unmatched: Sequence[Column]) -> str | None:
    for cell in header:
        stem, *unit = re.split(r"[(\[]", cell)
        for column in unmatched:
            if unit and column.units and key_of(stem) in column.stems:
                return f"the unit of {cell!r} is none of {', '.join(column.units)}"
    return None


def unused_columns(header: list[str], places: Places, columns: Sequence[Column]) -> list[str]:
    """The cells that were not taken; with the winner, where one lost to another of the same meaning."""
    taken, unused = {place.position for place in places.values()}, []
    for index, cell in enumerate(header):
        if index not in taken and (key := key_of(cell)):
            rivals = [places[c.name].position for c in columns if c.name in places and key in c.headers]
            unused.append(f"{cell} ({header[rivals[0]]} is taken)" if rivals else cell)
    return unused
