"""The kinds of evidence that come by bus beside the origin, and how each joins an event's inputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar

from scmodule.formats.gnss.message import decode_offsets, encode_offsets
from scmodule.messaging.message import GNSS
from scmodule.model import Event
from scmodule.pipeline.state import Inputs
from scmodule.source.gnss.offsets import Offsets

Value = TypeVar("Value")


class EvidenceMessage(Protocol):
    """It holds its value under the name of the field of `Inputs`."""

    @property
    def event_id(self) -> str: ...

    @property
    def exercise(self) -> bool: ...


@dataclass(frozen=True)
class Kind(Generic[Value]):
    """`field` is that of `Inputs`, and `group` that of the bus. The journal keeps what `encode` gives.

    `merged` takes the value so far and a newer one.
    """

    field: str
    description: str
    group: str
    decode: Callable[[bytes], EvidenceMessage]
    encode: Callable[[str, Value], bytes]
    merged: Callable[[Value, Value], Value]


KINDS: tuple[Kind[Any], ...] = (
    Kind("offsets", "GNSS offsets", GNSS, decode_offsets, encode_offsets, Offsets.updated),
)
KIND_OF_GROUP = {kind.group: kind for kind in KINDS}


@dataclass(frozen=True)
class Evidence:
    kind: Kind[Any]
    event_id: str
    value: Any
    exercise: bool

    @classmethod
    def decoded(cls, kind: Kind[Any], body: bytes) -> "Evidence":
        message = kind.decode(body)
        return cls(kind, message.event_id, getattr(message, kind.field), message.exercise)

    def after(self, earlier: "Evidence | None") -> "Evidence":
        """Both as one, unless only one of them is an exercise's."""
        if earlier is None or earlier.exercise != self.exercise:
            return self
        return replace(self, value=self.kind.merged(earlier.value, self.value))

    def added_to(self, inputs: Inputs) -> Inputs:
        known = getattr(inputs, self.kind.field)
        value = self.value if known is None else self.kind.merged(known, self.value)
        return replace(inputs, **{self.kind.field: value})


def encoded_evidence(inputs: Inputs) -> dict[str, bytes]:
    return {
        kind.field: kind.encode(inputs.event.id, value)
        for kind in KINDS
        if (value := getattr(inputs, kind.field)) is not None
    }


def decoded_inputs(event: Event, evidence: Mapping[str, bytes]) -> Inputs:
    inputs = Inputs(event)
    for kind in KINDS:
        if kind.field in evidence:
            inputs = Evidence.decoded(kind, evidence[kind.field]).added_to(inputs)
    return inputs
