"""The events below a result folder, kept in step with the disk."""

import contextlib
import hashlib
import json
import logging
import os
import threading
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from scmodule.formats.results import result_json
from scmodule.formats.results.report import file_within
from scmodule.model import Result, wording

logger = logging.getLogger(__name__)

ROOT_KEY = "_"  # the event of `--ep`, whose files lie in the folder itself
_FRESH_S = 0.25
# Files are replaced by renaming, which shows in their folder's time of change.
_WATCHED = ("result.json", ".", "source", "tsunami")


@dataclass(frozen=True)
class Summary:
    """One line of the list. `key` names the event in this API; `label` marks exercises and synthetic data."""

    key: str
    id: str
    time: datetime
    latitude: float
    longitude: float
    depth_km: float | None
    magnitude: float | None
    place: str
    revision: int
    state: wording.State
    headline: str
    label: str | None


@dataclass(frozen=True)
class Listing:
    """`version` changes whenever an event does. `unreadable` gives the cause by key."""

    version: str
    summaries: list[Summary]
    unreadable: dict[str, str]


def summarise(key: str, result: Result) -> Summary:
    event = result.event
    return Summary(
        key=key,
        id=event.id,
        time=event.time.astimezone(UTC),
        latitude=event.latitude,
        longitude=event.longitude,
        depth_km=event.depth_km,
        magnitude=event.magnitude,
        place=wording.event_place(event),
        revision=result.revision,
        state=wording.state(result),
        headline=wording.headline(result),
        label=wording.exercise_label(event),
    )


def stamp(folder: str | Path) -> str | None:
    """A text that changes when an event's files do; None if the folder holds no result."""
    parts = []
    for name in _WATCHED:
        try:
            status = os.stat(f"{folder}/{name}")
            parts.append(f"{status.st_ino:x}.{status.st_mtime_ns:x}")
        except OSError:
            if not parts:
                return None
    return "-".join(parts)


class EventIndex:
    """Safe to use from several threads. A result is read again only when its files have changed."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._lock = threading.Lock()
        self._entries: dict[str, tuple[str, Summary | str]] = {}
        self._listing = Listing("empty", [], {})
        self._scanned_s = -_FRESH_S

    def folder(self, key: str) -> Path | None:
        """An event's folder. A key is looked up among the names on the disk, and never parsed as a path."""
        folder = self._folders().get(key)
        return Path(folder) if folder and file_within(Path(folder), "result.json") else None

    def listing(self) -> Listing:
        with self._lock:
            if time.monotonic() - self._scanned_s >= _FRESH_S:
                self._scan()
                self._scanned_s = time.monotonic()
            return self._listing

    def _folders(self) -> dict[str, str]:
        try:
            with os.scandir(self.root) as entries:
                folders = {entry.name: entry.path for entry in entries if entry.is_dir(follow_symlinks=False)}
        except FileNotFoundError:
            return {}
        return {ROOT_KEY: str(self.root)} | {key: path for key, path in folders.items() if key.isprintable()}

    def _scan(self) -> None:
        entries = {}
        for key, folder in self._folders().items():
            if changed := stamp(folder):
                known = self._entries.get(key)
                entries[key] = known if known and known[0] == changed else (changed, _read(key, Path(folder)))
        if entries == self._entries:
            return
        self._entries = entries
        stamps = sorted((key, changed) for key, (changed, _) in entries.items())
        summaries = [entry for _, entry in entries.values() if isinstance(entry, Summary)]
        self._listing = Listing(
            hashlib.sha256(repr(stamps).encode()).hexdigest()[:16],
            sorted(summaries, key=self._newness, reverse=True),
            {key: entry for key, (_, entry) in entries.items() if isinstance(entry, str)},
        )

    def _newness(self, summary: Summary) -> tuple[float, str]:
        """A drill dated in the future counts from when it ran, or it would hide real events for years."""
        epoch_s = summary.time.timestamp()
        if epoch_s > time.time():
            with contextlib.suppress(OSError):
                folder = self.root if summary.key == ROOT_KEY else self.root / summary.key
                epoch_s = (folder / "result.json").stat().st_mtime
        return epoch_s, summary.key


def _read(key: str, folder: Path) -> Summary | str:
    """The event's line, or why it has none."""
    if not (path := file_within(folder, "result.json")):
        return "result.json is no file of this folder"
    try:
        content = json.loads(path.read_bytes())
        return summarise(key, result_json.from_dict(content | {"track": [], "stations": [], "methods": {}}))
    except (OSError, ValueError, TypeError) as error:
        logger.warning("cannot read %s: %s", path, error)
        return str(error)
