"""The rule that picks one of several magnitudes, and an event as its file lists it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from scmodule.formats.events.hypocentre import magnitude_fault
from scmodule.formats.notes import collected_notes, note, some_of
from scmodule.model import Event

# From a moment tensor. Mwp and Mw(mB) are estimates of it, and rank with the rest.
MOMENT_TYPES = ("mw", "mww", "mwc", "mwb", "mwr")
OTHER_TYPES = ("mwp", "mwpd", "ms", "mb", "ml", "mlv", "mj", "mjma", "md")
_WITHDRAWALS = ("not existing", "duplicate", "deleted")
_TELLING_EXCESS = 0.3  # of a moment magnitude over the preferred one: nearly three times the moment


@dataclass(frozen=True)
class Size:
    """One of an event's magnitudes."""

    value: float
    kind: str | None = None
    preferred: bool = False
    rejected: bool = False

    @property
    def is_moment(self) -> bool:
        return re.sub(r"(?i)[^a-z]|g?cmt$", "", self.kind or "").lower() in MOMENT_TYPES

    def __str__(self) -> str:
        return f"{self.kind or 'M'} {self.value:g}"


@dataclass(frozen=True)
class Listed:
    """An event with the notes on it, which matter only if it is used. `withdrawn` is the file's word."""

    event: Event
    notes: tuple[str, ...] = ()
    withdrawn: str | None = None

    def told(self) -> Event:
        for text in self.notes:
            note(f"Event {self.event.id}: {text}")
        return self.event


def listed(read: Callable[[], Event], *statuses: object) -> Listed:
    """`statuses` are the file's words for the event's type or state."""
    with collected_notes(log=False) as notes:
        event = read()
    return Listed(event, tuple(notes), withdrawal(*statuses))


def withdrawal(*statuses: object) -> str | None:
    words = (str(status).strip().lower().replace("_", " ") for status in statuses)
    return next((word for word in words if word in _WITHDRAWALS), None)


def with_magnitude(event: Event, sizes: Sequence[Size]) -> Event:
    """The preferred magnitude; else the largest moment magnitude, which does not saturate; else the largest.

    A rejected one comes last.
    """
    usable = []
    for size in dict.fromkeys(sizes):
        if fault := magnitude_fault(size.value):
            note(f"magnitude '{size.value:g}' {fault}, and is passed over")
        else:
            usable.append(size)
    if not usable:
        return event
    usable.sort(key=lambda s: (s.preferred, not s.rejected, s.is_moment, s.value, s.kind or ""), reverse=True)
    best, *others = usable
    if best.preferred:
        larger = [
            s for s in others if s.is_moment and not s.rejected and s.value >= best.value + _TELLING_EXCESS
        ]
        if larger:
            note(f"the preferred magnitude {best} is taken, although the file also gives {larger[0]}")
    elif others:
        rule = "the largest moment magnitude" if best.is_moment else "the largest"
        note(f"no magnitude is preferred, so {best} is taken as {rule}, and not {some_of(others)}")
    return replace(event, magnitude=best.value, magnitude_type=best.kind)
