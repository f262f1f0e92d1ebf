"""The module's health, judged from the heartbeat that it keeps in status.json."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from scmodule.console.event_index import Listing
from scmodule.formats.results.report import file_within

_HEARTBEAT_FORMAT = 1
_MISSED_BEATS = 3
_HIGH_LATENCY_S = 60.0


@dataclass(frozen=True)
class Indicator:
    name: str
    level: Literal["ok", "warning", "failed", "unknown"]
    text: str


@dataclass(frozen=True)
class Status:
    """`version` changes whenever an event does. `alarm` says why no new results can be expected."""

    time: datetime
    version: str
    health: list[Indicator]
    alarm: str | None
    heartbeat: dict[str, Any] | None


def read_status(root: Path, listing: Listing) -> Status:
    now = datetime.now(UTC)
    heartbeat, alarm, indicators = None, None, [Indicator("Module", "unknown", "no heartbeat in this folder")]
    if path := file_within(root, "status.json"):
        try:
            heartbeat = json.loads(path.read_bytes())
            indicators, alarm = _judge(heartbeat, now)
        except (OSError, ValueError, KeyError, TypeError) as error:
            heartbeat, indicators = None, [Indicator("Module", "failed", "unknown")]
            alarm = f"The heartbeat in status.json cannot be read: {error}."
    if listing.unreadable:
        indicators.append(
            Indicator("Unreadable results", "warning", ", ".join(sorted(listing.unreadable)[:3]))
        )
    return Status(now, listing.version, indicators, alarm, heartbeat)


def _judge(beat: dict[str, Any], now: datetime) -> tuple[list[Indicator], str | None]:
    if beat["format"] != _HEARTBEAT_FORMAT:
        raise ValueError(f"it has format {beat['format']}, and this console reads {_HEARTBEAT_FORMAT}")
    time = datetime.fromisoformat(beat["time"])
    age_s = max((now - time).total_seconds(), 0.0)
    ago = f"{_duration(age_s)} ago"
    if beat["state"] == "stopped" and beat["playback"]:
        return [Indicator("Module", "unknown", f"playback ended {ago}")], None
    if beat["state"] == "stopped" or age_s > _MISSED_BEATS * beat["interval_s"] + 1:
        state = "stopped" if beat["state"] == "stopped" else "silent"
        since = f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
        indicators = [
            Indicator("Module", "failed", state),
            Indicator("Bus", "unknown", "unknown"),
            Indicator("Heartbeat", "failed", ago),
        ]
        return (
            indicators,
            f"The module has been {state} since {since}: no new results will come.",
        )
    state = beat["state"] + (f", {beat['queue']} queued" if beat["queue"] > 1 else "")
    indicators = [
        Indicator("Module", "ok", f"{state}, playback" if beat["playback"] else state),
        Indicator("Bus", "ok", "connected") if beat["connected"] else Indicator("Bus", "failed", "lost"),
        Indicator("Heartbeat", "ok", ago),
        _latency(beat["data_latency_s"]),
        *(Indicator("Problem", "warning", problem) for problem in beat["problems"][:3]),
    ]
    bus_lost = not beat["connected"] and beat["state"] != "starting"
    return indicators, "The module has lost the bus: it hears no new origins." if bus_lost else None


def _latency(latency_s: float | None) -> Indicator:
    if latency_s is None:
        return Indicator("Data latency", "unknown", "not measured")
    return Indicator("Data latency", "warning" if latency_s > _HIGH_LATENCY_S else "ok", _duration(latency_s))


def _duration(seconds: float) -> str:
    for unit, size_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{seconds:.0f} s"
