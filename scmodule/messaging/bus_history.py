"""The recent input that the embedded broker keeps for a module that was away."""

import logging
import sqlite3
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

HISTORY_BYTES = 32 * 2**20
HISTORY_MESSAGES = 20_000
HISTORY_S = 6 * 3600.0

_FORMAT = 1
_RETRY_S = 5.0
_OPENING = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS messages (number INTEGER PRIMARY KEY, epoch_s REAL, bus_group BLOB, body BLOB);
"""

logger = logging.getLogger(__name__)


class _Kept(NamedTuple):
    number: int
    epoch_s: float
    group: bytes
    body: bytes


class History:
    """In memory and, with a `path`, also on disk, so that it outlives the broker.

    `problem` says why the file is not up to date. It is then written anew as soon as that can be done.
    """

    def __init__(self, path: Path | None) -> None:
        self.problem: str | None = None
        self._path = path
        self._kept: deque[_Kept] = deque()
        self._file: sqlite3.Connection | None = None
        self._retry_at = 0.0
        try:
            if path:
                self._file = _open(path)
                self._kept.extend(map(_Kept._make, self._file.execute("SELECT * FROM messages")))
        except (OSError, sqlite3.Error) as error:
            self._fail(error)
        self._bytes = sum(len(each.body) for each in self._kept)

    def frames(self) -> Iterator[bytes]:
        """Group and body of each message in turn."""
        self._forget_old()
        return (frame for each in self._kept for frame in (each.group, each.body))

    def add(self, group: bytes, body: bytes) -> None:
        kept = _Kept(self._kept[-1].number + 1 if self._kept else time.time_ns(), time.time(), group, body)
        self._kept.append(kept)
        self._bytes += len(body)
        self._forget_old()
        if self._file and self._kept:
            try:
                with self._file:
                    self._file.execute("INSERT INTO messages VALUES (?, ?, ?, ?)", kept)
                    self._file.execute("DELETE FROM messages WHERE number < ?", (self._kept[0].number,))
            except sqlite3.Error as error:
                self._fail(error)

    def mend(self) -> None:
        if not (self.problem and self._path) or time.monotonic() < self._retry_at:
            return
        try:
            self._file = _open(self._path)
            with self._file:
                self._file.executemany("INSERT OR REPLACE INTO messages VALUES (?, ?, ?, ?)", self._kept)
            self.problem = None
            logger.info("the history is on disk again")
        except (OSError, sqlite3.Error) as error:
            self._fail(error)

    def close(self) -> None:
        if self._file:
            with suppress(sqlite3.Error):
                self._file.close()
        self._file = None

    def _fail(self, error: Exception) -> None:
        assert self._path is not None
        self.close()
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            with suppress(OSError):
                self._path.replace(f"{self._path}.damaged")
                Path(f"{self._path}-wal").unlink(missing_ok=True)
        problem = f"cannot keep its history in {self._path} ({error}), so its restart would lose origins"
        if problem != self.problem:
            logger.warning("the bus %s", problem)
        self.problem, self._retry_at = problem, time.monotonic() + _RETRY_S

    def _forget_old(self) -> None:
        while self._kept and (
            self._bytes > HISTORY_BYTES
            or len(self._kept) > HISTORY_MESSAGES
            or self._kept[0].epoch_s < time.time() - HISTORY_S
        ):
            self._bytes -= len(self._kept.popleft().body)


def _open(path: Path) -> sqlite3.Connection:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o600)
    file = sqlite3.connect(path, timeout=1, check_same_thread=False)
    try:
        if (version := file.execute("PRAGMA user_version").fetchone()[0]) > _FORMAT:
            raise OSError(f"it has format {version}, and this version reads format {_FORMAT}")
        file.executescript(f"{_OPENING} PRAGMA user_version = {_FORMAT};")
    except Exception:
        file.close()
        raise
    return file
