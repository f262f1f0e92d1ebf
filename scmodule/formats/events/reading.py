"""Reading events from a file or message of any supported kind, told apart by content."""

import re
from pathlib import Path

from scmodule.config.decoding import decode_text
from scmodule.formats.events.text import cmtsolution_events, geojson_events, table_events, typed_event
from scmodule.formats.events.xml import events_in
from scmodule.formats.text import MAX_TEXT_BYTES, read_bytes
from scmodule.formats.xml import looks_like_xml, parse_xml
from scmodule.model import Event, InputError

__all__ = ["chosen_event", "one_event", "parse_events", "read_event", "typed_event"]


def parse_events(content: bytes, name: str = "the message") -> list[Event]:
    """The events of QuakeML, SCML, notifier XML, GeoJSON, FDSN text or CMTSOLUTION; there may be none."""
    root = parse_xml(content, name) if looks_like_xml(content) or not content.strip() else None
    text = decode_text(content) if root is None else ""
    try:
        if root is not None:
            return events_in(root)
        if text.lstrip().startswith("{"):
            return geojson_events(text)
        if re.search(r"(?i)\sMrr *:", text):
            return cmtsolution_events(text)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    if re.search(r"(?is)time.*lat|lat.*time", text[:4000]):
        return table_events(text, name)
    raise InputError(f"{name}: is not XML (QuakeML, SCML), nor GeoJSON, FDSN event text or a CMTSOLUTION")


def read_event(path: str | Path, event_id: str | None = None) -> Event:
    return chosen_event(read_bytes(path, MAX_TEXT_BYTES), str(path), event_id)


def chosen_event(content: bytes, name: str, event_id: str | None = None) -> Event:
    """The one event that a user means by a file."""
    return one_event(parse_events(content, name), name, event_id)


def one_event(events: list[Event], name: str, event_id: str | None = None) -> Event:
    """The only event, or the one whose ID is `event_id` or ends with it after a slash or equals sign."""
    if not events:
        raise InputError(f"{name}: holds no origin")
    chosen = [
        e for e in events if event_id in (None, e.id) or e.id.endswith((f"/{event_id}", f"={event_id}"))
    ]
    if len(chosen) == 1:
        return chosen[0]
    listed = ", ".join(event.id for event in (chosen or events)[:10])
    if not chosen:
        raise InputError(f"{name}: holds no event {event_id!r}, only {listed}")
    raise InputError(f"{name}: holds {len(chosen)} events; choose one by its ID: {listed}")
