"""What the annotations of a result's dataclasses say of its JSON values."""

from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from scmodule.model import Quantity
from scmodule.model.published import Published, decoded

_SCALARS: dict[type, tuple[type, ...]] = {bool: (bool,), int: (int,), float: (int, float), str: (str,)}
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
    _check(kind, value, "it")
    return decoded(kind, value)


def _check(annotation: Any, value: Any, key: str) -> None:
    if value is None:
        return
    kind, *others = alternatives(annotation)
    if kind in _SCALARS:
        if not others and type(value) not in _SCALARS[kind]:
            raise ValueError(f"{key} is {value!r:.40}, which is no {kind.__name__}")
    elif get_origin(kind) is Literal:
        if not others and value not in get_args(kind):
            raise ValueError(f"the {key} {value!r:.40} is none of {', '.join(map(str, get_args(kind)))}")
    elif get_origin(kind) is tuple:
        if not isinstance(value, list | tuple):
            raise ValueError(f"{key} is no list")
        if get_args(kind)[-1] is Ellipsis:
            for item in value:
                _check(get_args(kind)[0], item, key)
    elif isinstance(kind, type) and is_dataclass(kind) and not isinstance(value, kind):
        if not isinstance(value, dict):
            raise ValueError(f"{key} is no object")
        # A published value keeps whatever another release put into it.
        if not issubclass(kind, Published):
            _check_fields(kind, value)


def _check_fields(kind: type, values: dict[str, Any]) -> None:
    for key in _required(kind):
        if values.get(key) is None:
            raise KeyError(key)
    for key, annotation in field_kinds(kind).items():
        _check(annotation, values.get(key), key)


@cache
def _required(kind: type) -> list[str]:
    without_default = [each.name for each in fields(kind) if each.default is each.default_factory is MISSING]
    kinds = field_kinds(kind)
    return [
        key for key in without_default if kinds[key] not in _NULLABLE and NoneType not in get_args(kinds[key])
    ]
