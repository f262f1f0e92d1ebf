"""A result as JSON values, and back. What is unknown or not finite is null.

Both ways follow the annotations of `Result`, so a new typed field needs no edit here. Give it a default,
which the files of earlier releases then get.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import Any

import numpy as np

from scmodule.formats.results.annotations import checked, field_kinds
from scmodule.formats.text import iso_time, parse_time
from scmodule.methods import discriminants, termination
from scmodule.model import Event, InputError, MethodResult, Quantity, Result, Rupture, TrackPoint
from scmodule.model.methods import DurationOnly

FORMAT = 1

# A file opens with these keys, so that a reader sees at once what it is.
_FIRST_KEYS = ("format", "event", "revision", "final", "retracted", "exercise", "data_until_s")
_UNPUBLISHED = ("images",)
_WITHOUT_RUPTURE = (
    *("character", "start_s", "duration_s", "length_km"),
    *("azimuth_deg", "speed_km_s", "area_km2", "reason"),
)
# Details that format 1 promises, if only as null.
_ALWAYS_WRITTEN = {termination.NAME: ("latitude", "longitude")}
# Files without the key "duration_only" had one such method.
_ONCE_UNMARKED = discriminants.NAME


def plain(value: Any) -> Any:
    """Dataclasses, NumPy values and times as JSON values."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist())
    if isinstance(value, Quantity) and not math.isfinite(value.value):
        return None
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return iso_time(value) if isinstance(value, datetime) else value


def result_kinds() -> dict[str, Any]:
    """The annotation of each key at the top of the JSON, in the order of writing."""
    kinds = dict.fromkeys(_FIRST_KEYS) | {"format": int, "exercise": bool} | field_kinds(Result)
    return {key: kind for key, kind in kinds.items() if key not in _UNPUBLISHED}


def method_kinds() -> dict[str, Any]:
    """The annotation of each key that a method's entry has before its details."""
    return {"reliable": bool, **field_kinds(Rupture), "track": tuple[TrackPoint, ...], "duration_only": bool}


def to_dict(result: Result) -> dict[str, Any]:
    event = plain(result.event)
    special = {
        "format": FORMAT,
        "event": event,
        "exercise": event.pop("exercise"),
        "methods": {name: _method_dict(name, method) for name, method in result.methods.items()},
    }
    return {key: special[key] if key in special else plain(getattr(result, key)) for key in result_kinds()}


def _method_dict(name: str, method: MethodResult) -> dict[str, Any]:
    """Details stand beside the rupture's quantities, and never replace one that is known."""
    entry = {
        "reliable": bool(method.reliable),
        **(plain(method.rupture) or dict.fromkeys(_WITHOUT_RUPTURE)),
        "track": plain(method.track),
        "duration_only": method.duration_only is not None,
        **dict.fromkeys(_ALWAYS_WRITTEN.get(name, ())),
    }
    return entry | {key: value for key, value in plain(method.details).items() if entry.get(key) is None}


def dumps(result: Result, **more: Any) -> str:
    """JSON text, with a line for each key at the top. `more` adds keys that readers pass over."""
    lines = (
        f"{json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in (to_dict(result) | more).items()
    )
    return "{" + ",\n ".join(lines) + "}\n"


def loads(text: str | bytes, name: str = "the result") -> Result:
    try:
        document = json.loads(text, parse_constant=lambda _: None)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is not JSON: {error}") from error
    return from_dict(document, name)


def from_dict(document: Any, name: str = "the result") -> Result:
    """Keys that this version does not know are passed over, and only event and rupture are required."""
    if not isinstance(document, dict) or "format" not in document:
        raise InputError(f'{name}: is not a result, which has a "format"')
    if document["format"] != FORMAT:
        raise InputError(f"{name}: has format {document['format']!r}, and this version reads format {FORMAT}")
    try:
        special = {
            "event": _event(document["event"], bool(document.get("exercise"))),
            "methods": {key: _method(key, each) for key, each in (document.get("methods") or {}).items()},
        }
        return checked(Result, document | special | dict.fromkeys(_UNPUBLISHED))
    except KeyError as error:
        raise InputError(f"{name}: is not a whole result: it has no {error}") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{name}: is not a valid result: {error}") from error


def _event(values: Mapping[str, Any], exercise: bool) -> Event:
    for key in ("latitude", "longitude"):
        if values.get(key) is None:
            raise KeyError(key)
    return checked(Event, {**values, "time": parse_time(values["time"]), "exercise": exercise})


def _method(name: str, values: Mapping[str, Any]) -> MethodResult:
    has_answer = bool(values.get("character"))
    not_details = set(method_kinds()) if has_answer else {"reliable", "track", "duration_only"}
    placeholders = {*_WITHOUT_RUPTURE, *_ALWAYS_WRITTEN.get(name, ())}
    details = {
        key: _detail(value)
        for key, value in values.items()
        if key not in not_details and not (key in placeholders and value is None)
    }
    duration_only = has_answer and values.get("duration_only", name == _ONCE_UNMARKED)
    return MethodResult(
        reliable=bool(values["reliable"]),
        rupture=checked(Rupture, values) if has_answer and not duration_only else None,
        track=checked(tuple[TrackPoint, ...], values.get("track") or ()),
        details=details,
        duration_only=checked(DurationOnly, values) if duration_only else None,
    )


def _detail(value: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {"value", "low", "high"}:
            return checked(Quantity, value)
        return {key: _detail(each) for key, each in value.items()}
    return [_detail(each) for each in value] if isinstance(value, list) else value
