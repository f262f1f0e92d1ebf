"""When to ask for an event's records again, when to analyse them, and when no more will come."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from scmodule.config.service import RevisionSettings
from scmodule.model import Channel, Record

_PLAYBACK_POLL_S = (0.2, 2.0)
# Real seconds without a new sample after which a playback may be over: with its speed measured, and without.
_STALL_S = 2.0
_BLIND_STALL_S = 15.0
_ADVANCES_TO_MEASURE = 4


@dataclass(frozen=True)
class Progress:
    """How much of the wanted windows has come. Times are epoch seconds."""

    samples: int
    complete: bool
    newest_s: float | None
    latency_s: float | None
    last_start_s: float
    last_end_s: float

    @classmethod
    def of(cls, wanted: Sequence[tuple[Channel, float, float]], records: Sequence[Record]) -> "Progress":
        now_s = time.time()
        segments = {record.id: record.segments for record in records if record.segments}
        whole, open_ends = [], []
        for channel, _, end_s in wanted:
            if own := segments.get(channel.id):
                if len(own) == 1 and own[0].end_epoch_s + 2 / own[0].rate_hz >= end_s:
                    whole.append(end_s)
                elif end_s > now_s:
                    open_ends.append(own[-1].end_epoch_s)
        return cls(
            samples=sum(len(segment.samples) for own in segments.values() for segment in own),
            complete=len(whole) == len(wanted),
            newest_s=max((own[-1].end_epoch_s for own in segments.values()), default=None),
            latency_s=now_s - median(open_ends) if open_ends else None,
            last_start_s=max((window[1] for window in wanted), default=-math.inf),
            last_end_s=max((window[2] for window in wanted), default=-math.inf),
        )


class LivePace:
    """The event's clock is the computer's."""

    def __init__(self, settings: RevisionSettings) -> None:
        self._settings = settings

    def is_over(self, progress: Progress, asked_at_s: float) -> bool:
        """Whether the records asked for at this computer time are all that can be waited for."""
        return progress.complete or asked_at_s > progress.last_end_s + self._settings.max_latency_s

    def is_worth_analysing(self, answered: bool) -> bool:
        return True

    def pause_s(self, answered: bool) -> float:
        return self._interval_s(answered)

    def _interval_s(self, answered: bool) -> float:
        return self._settings.interval_s / (1 if answered else 3)


class PlaybackPace(LivePace):
    """The event's clock is the newest sample, carried on at the speed at which samples have been coming."""

    def __init__(self, settings: RevisionSettings, origin_s: float) -> None:
        super().__init__(settings)
        self._first = self._latest = (origin_s, time.time())
        self._advances = 0
        self._analysed_s = -math.inf

    def is_over(self, progress: Progress, asked_at_s: float) -> bool:
        if progress.newest_s is not None and (not self._advances or progress.newest_s > self._latest[0]):
            self._latest = (progress.newest_s, time.time())
            self._first = self._first if self._advances else self._latest
            self._advances += 1
        newest_s, seen_at_s = self._latest
        stalled_s = asked_at_s - seen_at_s
        if self._advances < _ADVANCES_TO_MEASURE and newest_s >= progress.last_start_s:
            return progress.complete or stalled_s > _BLIND_STALL_S
        clock_s = newest_s + self._speed * stalled_s
        return progress.complete or (stalled_s > _STALL_S and super().is_over(progress, clock_s))

    @property
    def clock_s(self) -> float | None:
        """None until a sample has come."""
        newest_s, seen_at_s = self._latest
        return newest_s + self._speed * (time.time() - seen_at_s) if self._advances else None

    def is_worth_analysing(self, answered: bool) -> bool:
        if self._latest[0] < self._analysed_s + self._interval_s(answered):
            return False
        self._analysed_s = self._latest[0]
        return True

    def pause_s(self, answered: bool) -> float:
        shortest_s, longest_s = _PLAYBACK_POLL_S
        if self._advances < _ADVANCES_TO_MEASURE:
            return shortest_s
        return min(max(self._interval_s(answered) / self._speed / 4, shortest_s), longest_s)

    @property
    def _speed(self) -> float:
        if self._advances < _ADVANCES_TO_MEASURE:
            return 1.0
        return (self._latest[0] - self._first[0]) / max(self._latest[1] - self._first[1], 1e-3)
