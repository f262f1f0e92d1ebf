"""The parts of a worded table, and the numbers that many tables share."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Protocol

from scmodule.model import Event
from scmodule.model.forecast import whole_minutes
from scmodule.model.threat_wording import metres


class Ranged(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...


@dataclass(frozen=True)
class Cell:
    """`aside` is printed small: a 90% interval or a remark.

    A threat level has a `colour`, and an arrival has the time at which it is `due`. A figure about
    one coast names it in `place`.
    """

    text: str
    aside: str = ""
    colour: str | None = None
    due: datetime | None = None
    place: str | None = None


@dataclass(frozen=True)
class Row:
    """`subject` is what an operator can act on there: a zone, a channel, a decision or a revision."""

    cells: list[Cell]
    doubtful: bool = False
    subject: str | None = None


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)


def row(*cells: Cell | str | None, doubtful: bool = False, subject: str | None = None) -> Row:
    return Row([cell if isinstance(cell, Cell) else Cell(cell or "") for cell in cells], doubtful, subject)


def ranged_cell(ranged: Ranged, form: str, unit: str = "") -> Cell:
    return Cell(f"{ranged.value:{form}}{unit}", f"{ranged.low:{form}} to {ranged.high:{form}}")


def height_cell(height_m: Ranged | None) -> Cell:
    """A wave height, to two digits at most."""
    if height_m is None:
        return Cell("")
    form = ".0f" if height_m.value >= 10 else ".1f" if height_m.value >= 0.3 else ".2f"
    return ranged_cell(height_m, form, " m")


def coastal_cell(height_m: Ranged | None) -> Cell:
    """A height at the coast, rounded as the alerts round it."""
    if height_m is None:
        return Cell("")
    return Cell(f"{metres(height_m.value)} m", f"{metres(height_m.low)} to {metres(height_m.high)}")


def arrival_cell(event: Event, earliest_s: float | None) -> Cell:
    if earliest_s is None:
        return Cell("")
    minutes = whole_minutes(earliest_s)
    due = (event.time.astimezone(UTC) + timedelta(minutes=minutes)).replace(second=0, microsecond=0)
    return Cell(f"{due:%H:%M}", f"after {minutes} min", due=due)


def percent(probability: float) -> str:
    """Nothing here is certain, so neither 0% nor 100% is shown."""
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]
