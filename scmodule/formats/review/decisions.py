"""Decisions from the words of a form, a command line or a message, checked."""

import math
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from scmodule.formats.text import iso_time, parse_time
from scmodule.model import InputError
from scmodule.model.review import Decision
from scmodule.rupture.given import LONGEST_KM

MAX_CHARACTERS = 500


@dataclass(frozen=True)
class Fields:
    """What an action must have, and what it may."""

    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


ACTIONS: dict[str, Fields] = {
    "exclude_station": Fields(("station",)),
    "set_hypocentre": Fields(optional=("latitude", "longitude", "depth_km")),
    "set_magnitude": Fields(("magnitude",)),
    "set_mechanism": Fields(("strike_deg", "dip_deg", "rake_deg")),
    "reject_rupture": Fields(),
    "set_rupture": Fields(("length_km", "azimuth_deg")),
    "set_zone_level": Fields(("zone", "level")),
    "approve_alert": Fields(),
    "cancel_alert": Fields(),
    "undo": Fields(("undoes",)),
}
RANGES = {
    "revision": (0, 1e9),
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "depth_km": (0, 800),
    "magnitude": (4, 10),
    "strike_deg": (0, 360),
    "dip_deg": (0, 90),
    "rake_deg": (-180, 360),
    "length_km": (1, LONGEST_KM),
    "azimuth_deg": (-180, 360),
}
_ALWAYS = ("id", "action", "operator", "time", "why", "revision")


def new_decision(operator: str, values: Mapping[str, object]) -> Decision:
    """One that is made now. `values` has `action`, `why`, `revision` and the action's own fields."""
    made = {"id": uuid.uuid4().hex[:12], "operator": operator, "time": iso_time(datetime.now(UTC))}
    return checked_decision({**values, **made})


def checked_decision(values: Mapping[str, object]) -> Decision:
    given = {
        name: text for name, value in values.items() if value is not None and (text := str(value).strip())
    }
    action = given.get("action", "")
    if not (fields := ACTIONS.get(action)):
        raise InputError(f"the action {action!r:.40} is none of {', '.join(ACTIONS)}")
    if missing := [name for name in (*_ALWAYS, *fields.required) if name not in given]:
        raise InputError(f"{action} needs {' and '.join(missing)}")
    if unknown := sorted(given.keys() - {*_ALWAYS, *fields.required, *fields.optional}):
        raise InputError(f"{action} takes no {unknown[0]:.40}")
    if action == "set_hypocentre":
        _check_hypocentre(given)
    typed: dict[str, Any] = {name: _typed(name, text) for name, text in given.items()}
    parse_time(given["time"])
    typed["revision"] = int(typed["revision"])
    return Decision(**typed)


def _check_hypocentre(given: Mapping[str, str]) -> None:
    if ("latitude" in given) != ("longitude" in given) or not given.keys() & {"latitude", "depth_km"}:
        raise InputError("set_hypocentre needs latitude and longitude, or depth_km, or all three")


def _typed(name: str, text: str) -> str | float:
    if name not in RANGES:
        words = " ".join(text.split())
        if len(words) > MAX_CHARACTERS or not words.isprintable():
            raise InputError(f"{name} takes at most {MAX_CHARACTERS} printable characters")
        return words
    low, high = RANGES[name]
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise InputError(f"{name} is a number from {low:g} to {high:g}, not {text!r:.40}")
    return number
