"""Whether an earthquake could be imaged now, from what the probes of the waveform servers have found."""

import logging
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from statistics import median

from scmodule import pipeline
from scmodule.config.service import REGION_PRESETS, Region
from scmodule.config.settings import Settings
from scmodule.formats.notes import some_of
from scmodule.model import Channel, Event
from scmodule.service.health.probe import Probe, ServerState
from scmodule.service.health.problems import Problem
from scmodule.service.stations import Stations
from scmodule.signals.selection import channel_objection
from scmodule.waveforms import open_source

# Single channels come and go all the time. This share of a server's is a loss.
_LOSS_SHARE = 0.1
_CLOCK_ERROR_S = 30.0
_TYPICAL_DEPTH_KM = 20.0

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ServerHealth:
    name: str
    ok: bool
    live_channels: int | None
    latency_s: float | None
    fault: str | None


@dataclass(frozen=True)
class RegionHealth:
    """What the live channels could do there. `first_answer_s` counts from the origin, with the latency."""

    name: str
    latitude: float
    longitude: float
    ready: bool
    arrays: int
    stations: int
    azimuthal_gap_deg: float | None
    first_answer_s: float | None


@dataclass(frozen=True)
class Readiness:
    """`ages_s` has every probed channel, with None for one that is not live. `ready` is None if not known."""

    ready: bool | None = None
    open_channels: int | None = None
    ages_s: Mapping[str, float | None] = field(default_factory=dict)
    servers: Sequence[ServerHealth] = ()
    regions: Sequence[RegionHealth] = ()
    problems: Sequence[Problem] = ()

    @property
    def live_channels(self) -> int | None:
        return None if self.ready is None else sum(age_s is not None for age_s in self.ages_s.values())

    @property
    def latency_s(self) -> float | None:
        return _median([age_s for age_s in self.ages_s.values() if age_s is not None])


class Watch:
    """Probes each server on a thread and a connection of its own, so that no earthquake waits for it."""

    def __init__(self, settings: Settings, stations: Stations, *, playback: bool) -> None:
        self.readiness = Readiness()
        self._settings, self._stations, self._playback = settings, stations, playback
        source = open_source(settings.inputs.record_urls, settings.inputs.record_timeout_s)
        self._in_real_time = not (playback or source.files)
        self._probes = [
            Probe(route, settings.readiness, source.timeout_s, in_real_time=self._in_real_time)
            for route in source.routes
        ]
        self._states: dict[Probe, ServerState] = {}
        self._lock = threading.Lock()
        self._outlooks: dict[frozenset[Channel], list[RegionHealth]] = {}

    def start(self) -> None:
        for probe in self._probes if self._settings.readiness.interval_s else ():
            threading.Thread(target=self._keep_probing, args=(probe,), name="probe", daemon=True).start()

    def _keep_probing(self, probe: Probe) -> None:
        while True:
            next_at = time.monotonic() + self._settings.readiness.interval_s
            try:
                channels = self._usable_channels()
                for state in probe.round(channels):
                    with self._lock:
                        self._states[probe] = state
                        self.readiness = self._judged(channels)
            except Exception:
                logger.exception("probing the waveform servers failed")
            time.sleep(max(next_at - time.monotonic(), self._settings.readiness.interval_s / 10))

    def _usable_channels(self) -> list[Channel]:
        limits = self._settings.analysis.stations
        channels = sorted(self._stations.at(time.time()), key=lambda channel: channel.id)
        return [each for each in channels if channel_objection(each, limits.min_distance_deg, limits) is None]

    def _judged(self, channels: list[Channel]) -> Readiness:
        states = [self._states[probe] for probe in self._probes if probe in self._states]
        all_probed = len(states) == len(self._probes)
        ages_s: dict[str, float | None] = dict.fromkeys(channel.id for channel in channels)
        for state in states:
            for name, age_s in (state.ages_s or {}).items():
                ages_s[name] = round(min(age_s, ages_s.get(name) or age_s), 1)
        live = [channel for channel in channels if ages_s[channel.id] is not None]
        blind = all_probed and (not live if self._in_real_time else all(state.fault for state in states))
        servers = [_server_health(state) for state in states]
        problems = [Problem(text, blind) for state in states for text in self._complaints(state, blind)]
        if not (channels or self._playback):
            closed = (
                self._stations.why_none_at(time.time())
                or "no open channel is an enabled, vertical seismometer"
            )
            problems.insert(0, Problem(closed, alarm=True))
        if not (self._in_real_time and all_probed):
            return Readiness(None, len(channels), servers=servers, problems=problems)
        regions = self._watched_regions(channels, live, _median([ages_s[each.id] or 0.0 for each in live]))
        if (unready := [region.name for region in regions if not region.ready]) and not blind:
            words = f"too few channels are live to image an earthquake in {some_of(unready)}"
            problems.append(Problem(words, alarm=len(unready) == len(regions)))
        if channels and not regions:
            problems.append(
                Problem("the inventory has too few stations for any preset region; name yours in `regions`")
            )
        return Readiness(bool(regions) and not unready, len(channels), ages_s, servers, regions, problems)

    def _complaints(self, state: ServerState, blind: bool) -> Iterator[str]:
        if state.fault:
            yield state.fault
        if state.ages_s is None or (state.fault and not state.ages_s):
            return
        known = len(state.ages_s) + len(state.lost)
        if (stopped := state.lost | state.behind) and len(stopped) >= _LOSS_SHARE * known:
            names = some_of(sorted(stopped))
            yield f"{state.name}: {len(stopped)} of {known} channels have stopped or fallen behind: {names}"
        elif blind:
            limit_s = self._settings.readiness.max_latency_s
            yield f"{state.name}: no channel has a sample of the last {limit_s:g} s"
        if (_median(list(state.ages_s.values())) or 0.0) < -_CLOCK_ERROR_S:
            yield f"{state.name}: its samples lie in the future, so this computer's clock may be slow"

    def _watched_regions(
        self, channels: list[Channel], live: list[Channel], latency_s: float | None
    ) -> list[RegionHealth]:
        """The operator's, or else the presets that the whole inventory can image."""
        whole, now = frozenset(channels), frozenset(live)
        self._outlooks = {key: self._outlooks.get(key) or self._outlook(key) for key in {whole, now}}
        named = bool(self._settings.readiness.regions)
        return [
            _delayed(present, latency_s or 0.0)
            for possible, present in zip(self._outlooks[whole], self._outlooks[now], strict=True)
            if named or possible.ready
        ]

    def _outlook(self, channels: frozenset[Channel]) -> list[RegionHealth]:
        regions = self._settings.readiness.regions or [
            Region(name, *at) for name, at in REGION_PRESETS.items()
        ]
        ordered = sorted(channels, key=lambda channel: channel.id)
        return [self._region_health(region, ordered) for region in regions]

    def _region_health(self, region: Region, channels: list[Channel]) -> RegionHealth:
        place = (region.name, region.latitude, region.longitude)
        if not channels:
            return RegionHealth(*place, False, 0, 0, None, None)
        event = Event(region.name, datetime.now(UTC), region.latitude, region.longitude, _TYPICAL_DEPTH_KM)
        outlook = pipeline.preview(event, channels, self._settings.analysis)
        return RegionHealth(
            *place,
            ready=outlook.first_answer_s is not None,
            arrays=len(outlook.arrays),
            stations=sum(array.stations for array in outlook.arrays),
            azimuthal_gap_deg=None if outlook.azimuthal_gap_deg is None else round(outlook.azimuthal_gap_deg),
            first_answer_s=outlook.first_answer_s,
        )


def _delayed(region: RegionHealth, latency_s: float) -> RegionHealth:
    if region.first_answer_s is None:
        return region
    return replace(region, first_answer_s=round(region.first_answer_s + latency_s))


def _server_health(state: ServerState) -> ServerHealth:
    if state.ages_s is None:
        return ServerHealth(state.name, not state.fault, None, None, state.fault)
    ages_s = list(state.ages_s.values())
    return ServerHealth(
        state.name, bool(ages_s) and not state.fault, len(ages_s), _median(ages_s), state.fault
    )


def _median(ages_s: list[float]) -> float | None:
    return round(median(ages_s), 1) if ages_s else None
