"""Look-ups at FDSN event and station services."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from scmodule.formats.events.reading import parse_events
from scmodule.formats.stations.inventory import parse_inventory, read_inventory
from scmodule.formats.text import iso_time
from scmodule.model import Channel, Event
from scmodule.waveforms.server import Deadline, ServiceError, Window
from scmodule.waveforms.web_service import WebService, is_service_url, request_line

__all__ = [
    "ServiceError",
    "has_event_service",
    "load_inventory",
    "query_channels",
    "query_event_xml",
    "query_events",
    "query_responses",
]


def query_event_xml(base_url: str, timeout_s: float = 30.0, **parameters: object) -> bytes:
    """The service's QuakeML; empty if nothing matches."""
    return _query(WebService(base_url, "event"), timeout_s, parameters)


def query_events(base_url: str, timeout_s: float = 30.0, **parameters: object) -> list[Event]:
    service = WebService(base_url, "event")
    content = _query(service, timeout_s, parameters)
    return parse_events(content, service.url) if content else []


def query_channels(base_url: str, timeout_s: float = 120.0, **parameters: object) -> list[Channel]:
    """Unless the parameters or the URL say otherwise: vertical seismometers, with their responses.

    Without a login, restricted stations are left out, since their records would be refused.
    """
    service = WebService(base_url, "station")
    named = {*parameters, *service.parameters}
    defaults = {"level": "response"} | (
        {} if named & {"channel", "cha"} else {"channel": "BHZ,HHZ,SHZ,EHZ,MHZ,LHZ"}
    )
    if not service.has_login:
        defaults["includerestricted"] = "false"
    service.parameters = defaults | service.parameters
    content = _query(service, timeout_s, parameters)
    return parse_inventory(content, service.url) if content else []


def query_responses(base_url: str, ids: Iterable[str], epoch_s: float, timeout_s: float) -> list[Channel]:
    """These channels with their responses, as they were in the hour from `epoch_s`."""
    service = WebService(base_url, "station")
    lines = "".join(request_line(Window(identifier, epoch_s, epoch_s + 3600)) for identifier in ids)
    content = _query(service, timeout_s, {}, f"level=response\n{lines}")
    return parse_inventory(content, service.url) if content else []


def load_inventory(locations: Sequence[str | Path]) -> list[Channel]:
    """All channel epochs of files, folders, wildcards and the URLs of station services."""
    urls = [location for location in map(str, locations) if is_service_url(location)]
    paths = [each.removeprefix("file://") for each in map(str, locations) if each not in urls]
    # Together, since one file may give the coordinates for the responses of another.
    channels = list(read_inventory(*paths)) if paths else []
    return channels + [channel for url in urls for channel in query_channels(url)]


def has_event_service(base_url: str, timeout_s: float) -> bool:
    service, deadline = WebService(base_url, "event"), Deadline(timeout_s)
    try:
        return deadline.run(lambda: service.ask(deadline, leaf="version")).status == 200
    except OSError:
        return False


def _query(
    service: WebService, timeout_s: float, parameters: dict[str, object], body: str | None = None
) -> bytes:
    texts = {key: _text(value) for key, value in parameters.items() if value is not None}
    deadline = Deadline(timeout_s)
    try:
        answer = deadline.run(lambda: service.ask(deadline, service.parameters | texts, body))
        # Some services answer 404 for an ID that they do not know.
        if answer.fault and not (answer.status == 404 and "eventid" in texts):
            raise answer.fault
    except OSError as error:
        raise ServiceError(f"{service.url}: {error}", getattr(error, "status", None)) from None
    return answer.body if answer.status == 200 else b""


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return iso_time(value)[:-1]
    return str(value).lower() if isinstance(value, bool) else str(value)
