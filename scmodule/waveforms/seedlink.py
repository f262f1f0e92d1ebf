"""A SeedLink client for versions 3 and 4 that drains what the server has and hangs up.

It gives a start time and no end time. With an end time, servers wait for ever on a dead station, or stop
early and leave stations out.
"""

import socket
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from urllib.parse import urlsplit

from scmodule.formats.records import mseed
from scmodule.formats.text import iso_time
from scmodule.model import InputError
from scmodule.waveforms.seedlink_frames import FrameReader
from scmodule.waveforms.server import (
    CONNECT_TIMEOUT_S,
    GLANCE_S,
    Deadline,
    Pieces,
    ServiceError,
    Window,
    unfilled,
)

# Silence that stands for a missing END: before the first packet, and after one.
SILENCE_S = (5.0, 2.0)

_CONNECTIONS = 6  # SeisComP's server allows 20 from one address
_STATIONS_PER_CONNECTION = 300  # ringserver joins them into one regular expression, of limited size
_ABREAST_S = 180.0
_DECODE_BYTES = 2 << 20
_LONGEST_LINE = 4096


class SeedLink:
    """`address` is [host][:port][?options]. Of SeisComP's options, `no-batch` has an effect."""

    live = True

    def __init__(self, address: str) -> None:
        try:
            parts = urlsplit(f"//{address}")
            self._address = (parts.hostname or "localhost", parts.port or 18000)
        except ValueError:
            raise InputError("it is not like slink://host:port") from None
        self._batch = "no-batch" not in parts.query
        self._slots = threading.Semaphore(_CONNECTIONS)
        self.name = "slink://{}:{}".format(*self._address)

    def batches(self, windows: list[Window]) -> list[list[Window]]:
        """Those that lag go apart, since ringserver starts every station at the earliest time of any."""
        windows = sorted(window for window in windows if window.is_askable)
        newest_s = max((window.start_s for window in windows if window.resumes), default=0.0)
        lagging = {
            window.id for window in windows if not window.resumes or window.start_s < newest_s - _ABREAST_S
        }
        groups = [w for w in windows if w.id not in lagging], [w for w in windows if w.id in lagging]
        size = _STATIONS_PER_CONNECTION
        return [group[first : first + size] for group in groups for first in range(0, len(group), size)]

    def fetch(self, windows: list[Window], deadline: Deadline) -> Iterator[Pieces]:
        with deadline.holding(self._slots), closing(_Connection(self._address, deadline)) as connection:
            if not connection.request(windows, self._batch):
                return
            for records in connection.records():
                pieces = mseed.decode(records, self.name)
                yield pieces
                # The buffer may run on for hours behind the windows.
                if not (windows := unfilled(windows, pieces)):
                    return

    def check(self, deadline: Deadline) -> str:
        with closing(_Connection(self._address, deadline)) as connection:
            return f"answers as {connection.greet().partition(' ::')[0][:100]}"


class _Connection:
    def __init__(self, address: tuple[str, int], deadline: Deadline) -> None:
        self._deadline = deadline
        self._socket = socket.create_connection(address, min(CONNECT_TIMEOUT_S, deadline.left_s()))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._unread = b""

    def close(self) -> None:
        self._socket.close()

    def greet(self) -> str:
        self._send(["HELLO"])
        greeting = self._line()
        if not greeting.lower().startswith("seedlink"):
            raise ServiceError(f"is no SeedLink server: it answers {greeting[:60]!r}")
        self._line()
        return greeting

    def request(self, windows: list[Window], batch: bool) -> bool:
        """Ask for the windows. False if the server knows none of their stations."""
        stations: dict[str, list[Window]] = defaultdict(list)
        for window in windows:
            stations[window.id.rsplit(".", 2)[0]].append(window)
        if "SLPROTO:4." in self.greet() and self._accepts("SLPROTO 4.0"):
            requests = list(map(_commands_4, stations.values()))
            self._send([command for commands in requests for command in commands])
            known = [{self._line() for _ in commands} == {"OK"} for commands in requests]
            self._send(["ENDFETCH"])
            return any(known)
        requests = list(map(_commands_3, stations.values()))
        if batch and self._accepts("BATCH"):
            self._send([*(command for commands in requests for command in commands), "END"])
            return True
        known = [all(map(self._accepts, commands)) for commands in requests]
        self._send(["END"])
        return any(known)

    def records(self) -> Iterator[bytes]:
        """Runs of miniSEED records, until END or silence. What came before a fault is not lost."""
        reader, silence_s = FrameReader(), SILENCE_S[0]
        try:
            reader.feed(self._unread)
            while not reader.ended and (received := self._receive(silence_s)):
                reader.feed(received)
                silence_s = SILENCE_S[1]
                if len(reader) >= _DECODE_BYTES or (len(reader) and not reader.ended and self._pauses()):
                    yield reader.take()
        except OSError:
            yield reader.take()
            raise
        yield reader.take()

    def _pauses(self) -> bool:
        self._socket.settimeout(GLANCE_S)
        try:
            return not self._socket.recv(1, socket.MSG_PEEK)
        except TimeoutError:
            return True

    def _accepts(self, command: str) -> bool:
        self._send([command])
        return self._line().startswith("OK")

    def _send(self, commands: list[str]) -> None:
        self._socket.settimeout(self._deadline.left_s())
        self._socket.sendall("".join(f"{command}\r\n" for command in commands).encode())

    def _line(self) -> str:
        while b"\n" not in self._unread:
            if len(self._unread) > _LONGEST_LINE:
                raise ServiceError("is no SeedLink server: its answer has no end")
            if not (received := self._receive(CONNECT_TIMEOUT_S)):
                raise TimeoutError(f"no answer within {CONNECT_TIMEOUT_S:g} s")
            self._unread += received
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode(errors="replace").strip()

    def _receive(self, silence_s: float) -> bytes:
        """The next bytes, or none after that much silence."""
        until = time.monotonic() + silence_s
        while time.monotonic() < until:
            self._socket.settimeout(min(GLANCE_S, self._deadline.left_s()))
            try:
                received = self._socket.recv(1 << 18)
            except TimeoutError:
                continue
            if not received:
                raise ServiceError("closed the connection early")
            return received
        return b""


def _selected(windows: list[Window]) -> list[list[str]]:
    """Location and channel code of each channel."""
    return [identifier.split(".")[2:] for identifier in sorted({window.id for window in windows})]


def _commands_3(windows: list[Window]) -> list[str]:
    network, station, *_ = windows[0].id.split(".")
    start = datetime.fromtimestamp(min(window.start_s for window in windows), UTC)
    selectors = (
        f"SELECT {location.rjust(2, '?') if location.strip('*') else ''}{code}.D"
        for location, code in _selected(windows)
    )
    return [f"STATION {station} {network}", *selectors, f"FETCH 000000 {start:%Y,%m,%d,%H,%M,%S}"]


def _commands_4(windows: list[Window]) -> list[str]:
    network, station, *_ = windows[0].id.split(".")
    selectors = (f"SELECT {location}_{'_'.join(code)}" for location, code in _selected(windows))
    return [
        f"STATION {network}_{station}",
        *selectors,
        f"DATA ALL {iso_time(min(w.start_s for w in windows))}",
    ]
