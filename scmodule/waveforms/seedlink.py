"""A SeedLink client for versions 3 and 4 that drains what the server has and hangs up.

It gives a start time and no end time. With an end time, servers wait for ever on a dead station, or stop
early and leave stations out.
"""

import socket
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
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
    SilenceError,
    Window,
    WithheldError,
    unfilled,
)

# Silence that may stand for a missing END: before the first packet, after one, and in a repeated request.
SILENCE_S = (5.0, 2.0, 8.0)

_CONNECTIONS = 6  # SeisComP's server allows 20 from one address
_STATIONS_PER_CONNECTION = 300  # ringserver joins them into one regular expression, of limited size
_ABREAST_S = 180.0
_STATIONS_TRIED_ALOUD = 8
_DECODE_BYTES = 2 << 20
_LONGEST_LINE = 4096
# Error codes of version 4. Any other answer to STATION says only that the station is unknown.
_SERVER_FAULTS = ("LIMIT", "UNSUPPORTED", "UNEXPECTED", "UNAUTHORIZED", "AUTH", "INTERNAL")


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
        self._unexplained = self._says_end = False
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
        """In BATCH mode a server refuses without a word, so a batch that brings nothing is asked aloud."""
        with deadline.holding(self._slots):
            if self._unexplained and (refusal := self._ask_aloud(windows, deadline)) and self._unexplained:
                raise refusal
            missing, fault = windows, None
            with closing(_Connection(self._address, deadline)) as connection:
                try:
                    for records in connection.records() if connection.request(windows, self._batch) else ():
                        pieces = mseed.decode(records, self.name)
                        yield pieces
                        # The buffer may run on for hours behind the windows.
                        if not (missing := unfilled(missing, pieces)):
                            break
                except OSError as error:
                    fault = error
            self._says_end |= connection.ended
            if isinstance(fault, SilenceError):
                fault.is_unusual = self._says_end
            if connection.batched and missing == windows and min(w.start_s for w in windows) < time.time():
                self._unexplained = True
                connection.refusal = self._ask_aloud(windows, deadline)
            if fault := _most_telling(fault if missing else None, connection.refusal):
                raise fault

    def _ask_aloud(self, windows: list[Window], deadline: Deadline) -> ServiceError | None:
        """The server's refusal, if it has one for a few of these stations. No records are sent."""
        stations = _by_station(windows)
        tried = stations[:: -(-len(stations) // _STATIONS_TRIED_ALOUD)]
        try:
            with closing(_Connection(self._address, deadline)) as connection:
                connection.greet()
                accepted = [connection.negotiate(own) for own in tried]
        except ServiceError as error:
            return error
        except OSError:
            return None
        self._unexplained = connection.refusal is not None and not any(accepted)
        return connection.refusal

    def check(self, deadline: Deadline) -> str:
        with closing(_Connection(self._address, deadline)) as connection:
            return f"answers as {connection.greet().partition(' ::')[0][:100]}"


def _most_telling(fault: OSError | None, refusal: ServiceError | None) -> OSError | None:
    """A refusal explains a transfer that failed, unless it concerns only some restricted stations."""
    return (fault or refusal) if isinstance(refusal, WithheldError) else (refusal or fault)


class _Connection:
    """`refusal` is the server's objection to a command, other than that it does not know a station."""

    def __init__(self, address: tuple[str, int], deadline: Deadline) -> None:
        self.batched = self.ended = False
        self.refusal: ServiceError | None = None
        self._deadline = deadline
        self._socket = socket.create_connection(address, min(CONNECT_TIMEOUT_S, deadline.left_s()))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._unread = b""

    def close(self) -> None:
        self._socket.close()

    def greet(self) -> str:
        self._send(["HELLO"])
        greeting = self._line()
        if greeting.startswith("ERROR"):
            raise ServiceError(f"answered {greeting[:200]!r}")
        if not greeting.lower().startswith("seedlink"):
            raise ServiceError(f"is no SeedLink server: it answers {greeting[:60]!r}")
        self._line()
        return greeting

    def request(self, windows: list[Window], batch: bool) -> bool:
        """Ask for the windows. False if the server knows none of their stations."""
        stations = _by_station(windows)
        if "SLPROTO:4." in self.greet() and self._accepts("SLPROTO 4.0"):
            requests = list(map(_commands_4, stations))
            self._send([command for commands in requests for command in commands])
            known = [self._hear_answers(commands) for commands in requests]
            if any(known):
                self._send(["ENDFETCH"])
            return any(known)
        if batch and self._accepts("BATCH"):
            self.batched = True
            self._send([*(command for own in stations for command in _commands_3(own)), "END"])
            return True
        if any(known := [self.negotiate(own) for own in stations]):
            self._send(["END"])
        return any(known)

    def negotiate(self, windows: list[Window]) -> bool:
        """For one station in version 3, where what follows a refused STATION would go to the one before."""
        commands = _commands_3(windows)
        return self._all_accepted(commands, map(self._answer_to, commands))

    def records(self) -> Iterator[bytes]:
        """Runs of miniSEED records, until END. What came before a fault or a silence is not lost."""
        first_s, later_s = (SILENCE_S[-1],) * 2 if self._deadline.repeated else SILENCE_S[:2]
        reader, silence_s = FrameReader(), first_s
        try:
            reader.feed(self._unread)
            while not reader.ended:
                if received := self._receive(silence_s):
                    reader.feed(received)
                    silence_s = later_s
                elif not reader.is_inside_a_frame:
                    raise SilenceError(f"fell silent for {silence_s:g} s without END")
                if len(reader) >= _DECODE_BYTES or (len(reader) and not reader.ended and self._pauses()):
                    yield reader.take()
        except OSError:
            yield reader.take()
            if words := reader.last_words():
                raise ServiceError(f"answered {words!r}") from None
            raise
        self.ended = True
        yield reader.take()

    def _hear_answers(self, commands: list[str]) -> bool:
        """To one station's commands that were sent at once. Those after a refusal are read and not judged."""
        answers = (self._line() for _ in commands)
        accepted = self._all_accepted(commands, answers)
        deque(answers, maxlen=0)
        return accepted

    def _all_accepted(self, commands: list[str], answers: Iterable[str]) -> bool:
        for command, answer in zip(commands, answers, strict=True):
            if answer.startswith("OK"):
                continue
            code = [*answer.split(), "", ""][1]
            if command.startswith("STATION") and code not in _SERVER_FAULTS:
                return False
            verb = command.split()[0]
            asked = f"the time window ({verb})" if verb in ("FETCH", "DATA") else command
            kind = WithheldError if code == "UNAUTHORIZED" else ServiceError
            if self.refusal is None or isinstance(self.refusal, WithheldError):
                self.refusal = kind(f"refused {asked} with {answer[:200]!r}")
            return False
        return True

    def _pauses(self) -> bool:
        self._socket.settimeout(GLANCE_S)
        try:
            return not self._socket.recv(1, socket.MSG_PEEK)
        except TimeoutError:
            return True

    def _accepts(self, command: str) -> bool:
        return self._answer_to(command).startswith("OK")

    def _answer_to(self, command: str) -> str:
        self._send([command])
        return self._line()

    def _send(self, commands: list[str]) -> None:
        self._socket.settimeout(self._deadline.left_s())
        self._socket.sendall("".join(f"{command}\r\n" for command in commands).encode())

    def _line(self) -> str:
        while b"\n" not in self._unread:
            if len(self._unread) > _LONGEST_LINE:
                raise ServiceError("is no SeedLink server: its answer has no end")
            try:
                received = self._receive(CONNECT_TIMEOUT_S)
            except (ServiceError, ConnectionError):
                if self.refusal:  # A server may hang up after it has refused.
                    raise ServiceError(str(self.refusal)) from None
                raise
            if not received:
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


def _by_station(windows: list[Window]) -> list[list[Window]]:
    stations: dict[str, list[Window]] = defaultdict(list)
    for window in windows:
        stations[window.id.rsplit(".", 2)[0]].append(window)
    return list(stations.values())


def _selected(windows: list[Window]) -> list[list[str]]:
    """Location and channel code of each channel."""
    return [identifier.split(".")[2:] for identifier in sorted({window.id for window in windows})]


def _commands_3(windows: list[Window]) -> list[str]:
    network, station, *_ = windows[0].id.split(".")
    start = datetime.fromtimestamp(min(window.start_s for window in windows), UTC)
    selectors = (
        f"SELECT {location.ljust(2, '?') if location.strip('*') else ''}{code}.D"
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
