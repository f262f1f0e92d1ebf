"""Per-station settings from SeisComP's key files, applied to the inventory's channels."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from scmodule.config.cfg import Configuration
from scmodule.config.decoding import decode_text
from scmodule.config.description import parameters
from scmodule.config.placeholders import MODULE_NAME
from scmodule.config.values import Values
from scmodule.model import Channel, InputError


def apply_bindings(channels: Sequence[Channel], folder: Path) -> tuple[list[Channel], list[str]]:
    """The bound channels, and the complaints. A station whose binding is faulty is used as if it had none."""
    key_files = {path.name: path for path in folder.glob("station_*")}
    stations: dict[str, list[Channel]] = {}
    for channel in channels:
        stations.setdefault(f"station_{channel.station.replace('.', '_')}", []).append(channel)
    complaints: dict[str, None] = {}
    for name in stations.keys() & key_files.keys():
        try:
            stations[name] = _bound(stations[name], key_files[name])
        except (InputError, OSError) as error:
            complaints[str(error)] = None
    return [channel for own in stations.values() for channel in own], sorted(complaints)


def _bound(channels: list[Channel], key_file: Path) -> list[Channel]:
    values = Values(_binding(key_file, MODULE_NAME), parameters("binding"))
    stream = values["stream"]
    if stream and not any(_is_stream(channel, stream) for channel in channels):
        raise values.error("stream", f"is {stream}, which the inventory lacks for {channels[0].station}")
    if not stream:
        usual = {key: entry.items[0] for key, entry in _binding(key_file, "global").entries.items()}
        stream = f"{usual.get('detecLocid', '')}.{usual.get('detecStream', '?')}"
    chosen = [channel for channel in channels if _is_stream(channel, stream)] or channels
    return [
        replace(
            channel,
            enabled=channel.enabled and values["enable"] and channel in chosen,
            array=values["array"] or channel.array,
            time_correction_s=channel.time_correction_s + values["timeCorrection"],
        )
        for channel in channels
    ]


def _binding(key_file: Path, module: str) -> Configuration:
    """The station's own file for a module, or the profile that its key file names."""
    configuration = Configuration()
    line = re.search(
        rf"^[ \t]*{module}(?::([\w.-]+))?[ \t\r]*$", decode_text(key_file.read_bytes()), re.MULTILINE
    )
    if line:
        path = key_file.parent / module / (f"profile_{line[1]}" if line[1] else key_file.name)
        if line[1] or path.exists():
            configuration.read(path)
    return configuration


def _is_stream(channel: Channel, stream: str) -> bool:
    location, code = channel.id.split(".")[-2:]
    wanted_location, dot, wanted_code = stream.rpartition(".")
    return code.startswith(wanted_code) and (not dot or location == wanted_location.strip("-"))
