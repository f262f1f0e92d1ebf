"""What files from a data centre hold: recordings, and whatever they say of stations and the event."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from scmodule.config.decoding import decode_text
from scmodule.formats.bundles import File, files_at
from scmodule.formats.events.choices import Listed
from scmodule.formats.notes import note, some_of
from scmodule.formats.records import mseed
from scmodule.formats.records.agreement import note_disagreements
from scmodule.formats.records.corrected import Motion, with_sound_gains
from scmodule.formats.records.sac import SacTrace, looks_like_sac, parse_sac
from scmodule.formats.records.segments import joined, within
from scmodule.formats.stations.entries import Entry, resolved
from scmodule.formats.stations.inventory import channel_for, channels_at, listed_channels, located
from scmodule.formats.stations.obspy_inventory import looks_like_resp, looks_like_seed_volume
from scmodule.formats.stations.pole_zeros import looks_like_pole_zeros
from scmodule.formats.text import iso_time
from scmodule.formats.xml import looks_like_xml
from scmodule.model import Channel, Event, InputError, Record, Segment

# About the origin time: the noise before P at the nearest station, to the longest window at the farthest.
KEPT_SPAN_S = (-1800.0, 3600.0)

_DAY_S = 86400.0
_SAME_ORIGIN_S = 60.0
_CONVERSION = (
    "ObsPy converts GSE2, CSS, SEISAN, GCF, WIN and more: read(FILE).write('records.mseed', 'MSEED')"
)


@dataclass(frozen=True)
class Holdings:
    """`channels` come from SAC headers and from the response files among the recordings.

    `motions` has the channels whose header says that they are not in counts.
    """

    segments: Mapping[str, tuple[Segment, ...]]
    channels: tuple[Channel, ...] = ()
    event: Event | None = None
    motions: Mapping[str, Motion] = field(default_factory=dict)

    def records(self, inventory: Iterable[Channel], epoch_s: float) -> list[Record]:
        """Every recording, sorted by ID, with the inventory's channel at that time or else the files' own."""
        inventory = list(inventory)
        current, own = channels_at(inventory, epoch_s), {channel.id: channel for channel in self.channels}
        records = [
            Record(identifier, _completed(channel_for(identifier, current), own.get(identifier)), segments)
            for identifier, segments in sorted(self.segments.items())
        ]
        note_disagreements(records, inventory, current, own)
        return with_sound_gains(records, self.motions)


def read_files(
    paths: Iterable[str | Path], inventories: bool = True, origin_epoch_s: float | None = None
) -> Holdings:
    """Read miniSEED and SAC from files, folders, archives and wildcards; stray files are passed over.

    With `inventories` false, StationXML among them is left unread. With `origin_epoch_s`, only the
    samples within `KEPT_SPAN_S` of it are kept.
    """
    if origin_epoch_s is None:
        return read_span(paths, None, inventories)
    first_s, last_s = (origin_epoch_s + seconds for seconds in KEPT_SPAN_S)
    holdings = read_span(paths, (first_s, last_s), inventories)
    if empty := [identifier for identifier, segments in holdings.segments.items() if not segments]:
        note(f"No sample lies from {iso_time(first_s)[:16]} to {iso_time(last_s)[:16]} for {some_of(empty)}")
    return holdings


def read_span(paths: Iterable[str | Path], span: mseed.Span | None, inventories: bool = True) -> Holdings:
    """As `read_files`. A channel with no sample in the span is listed without segments."""
    found, barren = _Found(inventories, span), []
    for path in paths:
        before = found.recordings
        for file in files_at(path, (KEPT_SPAN_S[1] - KEPT_SPAN_S[0]) / _DAY_S if span else 1.0):
            try:
                found.add(file)
            except InputError as error:
                if file.named:
                    raise
                note(str(error))
        if found.recordings == before:
            barren.append(path)
    # A shell's wildcard names the pole-zero files and the stray ones too, one by one.
    if barren and not found.recordings:
        raise InputError(f"{barren[0]}: holds no miniSEED or SAC recording that can be read. {_CONVERSION}")
    if found.strays:
        note(f"Passed over, as neither miniSEED, SAC nor a response: {some_of(found.strays)}")
    if empty := [path for path in barren if Path(path).is_dir() and not found.described]:
        note(f"No miniSEED or SAC recording in {some_of(empty)}")
    return found.holdings()


def holdings_from(pieces: Mapping[str, Sequence[Segment]], sac_traces: Iterable[SacTrace]) -> Holdings:
    """Of recordings that are in memory already."""
    found = _Found(inventories=False, span=None)
    found.add_segments({identifier: tuple(each) for identifier, each in pieces.items()})
    for trace in sac_traces:
        found.add_trace(trace, trace.entry.channel.id)
    return found.holdings()


class _Found:
    def __init__(self, inventories: bool, span: mseed.Span | None) -> None:
        self.inventories, self.span = inventories, span
        self.recordings = 0
        self.strays: list[str] = []
        self.pieces: dict[str, list[Segment]] = defaultdict(list)
        self.headers: dict[str, Entry] = {}
        self.motions: dict[str, Motion] = {}
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.described: dict[str, list[Channel]] = defaultdict(list)
        self.events: Counter[Listed] = Counter()

    def add(self, file: File) -> None:
        if file.fault:
            raise InputError(file.fault)
        before = self.recordings
        if looks_like_sac(file.content):
            self.add_trace(parse_sac(file.content, file.name), file.name)
        elif mseed.looks_like_mseed(file.content):
            self.add_segments(mseed.decode(file.content, file.name, self.span))
            if self.inventories and looks_like_seed_volume(file.content):
                return self._add_volume(file)
        elif self._is_response(file.content[:20000]):
            return self._add_responses(file)
        elif looks_like_xml(file.content):  # the event or the stations, which lie in many a folder
            return None
        elif file.named:
            self.add_segments(mseed.decode(file.content, file.name, self.span))
        if self.recordings == before:
            self.strays.append(Path(file.name).name)
        return None

    def _is_response(self, head: bytes) -> bool:
        text = decode_text(head)
        return (
            (self.inventories and "FDSNStationXML" in text)
            or looks_like_pole_zeros(text)
            or looks_like_resp(text)
        )

    def _add_responses(self, file: File) -> None:
        for channel in listed_channels(file.content, file.name):
            self.described[channel.id].append(channel)

    def _add_volume(self, file: File) -> None:
        """A fault in its headers does not cost a full SEED volume its records."""
        try:
            self._add_responses(file)
        except InputError as error:
            note(str(error))

    def add_trace(self, trace: SacTrace, name: str) -> None:
        identifier = trace.entry.channel.id
        kept = within([trace.segment], *(self.span or (-math.inf, math.inf)))
        self.add_segments({identifier: tuple(replace(each, samples=each.samples.copy()) for each in kept)})
        self.headers.setdefault(identifier, trace.entry)
        self.events.update([trace.event] if trace.event else [])
        if trace.motion:
            self.motions[identifier] = trace.motion
        for remark in trace.remarks:
            self.remarks[remark].append(Path(name).name)

    def add_segments(self, segments: Mapping[str, tuple[Segment, ...]]) -> None:
        self.recordings += len(segments)
        for identifier, pieces in segments.items():
            self.pieces[identifier] += pieces

    def holdings(self) -> Holdings:
        for remark, names in self.remarks.items():
            note(f"{some_of(names)}: {remark}")
        segments = {identifier: joined(pieces) for identifier, pieces in self.pieces.items()}
        headers = {channel.id: channel for channel in resolved(self.headers.values(), "SAC headers")}
        channels = (
            self._channel(identifier, headers.get(identifier), pieces[0].start_epoch_s if pieces else None)
            for identifier, pieces in segments.items()
        )
        return Holdings(segments, tuple(filter(None, channels)), self._event(), self.motions)

    def _channel(self, identifier: str, header: Channel | None, epoch_s: float | None) -> Channel | None:
        """A response file knows the sensor better, and a SAC header the place and the direction."""
        described = channels_at(self.described.get(identifier, ()), epoch_s).get(identifier)
        if described is None and identifier in self.described:
            note(f"No epoch of the response of {identifier} is open when its record begins")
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
        """The event that most headers name, or of those the earliest. Origin times differ by rounding."""
        if not self.events:
            return None
        best = min(self.events, key=lambda each: (-self.events[each], each.event.epoch_s, repr(each)))
        if any(abs(other.event.epoch_s - best.event.epoch_s) > _SAME_ORIGIN_S for other in self.events):
            note("The SAC headers name several earthquakes, so none is taken from them")
            return None
        # With a span, the event is known from elsewhere.
        return best.event if self.span else best.told()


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
