"""All that is known of one event: its inputs, and what the stages have made of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from scmodule.model import Event, Record, Result
from scmodule.pipeline.identity import identity_of
from scmodule.source.gnss.offsets import Offsets

Value = TypeVar("Value")


@dataclass(frozen=True)
class Inputs:
    """What the module was told. The journal keeps it. A new kind of evidence is one more field."""

    event: Event
    offsets: Offsets | None = None


@dataclass(frozen=True)
class Part(Generic[Value]):
    """A stage's value, with its identity and those of the arguments that it was made from.

    `revision` is the event's latest when the stage began. A `partial` one was read back from a message,
    which holds only a summary, so it must be made again before another stage can use it.
    """

    value: Value
    identity: str
    made_from: Mapping[str, str] = field(default_factory=dict)
    revision: int = 1
    partial: bool = False


@dataclass(frozen=True)
class State:
    """`rupture` is a result without the later stages' parts, which `parts` holds by the stage's name.

    `records` are those behind the rupture. They are not kept across a restart.
    """

    inputs: Inputs
    rupture: Part[Result] | None = None
    records: Part[Sequence[Record]] | None = None
    parts: Mapping[str, Part[Any]] = field(default_factory=dict)

    def with_part(self, name: str, part: Part[Any] | None) -> "State":
        others = {key: each for key, each in self.parts.items() if key != name}
        return replace(self, parts=others | {name: part} if part else others)

    def with_rupture(self, result: Result, records: Part[Sequence[Record]] | None) -> "State":
        made_from = {"event": identity_of(result.event), "records": records.identity if records else "none"}
        identity = identity_of((result.has_data, result.rupture, result.track))
        return replace(self, rupture=Part(result, identity, made_from), records=records)


def records_part(records: Sequence[Record]) -> Part[Sequence[Record]]:
    return Part(records, identity_of([(record.id, record.segments) for record in records]))
