"""FDSN dataselect, station and event services that show a buffer as it is at the playback's time."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from lxml import etree

from scmodule.earth.geodesy import distance_azimuth
from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.stations.stationxml import station_xml
from scmodule.formats.text import parse_time
from scmodule.formats.xml import add, serialise
from scmodule.model import Channel
from scmodule.scenario.playback.buffer import RecordBuffer

logger = logging.getLogger(__name__)

Query = dict[str, str]

_MAX_REQUEST_BYTES = 4 << 20
_CODES = ("network", "station", "location", "channel")
_TIMES = ("starttime", "endtime")
_PLACE = (
    "minlatitude",
    "maxlatitude",
    "minlongitude",
    "maxlongitude",
    "latitude",
    "longitude",
    "minradius",
    "maxradius",
)
_SIZE = ("mindepth", "maxdepth", "minmagnitude", "maxmagnitude")
_PARAMETERS = {
    "dataselect": (*_CODES, *_TIMES),
    "station": (*_CODES, *_TIMES, *_PLACE, "level"),
    "event": (*_TIMES, *_PLACE, *_SIZE, "orderby", "eventid"),
}
_SHORT = {
    "net": "network",
    "sta": "station",
    "loc": "location",
    "cha": "channel",
    "start": "starttime",
    "end": "endtime",
}
_SHORT |= {
    f"{bound}{name[:3]}": f"{bound}{name}"
    for bound in ("", "min", "max")
    for name in ("latitude", "longitude", "magnitude")
}
_XML, _TEXT, _MSEED = "application/xml", "text/plain", "application/vnd.fdsn.mseed"


class FdsnwsSession(BaseHTTPRequestHandler):
    timeout = 60

    def __init__(self, *arguments: Any, buffer: RecordBuffer) -> None:
        self._buffer = buffer
        with suppress(OSError):
            super().__init__(*arguments)

    def log_message(self, format: str, *arguments: Any) -> None:
        logger.debug(format, *arguments)

    def do_GET(self) -> None:
        pairs = parse_qsl(urlsplit(self.path).query)
        self._serve(lambda: [{_SHORT.get(key, key): value for key, value in pairs}])

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if not length.isdecimal() or int(length) > _MAX_REQUEST_BYTES:
            return self._answer(413, _TEXT, b"The request is too large.")
        body = self.rfile.read(int(length)).decode(errors="replace")
        self._serve(lambda: _posted(body))

    def _serve(self, queries: Callable[[], list[Query]]) -> None:
        match urlsplit(self.path).path.strip("/").split("/"):
            case ["fdsnws", service, "1", "version"] if service in _PARAMETERS:
                self._answer(200, _TEXT, b"1.1.0")
            case ["fdsnws", service, "1", "application.wadl"] if service in _PARAMETERS:
                self._answer(200, _XML, _description(service))
            case ["fdsnws", service, "1", "query"] if service in _PARAMETERS:
                try:
                    asked = queries()
                    body = {"dataselect": _records, "station": _stations, "event": _event}[service](
                        self._buffer, asked
                    )
                except ValueError as error:
                    return self._answer(400, _TEXT, f"Error 400: {error}".encode())
                no_data = 404 if asked[0].get("nodata") == "404" else 204
                self._answer(200 if body else no_data, _MSEED if service == "dataselect" else _XML, body)
            case _:
                self._answer(404, _TEXT, b"No such service.")

    def _answer(self, status: int, kind: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


def _posted(body: str) -> list[Query]:
    lines = [line for line in body.splitlines() if line.strip()]
    options = {
        key.strip(): value.strip() for key, _, value in (line.partition("=") for line in lines) if value
    }
    streams = [line.split() for line in lines if "=" not in line]
    if not streams or any(len(words) != 6 for words in streams):
        raise ValueError("each line must be NET STA LOC CHA START END")
    return [options | dict(zip((*_CODES, *_TIMES), words, strict=True)) for words in streams]


def _span_s(query: Query) -> tuple[float, float]:
    start, end = (query.get(name, "*") for name in _TIMES)
    return (
        -math.inf if start == "*" else parse_time(start).timestamp(),
        math.inf if end == "*" else parse_time(end).timestamp(),
    )


def _matching(buffer: RecordBuffer, query: Query) -> list[int]:
    networks, stations, locations, codes = (query.get(name, "*").split(",") for name in _CODES)
    return [
        channel
        for channel in sorted(
            {each for net in networks for sta in stations for each in buffer.matching(f"{net}.{sta}")}
        )
        if any(fnmatchcase(buffer.ids[channel].split(".")[2], pattern.strip("- ")) for pattern in locations)
        and any(fnmatchcase(buffer.ids[channel].split(".")[3], pattern) for pattern in codes)
    ]


def _between(query: Query, name: str, value: float | None) -> bool:
    low, high = float(query.get(f"min{name}", "-inf")), float(query.get(f"max{name}", "inf"))
    if value is None:
        return (low, high) == (-math.inf, math.inf)
    return low <= value <= high if low <= high else name == "longitude" and not high < value < low


def _in_place(query: Query, latitude: float, longitude: float) -> bool:
    centre = float(query.get("latitude", 0)), float(query.get("longitude", 0))
    values = {
        "latitude": latitude,
        "longitude": longitude,
        "radius": float(distance_azimuth(*centre, latitude, longitude)[0]),
    }
    return all(_between(query, name, value) for name, value in values.items())


def _records(buffer: RecordBuffer, queries: list[Query]) -> bytes:
    numbers = buffer.select(
        (channel, *_span_s(query)) for query in queries for channel in _matching(buffer, query)
    )
    numbers = numbers[numbers < buffer.released()]
    by_channel = numbers[buffer.channel_index[numbers].argsort(kind="stable")]
    return b"".join(buffer.contents[number] for number in by_channel.tolist())


def _stations(buffer: RecordBuffer, queries: list[Query]) -> bytes:
    known = {channel.id: channel for channel in buffer.channels}
    chosen: dict[str, Channel] = {}
    for query in queries:
        start_s, end_s = _span_s(query)
        for channel in filter(None, (known.get(buffer.ids[number]) for number in _matching(buffer, query))):
            is_open = (channel.start_epoch_s or -math.inf) <= end_s and (
                channel.end_epoch_s or math.inf
            ) >= start_s
            if is_open and _in_place(query, channel.latitude, channel.longitude):
                chosen[channel.id] = (
                    channel if query.get("level") == "response" else replace(channel, response=None)
                )
    return station_xml(chosen.values()) if chosen else b""


def _event(buffer: RecordBuffer, queries: list[Query]) -> bytes:
    event, query = buffer.announced, queries[0]
    start_s, end_s = _span_s(query)
    if event is None or query.get("eventid", event.id) not in (event.id, event.id.rpartition("/")[2]):
        return b""
    fits = _between(query, "magnitude", event.magnitude) and _between(query, "depth", event.depth_km)
    found = fits and start_s <= event.epoch_s <= end_s and _in_place(query, event.latitude, event.longitude)
    return event_xml(event) if found else b""


def _description(service: str) -> bytes:
    """The WADL document, by which ObsPy's client finds a service and its parameters."""
    namespace = "http://wadl.dev.java.net/2009/02"
    root = etree.Element(f"{{{namespace}}}application", nsmap={None: namespace})  # type: ignore[dict-item]
    resource = add(add(root, "resources", base=f"/fdsnws/{service}/1"), "resource", path="query")
    request = add(add(resource, "method", name="GET", id="query"), "request")
    for name in _PARAMETERS[service]:
        kind = "dateTime" if name in _TIMES else "double" if name in (*_PLACE, *_SIZE) else "string"
        add(request, "param", name=name, style="query", type=f"xs:{kind}")
    return serialise(root)
