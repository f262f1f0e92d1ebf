"""What the bus has said of one event, and whether a change in it matters."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime

from scmodule.config.service import TriggerSettings
from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model import Event, Mechanism

_SAME_EARTHQUAKE_S, _SAME_EARTHQUAKE_KM = 30.0, 200.0


@dataclass(frozen=True)
class Notice:
    """An event as the journal keeps it.

    `magnitude_id` is needed because a magnitude can be updated in place. `bare` marks an origin that no
    event has claimed. `withdrawn` gives the reason.
    """

    event: Event
    magnitude_id: str | None = None
    bare: bool = False
    withdrawn: str | None = None

    def to_json(self) -> str:
        return json.dumps(asdict(self), default=datetime.isoformat)

    @classmethod
    def from_json(cls, text: str) -> "Notice":
        fields = json.loads(text)
        event = fields.pop("event")
        event["time"] = datetime.fromisoformat(event["time"])
        event["mechanism"] = event["mechanism"] and Mechanism(**event["mechanism"])
        return cls(Event(**event), **fields)


def separation_km(one: Event, other: Event) -> float:
    arc_deg, _ = distance_azimuth(one.latitude, one.longitude, other.latitude, other.longitude)
    return float(arc_deg * KM_PER_DEG)


def is_same_earthquake(one: Event, other: Event) -> bool:
    if abs(one.epoch_s - other.epoch_s) >= _SAME_EARTHQUAKE_S:
        return False
    # The way along a meridian and a parallel is an upper bound, and far quicker to find in a swarm.
    at_most_deg = abs(one.latitude - other.latitude) + abs(one.longitude - other.longitude)
    return at_most_deg * KM_PER_DEG < _SAME_EARTHQUAKE_KM or separation_km(one, other) < _SAME_EARTHQUAKE_KM


def has_moved(old: Event, new: Event, trigger: TriggerSettings) -> bool:
    return (
        _differs(separation_km(old, new), 0, trigger.shift_km)
        or _differs(old.depth_km, new.depth_km, trigger.shift_km)
        or _differs(old.epoch_s, new.epoch_s, trigger.shift_s)
    )


def has_changed(old: Event, new: Event, trigger: TriggerSettings) -> bool:
    return (
        has_moved(old, new, trigger)
        or _differs(old.magnitude, new.magnitude, trigger.magnitude_change)
        or (old.mechanism, old.exercise) != (new.mechanism, new.exercise)
    )


def _differs(old: float | None, new: float | None, threshold: float) -> bool:
    if old is None or new is None:
        return old != new
    return round(abs(new - old), 6) >= max(threshold, 1e-6)
