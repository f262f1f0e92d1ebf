"""What a reader assumed, chose or left out: a warning in the log, and a sentence for the result."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

logger = logging.getLogger(__name__)

MAX_NOTES = 50  # a result stays small, whatever the files
_MOST_NAMED = 10


@dataclass(frozen=True)
class _Collection:
    logs: bool
    notes: list[str] = field(default_factory=list)


_collections: ContextVar[tuple[_Collection, ...]] = ContextVar("collections", default=())


def note(text: str) -> None:
    """Tell the user. Within `collected_notes`, the same words are told once."""
    is_new = True
    for each in reversed(_collections.get()):
        if text in each.notes:
            is_new = False
        elif len(each.notes) <= MAX_NOTES:
            each.notes.append(text if len(each.notes) < MAX_NOTES else "Further notes are left out.")
        if not each.logs:
            return
    if is_new:
        logger.warning("%s", text)


@contextmanager
def collected_notes(log: bool = True) -> Iterator[list[str]]:
    """A list that fills with the notes of this thread's readers. Without `log`, they go nowhere else."""
    collection = _Collection(log)
    token = _collections.set((*_collections.get(), collection))
    try:
        yield collection.notes
    finally:
        _collections.reset(token)


def some_of(names: Iterable[object]) -> str:
    """The first few, and how many more there are."""
    listed = [str(name)[:80] for name in names]
    more = f" and {len(listed) - _MOST_NAMED} more" if len(listed) > _MOST_NAMED else ""
    return ", ".join(listed[:_MOST_NAMED]) + more
