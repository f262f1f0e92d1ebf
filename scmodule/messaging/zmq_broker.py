"""The embedded broker: publishers connect to PORT, subscribers to PORT+1."""

import logging
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import zmq

from scmodule.messaging.bus_history import HISTORY_MESSAGES, History
from scmodule.messaging.curve import demand_keys
from scmodule.messaging.message import ALERT, HEARTBEAT, MAX_MESSAGE_BYTES, REQUEST, RUPTURE

REPLAY = b"REPLAY/"
# The broker's own complaint, or nothing. It answers a subscription, and follows each change.
TROUBLE = "REPLAY/trouble"
# A peer that does not answer a ping in time is hung up on.
PING_MS, PING_TIMEOUT_MS = 10_000, 30_000

_NOT_KEPT = {group.encode() for group in (RUPTURE, ALERT, HEARTBEAT, REQUEST)}

logger = logging.getLogger(__name__)


class Broker:
    """Forwards every message, and keeps the recent input of the module for one that was away.

    Subscribing to a topic that starts with REPLAY/ is answered with one message on that topic, whose
    further frames are the kept groups and bodies in turn. ZeroMQ subscribes again after every
    reconnection, so this needs no request that could be lost. Port 0 picks a free pair.
    What is kept outlives the broker if there is a `history` file.
    As a context manager the broker runs in a thread.
    """

    def __init__(
        self, port: int, host: str = "127.0.0.1", keys: Path | None = None, history: Path | None = None
    ) -> None:
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self.serve, name="broker", daemon=True)
        with ExitStack() as stack:
            context = stack.enter_context(zmq.Context())
            context.setsockopt(zmq.LINGER, 200)
            context.setsockopt(zmq.MAXMSGSIZE, MAX_MESSAGE_BYTES)
            context.setsockopt(zmq.HEARTBEAT_IVL, PING_MS)
            context.setsockopt(zmq.HEARTBEAT_TIMEOUT, PING_TIMEOUT_MS)
            self._inlet = stack.enter_context(context.socket(zmq.SUB))
            self._outlet = stack.enter_context(context.socket(zmq.XPUB))
            self._inlet.subscribe(b"")
            self._outlet.sndhwm = HISTORY_MESSAGES
            # Else a client's new subscription is hidden while its half-open old connection holds the same.
            self._outlet.setsockopt(zmq.XPUB_VERBOSE, 1)
            if keys:
                stack.callback(demand_keys(keys, self._inlet, self._outlet))
            self.port = self._bind(host, port)
            self._history = History(history)
            stack.callback(self._history.close)
            self._resources = stack.pop_all()
        self.url = f"zmq://{host}:{self.port}"

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join()

    def stop(self) -> None:
        self._stopping.set()

    def serve(self) -> None:
        """Run until `stop`."""
        poller = zmq.Poller()
        poller.register(self._inlet, zmq.POLLIN)
        poller.register(self._outlet, zmq.POLLIN)
        told = self._history.problem
        with self._resources:
            while not self._stopping.is_set():
                self._history.mend()
                if told != self._history.problem:
                    told = self._history.problem
                    self._tell_trouble()
                ready = dict(poller.poll(100))
                if self._outlet in ready:
                    self._answer(self._outlet.recv_multipart()[0])
                if self._inlet in ready:
                    self._forward(self._inlet.recv_multipart())

    def _bind(self, host: str, port: int) -> int:
        for _ in range(1 if port else 50):
            try:
                self._inlet.bind(f"tcp://{host}:{port or '*'}")
                endpoint = self._inlet.getsockopt_string(zmq.LAST_ENDPOINT)
                bound = int(endpoint.rsplit(":", 1)[1])
                try:
                    self._outlet.bind(f"tcp://{host}:{bound + 1}")
                except zmq.ZMQError:
                    self._inlet.unbind(endpoint)
                    raise
                return bound
            except zmq.ZMQError as error:
                cause = error.strerror
        raise OSError(f"the bus cannot listen on {host}, ports {port} and {port + 1}: {cause}")

    def _forward(self, frames: list[bytes]) -> None:
        group, body = frames[0], frames[-1]
        if len(frames) < 2 or len(group) > 255 or group.startswith(REPLAY):
            logger.warning("dropped a message: it needs a frame with its group, then one with its XML")
            return
        if group not in _NOT_KEPT:
            self._history.add(group, body)
        self._outlet.send_multipart(frames)

    def _answer(self, subscription: bytes) -> None:
        if subscription == b"\x01" + TROUBLE.encode():
            self._tell_trouble()
        elif subscription.startswith(b"\x01" + REPLAY):
            self._outlet.send_multipart([subscription[1:], *self._history.frames()])

    def _tell_trouble(self) -> None:
        self._outlet.send_multipart([TROUBLE.encode(), (self._history.problem or "").encode()])
