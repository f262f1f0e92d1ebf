"""What the annotations of a result's dataclasses say of its JSON values."""

from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from scmodule.model import Quantity
from scmodule.model.published import Published, decoded

# What may stand for each kind of scalar: other programs write 1.0 for 1, or put numbers in quotes.
_ACCEPTED: dict[type, tuple[type, ...]] = {
    bool: (int,),
    int: (int, float, str),
    float: (int, float, str),
    str: (int, float, str),
}
# A number or a quantity that was not finite is written as null.
_NULLABLE = (float, Quantity)


@cache
def field_kinds(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind)}


@cache
def alternatives(kind: Any) -> tuple[Any, ...]:
    """What a value may be if it is not None."""
    kinds = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    return tuple(each for each in kinds if each is not NoneType)


def innermost(kind: Any) -> Any:
    """`Branch` of `tuple[Branch, ...] | None`."""
    first = alternatives(kind)[0]
    return innermost(get_args(first)[0]) if get_origin(first) is tuple else first


def checked(kind: Any, value: Any) -> Any:
    """`decoded`, but a missing key raises KeyError, and a value of another kind ValueError."""
    return decoded(kind, _conforming(kind, value, "it"))


def _conforming(annotation: Any, value: Any, key: str) -> Any:
    """The JSON value, with its numbers and flags of the annotated kinds."""
    kind, *others = alternatives(annotation)
    if value is None or others:
        return value
    if kind in _ACCEPTED:
        return _scalar(kind, value, key)
    if get_origin(kind) is Literal and value not in get_args(kind):
        raise ValueError(f"the {key} {value!r:.40} is none of {', '.join(map(str, get_args(kind)))}")
    if get_origin(kind) is tuple and get_args(kind)[-1] is Ellipsis:
        if not isinstance(value, list | tuple):
            raise ValueError(f"{key} is no list")
        return [_conforming(get_args(kind)[0], item, key) for item in value]
    if isinstance(kind, type) and is_dataclass(kind) and not isinstance(value, kind):
        if not isinstance(value, dict):
            raise ValueError(f"{key} is no object")
        # A published value keeps whatever another release put into it.
        return value if issubclass(kind, Published) else _conforming_fields(kind, value)
    return value


def _scalar(kind: type, value: Any, key: str) -> Any:
    if isinstance(value, _ACCEPTED[kind]):
        with suppress(ValueError, OverflowError):
            return kind(value)
    raise ValueError(f"{key} is {value!r:.40}, which is no {kind.__name__}")


def _conforming_fields(kind: type, values: dict[str, Any]) -> dict[str, Any]:
    for key in _required(kind):
        if values.get(key) is None:
            raise KeyError(key)
    return {key: _conforming(each, values.get(key), key) for key, each in field_kinds(kind).items()}


@cache
def _required(kind: type) -> list[str]:
    without_default = [each.name for each in fields(kind) if each.default is each.default_factory is MISSING]
    kinds = field_kinds(kind)
    return [
        key for key in without_default if kinds[key] not in _NULLABLE and NoneType not in get_args(kinds[key])
    ]
