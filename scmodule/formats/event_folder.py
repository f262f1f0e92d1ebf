"""An event folder: event.xml, stations.xml, waveforms.mseed and, in a drill, timed messages."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from scmodule.config.atomic import write_atomically
from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.events.reading import read_event
from scmodule.formats.records import mseed
from scmodule.formats.records.holdings import read_files
from scmodule.formats.stations.inventory import read_inventory
from scmodule.formats.stations.stationxml import station_xml
from scmodule.formats.text import read_bytes, read_text
from scmodule.model import Event, InputError, Record

EVENT_FILE, STATIONS_FILE, WAVEFORMS_FILE = "event.xml", "stations.xml", "waveforms.mseed"
_MESSAGES_FORMAT = 1


class TimedMessage(NamedTuple):
    after_origin_s: float
    group: str
    xml: bytes


def read_event_folder(folder: str | Path) -> tuple[Event, list[Record]]:
    """What lacks its usual file is sought among the others, so a data centre's folder or archive will do."""
    event_file, stations, waveforms = (
        _find(Path(folder), name) for name in (EVENT_FILE, STATIONS_FILE, WAVEFORMS_FILE)
    )
    event = read_event(event_file) if event_file else None
    holdings = read_files([waveforms or folder], stations is None, event.epoch_s if event else None)
    event = event or holdings.event
    if event is None:
        raise InputError(
            f"{folder}: has no {EVENT_FILE}, and no SAC header gives an epicentre and origin time"
        )
    return event, holdings.records(read_inventory(stations) if stations else (), event.epoch_s)


def _find(folder: Path, name: str) -> Path | None:
    return next((path for path in (folder / name, folder / f"{name}.gz") if path.is_file()), None)


def write_event_folder(
    folder: str | Path, event: Event, records: Sequence[Record], messages: Sequence[TimedMessage] = ()
) -> None:
    folder = Path(folder)
    write_atomically(
        folder / STATIONS_FILE, station_xml(record.channel for record in records if record.channel)
    )
    write_atomically(folder / WAVEFORMS_FILE, mseed.encode(records))
    entries = []
    for number, message in enumerate(sorted(messages, key=lambda each: each.after_origin_s), 1):
        write_atomically(folder / "messages" / f"{number}.xml", message.xml)
        entries.append(
            {"after_origin_s": float(message.after_origin_s), "group": message.group, "file": f"{number}.xml"}
        )
    index = folder / "messages" / "index.json"
    if entries:
        write_atomically(index, json.dumps({"format": _MESSAGES_FORMAT, "messages": entries}, indent=1))
    else:
        index.unlink(missing_ok=True)
    write_atomically(folder / EVENT_FILE, event_xml(event))


def read_messages(folder: str | Path) -> list[TimedMessage]:
    """A drill's messages in time order; none for a plain event folder."""
    index = Path(folder) / "messages" / "index.json"
    if not index.is_file():
        return []
    try:
        document = json.loads(read_text(index))
        if document["format"] != _MESSAGES_FORMAT:
            raise ValueError(f"it has format {document['format']}, and this version reads {_MESSAGES_FORMAT}")
        messages = [
            TimedMessage(
                float(entry["after_origin_s"]),
                str(entry["group"]),
                read_bytes(index.parent / Path(entry["file"]).name),
            )
            for entry in document["messages"]
        ]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{index}: is not an index of messages: {error}") from error
    return sorted(messages, key=lambda message: message.after_origin_s)
