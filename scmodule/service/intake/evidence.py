"""The kinds of evidence that come by bus beside the origin, and how each joins an event's inputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar

from scmodule.config.settings import Settings
from scmodule.formats.gnss.message import decode_offsets, encode_offsets
from scmodule.formats.review.message import check_signatures, decode_decisions, encode_decisions
from scmodule.formats.review.operators import read_operators
from scmodule.messaging.message import GNSS, REVIEW
from scmodule.model import Event, InputError
from scmodule.model.review import Decisions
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

    `merged` takes the value so far and a newer one. `check` refuses a bus message with an `InputError`.
    """

    field: str
    description: str
    group: str
    decode: Callable[[bytes], EvidenceMessage]
    encode: Callable[[str, Value], bytes]
    merged: Callable[[Value, Value], Value]
    check: Callable[[bytes, Settings], None] | None = None


def _check_operator(body: bytes, settings: Settings) -> None:
    """The file is read each time, so that a withdrawn token stops working at once."""
    if not settings.operators:
        raise InputError("nobody may review, as review.operators is not set")
    check_signatures(body, read_operators(settings.operators))


KINDS: tuple[Kind[Any], ...] = (
    Kind("offsets", "GNSS offsets", GNSS, decode_offsets, encode_offsets, Offsets.updated),
    Kind(
        "decisions",
        "decision",
        REVIEW,
        decode_decisions,
        encode_decisions,
        Decisions.updated,
        _check_operator,
    ),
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
    blank = Inputs(inputs.told)
    return {
        kind.field: kind.encode(inputs.event.id, value)
        for kind in KINDS
        if (value := getattr(inputs, kind.field)) != getattr(blank, kind.field)
    }


def decoded_inputs(event: Event, evidence: Mapping[str, bytes]) -> Inputs:
    inputs = Inputs(event)
    for kind in KINDS:
        if kind.field in evidence:
            inputs = Evidence.decoded(kind, evidence[kind.field]).added_to(inputs)
    return inputs
