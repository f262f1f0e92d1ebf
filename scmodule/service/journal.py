"""The SQLite journal: events in work, their revisions, and the messages not yet delivered."""

import logging
import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

from scmodule.messaging.message import ALERT
from scmodule.model import InputError
from scmodule.service import journal_damage as damage

FORMAT = 2
JOURNAL_FILE = "journal.sqlite"
BACKLOG = 200
HEARD_EVENTS = 2000

_TABLE_NAMES = ("events", "heard", "evidence", "parts", "revisions", "outbox")
_ROWS_AT_ONCE = 50

_EVENTS = """
CREATE TABLE events (
    id TEXT PRIMARY KEY, notice TEXT NOT NULL, running INTEGER NOT NULL,
    longest INTEGER NOT NULL, samples INTEGER NOT NULL, late_epochs_s TEXT NOT NULL, due_epoch_s REAL,
    files_owed INTEGER NOT NULL DEFAULT 0, result BLOB);
CREATE INDEX events_due ON events (due_epoch_s);
CREATE INDEX events_owing_files ON events (files_owed) WHERE files_owed;
CREATE TABLE heard (id TEXT PRIMARY KEY, notice TEXT NOT NULL, epoch_s REAL NOT NULL);
CREATE TABLE evidence (event_id TEXT, kind TEXT, body BLOB NOT NULL, PRIMARY KEY (event_id, kind));
CREATE TABLE parts (event_id TEXT, name TEXT, body BLOB NOT NULL, PRIMARY KEY (event_id, name));
"""
_TABLES = f"""
BEGIN;
{_EVENTS}
CREATE TABLE revisions (
    event_id TEXT, number INTEGER, epoch_s REAL NOT NULL, headline TEXT NOT NULL,
    PRIMARY KEY (event_id, number));
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT, event_id TEXT, bus TEXT, bus_group TEXT, body BLOB);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# Format 1 had a column for GNSS offsets, where there is now a table for every kind of evidence.
_FROM_FORMAT_1 = f"""
BEGIN;
DROP INDEX events_due;
ALTER TABLE events RENAME TO old_events;
{_EVENTS}
INSERT INTO events SELECT id, notice, running, longest, samples, late_epochs_s, due_epoch_s, 0, result
    FROM old_events ORDER BY rowid;
INSERT INTO evidence SELECT id, 'offsets', offsets FROM old_events WHERE offsets IS NOT NULL;
DROP TABLE old_events;
PRAGMA user_version = 2;
COMMIT;
"""
# What brings a journal of each earlier format to the next. Format 0 is an empty file.
_UPGRADES = {0: _TABLES, 1: _FROM_FORMAT_1}

logger = logging.getLogger(__name__)

Statement = tuple[str, Sequence[Any]]


@dataclass(frozen=True)
class EventRow:
    """`due_epoch_s` is 0 while the event is in work, the time of its next run for late data, or None.

    `running` says that its records have yet to be analysed to the end, and `files_owed` that its folder
    has yet to be completed.
    """

    id: str
    notice: str
    running: bool
    longest: bool
    samples: int
    late_epochs_s: str
    due_epoch_s: float | None
    files_owed: bool = False


@dataclass(frozen=True)
class Outgoing:
    """One message for one bus."""

    event_id: str
    bus: str
    group: str
    body: bytes


class Journal:
    """Safe to use from any thread. With no path, or while the disk fails, it lives in memory.

    A damaged file is set aside, and a new one gets the rows that could be read. `losses` counts those times,
    and a start with no file.
    """

    def __init__(self, path: Path | None) -> None:
        self.problem: str | None = None
        self.losses = int(path is not None and not os.path.exists(path))
        self._path = path
        self._copied_whole = False
        self._lock = threading.RLock()
        try:
            self._database = _open(path)
        except (OSError, sqlite3.Error) as error:
            if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
                raise InputError(f"{path}: another module is using this output folder") from None
            self._leave_disk(error, None)

    @property
    def damage_report(self) -> str | None:
        if not (aside := damage.files_set_aside(self._path) if self._path else []):
            return None
        return (
            f"the journal was damaged, and is set aside as {aside[-1]}. Work goes on with what could be "
            "saved; decisions and GNSS offsets may be lost. Delete that file to clear this"
        )

    def verify(self) -> None:
        """Find damage before an earthquake does. Rows are read a few at a time, so that nobody waits."""
        with self._lock:
            try:
                damage.check_pages(self._database)
            except sqlite3.Error as error:
                self._leave_disk(error, self._database)
        for table in _TABLE_NAMES:
            query = f"SELECT rowid AS row_number, * FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT ?"
            last = 0
            while rows := self._checked(table, query, last, _ROWS_AT_ONCE):
                last = rows[-1]["row_number"]

    def note_heard(self, notices: Mapping[str, str]) -> None:
        """By ID, the latest word on events, whether or not they are taken up."""
        newest_to_go = "SELECT rowid FROM heard ORDER BY rowid DESC LIMIT 1 OFFSET ?"
        self._write(
            *(
                ("INSERT OR REPLACE INTO heard VALUES (?, ?, ?)", (*each, time.time()))
                for each in notices.items()
            ),
            (f"DELETE FROM heard WHERE rowid <= ({newest_to_go})", (HEARD_EVENTS,)),
        )

    def heard(self) -> list[tuple[str, float]]:
        """Each notice with the time at which it came, oldest first."""
        rows = self._checked("heard", "SELECT notice, epoch_s FROM heard ORDER BY rowid")
        return [(row["notice"], row["epoch_s"]) for row in rows]

    def save(self, row: EventRow, evidence: Mapping[str, bytes] | None = None) -> None:
        """`evidence`, by kind, replaces all that the event had."""
        statements = [_saving(row)]
        if evidence is not None:
            statements.append(("DELETE FROM evidence WHERE event_id = ?", (row.id,)))
            statements += [
                ("INSERT INTO evidence VALUES (?, ?, ?)", (row.id, *each)) for each in evidence.items()
            ]
        self._write(*statements)

    def evidence(self, event_id: str) -> dict[str, bytes]:
        rows = self._checked("evidence", "SELECT kind, body FROM evidence WHERE event_id = ?", event_id)
        return {row["kind"]: row["body"] for row in rows}

    def save_part(self, event_id: str, name: str, body: bytes) -> None:
        self._write(
            ("INSERT OR REPLACE INTO parts VALUES (?, ?, ?)", (event_id, name, zlib.compress(body, 1)))
        )

    def drop_parts(self, event_id: str) -> None:
        self._write(("DELETE FROM parts WHERE event_id = ?", (event_id,)))

    def parts(self, event_id: str) -> dict[str, bytes]:
        rows = self._checked("parts", "SELECT name, body FROM parts WHERE event_id = ?", event_id)
        return {row["name"]: zlib.decompress(row["body"]) for row in rows}

    def event(self, event_id: str) -> EventRow | None:
        return next(iter(self._events("WHERE id = ?", event_id)), None)

    def due_events(self) -> list[str]:
        return [row[0] for row in self._read("SELECT id FROM events WHERE due_epoch_s <= ?", time.time())]

    def owing_files(self) -> list[str]:
        """The latest first."""
        return [row[0] for row in self._read("SELECT id FROM events WHERE files_owed ORDER BY rowid DESC")]

    def revised_since(self, epoch_s: float) -> list[str]:
        return [
            row[0] for row in self._read("SELECT DISTINCT event_id FROM revisions WHERE epoch_s > ?", epoch_s)
        ]

    def recent_events(self, count: int) -> list[EventRow]:
        return self._events("ORDER BY rowid DESC LIMIT ?", count)

    def last_revision(self, event_id: str) -> int:
        return self._read("SELECT max(number) FROM revisions WHERE event_id = ?", event_id)[0][0] or 0

    def latest_result(self, event_id: str) -> str | None:
        rows = self._checked("events", "SELECT result FROM events WHERE id = ? AND result NOT NULL", event_id)
        return zlib.decompress(rows[0]["result"]).decode() if rows else None

    def save_result(self, event_id: str, result: str) -> None:
        self._write(_saving_result(event_id, result))

    def add_revision(
        self, row: EventRow, number: int, headline: str, result: str, messages: Sequence[Outgoing]
    ) -> None:
        """The number is spent and the messages are owed in one transaction, before anything is sent.

        A bus that is more than BACKLOG messages behind is spared the revisions that this one supersedes.
        Alerts refer to one another, so none is dropped.
        """
        superseding = [each for each in messages if each.group != ALERT and self.owed(each.bus) > BACKLOG]
        superseded = "DELETE FROM outbox WHERE event_id = ? AND bus = ? AND bus_group = ?"
        self._write(
            _saving(row),
            ("INSERT INTO revisions VALUES (?, ?, ?, ?)", (row.id, number, time.time(), headline)),
            _saving_result(row.id, result),
            *((superseded, astuple(message)[:3]) for message in superseding),
            *map(_posting, messages),
        )

    def post(self, message: Outgoing) -> None:
        self._write(_posting(message))

    def next_outgoing(self, bus: str) -> tuple[int, Outgoing] | None:
        rows = self._checked("outbox", "SELECT * FROM outbox WHERE bus = ? ORDER BY id LIMIT 1", bus)
        return (rows[0].pop("id"), Outgoing(*rows[0].values())) if rows else None

    def delivered(self, message_id: int) -> None:
        self._write(("DELETE FROM outbox WHERE id = ?", (message_id,)))

    def owed(self, bus: str) -> int:
        return int(self._read("SELECT count(*) FROM outbox WHERE bus = ?", bus)[0][0])

    def finished_before(self, epoch_s: float) -> list[str]:
        rows = self._read(
            "SELECT id FROM events WHERE result IS NOT NULL AND due_epoch_s IS NULL "
            "AND (SELECT max(epoch_s) FROM revisions WHERE event_id = events.id) < ?",
            epoch_s,
        )
        return [row[0] for row in rows]

    def forget(self, event_id: str) -> None:
        """Drop all but the notice and the last revision number, which must never be used again."""
        self._write(
            ("UPDATE events SET result = NULL, files_owed = 0 WHERE id = ?", (event_id,)),
            ("DELETE FROM evidence WHERE event_id = ?", (event_id,)),
            ("DELETE FROM parts WHERE event_id = ?", (event_id,)),
            (
                "DELETE FROM revisions WHERE event_id = ? AND number < ?",
                (event_id, self.last_revision(event_id)),
            ),
        )

    def return_to_disk(self) -> None:
        """After a failure of the disk, try it again."""
        with self._lock:
            if not (self.problem and self._path):
                return
            try:
                with closing(_open(self._path)) as disk:
                    _merge(self._database, disk, self._copied_whole)
                memory, self._database, self.problem = self._database, _open(self._path), None
                memory.close()
                logger.info("the journal is on disk again")
            except (OSError, sqlite3.Error, InputError) as error:
                if isinstance(error, sqlite3.Error) and damage.is_damage(error):
                    with suppress(OSError):
                        damage.set_aside(self._path)

    def _events(self, clause: str, *values: Any) -> list[EventRow]:
        columns = ", ".join(field.name for field in fields(EventRow))
        rows = self._checked("events", f"SELECT {columns} FROM events {clause}", *values)
        return [EventRow(**row) for row in rows]

    def _read(self, query: str, *values: Any) -> list[Any]:
        return self._write((query, values))

    def _checked(self, table: str, query: str, *values: Any) -> list[damage.Row]:
        return self._run(lambda database: list(damage.checked_rows(database, table, query, *values)))

    def _write(self, *statements: Statement) -> list[Any]:
        return self._run(lambda database: _transact(database, statements))

    def _run(self, action: Callable[[sqlite3.Connection], list[Any]]) -> list[Any]:
        with self._lock:
            # A disk that fails may hide damage, which shows only in the copy.
            for _ in range(2):
                try:
                    return action(self._database)
                except sqlite3.DatabaseError as error:
                    if not (isinstance(error, sqlite3.OperationalError) or damage.is_damage(error)):
                        raise
                    self._leave_disk(error, self._database)
            return action(self._database)

    def _leave_disk(self, error: Exception, old: sqlite3.Connection | None) -> None:
        """Go on in memory with all that can be read. After damage, a new file is begun at once."""
        damaged = isinstance(error, sqlite3.Error) and damage.is_damage(error)
        self.problem = f"the journal {self._path} cannot be written ({error}), so a restart would lose work"
        self._database, self._copied_whole = _open(None), False
        with suppress(sqlite3.Error):
            if old is None and self._path:
                old = sqlite3.connect(f"{self._path.resolve().as_uri()}?mode=ro", uri=True)
        if old:
            with closing(old):
                self._copied_whole = not damaged and self._copy(old)
                if damaged:
                    self._salvage(old, error)
            # A disk that cannot even undo the failed write leaves nothing readable in the usual way.
            if not (damaged or self._copied_whole) and self._path:
                with suppress(sqlite3.Error), closing(damage.as_it_lies(self._path)) as file:
                    self._salvage(file, error)
        if damaged and self._path:
            with suppress(OSError):
                damage.set_aside(self._path)
            self.return_to_disk()

    def _salvage(self, old: sqlite3.Connection, error: Exception) -> None:
        self._database = _open(None)
        saved, self.losses = damage.salvage(old, self._database), self.losses + 1
        logger.warning("the journal cannot be read whole (%s); %d events are saved", error, saved)

    def _copy(self, old: sqlite3.Connection) -> bool:
        try:
            if 0 < _format(old) <= FORMAT:
                old.backup(self._database)
                _upgrade(self._database)
        except sqlite3.Error:
            return False
        return True


def _open(path: Path | None) -> sqlite3.Connection:
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
    database = sqlite3.connect(path or ":memory:", timeout=2, check_same_thread=False)
    try:
        database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        damage.check_pages(database)
        _upgrade(database)
        if (version := _format(database)) != FORMAT:
            raise InputError(
                f"{path}: the journal has format {version}, but this version reads format {FORMAT}"
            )
    except Exception:
        database.close()
        raise
    return database


def _format(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _upgrade(database: sqlite3.Connection) -> None:
    while script := _UPGRADES.get(_format(database)):
        database.executescript(script)


def _transact(database: sqlite3.Connection, statements: Iterable[Statement]) -> list[Any]:
    with database:
        return [row for statement in statements for row in database.execute(*statement)]


def _merge(memory: sqlite3.Connection, disk: sqlite3.Connection, copied_whole: bool) -> None:
    """Lay the memory's rows over the disk's, which may hold events that could not be read at the time."""
    with disk:
        for table in ("evidence", "parts", "outbox") if copied_whole else ():
            disk.execute(f"DELETE FROM {table}")
        for table in _TABLE_NAMES:
            for row in memory.execute(f"SELECT * FROM {table}"):
                disk.execute(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", row)


def _saving(row: EventRow) -> Statement:
    keeping_result = "(?, ?, ?, ?, ?, ?, ?, ?, (SELECT result FROM events WHERE id = ?))"
    return f"INSERT OR REPLACE INTO events VALUES {keeping_result}", (*astuple(row), row.id)


def _saving_result(event_id: str, result: str) -> Statement:
    return "UPDATE events SET result = ? WHERE id = ?", (zlib.compress(result.encode(), 1), event_id)


def _posting(message: Outgoing) -> Statement:
    return "INSERT INTO outbox VALUES (NULL, ?, ?, ?, ?)", astuple(message)
