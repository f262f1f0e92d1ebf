"""Finding damage in a journal, and saving the rows that it has spared."""

import json
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
# Row numbers tried one by one where a table cannot be walked: between two known rows, and past the last.
_MOST_LOOK_UPS, _BLIND_LOOK_UPS = 20_000, 1000
_SET_ASIDE = ".damaged-"

Row = dict[str, Any]


class DamagedRowError(sqlite3.DatabaseError):
    """SQLite has no checksums, so it gives out a long value even if a page of it is blank."""


def is_damage(error: sqlite3.Error) -> bool:
    code = getattr(error, "sqlite_errorcode", None)
    # Text that is not UTF-8 is refused by Python, without a code.
    if code is None:
        return isinstance(error, DamagedRowError | sqlite3.OperationalError)
    return code & 0xFF in _DAMAGE_CODES


def check_pages(database: sqlite3.Connection) -> None:
    """Reads the file, and not the pages that SQLite has in memory."""
    database.execute("PRAGMA shrink_memory")
    [verdict] = database.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise DamagedRowError(verdict.splitlines()[-1])


def checked_rows(database: sqlite3.Connection, table: str, query: str, *values: object) -> Iterator[Row]:
    for row in _rows(database, query, *values):
        _check_row(table, row)
        yield row


def _check_row(table: str, row: Row) -> None:
    try:
        if "notice" in row:
            json.loads(row["notice"])
        if table in ("outbox", "evidence") and b"\0" in row["body"]:
            raise ValueError("it is no XML")
        if packed := row.get("body" if table == "parts" else "result"):
            zlib.decompress(packed)
    except (ValueError, TypeError, zlib.error) as error:
        raise DamagedRowError(f"a row of {table} is unreadable: {error}") from None


def as_it_lies(path: Path) -> sqlite3.Connection:
    """For reading, with no lock, and without undoing a write that was cut off."""
    return sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)


def damage_in(path: Path) -> str | None:
    """Looks without a lock, since a module may be using the file. A write under way looks like damage."""
    found = None
    for _ in range(3):
        try:
            with closing(as_it_lies(path)) as database:
                check_pages(database)
                for table in _tables(database):
                    for row in _rows(database, f"SELECT * FROM {table}"):
                        _check_row(table, row)
            return None
        except sqlite3.Error as error:
            found = str(error)
        time.sleep(0.3)
    return found


def salvage(damaged: sqlite3.Connection, sound: sqlite3.Connection) -> int:
    """Copy every row that can be read, also from a journal of format 1. Returns the number of events."""
    with suppress(sqlite3.Error):
        damaged.execute("PRAGMA writable_schema = ON")  # lets SQLite read a file that is cut short
    with sound:
        for table in _tables(sound):
            columns = [row["name"] for row in _rows(sound, f"PRAGMA table_info({table})")]
            for row in _readable_rows(damaged, table):
                with suppress(sqlite3.DatabaseError):
                    _check_row(table, row | {"result": None})
                    _insert(sound, table, {name: row[name] for name in columns if name in row})
                    if row.get("offsets"):
                        _insert(
                            sound,
                            "evidence",
                            {"event_id": row["id"], "kind": "offsets", "body": row["offsets"]},
                        )
        for row in list(_rows(sound, "SELECT id FROM events")):
            _drop_damaged_result(sound, row["id"])
        # A sender may still hold the number of a message that is lost.
        sound.execute("DELETE FROM sqlite_sequence")
        sound.execute("INSERT INTO sqlite_sequence VALUES ('outbox', ?)", (time.time_ns() // 1000,))
    return int(sound.execute("SELECT count(*) FROM events").fetchone()[0])


def set_aside(path: Path) -> None:
    aside = path.with_name(f"{path.name}{_SET_ASIDE}{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}")
    while aside.exists():
        aside = aside.with_name(f"{aside.name}+")
    path.rename(aside)
    Path(f"{path}-journal").unlink(missing_ok=True)


def files_set_aside(path: Path) -> list[Path]:
    try:
        return sorted(path.parent.glob(f"{path.name}{_SET_ASIDE}*"))
    except OSError:
        return []


def _drop_damaged_result(sound: sqlite3.Connection, event_id: str) -> None:
    """The event is then analysed again."""
    try:
        _check_row("events", next(_rows(sound, "SELECT result FROM events WHERE id = ?", event_id)))
    except DamagedRowError:
        sound.execute(
            "UPDATE events SET result = NULL, running = 1, due_epoch_s = 0 WHERE id = ?", (event_id,)
        )


def _readable_rows(damaged: sqlite3.Connection, table: str) -> list[Row]:
    """Walks in from both ends as far as the damage, and then looks up the rows between."""
    found: dict[int, Row] = {}

    def take(clause: str, *values: int) -> bool:
        """False where damage has stopped it."""
        try:
            for row in _rows(damaged, f"SELECT rowid AS row_number, * FROM {table} {clause}", *values):
                found[row["row_number"]] = row
        except sqlite3.Error as error:
            return not is_damage(error)
        return True

    if not take("ORDER BY rowid"):
        first = max(found, default=0)
        take("WHERE rowid > ? ORDER BY rowid DESC", first)
        last = min((number for number in found if number > first), default=first + _BLIND_LOOK_UPS)
        for number in range(max(first, last - _MOST_LOOK_UPS), last):
            take("WHERE rowid = ?", number)
    return [found[number] for number in sorted(found)]


def _tables(database: sqlite3.Connection) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    return [row["name"] for row in _rows(database, query)]


def _rows(database: sqlite3.Connection, query: str, *values: object) -> Iterator[Row]:
    cursor = database.execute(query, values)
    names = [column[0] for column in cursor.description]
    return (dict(zip(names, row, strict=True)) for row in cursor)


def _insert(database: sqlite3.Connection, table: str, row: Row) -> None:
    marks = ", ".join("?" * len(row))
    database.execute(
        f"INSERT OR REPLACE INTO {table} ({', '.join(row)}) VALUES ({marks})", tuple(row.values())
    )
