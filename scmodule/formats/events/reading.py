"""Reading events from a file or message of any supported kind, told apart by content."""

from pathlib import Path

from scmodule.config.decoding import decode_text
from scmodule.formats.events.choices import Listed
from scmodule.formats.events.table import looks_like_event_table, table_events
from scmodule.formats.events.tensors import (
    cmtsolution_events,
    looks_like_cmtsolution,
    looks_like_ndk,
    ndk_events,
)
from scmodule.formats.events.text import geojson_events, typed_event
from scmodule.formats.events.xml import listed_in
from scmodule.formats.notes import note, some_of
from scmodule.formats.text import MAX_TEXT_BYTES, read_bytes
from scmodule.formats.xml import looks_like_xml, parse_xml
from scmodule.model import Event, InputError

__all__ = ["chosen_event", "listed_events", "parse_events", "read_event", "typed_event"]


def parse_events(content: bytes, name: str = "the message") -> list[Event]:
    """All events, withdrawn ones too; there may be none."""
    return [each.told() for each in listed_events(content, name)]


def read_event(path: str | Path, event_id: str | None = None) -> Event:
    return chosen_event(read_bytes(path, MAX_TEXT_BYTES), str(path), event_id)


def chosen_event(content: bytes, name: str, event_id: str | None = None) -> Event:
    """The only event, or the one whose ID is `event_id` or ends with it after a slash or equals sign."""
    events = list(dict.fromkeys(listed_events(content, name, event_id)))
    if not events:
        raise InputError(f"{name}: holds no origin")
    endings = f"/{event_id}", f"={event_id}"
    chosen = [e for e in events if event_id in (None, e.event.id)] or [
        e for e in events if e.event.id.endswith(endings)
    ]
    identifiers = dict.fromkeys(each.event.id for each in chosen or events)
    if not chosen:
        raise InputError(f"{name}: holds no event {event_id!r}, only {some_of(identifiers)}")
    if len(identifiers) > 1:
        raise InputError(f"{name}: holds {len(chosen)} events; choose one by its ID: {some_of(identifiers)}")
    if len(chosen) > 1:
        raise InputError(f"{name}: gives {len(chosen)} versions of event {chosen[0].event.id}; keep one")
    if word := chosen[0].withdrawn:
        raise InputError(f"{name}: event {chosen[0].event.id} was withdrawn: it is marked as {word!r}")
    if chosen[0].event.magnitude is None:
        note(f"{name}: gives no magnitude for event {chosen[0].event.id}")
    return chosen[0].told()


def listed_events(content: bytes, name: str, event_id: str | None = None) -> list[Listed]:
    """With `event_id`, a reader may skip the other events."""
    root = parse_xml(content, name) if looks_like_xml(content) or not content.strip() else None
    text = decode_text(content).replace("\xa0", " ") if root is None else ""
    try:
        if root is not None:
            return listed_in(root)
        if text.lstrip().startswith("{"):
            return geojson_events(text)
        if looks_like_cmtsolution(text):
            return cmtsolution_events(text)
        if looks_like_ndk(text):
            return ndk_events(text, event_id)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    if looks_like_event_table(text) and "DATA_TYPE " not in text[:1000]:
        return table_events(text, name)
    raise InputError(
        f"{name}: is not XML (QuakeML, SCML), nor GeoJSON, a table of events, a CMTSOLUTION or NDK. ObsPy "
        "converts IMS1.0 (ISF), Nordic, NonLinLoc and more: read_events(FILE).write('event.xml', 'QUAKEML')"
    )
