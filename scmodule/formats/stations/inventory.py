"""Reading channels from an inventory of any supported kind, and finding the epoch for a recording."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from typing import Any

from scmodule.config.decoding import decode_text
from scmodule.formats.bundles import files_at
from scmodule.formats.notes import note, some_of
from scmodule.formats.records.mseed import ANY_CHANNEL
from scmodule.formats.stations.doubts import Doubt
from scmodule.formats.stations.entries import Entry, is_place, resolved, tell, without_contradictions
from scmodule.formats.stations.obspy_inventory import (
    as_stationxml,
    converted,
    looks_like_resp,
    looks_like_seed_volume,
    seed_headers,
)
from scmodule.formats.stations.pole_zeros import looks_like_pole_zeros, pole_zero_entries
from scmodule.formats.stations.scml import scml_entries
from scmodule.formats.stations.stationxml import stationxml_entries
from scmodule.formats.stations.text import table_entries
from scmodule.formats.tables.table import MAX_ROWS
from scmodule.formats.xml import local_name, looks_like_xml, parse_xml
from scmodule.model import Channel, InputError

MAX_CHANNELS = 500_000

_XML_CHANNELS = (rb"<(?:\w++:)?(?:Channel|stream)[\s>]", rb"<(?:\w++:)?Station[\s>]")
_MOST_FAULTS = 5
_ROW = r"[\r\n][ \t]*+[^#\s]"


def read_inventory(*paths: str | Path) -> list[Channel]:
    """All channel epochs in files, folders, archives or wildcards. Stray files are passed over.

    A response without coordinates, as in a RESP file, gets those that another file gives its station.
    """
    channels: list[Channel] = []
    for path in paths:
        before, faults = len(channels), []
        for file in files_at(path):
            try:
                channels += listed_channels(file.content, file.name)
            except InputError as error:
                if file.named:
                    raise
                faults.append(file.fault or str(error))
            _check_count(len(channels), str(path))
        if len(channels) == before:
            raise InputError(f"{path}: holds no inventory" + (f" ({faults[0]})" if faults else ""))
        for fault in faults[:_MOST_FAULTS]:
            note(f"Passed over {fault}")
        if len(faults) > _MOST_FAULTS:
            note(f"{path}: {len(faults) - _MOST_FAULTS} more files are passed over")
    return _usable(channels, some_of(paths))


def parse_inventory(content: bytes, name: str = "the inventory") -> list[Channel]:
    """The channels of one file of any kind; at least one."""
    return _usable(listed_channels(content, name), name)


def inventory_channels(inventory: Any) -> list[Channel]:
    """The channels of an `obspy.Inventory`; at least one."""
    return parse_inventory(as_stationxml(inventory))


def listed_channels(content: bytes, name: str) -> list[Channel]:
    """As the file has them, also those without coordinates; at least one."""
    channels = resolved(islice(_entries(content, name), MAX_CHANNELS + 1), name)
    _check_count(len(channels), name)
    if not channels:
        raise InputError(f"{name}: holds no channel")
    return channels


def _entries(content: bytes, name: str) -> Iterator[Entry]:
    """Channels are counted before they are parsed, which takes a hundred times longer."""
    if looks_like_seed_volume(content):
        return _xml_entries(converted(seed_headers(content), "SEED", name), name)
    if looks_like_xml(content):
        return _xml_entries(content, name)
    text = decode_text(content)
    if looks_like_resp(text):
        return _xml_entries(
            converted("\n".join(text.splitlines()).encode("ascii", "replace"), "RESP", name), name
        )
    if looks_like_pole_zeros(text):
        _check_count(text.count("CONSTANT"), name)
        return pole_zero_entries(text, name)
    if re.search(r"(?m)^(CAL2|PAZ2|theoretical +\d)", text[:20000]):
        raise InputError(f"{name}: GSE and CSS responses are not read; get StationXML from the data centre")
    if len(text) > MAX_CHANNELS and max(text.count("\n"), text.count("\r")) <= MAX_ROWS:
        _check_count(sum(1 for _ in re.finditer(_ROW, text)), name)
    return table_entries(text, name)


def _xml_entries(content: bytes, name: str) -> Iterator[Entry]:
    if len(content) > MAX_CHANNELS:
        for pattern in _XML_CHANNELS:
            _check_count(sum(1 for _ in islice(re.finditer(pattern, content), MAX_CHANNELS + 1)), name)
    root = parse_xml(content, name)
    if local_name(root) == "FDSNStationXML":
        return stationxml_entries(root)
    if local_name(root) in ("seiscomp", "Inventory"):
        return scml_entries(root)
    raise InputError(
        f"{name}: is XML with the root <{local_name(root)}>, not StationXML or SCML. ObsPy converts "
        "XSEED and ArcLink's XML: read_inventory(FILE).write('stations.xml', 'STATIONXML')"
    )


def _check_count(count: int, name: str) -> None:
    if count > MAX_CHANNELS:
        raise InputError(f"{name}: holds more than the limit of {MAX_CHANNELS} channel epochs")


def _usable(listed: list[Channel], name: str) -> list[Channel]:
    channels, lost = _with_places(listed)
    if not channels:
        raise InputError(
            f"{name}: holds no channel with coordinates. RESP files have none, and pole-zero files may lack "
            "them: give a table of stations too, or put them into the folder of SAC files that have them"
        )
    if lost:
        tell({Doubt.NO_PLACE: lost}, name)
    return without_contradictions(channels, name)


def _with_places(listed: list[Channel]) -> tuple[list[Channel], list[str]]:
    """The channels that have a place or get one from a list of stations, and the IDs of the rest."""
    placed, unplaced = [], []
    for channel in listed:
        if found := located(channel):
            placed.append(found)
        else:
            unplaced.append(channel)
    if not unplaced:
        return placed, []
    timeless = channels_at((each for each in placed if each.gain_counts_per_m_s is None), None)
    lost, completed = [], defaultdict[Channel, list[Channel]](list)
    for channel in unplaced:
        if channel.gain_counts_per_m_s and (entry := entry_for(channel.id, timeless)):
            place = {key: getattr(entry, key) for key in ("latitude", "longitude", "elevation_m")}
            dip_deg = entry.dip_deg if channel.dip_deg is None else channel.dip_deg
            completed[entry].append(replace(channel, **place, dip_deg=dip_deg))
        else:
            lost.append(channel.id)
    return [each for entry in placed for each in completed.get(entry, [entry])], lost


def located(channel: Channel) -> Channel | None:
    """The channel with its longitude in [-180, 180], or None if it has no place on Earth."""
    if not is_place(channel.latitude, channel.longitude) or channel.id.count(".") != 3:
        return None
    return (
        replace(channel, longitude=round(channel.longitude - 360, 10)) if channel.longitude > 180 else channel
    )


def channels_at(channels: Iterable[Channel], epoch_s: float | None) -> dict[str, Channel]:
    """By ID, the epoch that is open at that time, or at any. Of several, the one that began last."""

    def start_s(channel: Channel) -> float:
        return -math.inf if channel.start_epoch_s is None else channel.start_epoch_s

    def end_s(channel: Channel) -> float:
        return math.inf if channel.end_epoch_s is None else channel.end_epoch_s

    def rank(channel: Channel) -> tuple[float, ...]:
        known = channel.gain_counts_per_m_s is not None, channel.response is not None
        return start_s(channel), *known, end_s(channel)

    current: dict[str, Channel] = {}
    for channel in channels:
        is_open = epoch_s is None or start_s(channel) <= epoch_s <= end_s(channel)
        if is_open and (channel.id not in current or rank(channel) > rank(current[channel.id])):
            current[channel.id] = channel
    return current


def entry_for(identifier: str, current: Mapping[str, Channel]) -> Channel | None:
    """The entry of `channels_at` with that ID, or one that leaves codes open, as station lists do."""
    network, station, location, code = [*identifier.split("."), "", "", ""][:4]
    spellings = product((network, "*"), [station], (location, "*"), (code, ANY_CHANNEL))
    return next(filter(None, (current.get(".".join(codes)) for codes in spellings)), None)


def channel_for(identifier: str, current: Mapping[str, Channel]) -> Channel | None:
    entry = entry_for(identifier, current)
    return entry and replace(entry, id=identifier)
