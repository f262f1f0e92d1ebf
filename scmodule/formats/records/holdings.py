"""What files from a data centre hold: recordings, and whatever they say of stations and the event."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from scmodule.config.decoding import decode_text
from scmodule.formats.bundles import File, files_at
from scmodule.formats.records import mseed
from scmodule.formats.records.sac import looks_like_sac, parse_sac
from scmodule.formats.records.segments import joined, within
from scmodule.formats.stations.inventory import channel_for, channels_at, listed_channels, located
from scmodule.formats.stations.pole_zeros import looks_like_pole_zeros
from scmodule.model import Channel, Event, InputError, Record, Segment

logger = logging.getLogger(__name__)

# About the origin time: the noise before P at the nearest station, to the longest window at the farthest.
KEPT_SPAN_S = (-1800.0, 3600.0)


@dataclass(frozen=True)
class Holdings:
    """`channels` come from SAC headers and from pole-zero or StationXML files among the recordings."""

    segments: Mapping[str, tuple[Segment, ...]]
    channels: tuple[Channel, ...] = ()
    event: Event | None = None

    def records(self, inventory: Iterable[Channel], epoch_s: float) -> list[Record]:
        """Every recording, sorted by ID, with the inventory's channel at that time or else the files' own."""
        current, own = channels_at(inventory, epoch_s), {channel.id: channel for channel in self.channels}
        return [
            Record(identifier, _completed(channel_for(identifier, current), own.get(identifier)), segments)
            for identifier, segments in sorted(self.segments.items())
        ]


def read_files(
    paths: Iterable[str | Path], inventories: bool = True, origin_epoch_s: float | None = None
) -> Holdings:
    """Read miniSEED and SAC from files, folders, archives and wildcards; stray files are passed over.

    With `inventories` false, StationXML among them is left unread. With `origin_epoch_s`, only the
    samples within `KEPT_SPAN_S` of it are kept.
    """
    found, barren = _Found(inventories, origin_epoch_s), []
    for path in paths:
        before = found.recordings
        for file in files_at(path):
            try:
                found.add(file)
            except InputError as error:
                if file.named:
                    raise
                logger.warning("%s", error)
        if found.recordings == before:
            barren.append(path)
    # A shell's wildcard names the pole-zero files and the stray ones too, one by one.
    if barren and not found.recordings:
        raise InputError(f"{barren[0]}: holds no miniSEED or SAC recording")
    if barren and not found.described:
        logger.warning("No miniSEED or SAC recording in %s", ", ".join(map(str, barren[:10])))
    return found.holdings()


class _Found:
    def __init__(self, inventories: bool, origin_epoch_s: float | None) -> None:
        self.origin_epoch_s = origin_epoch_s
        self.inventories = inventories
        self.recordings = 0
        self.pieces: dict[str, list[Segment]] = defaultdict(list)
        self.headers: dict[str, Channel] = {}
        self.described: dict[str, list[Channel]] = defaultdict(list)
        self.events: Counter[Event] = Counter()

    def add(self, file: File) -> None:
        head = file.content[:20000]
        if file.fault:
            raise InputError(file.fault)
        if looks_like_sac(file.content):
            trace = parse_sac(file.content, file.name)
            self._add_segments({trace.channel.id: (trace.segment,)})
            self.headers.setdefault(trace.channel.id, trace.channel)
            self.events.update([trace.event] if trace.event else [])
        elif mseed.looks_like_mseed(file.content):
            self._add_segments(mseed.decode(file.content, file.name))
        elif (self.inventories and b"FDSNStationXML" in head) or looks_like_pole_zeros(decode_text(head)):
            for channel in listed_channels(file.content, file.name):
                self.described[channel.id].append(channel)
        elif file.named:
            self._add_segments(mseed.decode(file.content, file.name))

    def _add_segments(self, segments: Mapping[str, tuple[Segment, ...]]) -> None:
        self.recordings += len(segments)
        for identifier, pieces in segments.items():
            if self.origin_epoch_s is not None:
                kept = (
                    within(pieces, *(self.origin_epoch_s + seconds for seconds in KEPT_SPAN_S)) or pieces[:1]
                )
                pieces = tuple(replace(piece, samples=piece.samples.copy()) for piece in kept)
            self.pieces[identifier] += pieces

    def holdings(self) -> Holdings:
        segments = {identifier: joined(pieces) for identifier, pieces in self.pieces.items()}
        channels = (
            self._channel(identifier, pieces[0].start_epoch_s) for identifier, pieces in self.pieces.items()
        )
        return Holdings(segments, tuple(filter(None, channels)), self._event())

    def _channel(self, identifier: str, epoch_s: float) -> Channel | None:
        """A response file knows the sensor better, and a SAC header the place and the direction."""
        described = channels_at(self.described[identifier], epoch_s).get(identifier)
        header = self.headers.get(identifier)
        if header is not None and described is not None:
            place = header if located(header) else described
            described = replace(
                described,
                latitude=place.latitude,
                longitude=place.longitude,
                elevation_m=place.elevation_m,
                dip_deg=described.dip_deg if described.dip_deg is not None else header.dip_deg,
            )
        channel = _completed(described, header)
        return channel and located(channel)

    def _event(self) -> Event | None:
        """The event that most headers name. Their origin times differ by rounding."""
        if not self.events:
            return None
        event = self.events.most_common(1)[0][0]
        if any(abs(other.epoch_s - event.epoch_s) > 60 for other in self.events):
            logger.warning("The SAC headers name several earthquakes, so none is taken from them")
            return None
        return event


def _completed(channel: Channel | None, other: Channel | None) -> Channel | None:
    """`channel`, with what it lacks taken from `other`."""
    if channel is None or other is None:
        return channel or other
    sensor = other if channel.gain_counts_per_m_s is None and channel.response is None else channel
    return replace(
        channel,
        dip_deg=other.dip_deg if channel.dip_deg is None else channel.dip_deg,
        rate_hz=channel.rate_hz or other.rate_hz,
        gain_counts_per_m_s=sensor.gain_counts_per_m_s,
        response=sensor.response,
    )
