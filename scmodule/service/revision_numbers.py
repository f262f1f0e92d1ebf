"""The revision numbers that are spent, as far as the output folder knows them without the journal."""

import hashlib
import os
import struct
from contextlib import suppress
from pathlib import Path

from scmodule.formats.results.folder import folder_name

NUMBERS_FILE = "revisions.spent"

_HEADING = b"spent 1\n"
_SLOT = struct.Struct("<8sI")  # a digest of the event's ID, and its last number
_SLOTS = 1000
_SIZE = len(_HEADING) + _SLOTS * _SLOT.size


class SpentNumbers:
    """A result folder lags behind the messages, and neither it nor the journal can grow on a full disk.

    So the last number of each recent event is also written, before its message is sent, into a small file
    that never changes its size. Its slots are used in turn, and a blank one marks the next.
    Without `writes`, the file is left alone.
    """

    def __init__(self, output: Path, *, writes: bool) -> None:
        self._output, self._path, self._writes = output, output / NUMBERS_FILE, writes
        content = b""
        with suppress(OSError):
            content = self._path.read_bytes()
        if len(content) != _SIZE or not content.startswith(_HEADING):
            content = _HEADING.ljust(_SIZE, b"\0")
        self._slots: list[tuple[bytes, int]] = list(_SLOT.iter_unpack(content[len(_HEADING) :]))
        self._write()

    def last(self, event_id: str) -> int:
        digest = _digest(event_id)
        numbers = [number for owner, number in self._slots if owner == digest]
        with suppress(OSError):
            names = os.listdir(self._output / folder_name(event_id) / "revisions")
            numbers += [int(stem) for name in names if (stem := name.removesuffix(".json")).isdecimal()]
        return max(numbers, default=0)

    def spend(self, event_id: str, number: int) -> None:
        digest, owners = _digest(event_id), [owner for owner, _ in self._slots]
        if digest in owners:
            index = owners.index(digest)
        else:
            index = next((index for index, (_, last) in enumerate(self._slots) if not last), 0)
            self._slots[(index + 1) % _SLOTS] = (b"", 0)
        self._slots[index] = (digest, number)
        self._write()

    def _write(self) -> None:
        if not self._writes:
            return
        content = _HEADING + b"".join(_SLOT.pack(*slot) for slot in self._slots)
        # A disk that refuses even this refuses the journal too, which says so.
        with suppress(OSError), os.fdopen(os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
            file.write(content)


def _digest(event_id: str) -> bytes:
    return hashlib.sha256(event_id.encode(errors="surrogatepass")).digest()[:8]
