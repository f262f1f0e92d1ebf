"""The embedded broker: publishers connect to PORT, subscribers to PORT+1."""

import logging
import threading
import time
from collections import deque
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import zmq

from scmodule.messaging.curve import demand_keys
from scmodule.messaging.message import HEARTBEAT, MAX_MESSAGE_BYTES, REQUEST, RUPTURE

REPLAY = b"REPLAY/"
HISTORY_BYTES = 32 * 2**20
HISTORY_MESSAGES = 20_000
HISTORY_S = 6 * 3600.0

_NOT_KEPT = {group.encode() for group in (RUPTURE, HEARTBEAT, REQUEST)}

logger = logging.getLogger(__name__)


class Broker:
    """Forwards every message, and keeps the recent input of the module for one that was away.

    Subscribing to a topic that starts with REPLAY/ is answered with one message on that topic, whose
    further frames are the kept groups and bodies in turn. ZeroMQ subscribes again after every
    reconnection, so this needs no request that could be lost. Port 0 picks a free pair.
    As a context manager the broker runs in a thread.
    """

    def __init__(self, port: int, host: str = "127.0.0.1", keys: Path | None = None) -> None:
        self._history: deque[tuple[float, bytes, bytes]] = deque()
        self._history_bytes = 0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self.serve, name="broker", daemon=True)
        with ExitStack() as stack:
            context = stack.enter_context(zmq.Context())
            context.setsockopt(zmq.LINGER, 200)
            context.setsockopt(zmq.MAXMSGSIZE, MAX_MESSAGE_BYTES)
            self._inlet = stack.enter_context(context.socket(zmq.SUB))
            self._outlet = stack.enter_context(context.socket(zmq.XPUB))
            self._inlet.subscribe(b"")
            self._outlet.sndhwm = HISTORY_MESSAGES
            if keys:
                stack.callback(demand_keys(keys, self._inlet, self._outlet))
            self.port = self._bind(host, port)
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
        with self._resources:
            while not self._stopping.is_set():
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
        self._outlet.send_multipart(frames)
        if group not in _NOT_KEPT:
            self._history.append((time.monotonic(), group, body))
            self._history_bytes += len(body)
            self._forget_old()

    def _answer(self, subscription: bytes) -> None:
        if subscription.startswith(b"\x01" + REPLAY):
            self._forget_old()
            kept = (frame for _, group, body in self._history for frame in (group, body))
            self._outlet.send_multipart([subscription[1:], *kept])

    def _forget_old(self) -> None:
        while self._history and (
            self._history_bytes > HISTORY_BYTES
            or len(self._history) > HISTORY_MESSAGES
            or self._history[0][0] < time.monotonic() - HISTORY_S
        ):
            self._history_bytes -= len(self._history.popleft()[2])
