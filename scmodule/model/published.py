"""Typed values that are published as JSON, and the way from JSON values back to them."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Self, Union, get_args, get_origin, get_type_hints


@dataclass(frozen=True, eq=False)
class Published(dict[str, Any]):
    """Base of the frozen dataclasses that a result publishes: `source.magnitude` is typed.

    Released programs read the same value as `source["magnitude"]`, so each is also the dictionary of its
    fields. Subclasses are declared with `@dataclass(frozen=True, eq=False)` and compare as dictionaries.
    The package itself uses the attributes only.
    """

    def __post_init__(self) -> None:
        self.update({field.name: _as_released(getattr(self, field.name)) for field in fields(self)})

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> Self:
        """The dictionary stays exactly `values`, so keys of another release survive reading and writing."""
        typed = cls(**_arguments(cls, values))
        typed.clear()
        typed.update(values)
        return typed


@dataclass(frozen=True, eq=False)
class MadeFrom(Published):
    """Which inputs one part of a message was made from.

    `identity` names the part's content, and `inputs` gives the identity of each thing that went into it.
    While `current` is false, one of those has changed since, and a newer part is on its way.
    """

    identity: str
    inputs: Mapping[str, str]
    current: bool = True


@dataclass(frozen=True, eq=False)
class Refusal(Published):
    """Stands in for a part of the result that could not be made.

    `revision` and `current` are those of a forecast: see `ForecastSummary`.
    """

    reason: str
    status: Literal["refused"] = "refused"
    revision: int | None = None
    current: bool | None = None
    made_from: MadeFrom | None = None


def decoded(kind: Any, value: Any) -> Any:
    """A JSON value as the annotation `kind` describes it. Null, like a missing key, gives None."""
    origin, arguments = get_origin(kind), get_args(kind)
    if value is None:
        return None
    if origin in (Union, UnionType):
        return decoded(_alternative(arguments, value), value)
    if origin is tuple:
        kinds = [arguments[0]] * len(value) if arguments[-1] is Ellipsis else arguments
        return tuple(decoded(each_kind, each) for each_kind, each in zip(kinds, value, strict=True))
    if origin in (Mapping, dict):
        return {key: decoded(arguments[1], each) for key, each in value.items()}
    if isinstance(kind, type) and is_dataclass(kind) and not isinstance(value, kind):
        return kind.from_json(value) if issubclass(kind, Published) else kind(**_arguments(kind, value))
    if kind is datetime and isinstance(value, str):
        return datetime.fromisoformat(value)
    return value


def _alternative(kinds: tuple[Any, ...], value: Any) -> Any:
    """Of a union, the kind that `value` has: a refusal is known by its status."""
    refused = isinstance(value, Mapping) and value.get("status") == "refused"
    if refused and Refusal in kinds:
        return Refusal
    return next(kind for kind in kinds if kind not in (NoneType, Refusal))


def _arguments(kind: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    arguments = {}
    for field in fields(kind):
        annotation, value = _annotations(kind)[field.name], values.get(field.name)
        if value is not None:
            arguments[field.name] = decoded(annotation, value)
        elif field.default is MISSING and field.default_factory is MISSING:
            arguments[field.name] = math.nan if annotation is float else None
    return arguments


@cache
def _annotations(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _as_released(value: Any) -> Any:
    return [_as_released(each) for each in value] if isinstance(value, tuple) else value
