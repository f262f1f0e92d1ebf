"""An event folder played as if it were happening: records from servers on loopback, and timed messages."""

import math
import socketserver
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Self

from scmodule.formats.event_folder import TimedMessage, read_event_folder, read_messages
from scmodule.formats.events.quakeml import EXERCISE, event_xml
from scmodule.formats.events.xml import events_in, is_exercise
from scmodule.formats.xml import add, children, local_name, parse_xml, serialise
from scmodule.model import InputError
from scmodule.scenario.playback.buffer import Clock, RecordBuffer
from scmodule.scenario.playback.fdsnws import FdsnwsSession
from scmodule.scenario.playback.seedlink import SeedLinkSession

Send = Callable[[str, bytes], object]


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = 128


class Playback:
    """The servers listen inside the `with` block. The clock stands at the origin time until `start`.

    A record is released `latency_s` after its last sample. The folder's timed messages are sent or, if it has
    none, its event after `origin_delay_s`. Every message is marked as an exercise. Port 0 is any free one.
    """

    def __init__(
        self,
        folder: str | Path,
        speed: float = 1.0,
        latency_s: float = 10.0,
        origin_delay_s: float = 240.0,
        *,
        seedlink_port: int = 0,
        fdsnws_port: int = 0,
        seedlink_version: int = 4,
    ) -> None:
        if not (0 < speed < math.inf and 0 <= latency_s < math.inf and 0 <= origin_delay_s < math.inf):
            raise InputError("the speed must be above 0, and latency and origin delay must not be negative")
        self.event, records = read_event_folder(folder)
        messages = read_messages(folder) or [TimedMessage(origin_delay_s, "EVENT", event_xml(self.event))]
        self.messages = [message._replace(xml=as_exercise(message.xml, str(folder))) for message in messages]
        self._clock = Clock(self.event.epoch_s, speed)
        self._buffer = RecordBuffer(records, latency_s, self._clock)
        last_release_s = self._buffer.release_s.max(initial=self.event.epoch_s) - self.event.epoch_s
        self.duration_s = float(max(last_release_s, self.messages[-1].after_origin_s))
        self._sessions: list[tuple[int, Any]] = [
            (seedlink_port, partial(SeedLinkSession, buffer=self._buffer, newest_version=seedlink_version)),
            (fdsnws_port, partial(FdsnwsSession, buffer=self._buffer)),
        ]
        self._servers: list[_Server] = []
        self._player: threading.Thread | None = None
        self._failure: Exception | None = None

    def __enter__(self) -> Self:
        for port, session in self._sessions:
            try:
                self._servers.append(_Server(("127.0.0.1", port), session))
            except (OSError, OverflowError) as error:
                self.__exit__()
                raise InputError(f"cannot listen on port {port}: {error}") from error
            threading.Thread(target=self._servers[-1].serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._clock.stopped.set()
        for server in self._servers:
            server.shutdown()
            server.server_close()
        if self._player:
            self._player.join(15)

    @property
    def seedlink_url(self) -> str:
        return f"slink://127.0.0.1:{self._servers[0].server_address[1]}"

    @property
    def fdsnws_url(self) -> str:
        return f"fdsnws://127.0.0.1:{self._servers[1].server_address[1]}"

    @property
    def elapsed_s(self) -> float:
        """Event time since the origin."""
        return self._clock.now_s() - self.event.epoch_s

    def start(self, send: Send | None = None) -> None:
        """Start the clock. `send(group, xml)` is called from another thread, for each message in its time."""
        self._clock.start()
        self._player = threading.Thread(target=self._play, args=(send,), daemon=True)
        self._player.start()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether every record is released and every message sent. Raises what `send` raised."""
        if self._player is None:
            time.sleep(timeout_s or 0)
            return False
        self._player.join(timeout_s)
        if self._failure:
            raise self._failure
        return not self._player.is_alive()

    def _play(self, send: Send | None) -> None:
        try:
            for message in self.messages:
                if not self._clock.wait_until(self.event.epoch_s + message.after_origin_s):
                    return
                self._buffer.announced = next(iter(events_in(parse_xml(message.xml))), self._buffer.announced)
                if send:
                    send(message.group, message.xml)
            self._clock.wait_until(self.event.epoch_s + self.duration_s)
        except Exception as error:
            self._failure = error


def as_exercise(message: bytes, name: str) -> bytes:
    """The message with the mark of an exercise. One that cannot carry the mark is refused."""
    root = parse_xml(message, f"a message in {name}")
    if local_name(root) == "gnssOffsets":
        root.set("exercise", "true")
        return serialise(root)
    bearers = list(root.iter("{*}event", "{*}Event")) or list(root.iter("{*}origin", "{*}Origin"))
    if not bearers:
        raise InputError(
            f"{name}: a message with no event, origin or offsets cannot be marked as an exercise"
        )
    for element in bearers:
        if not is_exercise(element):
            comment = add(element, "comment")
            add(comment, "text", EXERCISE)
            # SCML has comments before references, and QuakeML has them before any extension.
            if (reference := next(children(element, "originReference"), None)) is not None:
                reference.addprevious(comment)
            elif local_name(root) == "quakeml":
                element.insert(0, comment)
    return serialise(root)
