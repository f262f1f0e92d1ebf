"""SDS archives: YEAR/NET/STA/CHA.D/NET.STA.LOC.CHA.D.YEAR.DAY"""

import logging
import os
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from scmodule.formats.records import mseed
from scmodule.formats.records.segments import within
from scmodule.formats.text import read_bytes
from scmodule.model import InputError, Segment
from scmodule.waveforms.server import Deadline, Pieces, ServiceError, Window

logger = logging.getLogger(__name__)

_DAY_S = 86400
# A record is filed under the day on which it begins, and a slow channel's record can last an hour.
_LONGEST_RECORD_S = 3600
_SEARCH_FROM_BYTES = 1 << 18
_ORDER_PROBES = 16


class Archive:
    """Of several archives, the first that has a channel's window serves it."""

    live = False

    def __init__(self, roots: Sequence[Path]) -> None:
        self._roots = roots
        self.name = "sdsarchive://" + ",".join(map(str, roots))

    def batches(self, windows: list[Window]) -> list[list[Window]]:
        return [[window for window in windows if window.is_askable]]

    def fetch(self, windows: list[Window], deadline: Deadline) -> Iterator[Pieces]:
        self.check(deadline)
        for window in windows:
            deadline.left_s()
            found = (_read_window(root, window) for root in self._roots)
            yield next(filter(None, found), {})

    def check(self, deadline: Deadline) -> str:
        years = sorted({path.name for root in self._roots for path in root.glob("[12][0-9][0-9][0-9]")})
        if not any(root.is_dir() for root in self._roots):
            raise ServiceError("no such folder")
        return f"holds the years {years[0]} to {years[-1]}" if years else "is empty"


def _read_window(root: Path, window: Window) -> Pieces:
    network, station, _, code = window.id.split(".")
    pieces: dict[str, list[Segment]] = defaultdict(list)
    for day in range(int((window.start_s - _LONGEST_RECORD_S) // _DAY_S), int(window.end_s // _DAY_S) + 1):
        date = datetime.fromtimestamp(day * _DAY_S, UTC)
        try:
            for path in root.glob(f"{date:%Y}/{network}/{station}/{code}.D/{window.id}.D.{date:%Y.%j}"):
                own = window._replace(id=path.name.rsplit(".", 3)[0])
                pieces[own.id] += within(_read_day(path, own), window.start_s, window.end_s)
        except (OSError, InputError) as error:
            logger.warning("%s", error)
    return {identifier: segments for identifier, segments in pieces.items() if segments}


def _read_day(path: Path, window: Window) -> Sequence[Segment]:
    """Only the records of the window, if the file is in order and has no gap there; else all of it."""
    if path.stat().st_size > _SEARCH_FROM_BYTES:
        with path.open("rb") as file:
            try:
                segments = mseed.decode(_DayFile(file.fileno()).records_of(window), str(path)).get(
                    window.id, ()
                )
                if len(segments) <= 1:
                    return segments
            except LookupError:
                pass
    return mseed.decode(read_bytes(path), str(path), (window.start_s, window.end_s)).get(window.id, ())


class _DayFile:
    """Bisection in a file of equally long records in time order. Any other file is a LookupError."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._size = mseed.record_length(os.pread(descriptor, 512, 0)) or 512
        self._count = os.fstat(descriptor).st_size // self._size

    def records_of(self, window: Window) -> bytes:
        numbers = range(self._count)
        probes = sorted({*numbers[:: self._count // _ORDER_PROBES + 1], *numbers[-2:]})
        if any(late < early for early, late in pairwise(map(self._start_s, probes))):
            raise LookupError
        # A neighbour on each side shows a gap at the edge of the window.
        first = max(bisect_left(numbers, window.start_s, key=self._start_s) - 2, 0)
        stop = min(bisect_right(numbers, window.end_s, key=self._start_s) + 1, self._count)
        return os.pread(self._descriptor, max(stop - first, 0) * self._size, first * self._size)

    def _start_s(self, number: int) -> float:
        content = os.pread(self._descriptor, self._size, number * self._size)
        packet = next(mseed.packets(content), None)
        if packet is None or len(packet.content) != self._size:
            raise LookupError
        return packet.start_epoch_s
