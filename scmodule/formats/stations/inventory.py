"""Reading channels from an inventory of any supported kind, and finding the epoch for a recording."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from typing import Any

from scmodule.config.decoding import decode_text
from scmodule.formats.bundles import files_at
from scmodule.formats.records.mseed import ANY_CHANNEL
from scmodule.formats.stations.obspy_inventory import as_stationxml
from scmodule.formats.stations.pole_zeros import looks_like_pole_zeros, pole_zero_channels
from scmodule.formats.stations.scml import scml_channels
from scmodule.formats.stations.stationxml import stationxml_channels
from scmodule.formats.stations.text import table_channels
from scmodule.formats.xml import local_name, looks_like_xml, parse_xml
from scmodule.model import Channel, InputError

logger = logging.getLogger(__name__)

MAX_CHANNELS = 500_000


def read_inventory(*paths: str | Path) -> list[Channel]:
    """All channel epochs in files, folders, archives or wildcards. Stray files are passed over."""
    channels: list[Channel] = []
    for path in paths:
        before, faults = len(channels), []
        for file in files_at(path):
            try:
                channels += parse_inventory(file.content, file.name)
            except InputError as error:
                if file.named:
                    raise
                faults.append(file.fault or str(error))
                if looks_like_xml(file.content) and b"StationXML" in file.content[:2000]:
                    logger.warning("%s", error)
            _check_count(len(channels), str(path))
        if len(channels) == before:
            raise InputError(f"{path}: holds no inventory" + (f" ({faults[0]})" if faults else ""))
    return channels


def parse_inventory(content: bytes, name: str = "the inventory") -> list[Channel]:
    """The channels of StationXML, SCML, FDSN text, a table or a pole-zero file; at least one."""
    listed = list(islice(listed_channels(content, name), MAX_CHANNELS + 1))
    _check_count(len(listed), name)
    channels = [placed for channel in listed if (placed := located(channel))]
    if not channels:
        raise InputError(f"{name}: holds no channel" + (" with coordinates" if listed else ""))
    if lost := [channel.id for channel in listed if not located(channel)]:
        logger.warning("%s: no valid coordinates for %s", name, ", ".join(lost[:10]))
    return channels


def inventory_channels(inventory: Any) -> list[Channel]:
    """The channels of an `obspy.Inventory`; at least one."""
    return parse_inventory(as_stationxml(inventory))


def listed_channels(content: bytes, name: str) -> Iterator[Channel]:
    """As the file has them, also those whose coordinates are missing (NaN)."""
    if not looks_like_xml(content):
        text = decode_text(content)
        return (pole_zero_channels if looks_like_pole_zeros(text) else table_channels)(text, name)
    root = parse_xml(content, name)
    if local_name(root) == "FDSNStationXML":
        return stationxml_channels(root)
    if local_name(root) in ("seiscomp", "Inventory"):
        return scml_channels(root)
    raise InputError(f"{name}: is XML with the root <{local_name(root)}>, not StationXML or SCML")


def _check_count(count: int, name: str) -> None:
    if count > MAX_CHANNELS:
        raise InputError(f"{name}: holds more than the limit of {MAX_CHANNELS} channel epochs")


def located(channel: Channel) -> Channel | None:
    """The channel with its longitude in [-180, 180], or None if it has no place on Earth."""
    if not (-90 <= channel.latitude <= 90 and -180 <= channel.longitude <= 360) or channel.id.count(".") != 3:
        return None
    return (
        replace(channel, longitude=round(channel.longitude - 360, 10)) if channel.longitude > 180 else channel
    )


def channels_at(channels: Iterable[Channel], epoch_s: float) -> dict[str, Channel]:
    """By ID, the epoch that is open at that time. Of several, the one that began last."""

    def rank(channel: Channel) -> tuple[float, bool]:
        start_s = -math.inf if channel.start_epoch_s is None else channel.start_epoch_s
        return start_s, channel.gain_counts_per_m_s is not None

    current: dict[str, Channel] = {}
    for channel in channels:
        is_open = rank(channel)[0] <= epoch_s and (
            channel.end_epoch_s is None or epoch_s <= channel.end_epoch_s
        )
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
