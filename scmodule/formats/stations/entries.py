"""From a channel as an inventory states it to one that can be used, with a note on each kind of doubt."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from scmodule.formats.notes import note, some_of
from scmodule.formats.stations.doubts import Doubt
from scmodule.formats.stations.responses import StatedResponse, with_response
from scmodule.formats.tables.cells import is_placeholder
from scmodule.model import Channel

_ELEVATION_RANGE_M = (-11_000.0, 9000.0)
_SAME_PLACE_DEG = 1.0  # holds the elements of an array that is listed as one station
_SAME_GAIN = 0.1


@dataclass(frozen=True)
class Entry:
    """Missing coordinates are NaN. `station` is the station's own place, where the format has one."""

    channel: Channel
    response: StatedResponse | None = None
    station: tuple[float | None, float | None] = (None, None)


def is_place(latitude: float | None, longitude: float | None) -> bool:
    """Latitude and longitude 0 are what programs write for none."""
    if latitude is None or longitude is None:
        return False
    return -90 <= latitude <= 90 and -180 <= longitude <= 360 and (latitude, longitude) != (0, 0)


def are_apart(channel: Channel, latitude: float, longitude: float) -> bool:
    east_deg = ((channel.longitude - longitude + 180) % 360 - 180) * math.cos(math.radians(latitude))
    return math.hypot(channel.latitude - latitude, east_deg) > _SAME_PLACE_DEG


def is_used(channel: Channel) -> bool:
    """Whether it may be a vertical seismometer: the faults of other channels concern nobody here."""
    code = channel.id.rpartition(".")[2]
    return code.endswith("Z") and (len(code) != 3 or code[1] in "HLX")


def resolved(entries: Iterable[Entry], name: str) -> list[Channel]:
    channels, doubted = [], defaultdict[Doubt, list[str]](list)
    for entry in entries:
        doubts: list[Doubt] = []
        channel = sound_metadata(_placed(entry, doubts), doubts)
        if entry.response:
            channel = with_response(channel, entry.response, doubts)
        channels.append(channel)
        for doubt in doubts:
            if is_used(channel) or channel.dip_deg or doubt is Doubt.UPRIGHT_HORIZONTAL:
                doubted[doubt].append(channel.id)
    tell(doubted, name)
    return channels


def tell(doubted: dict[Doubt, list[str]], name: str) -> None:
    for doubt, identifiers in doubted.items():
        note(f"{name}: {doubt.value} for {some_of(dict.fromkeys(identifiers))}")


def _placed(entry: Entry, doubts: list[Doubt]) -> Channel:
    channel, (latitude, longitude) = entry.channel, entry.station
    if latitude is None or longitude is None or not is_place(latitude, longitude):
        return channel
    if not is_place(channel.latitude, channel.longitude):
        return replace(channel, latitude=latitude, longitude=longitude)
    if are_apart(channel, latitude, longitude):
        doubts.append(Doubt.PLACES_DISAGREE)
        return replace(channel, latitude=math.nan, longitude=math.nan)
    return channel


def sound_metadata(channel: Channel, doubts: list[Doubt]) -> Channel:
    """Without placeholders, and without what the channel's own code or dates contradict."""
    low_m, high_m = _ELEVATION_RANGE_M
    if not low_m <= channel.elevation_m <= high_m or is_placeholder(channel.elevation_m):
        doubts.append(Doubt.NO_ELEVATION)
        channel = replace(channel, elevation_m=0.0)
    start_s, end_s = channel.start_epoch_s, channel.end_epoch_s
    if end_s is not None and (end_s == 0 or (start_s is not None and end_s < start_s)):
        doubts.append(Doubt.ENDS_BEFORE_START)
        channel = replace(channel, end_epoch_s=None)
    if channel.dip_deg is not None and abs(channel.dip_deg) > 90:
        channel = replace(channel, dip_deg=90.0 if channel.dip_deg == 180 else None)
    if abs(channel.dip_deg or 0) == 90 and channel.id.endswith(("N", "E")):
        doubts.append(Doubt.UPRIGHT_HORIZONTAL)
        channel = replace(channel, dip_deg=0.0)
    return channel if (channel.rate_hz or 1) > 0 else replace(channel, rate_hz=None)


def without_contradictions(channels: list[Channel], name: str) -> list[Channel]:
    """Where one epoch is given twice, whatever the two disagree on is left out."""
    epochs: dict[object, list[Channel]] = defaultdict(list)
    for channel in channels:
        epochs[channel.id, channel.start_epoch_s, channel.end_epoch_s].append(channel)
    kept, doubted = [], defaultdict[Doubt, list[str]](list)
    for first, *others in epochs.values():
        gains = [each.gain_counts_per_m_s for each in (first, *others) if each.gain_counts_per_m_s]
        if any(are_apart(each, first.latitude, first.longitude) for each in others):
            doubted[Doubt.REPEATED_PLACE].append(first.id)
        elif gains and max(gains) > (1 + _SAME_GAIN) * min(gains):
            doubted[Doubt.REPEATED].append(first.id)
            kept.append(replace(first, gain_counts_per_m_s=None, response=None))
        else:
            kept += [first, *others]
    tell(doubted, name)
    return kept
