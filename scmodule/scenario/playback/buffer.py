"""What a playback has to give, and the clock that says how much of it exists yet."""

import fnmatch
import re
import threading
import time
from collections.abc import Iterable, Sequence

import numpy as np

from scmodule.formats.records import mseed
from scmodule.model import Event, Record

RECORD_BYTES = 512


class Clock:
    """Event time in epoch seconds. It stands until `start`, then runs at `speed` times real time."""

    def __init__(self, epoch_s: float, speed: float) -> None:
        self.speed = speed
        self.stopped = threading.Event()
        self._epoch_s = epoch_s
        self._started_at: float | None = None

    def start(self) -> None:
        self._started_at = time.monotonic()

    def now_s(self) -> float:
        running_s = 0.0 if self._started_at is None else time.monotonic() - self._started_at
        return self._epoch_s + self.speed * running_s

    def wait_until(self, epoch_s: float) -> bool:
        """False if the playback is stopped first."""
        while (ahead_s := epoch_s - self.now_s()) > 0 and not self.stopped.wait(
            min(ahead_s / self.speed, 0.1)
        ):
            pass
        return not self.stopped.is_set()


class RecordBuffer:
    """The recordings as miniSEED records in order of release, like a server's ring buffer.

    The arrays hold, for each record, its channel's index in `ids` and its times in epoch seconds.
    `announced` is the event as the latest message told it.
    """

    def __init__(self, records: Sequence[Record], latency_s: float, clock: Clock) -> None:
        self.clock = clock
        self.announced: Event | None = None
        self.ids = [record.id for record in records]
        self.channels = [record.channel for record in records if record.channel]
        index = {identifier: number for number, identifier in enumerate(self.ids)}
        packets = [
            packet for packet in mseed.packets(mseed.encode(records, RECORD_BYTES)) if packet.id in index
        ]
        packets.sort(key=lambda packet: packet.end_epoch_s)
        self.contents = [packet.content for packet in packets]
        self.channel_index = np.array([index[packet.id] for packet in packets], int)
        self.start_s = np.array([packet.start_epoch_s for packet in packets])
        self.end_s = np.array([packet.end_epoch_s for packet in packets])
        self.release_s = self.end_s + latency_s
        self.stations: dict[str, list[int]] = {}
        for identifier, number in index.items():
            self.stations.setdefault(identifier.rsplit(".", 2)[0], []).append(number)

    def released(self) -> int:
        """How many records exist by now."""
        return int(np.searchsorted(self.release_s, self.clock.now_s(), side="right"))

    def matching(self, station_pattern: str) -> list[int]:
        """The channels of the stations whose NET.STA matches a pattern with * and ?."""
        if not re.search(r"[*?]", station_pattern):
            return self.stations.get(station_pattern, [])
        return [
            number
            for name in fnmatch.filter(self.stations, station_pattern)
            for number in self.stations[name]
        ]

    def select(self, windows: Iterable[tuple[int, float, float]]) -> np.ndarray:
        """The numbers of all records, released or not, that touch a (channel, start, end)."""
        layers: list[np.ndarray] = []
        uses = np.zeros(len(self.ids), int)
        for channel, start_s, end_s in windows:
            if uses[channel] == len(layers):
                layers.append(np.full((len(self.ids), 2), np.nan))
            layers[uses[channel]][channel] = start_s, end_s
            uses[channel] += 1
        chosen = np.zeros(len(self.contents), bool)
        for spans in layers:
            chosen |= (self.end_s >= spans[self.channel_index, 0]) & (
                self.start_s <= spans[self.channel_index, 1]
            )
        return np.flatnonzero(chosen)
