"""Clients of the embedded bus."""

import logging
import re
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

import zmq
from lxml import etree
from zmq.utils.monitor import recv_monitor_message

from scmodule.formats.xml import xml_safe
from scmodule.messaging.bus_history import HISTORY_MESSAGES
from scmodule.messaging.curve import ClientKeys
from scmodule.messaging.message import ALERT, HEARTBEAT, MAX_MESSAGE_BYTES, RUPTURE, Handler, Message
from scmodule.messaging.zmq_broker import PING_MS, PING_TIMEOUT_MS, REPLAY, TROUBLE
from scmodule.model.errors import InputError

_ECHO_TIMEOUT_S = 5.0
# After a restart of the broker, its subscribers get this long to come back before results are sent.
_REJOIN_S = 0.5
# The groups to which the module sends, and which it hears only for their echo.
_OURS = (RUPTURE, ALERT)
# The heartbeat's lists of records, and the name of each one's elements.
_ELEMENTS = {"servers": "server", "regions": "region"}

logger = logging.getLogger(__name__)


def bus_address(url: str) -> tuple[str, int]:
    found = re.fullmatch(r"zmq://([A-Za-z0-9][\w.-]*):(\d{1,5})/?", url, re.ASCII)
    if not found or not 0 < int(found[2]) < 65535:
        raise InputError("the address of an embedded bus is zmq://HOST:PORT")
    return found[1], int(found[2])


def messages_in(frames: Sequence[bytes], replay_topic: bytes) -> list[Message]:
    """The one message in `frames`, or all those of a replay."""
    if replayed := frames[0] == replay_topic:
        pairs = list(zip(frames[1::2], frames[2::2], strict=False))
    else:
        pairs = [(frames[0], frames[-1])] if len(frames) > 1 else []
    return [Message(group.decode(errors="replace"), body, replayed=replayed) for group, body in pairs]


class _Client:
    def __init__(self, kind: int, url: str, port_offset: int, keys: ClientKeys | None) -> None:
        host, port = bus_address(url)
        self.url = url
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
        options = {
            zmq.IMMEDIATE: int(kind == zmq.XPUB),
            zmq.LINGER: 2000 if kind == zmq.XPUB else 0,
            zmq.MAXMSGSIZE: MAX_MESSAGE_BYTES,
            zmq.SNDHWM: HISTORY_MESSAGES,
            zmq.RCVHWM: HISTORY_MESSAGES,
            zmq.RECONNECT_IVL_MAX: 1000,
            zmq.HEARTBEAT_IVL: PING_MS,
            zmq.HEARTBEAT_TIMEOUT: PING_TIMEOUT_MS,
        }
        for option, value in options.items():
            self._socket.setsockopt(option, value)
        if keys:
            keys.apply(self._socket)
        self._socket.connect(f"tcp://{host}:{port + port_offset}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()


class Publisher(_Client):
    """Unlike a bare PUB socket, it knows whether the broker is listening."""

    def __init__(self, url: str, keys: ClientKeys | None = None) -> None:
        super().__init__(zmq.XPUB, url, 0, keys)
        self._joined = False

    def joined(self, timeout_s: float = 0.0) -> bool:
        while self._socket.poll(0 if self._joined else int(1000 * timeout_s)):
            self._joined = self._socket.recv().startswith(b"\x01")
        return self._joined

    def send(self, group: str, body: bytes, timeout_s: float = 10.0) -> None:
        if len(body) > MAX_MESSAGE_BYTES:
            raise InputError(f"a message may hold {MAX_MESSAGE_BYTES} bytes, not {len(body)}")
        if not self.joined(timeout_s):
            raise TimeoutError(f"no bus answers at {self.url}")
        self._socket.send_multipart([group.encode(), body])


class Subscriber(_Client):
    def __init__(self, url: str, groups: Iterable[str], keys: ClientKeys | None = None) -> None:
        super().__init__(zmq.SUB, url, 1, keys)
        self._groups = frozenset(groups)
        # Subscribed to last, so that its answer proves that the groups are subscribed to.
        self._replay_topic = REPLAY + uuid.uuid4().hex.encode()
        for topic in (*(group.encode() for group in self._groups), self._replay_topic):
            self._socket.subscribe(topic)
        self._early: list[Message] = []

    def watch(self) -> "zmq.Socket[bytes]":
        """A socket that tells when the connection is lost and when it is back. Close it before this one."""
        return self._socket.get_monitor_socket(zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_SUCCEEDED)

    def wait_until_joined(self, timeout_s: float = 10.0) -> None:
        """Return once no later message can be missed. Call it before the first `receive`."""
        deadline = time.monotonic() + timeout_s
        while (left_s := deadline - time.monotonic()) > 0:
            messages, replayed = self.receive_batch(left_s)
            if replayed:
                return
            self._early += messages
        raise TimeoutError(f"no bus answers at {self.url}")

    def receive(self, timeout_s: float) -> tuple[str, bytes] | None:
        """Group and body of the next live message."""
        deadline = time.monotonic() + timeout_s
        while not self._early:
            messages, replayed = self.receive_batch(max(deadline - time.monotonic(), 0))
            self._early += [] if replayed else messages
            if not self._early and time.monotonic() >= deadline:
                return None
        message = self._early.pop(0)
        return message.group, message.body

    def receive_batch(self, timeout_s: float) -> tuple[list[Message], bool]:
        """What came next in our groups, and whether it is the replay that follows each connection."""
        if not self._socket.poll(int(1000 * timeout_s)):
            return [], False
        frames = self._socket.recv_multipart()
        messages = [found for found in messages_in(frames, self._replay_topic) if found.group in self._groups]
        return messages, frames[0] == self._replay_topic


class EmbeddedLink:
    """The module's `Link` to the embedded bus. A result counts as delivered when the broker echoes it."""

    def __init__(self, url: str, groups: Iterable[str], keys: ClientKeys | None = None) -> None:
        self._subscriber = Subscriber(url, [*groups, *_OURS, TROUBLE], keys)
        self._publisher = Publisher(url, keys)
        self._sending = threading.Lock()
        self._closed = threading.Event()
        self._echoed = threading.Event()
        self._awaited: bytes | None = None
        self._joined_at: float | None = None
        self._hears = True
        self._trouble = ""
        self._watch = self._subscriber.watch()

    @property
    def connected(self) -> bool:
        with self._sending:
            hears = self._hears and self._joined_at is not None
            return hears and not self._closed.is_set() and self._publisher.joined()

    @property
    def problem(self) -> str | None:
        trouble = self._trouble if self.connected else "does not answer"
        return f"the bus at {self._subscriber.url} {trouble}" if trouble else None

    def listen(self, on_messages: Handler, on_join: Callable[[], None]) -> None:
        with self._subscriber, self._watch:
            while not self._closed.is_set():
                messages, replayed = self._subscriber.receive_batch(0.2)
                while self._watch.poll(0):
                    self._hears = recv_monitor_message(self._watch)["event"] != zmq.EVENT_DISCONNECTED
                if replayed:
                    logger.info("joined the bus at %s", self._subscriber.url)
                    self._joined_at = time.monotonic()
                    on_join()
                if any(message.body == self._awaited for message in messages):
                    self._echoed.set()
                for message in messages:
                    if message.group == TROUBLE:
                        self._trouble = message.body[:500].decode(errors="replace")
                if heard := [message for message in messages if message.group not in (*_OURS, TROUBLE)]:
                    on_messages(heard)

    def deliver(self, group: str, body: bytes) -> bool:
        if self._joined_at is None:
            return False
        time.sleep(max(self._joined_at + _REJOIN_S - time.monotonic(), 0))
        self._awaited = body
        self._echoed.clear()
        return self._send(group, body) and self._echoed.wait(_ECHO_TIMEOUT_S)

    def report(self, status: Mapping[str, Any]) -> None:
        plain = {key: value for key, value in status.items() if key not in (*_ELEMENTS, "played_s")}
        heartbeat = etree.Element("heartbeat", _attributes(plain))
        for key, name in _ELEMENTS.items():
            for each in status.get(key, ()):
                etree.SubElement(heartbeat, name, _attributes(each))
        self._send(HEARTBEAT, etree.tostring(heartbeat))

    def close(self) -> None:
        with self._sending:
            self._closed.set()
            self._publisher.close()

    def _send(self, group: str, body: bytes) -> bool:
        with self._sending:
            try:
                if self._closed.is_set():
                    return False
                self._publisher.send(group, body, timeout_s=0)
            except TimeoutError:
                return False
        return True


def _attributes(values: Mapping[str, Any]) -> dict[str, str]:
    return {name: xml_safe(_text(value)) for name, value in values.items() if value is not None}


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)
