"""Files, folders, archives and wildcards as a waveform server."""

import threading
from collections.abc import Iterator

from scmodule.formats.bundles import paths_at
from scmodule.formats.notes import collected_notes
from scmodule.formats.records.holdings import read_files, read_span
from scmodule.waveforms.server import Deadline, Pieces, Window

__all__ = ["Files", "read_files"]


# Read beyond the windows, which grow while an event lasts.
_SPARE_S = 1800.0


class Files:
    """Read once for the windows of an event, and again when a file changes."""

    live = False

    def __init__(self, path: str) -> None:
        self.name = self.path = path
        self._lock = threading.Lock()
        self._state: list[object] | None = None
        self._span = (0.0, 0.0)
        self._segments: Pieces = {}

    def batches(self, windows: list[Window]) -> list[list[Window]]:
        return [windows]

    def fetch(self, windows: list[Window], deadline: Deadline) -> Iterator[Pieces]:
        start_s, end_s = min(window.start_s for window in windows), max(window.end_s for window in windows)
        with self._lock:
            state = self._file_states()
            if state != self._state or not self._span[0] <= start_s <= end_s <= self._span[1]:
                span = start_s - _SPARE_S, end_s + _SPARE_S
                held = read_span([self.path], span, inventories=False).segments
                self._segments = {identifier: pieces for identifier, pieces in held.items() if pieces}
                self._state, self._span = state, span
            segments = self._segments
        yield segments

    def check(self, deadline: Deadline) -> str:
        with collected_notes(log=False):
            return f"holds {len(read_span([self.path], (0.0, 0.0), inventories=False).segments)} channels"

    def _file_states(self) -> list[object]:
        paths = paths_at(self.path)
        return [(path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.is_file()]
