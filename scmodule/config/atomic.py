"""Writing a file so that a reader, or a restart, never sees half of it."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic_path(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a hidden path with the same suffix; what is written there replaces `path` on success.

    A file that is soon written again need not be `durable` through a power cut, which spares the wait.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.{path.name}")
    try:
        yield draft
        if durable:
            with draft.open("rb") as written:
                os.fsync(written.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes | str, *, durable: bool = True) -> None:
    with atomic_path(path, durable=durable) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def remove_drafts(folder: Path, *, within_subfolders: bool) -> None:
    """Those that a killed process has left. Nothing may be writing there."""
    pattern = "**/" * within_subfolders + f".{'[0-9a-f]' * 32}.*"
    with suppress(OSError):
        for draft in list(folder.glob(pattern)):
            draft.unlink()
