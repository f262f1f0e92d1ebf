"""The events below a result folder, kept in step with the disk."""

import hashlib
import json
import logging
import math
import os
import threading
import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from scmodule.console.summary import Summary, search_words, searchable_text, summarise
from scmodule.formats.results import result_json
from scmodule.formats.results.revision_files import file_within

logger = logging.getLogger(__name__)

ROOT_KEY = "_"  # the event of `--ep`, whose files lie in the folder itself
_FRESH_S = 0.25
_THREAT_LASTS_S = 24 * 3600.0  # a tsunami crosses the Pacific in a day
# Files are replaced by renaming, which shows in their folder's time of change.
_WATCHED = ("result.json", ".", "source", "tsunami")
_NOT_LISTED: dict[str, object] = {
    "track": [],
    "stations": [],
    "methods": {},
    "source": None,
    "tsunami": None,
    "alert": None,
}


@dataclass(frozen=True)
class Entry:
    """`ranks` are those of the zones above the lowest level. The times are its first and latest writing."""

    summary: Summary
    folder_name: str
    ranks: dict[str, int]
    finished: bool
    arrived_epoch_s: float
    revised_epoch_s: float

    @cached_property
    def text(self) -> str:
        return searchable_text(self.summary, self.folder_name)


@dataclass(frozen=True)
class Listing:
    """`version` changes whenever an event does. `unreadable` gives the cause by key."""

    version: str
    entries: list[Entry] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)

    @property
    def summaries(self) -> list[Summary]:
        return [entry.summary for entry in self.entries]

    def matching(self, search: str) -> list[Summary]:
        words = search_words(search)
        return [entry.summary for entry in self.entries if all(word in entry.text for word in words)]

    def most_urgent(self, now_epoch_s: float) -> str | None:
        """The newest event's key, unless a real threat still stands: an aftershock must not replace that."""
        threats = [
            summary
            for summary in self.summaries
            if summary.rank and not summary.label and now_epoch_s - summary.time.timestamp() < _THREAT_LASTS_S
        ]
        if threats:
            return max(threats, key=lambda summary: summary.rank or 0).key
        return self.entries[0].summary.key if self.entries else None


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
        self._entries: dict[str, tuple[str, Entry | str]] = {}
        self._listing = Listing("empty")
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
        except OSError:  # The status names the cause.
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
        self._listing = Listing(
            hashlib.sha256(repr(stamps).encode()).hexdigest()[:16],
            _newest_first([entry for _, entry in entries.values() if isinstance(entry, Entry)]),
            {key: entry for key, (_, entry) in entries.items() if isinstance(entry, str)},
        )


def _newest_first(entries: list[Entry]) -> list[Entry]:
    """By origin time, but no drill stands above a real earthquake that was worked on after it began."""
    real = [entry for entry in entries if not entry.summary.label]

    def dated_epoch_s(entry: Entry) -> float:
        """A date in the future would hide other events until then."""
        return min(entry.summary.time.timestamp(), entry.arrived_epoch_s)

    def newness(entry: Entry) -> tuple[float, bool, float, str]:
        is_real, ceiling_s = not entry.summary.label, math.inf
        if not is_real:
            later = (other for other in real if other.revised_epoch_s >= entry.arrived_epoch_s)
            ceiling_s = min(map(dated_epoch_s, later), default=math.inf)
        return min(dated_epoch_s(entry), ceiling_s), is_real, dated_epoch_s(entry), entry.summary.key

    return sorted(entries, key=newness, reverse=True)


def _read(key: str, folder: Path) -> Entry | str:
    """The event's line, or why it has none."""
    if not (path := file_within(folder, "result.json")):
        return "result.json is no file of this folder"
    try:
        result = result_json.from_dict(json.loads(path.read_bytes()) | _NOT_LISTED)
        first = folder / "revisions" / "1.json"
        zones = result.threat.zones if result.threat and not result.retracted else ()
        return Entry(
            summarise(key, result),
            folder.name,
            ranks={zone.name: zone.rank for zone in zones if zone.rank},
            finished=result.final or result.retracted,
            arrived_epoch_s=(first if first.exists() else path).stat().st_mtime,
            revised_epoch_s=path.stat().st_mtime,
        )
    except (OSError, ValueError, TypeError) as error:
        logger.warning("cannot read %s: %s", path, error)
        return str(error)
