"""Asks one waveform server for a little of its newest data, to learn which channels are live."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

from scmodule.config.service import ReadinessSettings
from scmodule.formats.stations.inventory import entry_for
from scmodule.model import Channel, InputError, Segment
from scmodule.waveforms.feed import Feed, Route
from scmodule.waveforms.files import Files
from scmodule.waveforms.server import Deadline

# With the default interval, this tells of a server that hangs within a minute.
_TIMEOUT_S = 20.0
_SAMPLE_CHANNELS = 50
_CHANNELS_AT_ONCE = 100
# When so many of a sample have changed, all channels are asked for.
_CHANGES_FOR_A_SWEEP = 3
_RECENT_S = 40.0
_FUTURE_S = 600.0
# A record of 512 bytes is sent when it is full, which takes up to so many samples.
_RECORD_SAMPLES = 721
_USUAL_RATE_HZ = 20.0
_AGES_KEPT = 20
_JITTER_S = 5.0
# A channel that has stopped counts as lost for so long, and then as closed.
_MISSED_S = 6 * 3600.0


@dataclass(frozen=True)
class ServerState:
    """`ages_s` gives the age of each live channel's newest sample, and is None if channels are not probed.

    `lost` channels were live and are not. `behind` ones are live still, but later than they used to be.
    """

    name: str
    fault: str | None = None
    ages_s: Mapping[str, float] | None = None
    lost: frozenset[str] = frozenset()
    behind: frozenset[str] = frozenset()


@dataclass
class _Track:
    """One channel's ages at its last probes. `age_s` is None while it is not live."""

    live_epoch_s: float = 0.0
    age_s: float | None = None
    behind: bool = False
    earlier_s: deque[float] = field(default_factory=lambda: deque(maxlen=_AGES_KEPT))

    def take(self, newest: Segment | None, now_s: float, max_latency_s: float) -> bool:
        """Says whether the channel has come, gone or fallen behind."""
        before = (self.age_s is None, self.behind)
        self.age_s, self.behind = None, False
        if newest:
            age_s, record_s = now_s - newest.end_epoch_s, _RECORD_SAMPLES / newest.rate_hz
            if age_s <= max_latency_s + record_s:
                self.age_s, self.live_epoch_s = age_s, now_s
                if earlier_s := self.earlier_s:
                    self.behind = age_s > max(min(earlier_s) + record_s, max(earlier_s)) + _JITTER_S
                self.earlier_s.append(age_s)
        return before != (self.age_s is None, self.behind)


class Probe:
    """For one thread. Without `in_real_time`, the server is only greeted, and files are read once."""

    def __init__(
        self,
        route: Route,
        settings: ReadinessSettings,
        timeout_s: float,
        *,
        in_real_time: bool,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._route = route
        self._max_latency_s = settings.max_latency_s
        self._timeout_s = min(timeout_s, _TIMEOUT_S)
        self._in_real_time = in_real_time
        self._clock = clock
        self._tracks: dict[str, _Track] = {}
        self._sweep_is_due = True
        self._turn = 0
        self._files_were_read = False

    def round(self, channels: Sequence[Channel]) -> Iterator[ServerState]:
        """A sample of the channels, another each time, and all the others if it shows a change."""
        serves_the_present = self._route.span()[1] > self._clock()
        if not (self._in_real_time and serves_the_present and channels):
            yield self._greeted()
            return
        self._tracks = {channel.id: self._tracks.get(channel.id) or _Track() for channel in channels}
        stride = -(-len(channels) // _SAMPLE_CHANNELS)
        self._turn = (self._turn + 1) % stride
        sample = channels[self._turn :: stride]
        fault, changes = self._ask(sample)
        if not fault and (self._sweep_is_due or changes >= _CHANGES_FOR_A_SWEEP):
            others = [channel for index, channel in enumerate(channels) if index % stride != self._turn]
            for first in range(0, len(others), _CHANNELS_AT_ONCE):
                # Half a first sweep would pass for a loss.
                if not self._sweep_is_due:
                    yield self._state(fault)
                if fault := self._ask(others[first : first + _CHANNELS_AT_ONCE])[0]:
                    break
            self._sweep_is_due = bool(fault) and self._sweep_is_due
        yield self._state(fault)

    def _greeted(self) -> ServerState:
        server, deadline = self._route.server, Deadline(self._timeout_s)
        try:
            if not self._files_were_read:
                deadline.run(lambda: server.check(deadline))
        except (OSError, InputError) as error:
            return ServerState(server.name, f"{server.name}: {error}")
        self._files_were_read = isinstance(server, Files)
        return ServerState(server.name)

    def _ask(self, channels: Sequence[Channel]) -> tuple[str | None, int]:
        """The last seconds, and more of channels that sent none. Gives the fault, and how many changed."""
        ages_s = [track.age_s for track in self._tracks.values() if track.age_s is not None]
        recent_s = _RECENT_S + max(median(ages_s or [0.0]) - _RECENT_S / 2, 0.0)
        newest, feed = self._newest(channels, lambda _: recent_s)
        if (silent := [each for each in channels if each.id not in newest]) and not feed.interrupted:
            older, feed = self._newest(silent, self._oldest_s)
            newest |= older
        now_s = self._clock()
        if feed.interrupted and not newest:
            self._sweep_is_due = True
            for track in self._tracks.values():
                track.take(None, now_s, self._max_latency_s)
        changed = [
            self._tracks[each.id].take(newest.get(each.id), now_s, self._max_latency_s) for each in channels
        ]
        # Streams that are withheld are no fault of a server that gives others.
        is_fault = feed.interrupted or not (newest or ages_s)
        return feed.problems[0] if feed.problems and is_fault else None, sum(changed)

    def _oldest_s(self, channel: Channel) -> float:
        return self._max_latency_s + _RECORD_SAMPLES / (channel.rate_hz or _USUAL_RATE_HZ)

    def _newest(
        self, channels: Sequence[Channel], span_s: Callable[[Channel], float]
    ) -> tuple[dict[str, Segment], Feed]:
        feed, now_s = Feed([self._route], self._timeout_s, logs=False), self._clock()
        records = feed.poll([(each, now_s - span_s(each), now_s + _FUTURE_S) for each in channels], once=True)
        asked = {channel.id: channel for channel in channels}
        entries = ((entry_for(record.id, asked), record) for record in records if record.segments)
        return {entry.id: record.segments[-1] for entry, record in entries if entry}, feed

    def _state(self, fault: str | None) -> ServerState:
        tracks, missed_since_s = self._tracks.items(), self._clock() - _MISSED_S
        return ServerState(
            self._route.server.name,
            fault,
            {name: track.age_s for name, track in tracks if track.age_s is not None},
            frozenset(
                name for name, each in tracks if each.age_s is None and each.live_epoch_s > missed_since_s
            ),
            frozenset(name for name, track in tracks if track.behind),
        )
