"""One event's recordings, gathered bit by bit from every server."""

import logging
import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from scmodule.formats.records.segments import joined, within
from scmodule.formats.stations.inventory import entry_for
from scmodule.formats.text import without_password
from scmodule.model import Channel, InputError, Record, Segment
from scmodule.waveforms.server import GLANCE_S, Deadline, Pieces, Server, SilenceError, Window, WithheldError

logger = logging.getLogger(__name__)

Wanted = Sequence[tuple[Channel, float, float]]

_MOST_HOLES = 4
_MOST_REQUESTS_IN_A_POLL = 20
# Holes are seldom filled and SeedLink resends all that follows one, so they get this share of the time.
_BACKFILL_SHARE = 0.05
_LONGEST_BACKFILL_PAUSE_S = 30.0


@dataclass(eq=False)
class Route:
    """A server, with the span of epoch seconds that it is asked for. `hangs` is shared by all events."""

    server: Server
    span: Callable[[], tuple[float, float]] = lambda: (-math.inf, math.inf)
    hangs: bool = field(default=False, init=False)

    def batches(self, windows: list[Window]) -> list[list[Window]]:
        first_s, last_s = self.span()
        cut = [w._replace(start_s=max(w.start_s, first_s), end_s=min(w.end_s, last_s)) for w in windows]
        asked = [window for window in cut if window.start_s < window.end_s]
        return self.server.batches(asked) if asked else []


class Feed:
    """Poll it from one thread at a time. It holds no connection between polls, so there is nothing to close.

    `problems` are the servers' faults at their latest request. `complete` says that no window has a hole.
    `interrupted` says that a server failed, so that waiting may bring more.
    """

    def __init__(self, routes: Sequence[Route], timeout_s: float, *, logs: bool = True) -> None:
        self._logs = logs
        self.problems: list[str] = []
        self.complete = self.interrupted = False
        self._routes, self._timeout_s = routes, timeout_s
        self._lock = threading.Lock()
        self._spans: dict[str, tuple[float, float]] = {}
        self._arrived: dict[str, list[Segment]] = defaultdict(list)
        self._open: dict[str, Channel] = {}
        self._found: dict[str, set[str]] = defaultdict(set)
        self._records: dict[str, Record] = {}
        self._requests: dict[Route, list[threading.Thread]] = defaultdict(list)
        self._faults: dict[Route, OSError | InputError] = {}
        self._silent: dict[Route, SilenceError] = {}
        self._backfill_at = -math.inf

    def poll(
        self,
        wanted: Wanted,
        stop: threading.Event | None = None,
        progress: Callable[[float], None] | None = None,
        *,
        once: bool = False,
    ) -> list[Record]:
        """One record per wanted channel with all that has come; an unchanged one is the same object again.

        Returns when the servers are drained, at the deadline, or when `stop` is set. A server that hung last
        time is asked without being waited for, as long as another one works. A channel with wildcards
        gives way to those that the servers send for it.

        What a transfer has left out because it paused or broke is asked for again, for as long as that brings
        more. Asking `once` is for a caller who will soon be back.
        """
        gained = self._request_missing(wanted, Deadline(self._timeout_s, stop), progress)
        again = not once and self.may_have_more(gained)
        for _ in range(_MOST_REQUESTS_IN_A_POLL if again else 0):
            gained = self._request_missing(wanted, Deadline(self._timeout_s, stop, repeated=True), progress)
            if (stop and stop.is_set()) or not (gained and self.may_have_more(gained)):
                break
        if not (once or self.complete):
            self._report_silence()
        return list(self._records.values())

    def may_have_more(self, gained: bool = True) -> bool:
        """Whether the latest transfer ended in a way that leaves open what the servers still have."""
        return not self.complete and (bool(self._silent) or (gained and self.interrupted))

    def _report_silence(self) -> None:
        """Some servers never say END. From one that does, silence is a fault."""
        for route, silence in list(self._silent.items()):
            words = without_password(f"{route.server.name}: {silence}")
            logger.warning("%s, with records still missing", words)
            if silence.is_unusual:
                self.problems, self.interrupted = [*self.problems, words], True

    def _request_missing(
        self, wanted: Wanted, deadline: Deadline, progress: Callable[[float], None] | None
    ) -> bool:
        """Says whether new samples came."""
        began = time.monotonic()
        changed = self._gather(wanted)
        backfill = changed or deadline.repeated or began >= self._backfill_at
        before = self._samples
        windows = [window for record in self._records.values() for window in self._missing(record, backfill)]
        self._ask(windows, deadline, progress)
        self._gather(wanted)
        self.complete = not any(any(self._missing(record, True)) for record in self._records.values())
        if backfill:
            pause_s = min((time.monotonic() - began) / _BACKFILL_SHARE, _LONGEST_BACKFILL_PAUSE_S)
            self._backfill_at = time.monotonic() + pause_s
        return self._samples > before

    @property
    def _samples(self) -> int:
        return sum(len(segment.samples) for record in self._records.values() for segment in record.segments)

    def named(self, wanted: Wanted) -> Wanted:
        """`wanted`, with the channels that have come in place of those with wildcards."""
        return [
            (replace(channel, id=identifier) if identifier != channel.id else channel, start_s, end_s)
            for channel, start_s, end_s in wanted
            for identifier in sorted(self._found.get(channel.id) or [channel.id])
        ]

    def _missing(self, record: Record, holes: bool) -> Iterator[Window]:
        start_s, end_s = self._spans[record.id]
        if not record.segments:
            yield Window(record.id, start_s, end_s)
            return
        step_s = 1.001 / record.segments[-1].rate_hz
        ends = [start_s, *(segment.end_epoch_s for segment in record.segments)]
        if holes:
            for after_s, segment in list(zip(ends, record.segments, strict=False))[:_MOST_HOLES]:
                if segment.start_epoch_s - after_s > step_s:
                    yield Window(record.id, after_s, segment.start_epoch_s)
        if end_s - ends[-1] > step_s:
            yield Window(record.id, ends[-1] + step_s / 2, end_s, resumes=True)

    def _ask(
        self, windows: list[Window], deadline: Deadline, progress: Callable[[float], None] | None
    ) -> None:
        for route in self._routes:
            if not any(thread.is_alive() for thread in self._requests[route]):
                self._start(route, windows, deadline)
        asked = [route for route in self._routes if self._requests[route]]
        awaited = [route for route in asked if not route.hangs] or asked
        threads = [thread for route in awaited for thread in self._requests[route]]
        while (running := [thread for thread in threads if thread.is_alive()]) and not deadline.passed:
            running[0].join(GLANCE_S)
            if progress:
                progress(1 - len(running) / len(threads))
        problems, self.interrupted = [], False
        for route in asked:
            if route in awaited and any(thread.is_alive() for thread in self._requests[route]):
                route.hangs = True
            fault = self._faults.get(route)
            if not fault and route.hangs:
                fault = TimeoutError(f"no complete answer within {self._timeout_s:g} s")
            if fault:
                problems.append(fault_in_words(route.server, fault))
                self.interrupted |= not isinstance(fault, WithheldError)
        for problem in set(problems) - set(self.problems) if self._logs else ():
            logger.warning("%s", problem)
        self.problems = problems

    def _start(self, route: Route, windows: list[Window], deadline: Deadline) -> None:
        self._faults.pop(route, None)
        self._silent.pop(route, None)
        self._requests[route] = [
            threading.Thread(target=self._request, args=(route, batch, deadline), daemon=True)
            for batch in route.batches(windows)
        ]
        for thread in self._requests[route]:
            thread.start()

    def _request(self, route: Route, windows: list[Window], deadline: Deadline) -> None:
        try:
            for pieces in route.server.fetch(windows, deadline):
                self._take(pieces)
            route.hangs = False
        except SilenceError as silence:
            route.hangs, self._silent[route] = False, silence
        except WithheldError as error:
            route.hangs = False
            self._faults.setdefault(route, error)
        except (OSError, InputError) as error:
            route.hangs = isinstance(error, TimeoutError)
            self._faults[route] = error
        except Exception as error:
            logger.exception("Reading from %s failed", route.server.name)
            self._faults[route] = OSError(repr(error))

    def _take(self, pieces: Pieces) -> None:
        with self._lock:
            for identifier, segments in pieces.items():
                if span := self._spans.get(identifier):
                    self._arrived[identifier] += within(segments, *span)
                elif identifier.endswith("Z") and (entry := entry_for(identifier, self._open)):
                    self._arrived[identifier] += within(segments, *self._spans[entry.id])
                    self._found[entry.id].add(identifier)

    def _gather(self, wanted: Wanted) -> bool:
        """Bring the records up to date, and say whether what is wanted has changed."""
        with self._lock:
            named = self.named(wanted)
            self._open = {channel.id: channel for channel, _, _ in named if set(channel.id) & set("*?")}
            earlier, self._spans = self._spans, {channel.id: (start, end) for channel, start, end in named}
            arrived, self._arrived = self._arrived, defaultdict(list)
        records = {}
        for channel, start_s, end_s in named:
            record = self._records.get(channel.id) or Record(channel.id, channel, ())
            segments = record.segments
            if arrived.get(channel.id) or earlier.get(channel.id) != (start_s, end_s):
                segments = within(joined([*segments, *arrived.get(channel.id, ())]), start_s, end_s)
            same = _extent(segments) == _extent(record.segments) and record.channel == channel
            records[channel.id] = record if same else Record(channel.id, channel, segments)
        self._records = records
        return earlier != self._spans


def fault_in_words(server: Server, fault: Exception) -> str:
    return without_password(f"{server.name}: {str(fault) or type(fault).__name__}")


def _extent(segments: Sequence[Segment]) -> list[tuple[int, int]]:
    return [(round(segment.start_epoch_s * 1000), len(segment.samples)) for segment in segments]
