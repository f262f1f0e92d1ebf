"""A result as JSON values, and back. What is unknown or not finite is null."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import Any, get_args

import numpy as np

from scmodule.formats.text import iso_time, parse_time
from scmodule.model import (
    Branch,
    Character,
    Event,
    InputError,
    Mechanism,
    MethodResult,
    Quantity,
    Result,
    Rupture,
    StationUse,
    TrackPoint,
)

FORMAT = 1

_RUPTURE_KEYS = tuple(field.name for field in fields(Rupture))
_QUANTITIES = ("start_s", "duration_s", "length_km", "azimuth_deg", "speed_km_s", "area_km2")
_PLACE = ("latitude", "longitude")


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
        return {key: plain(each) for key, each in vars(value).items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return iso_time(value) if isinstance(value, datetime) else value


def to_dict(result: Result) -> dict[str, Any]:
    event = plain(result.event)
    return {
        "format": FORMAT,
        "event": event,
        "revision": int(result.revision),
        "final": bool(result.final),
        "retracted": bool(result.retracted),
        "exercise": event.pop("exercise"),
        "data_until_s": plain(result.data_until_s),
        "rupture": plain(result.rupture),
        "track": plain(result.track),
        "stations": plain(result.stations),
        "methods": {name: _method_dict(name, method) for name, method in result.methods.items()},
        "source": plain(result.source),
        "tsunami": plain(result.tsunami),
    }


def _method_dict(name: str, method: MethodResult) -> dict[str, Any]:
    """Details stand beside the rupture's quantities, and never replace one that is known."""
    rupture = plain(method.rupture) or dict.fromkeys(("character", *_QUANTITIES, "reason"))
    entry = {"reliable": bool(method.reliable), **rupture, "track": plain(method.track)}
    entry |= dict.fromkeys(_PLACE if name == "termination" else ())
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
        return Result(
            event=_event(document["event"], bool(document.get("exercise"))),
            rupture=_rupture(document["rupture"]),
            revision=int(document.get("revision", 1)),
            final=bool(document.get("final", True)),
            retracted=bool(document.get("retracted")),
            data_until_s=_number(document.get("data_until_s")),
            track=_track(document),
            stations=tuple(StationUse(**_known(StationUse, each)) for each in document.get("stations") or ()),
            methods={key: _method(each) for key, each in (document.get("methods") or {}).items()},
            source=document.get("source"),
            tsunami=document.get("tsunami"),
        )
    except KeyError as error:
        raise InputError(f"{name}: is not a whole result: it has no {error}") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{name}: is not a valid result: {error}") from error


def _known(kind: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in kind.__dataclass_fields__}


def _number(value: Any) -> float | None:
    return None if value is None else float(value)


def _numbers(kind: Any, values: Mapping[str, Any]) -> Any:
    """A dataclass of floats, with NaN for null."""
    return kind(
        *(math.nan if values.get(key) is None else float(values[key]) for key in kind.__dataclass_fields__)
    )


def _event(values: Mapping[str, Any], exercise: bool) -> Event:
    return Event(
        str(values["id"]),
        parse_time(values["time"]),
        float(values["latitude"]),
        float(values["longitude"]),
        _number(values.get("depth_km")),
        _number(values.get("magnitude")),
        values.get("magnitude_type"),
        values.get("region"),
        values.get("origin_id"),
        _numbers(Mechanism, values["mechanism"]) if values.get("mechanism") else None,
        exercise,
    )


def _quantity(values: Mapping[str, Any] | None) -> Any:
    return None if values is None else _numbers(Quantity, values)


def _rupture(values: Mapping[str, Any]) -> Rupture:
    if values["character"] not in get_args(Character):
        raise ValueError(f"the character {values['character']!r} is none of {', '.join(get_args(Character))}")
    return Rupture(
        values["character"],
        **{key: _quantity(values.get(key)) for key in _QUANTITIES},
        reason=values.get("reason"),
        branches=tuple(
            Branch(*(_quantity(branch.get(field.name)) for field in fields(Branch)))
            for branch in values.get("branches") or ()
        ),
        may_be_running=bool(values.get("may_be_running")),
        deep=bool(values.get("deep")),
        methods_used=tuple(values.get("methods_used") or ()),
    )


def _track(values: Mapping[str, Any]) -> tuple[TrackPoint, ...]:
    return tuple(_numbers(TrackPoint, point) for point in values.get("track") or ())


def _method(values: Mapping[str, Any]) -> MethodResult:
    rupture = _rupture(values) if values.get("character") else None
    details = {
        key: _detail(value)
        for key, value in values.items()
        if key not in ("reliable", "track")
        and (key not in _PLACE or value is not None)
        and (key not in _RUPTURE_KEYS or (rupture is None and value is not None))
    }
    return MethodResult(bool(values["reliable"]), rupture, _track(values), details)


def _detail(value: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {"value", "low", "high"}:
            return _quantity(value)
        return {key: _detail(each) for key, each in value.items()}
    return [_detail(each) for each in value] if isinstance(value, list) else value
