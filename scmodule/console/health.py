"""The module's health, judged from the heartbeat that it keeps in status.json."""

import json
import os
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

from scmodule.console.event_index import EventIndex, Listing
from scmodule.formats.results.revision_files import file_within

_HEARTBEAT_FORMAT = 1
_MISSED_BEATS = 3
_HIGH_LATENCY_S = 60.0
_CLOCKS_DIFFER_S = 30.0  # between two hosts that share the folder


@dataclass(frozen=True)
class Indicator:
    name: str
    level: Literal["ok", "warning", "failed", "unknown"]
    text: str


@dataclass(frozen=True)
class Status:
    """`version` changes whenever an event does. `alarm` says why no new results can be expected.

    `most_urgent` is the key of the event that an unattended screen shows.
    """

    time: datetime
    version: str
    health: list[Indicator]
    alarm: str | None
    heartbeat: dict[str, Any] | None
    most_urgent: str | None
    takes_decisions: bool


@dataclass(frozen=True)
class _Verdict:
    indicators: list[Indicator]
    alarms: list[str] = field(default_factory=list)


class HealthWatch:
    """A folder may never have had a heartbeat, as that of `--ep`. One that had must keep it."""

    def __init__(self, index: EventIndex, *, takes_decisions: bool = False) -> None:
        self._index, self._takes_decisions = index, takes_decisions
        self._had_heartbeat = (index.root / "status.json").exists()

    def status(self) -> Status:
        now, listing = datetime.now(UTC), self._index.listing()
        heartbeat, verdict = self._read(now, listing)
        indicators = list(verdict.indicators)
        if listing.unreadable:
            names = ", ".join(sorted(listing.unreadable)[:3])
            indicators.append(Indicator("Unreadable results", "warning", names))
        return Status(
            now,
            listing.version,
            indicators,
            " ".join(verdict.alarms) or None,
            heartbeat,
            listing.most_urgent(now.timestamp()),
            self._takes_decisions,
        )

    def _read(self, now: datetime, listing: Listing) -> tuple[dict[str, Any] | None, _Verdict]:
        root = self._index.root
        try:
            os.scandir(root).close()
        except OSError as error:
            return None, _unknown(f"The results folder {root} cannot be read: {error.strerror}.")
        if not (path := file_within(root, "status.json")):
            if self._had_heartbeat:
                return None, _unknown(f"The heartbeat has vanished from {root}: no new results will come.")
            return None, _Verdict([Indicator("Module", "unknown", "no heartbeat in this folder")])
        self._had_heartbeat = True
        try:
            heartbeat = json.loads(path.read_bytes())
            return heartbeat, _judge(heartbeat, now, listing)
        except (OSError, ValueError, KeyError, TypeError) as error:
            return None, _unknown(f"The heartbeat in status.json cannot be read: {error}.")


def _unknown(alarm: str) -> _Verdict:
    return _Verdict([Indicator("Module", "failed", "unknown")], [alarm])


def _judge(beat: dict[str, Any], now: datetime, listing: Listing) -> _Verdict:
    if beat["format"] != _HEARTBEAT_FORMAT:
        raise ValueError(f"it has format {beat['format']}, and this console reads {_HEARTBEAT_FORMAT}")
    time = datetime.fromisoformat(beat["time"])
    age_s = (now - time).total_seconds()
    if age_s < -_CLOCKS_DIFFER_S:
        return _unknown(
            f"The heartbeat is dated {_duration(-age_s)} in the future. A clock is wrong, "
            "so this page cannot tell whether the module runs."
        )
    ago, since = f"{_duration(max(age_s, 0))} ago", f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    stopped = beat["state"] == "stopped"
    if not (stopped or age_s > _MISSED_BEATS * beat["interval_s"] + 1):
        return _running(beat, ago)
    if stopped and beat["playback"] and not beat["queue"] and all(each.finished for each in listing.entries):
        return _Verdict([Indicator("Module", "unknown", f"playback ended {ago}")])
    state = "stopped" if stopped else "silent"
    indicators = [
        Indicator("Module", "failed", state),
        Indicator("Bus", "unknown", "unknown"),
        Indicator("Heartbeat", "failed", ago),
    ]
    return _Verdict(indicators, [f"The module has been {state} since {since}: no new results will come."])


def _running(beat: dict[str, Any], ago: str) -> _Verdict:
    """A released module's heartbeat has no `alarms`, and says nothing of its feeds."""
    state = beat["state"] + (f", {beat['queue']} queued" if beat["queue"] > 1 else "")
    grave = beat.get("alarms") or []
    indicators = [
        Indicator("Module", "ok", f"{state}, playback" if beat["playback"] else state),
        Indicator("Bus", "ok", "connected") if beat["connected"] else Indicator("Bus", "failed", "lost"),
        Indicator("Heartbeat", "ok", ago),
        *_channels(beat),
        _latency(beat["data_latency_s"]),
        *(Indicator("Problem", "warning", problem) for problem in beat["problems"] if problem not in grave),
    ]
    alarms = [_as_sentence(words) for words in grave]
    if "alarms" not in beat and not beat["connected"] and beat["state"] != "starting":
        alarms = ["The module has lost the bus: it hears no new origins."]
    return _Verdict(indicators, alarms)


def _channels(beat: dict[str, Any]) -> list[Indicator]:
    if (live := beat.get("live_channels")) is None:
        return []
    words = f"{live} of {beat['open_channels']} live"
    return [Indicator("Channels", "ok" if live and beat["ready"] else "warning" if live else "failed", words)]


def _latency(latency_s: float | None) -> Indicator:
    if latency_s is None:
        return Indicator("Data latency", "unknown", "not measured")
    return Indicator("Data latency", "warning" if latency_s > _HIGH_LATENCY_S else "ok", _duration(latency_s))


def _duration(seconds: float) -> str:
    for unit, size_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{seconds:.0f} s"


def _as_sentence(words: str) -> str:
    """A server's address keeps its case."""
    first = words[:1] if "://" in words.partition(" ")[0] else words[:1].upper()
    return f"{first}{words[1:].rstrip('.')}."
