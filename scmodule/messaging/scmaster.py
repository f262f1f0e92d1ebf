"""Client of SeisComP's broker scmaster: text frames over a websocket."""

import logging
import os
import re
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect
from websockets.typing import Subprotocol

from scmodule.config.placeholders import MODULE_NAME
from scmodule.formats.text import iso_time
from scmodule.messaging.message import MAX_MESSAGE_BYTES, XML, Handler, Message
from scmodule.messaging.process_usage import ProcessUsage
from scmodule.model.errors import InputError

# scmaster drops a client that is silent for 36 s, and resets the connection on a frame over 1 MiB.
KEEP_ALIVE_S = 10.0
MAX_SEND_BYTES = 2**20 - 1024

_ACK_TIMEOUT_S = 30.0
_BACK_OFF_S = (0.25, 5.0)
_FAILURES = (OSError, WebSocketException, InputError)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Frame:
    command: str
    headers: Mapping[str, str]
    body: bytes = b""

    @classmethod
    def parse(cls, raw: bytes | str) -> "Frame":
        head, _, body = (raw.encode() if isinstance(raw, str) else raw).partition(b"\n\n")
        command, *lines = head.decode(errors="replace").split("\n", 100)
        pairs = (line.partition(":") for line in lines if line)
        return cls(command.strip(), {name.strip(): value.strip() for name, _, value in pairs}, body)

    def __bytes__(self) -> bytes:
        lines = (self.command, *(f"{name}:{value}" for name, value in self.headers.items()))
        return "\n".join(lines).encode() + b"\n\n" + self.body

    @property
    def message(self) -> Message:
        """What a RECV frame carries."""
        return Message(self.headers.get("D", ""), self.body, self.headers.get("T", ""), self.headers.get("E"))


def websocket_url(server: str) -> str:
    """The websocket behind [scmp[s]://]host[:port][/queue]."""
    found = re.fullmatch(
        r"(?:(scmps?)://)?([^/@\s]+@)?([\w.-]+|\[[0-9a-fA-F:]+\])(?::(\d{1,5}))?(?:/([\w.-]*))?(?:\?.*)?",
        server,
    )
    if not found or int(found[4] or 0) > 65535:
        raise InputError("the address of a bus is [scmp[s]://]HOST[:PORT][/QUEUE] or zmq://HOST:PORT")
    scheme, usual_port = ("wss", 18181) if found[1] == "scmps" else ("ws", 18180)
    return f"{scheme}://{found[2] or ''}{found[3]}:{found[4] or usual_port}/{found[5] or 'production'}"


class ScmasterLink:
    """The module's `Link` to scmaster. A message counts as delivered when the broker acknowledges it."""

    def __init__(self, server: str, name: str, groups: Iterable[str], timeout_s: float) -> None:
        self._url = websocket_url(server)
        self._greeting = {
            "Client-Name": name,
            **({"Subscriptions": listed} if (listed := ",".join(groups)) else {}),
            "Self-Discard": "1",
            "Ack-Window": "1",
        }
        self._timeout_s = timeout_s
        self._closed = threading.Event()
        self._session: _Session | None = None
        self._status: Mapping[str, Any] = {}
        self._complaint = ""
        self._usage = ProcessUsage()
        self._received = 0

    @property
    def connected(self) -> bool:
        return self._session is not None

    @property
    def problem(self) -> str | None:
        return None if self.connected else self._complaint or f"{self._name} is not joined yet"

    @property
    def _name(self) -> str:
        return f"scmaster at {self._url.rpartition('@')[2]}"

    @contextmanager
    def session(self) -> Iterator["_Session"]:
        """One connection, greeted. Raises OSError with the cause if there is none to be had."""
        try:
            with connect(
                self._url,
                subprotocols=[Subprotocol("scmp")],
                compression=None,
                proxy=None,
                ping_interval=None,
                open_timeout=self._timeout_s,
                close_timeout=1,
                max_size=MAX_MESSAGE_BYTES,
            ) as socket:
                socket.send(bytes(Frame("CONNECT", self._greeting)))
                session = _Session(socket)
                answer = session.receive(self._timeout_s)
                if answer is None or answer.command != "CONNECTED":
                    raise ConnectionError("it does not answer CONNECT")
                yield session
                socket.send(bytes(Frame("DISCONNECT", {"Receipt": "goodbye"})))
        except _FAILURES as error:
            raise ConnectionError(f"{self._name}: {error}") from None

    def listen(self, on_messages: Handler, on_join: Callable[[], None]) -> None:
        pause_s = _BACK_OFF_S[0]
        while not self._closed.is_set():
            try:
                with self.session() as self._session:
                    logger.info("joined scmaster")
                    pause_s, self._complaint = _BACK_OFF_S[0], ""
                    on_join()
                    self._converse(self._session, on_messages)
            except ConnectionError as error:
                if str(error) != self._complaint:
                    logger.warning("%s; trying again", error)
                self._complaint = str(error)
            self._session = None
            self._closed.wait(pause_s)
            pause_s = min(2 * pause_s, _BACK_OFF_S[1])

    def deliver(self, group: str, body: bytes) -> bool:
        frame = _sending(group, body)
        if session := self._session:
            with suppress(*_FAILURES):
                number = session.send(frame)
                while self._session is session and not session.acknowledged(number, 0.2):
                    pass
                return session.acknowledged(number, 0)
        return False

    def send_once(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """Connect, send each body to its group, and leave. Raises OSError unless the broker has them all."""
        frames = [_sending(group, body) for group, body in messages]
        with self.session() as session:
            for frame in frames:
                number = session.send(frame)
                while not session.acknowledged(number, 0):
                    if session.receive(_ACK_TIMEOUT_S) is None:
                        raise ConnectionError("it does not acknowledge the message")

    def report(self, status: Mapping[str, Any]) -> None:
        self._status = status

    def close(self) -> None:
        self._closed.set()

    def _converse(self, session: "_Session", on_messages: Handler) -> None:
        state_at = time.monotonic() - KEEP_ALIVE_S
        while not self._closed.is_set():
            if (frame := session.receive(0.2)) and frame.command == "RECV":
                self._received += 1
                on_messages([frame.message])
            elif not frame and time.monotonic() > session.heard_at + _ACK_TIMEOUT_S:
                raise ConnectionError("it has stopped answering")
            if time.monotonic() >= state_at + KEEP_ALIVE_S:
                session.send(Frame("STATE", {"D": "STATUS_GROUP"}, self._state()))
                state_at = time.monotonic()

    def _state(self) -> bytes:
        """scm shows only the keys that it knows, so our two main figures also go under names of those."""
        status = self._status
        fields = {
            "hostname": os.uname().nodename,
            "programname": MODULE_NAME,
            "clientname": self._greeting["Client-Name"],
            "pid": os.getpid(),
            "time": iso_time(time.time()),
            "cpuusage": f"{self._usage.cores():.3f}",
            "clientmemoryusage": self._usage.resident_kb(),
            "totalmemory": self._usage.machine_kb(),
            "receivedmessages": self._received,
            "sentmessages": status.get("published", 0),
            "messagequeuesize": status.get("queue", 0) + status.get("outbox", 0),
            "objectcount": len(status.get("problems", ())),
        }
        fields |= {key: status.get(key) for key in ("state", "queue", "data_latency_s")}
        return "&".join(f"{key}={value}" for key, value in fields.items() if value is not None).encode()


def _sending(group: str, body: bytes) -> Frame:
    packed = zlib.compress(body)
    if len(packed) > MAX_SEND_BYTES:
        raise InputError(f"scmaster takes messages of {MAX_SEND_BYTES} bytes, not {len(packed)}")
    return Frame("SEND", {"D": group, "T": XML, "E": "deflate", "L": str(len(packed))}, packed)


class _Session:
    """One connection. ACK frames count the SEND and STATE frames that the broker has taken."""

    def __init__(self, socket: ClientConnection) -> None:
        self.heard_at = time.monotonic()
        self._socket = socket
        self._sending = threading.Lock()
        self._progress = threading.Condition()
        self._sent = self._acknowledged = 0

    def send(self, frame: Frame) -> int:
        with self._sending:
            self._socket.send(bytes(frame))
            self._sent += 1
            return self._sent

    def acknowledged(self, number: int, timeout_s: float) -> bool:
        with self._progress:
            return self._progress.wait_for(lambda: self._acknowledged >= number, timeout_s)

    def receive(self, timeout_s: float) -> Frame | None:
        try:
            frame = Frame.parse(self._socket.recv(timeout_s, decode=False))
        except TimeoutError:
            return None
        self.heard_at = time.monotonic()
        if frame.command == "ERROR":
            raise ConnectionError(f"it says {frame.body[:200].decode(errors='replace').strip()!r}")
        if frame.command == "ACK" and re.fullmatch(r"[0-9]{1,20}", frame.headers.get("N", "")):
            with self._progress:
                self._acknowledged = int(frame.headers["N"])
                self._progress.notify_all()
        return frame
