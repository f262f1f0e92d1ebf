"""A SeedLink server, versions 3 and 4, that gives out a buffer's records as they are released."""

import json
import math
import re
import select
import socket
import socketserver
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from lxml import etree
from pymseed import DataEncoding, MS3Record

from scmodule.formats.text import iso_time, parse_time
from scmodule.formats.xml import add
from scmodule.scenario.playback.buffer import RECORD_BYTES, RecordBuffer
from scmodule.waveforms.seedlink_frames import frame_3, frame_4

_ORGANISATION = "scrupture playback: EXERCISE"
_LONGEST_COMMAND = 1024
_GLANCE_S = 0.05


@dataclass
class _Request:
    """What a client asked of one station. `sequence` None means from now on, unless there is a start time."""

    channels: list[int]
    selectors: list[str] = field(default_factory=list)
    sequence: int | None = None
    start_s: float = -math.inf
    end_s: float = math.inf


class SeedLinkSession(socketserver.BaseRequestHandler):
    """One client. `newest_version` 3 makes it behave like SeisComP's server."""

    def __init__(self, *arguments: Any, buffer: RecordBuffer, newest_version: int = 4) -> None:
        self._buffer = buffer
        offers = "SLPROTO:4.0 SLPROTO:3.1" if newest_version == 4 else "SLPROTO:3.1"
        self._software = f"SeedLink v{newest_version}.{4 - newest_version} (scrupture playback) :: {offers}"
        self._newest_version, self._version = newest_version, 3
        self._requests: list[_Request] = []
        self._unread = b""
        self._batch = self._fetch = self._negotiated = self._closed = False
        super().__init__(*arguments)

    def handle(self) -> None:
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError):
            while not self._negotiated and self._listen():
                pass
            if self._negotiated:
                self._stream()

    def _listen(self) -> bool:
        """Obey the commands that have come. False when the conversation is over."""
        if select.select([self.request], [], [], _GLANCE_S)[0]:
            received = self.request.recv(1 << 16)
            *lines, self._unread = re.split(rb"[\r\n]", self._unread + received)
            commands = [words for line in lines if (words := line.decode(errors="replace").split())]
            self.request.sendall(
                b"".join(self._obey(verb.upper(), arguments) for verb, *arguments in commands)
            )
            self._closed |= not received or len(self._unread) > _LONGEST_COMMAND
        return not (self._closed or self._buffer.clock.stopped.is_set())

    def _obey(self, verb: str, arguments: list[str]) -> bytes:
        if verb == "HELLO":
            return f"{self._software}\r\n{_ORGANISATION}\r\n".encode()
        if verb == "INFO":
            return self._info((arguments or ["ID"])[0].upper())
        if verb in ("BYE", "END", "ENDFETCH") or self._negotiated:
            self._closed |= verb == "BYE"
            self._negotiated |= verb != "BYE"
            self._fetch |= verb == "ENDFETCH"
            return b""
        silent = self._batch
        try:
            self._negotiate(verb, arguments)
        except (ValueError, IndexError):
            return (
                b""
                if silent
                else b"ERROR\r\n"
                if self._version == 3
                else b"ERROR ARGUMENTS not understood\r\n"
            )
        return b"" if silent else b"OK\r\n"

    def _negotiate(self, verb: str, arguments: list[str]) -> None:
        if verb == "SLPROTO" and arguments == ["4.0"] and self._newest_version == 4:
            self._version = 4
        elif verb == "BATCH" and self._version == 3:
            self._batch = True
        elif verb == "STATION":
            codes = arguments[0].split("_") if self._version == 4 else [*arguments[1:2], arguments[0]]
            self._requests.append(_Request(self._buffer.matching(".".join(["*", *codes][-2:]))))
            if not self._requests[-1].channels and self._version == 3:
                raise ValueError
        elif verb == "SELECT":
            self._requests[-1].selectors += arguments
        elif verb in ("DATA", "FETCH", "TIME"):
            self._position(self._requests[-1], ["ALL", *arguments] if verb == "TIME" else arguments)
            self._fetch |= verb == "FETCH"
        elif verb not in ("USERAGENT", "CAPABILITIES"):
            raise ValueError

    def _position(self, request: _Request, arguments: list[str]) -> None:
        if arguments:
            base = 16 if self._version == 3 else 10
            request.sequence = 0 if arguments[0].upper() == "ALL" else int(arguments[0], base)
        times_s = [parse_time(text).timestamp() for text in arguments[1:3]]
        request.start_s, request.end_s = [*times_s, *(-math.inf, math.inf)[len(times_s) :]]

    def _selects(self, request: _Request, channel: int) -> bool:
        location, code = self._buffer.ids[channel].split(".")[2:]

        def matches(selector: str) -> bool:
            pattern, _, kind = selector.lstrip("!").partition(":")[0].partition(".")
            if self._version == 4:
                return fnmatchcase(f"{location}_{'_'.join(code)}", pattern) and fnmatchcase("2D", f"{kind}*")
            return fnmatchcase(f"{location:-<2}{code}", pattern.rjust(5, "?")) and kind in ("", "D")

        wanted = [matches(selector) for selector in request.selectors if not selector.startswith("!")]
        refused = [matches(selector) for selector in request.selectors if selector.startswith("!")]
        return any(wanted or [True]) and not any(refused)

    def _stream(self) -> None:
        buffer, windows = self._buffer, []
        first = np.zeros(len(buffer.ids), int)
        for request in self._requests:
            for channel in (each for each in request.channels if self._selects(request, each)):
                windows.append((channel, request.start_s, request.end_s))
                first[channel] = (
                    buffer.released() if request.sequence is None else min(request.sequence, 1 << 62)
                )
        pending = buffer.select(windows)
        pending = pending[pending >= first[buffer.channel_index[pending]]]
        is_bounded = all(request.end_s < math.inf for request in self._requests)
        while True:
            due, pending = np.split(pending, [np.searchsorted(pending, buffer.released())])
            self.request.sendall(b"".join(map(self._frame, due.tolist())))
            if self._fetch or (is_bounded and not len(pending)):
                self.request.sendall(b"END")
                break
            if not self._listen():
                return
        while self._listen():  # The client hangs up, so that no reset can overtake the last packets.
            pass

    def _frame(self, number: int) -> bytes:
        content = self._buffer.contents[number]
        if self._version == 3:
            return frame_3(number, content)
        station = "_".join(self._buffer.ids[self._buffer.channel_index[number]].split(".")[:2])
        return frame_4(number, station, content, b"3D" if content.startswith(b"MS") else b"2D")

    def _info(self, level: str) -> bytes:
        stations = self._buffer.stations if level in ("STATIONS", "STREAMS", "ALL") else {}
        if self._version == 4:
            listed = [{"id": name.replace(".", "_"), "description": name} for name in stations]
            document = {"software": self._software, "organization": _ORGANISATION, "station": listed}
            return frame_4(0, "", json.dumps(document).encode(), b"JI")
        root = etree.Element("seedlink", software=self._software, organization=_ORGANISATION)
        for name, channels in stations.items():
            network, code = name.split(".")
            sequences = {"begin_seq": "000000", "end_seq": f"{len(self._buffer.contents):06X}"}
            station = add(root, "station", name=code, network=network, description=name, **sequences)
            for channel in channels if level != "STATIONS" else ():
                location, stream = self._buffer.ids[channel].split(".")[2:]
                add(station, "stream", location=location, seedname=stream, type="D")
        return _info_packets(etree.tostring(root, xml_declaration=True))


def _info_packets(text: bytes) -> bytes:
    """Version 3 wraps its XML in miniSEED text records; a star marks all but the last."""
    template = MS3Record(reclen=RECORD_BYTES, encoding=DataEncoding.TEXT)
    template.sourceid, template.formatversion = "FDSN:SL_INFO__I_N_F", 2
    template.set_starttime_str(iso_time(datetime.now(UTC).replace(microsecond=0)))
    *records, last = template.generate(text, "t")
    return b"".join(b"SLINFO *" + record for record in records) + b"SLINFO  " + last
