"""Files, folders, archives and wildcards as a waveform server."""

import threading
from collections.abc import Iterator

from scmodule.formats.bundles import paths_at
from scmodule.formats.records.holdings import read_files
from scmodule.waveforms.server import Deadline, Pieces, Window

__all__ = ["Files", "read_files"]


class Files:
    """Read once for all events, and again when a file changes."""

    live = False

    def __init__(self, path: str) -> None:
        self.name = self.path = path
        self._lock = threading.Lock()
        self._state: list[object] | None = None
        self._segments: Pieces = {}

    def batches(self, windows: list[Window]) -> list[list[Window]]:
        return [windows]

    def fetch(self, windows: list[Window], deadline: Deadline) -> Iterator[Pieces]:
        yield self._current()

    def check(self, deadline: Deadline) -> str:
        return f"holds {len(self._current())} channels"

    def _current(self) -> Pieces:
        with self._lock:
            if (state := self._file_states()) != self._state:
                self._segments, self._state = read_files([self.path], inventories=False).segments, state
            return self._segments

    def _file_states(self) -> list[object]:
        paths = paths_at(self.path)
        return [(path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.is_file()]
