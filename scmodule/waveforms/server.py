"""What every kind of waveform server offers, and the deadline that every request carries."""

import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Protocol, TypeVar

from scmodule.model import Segment

T = TypeVar("T")
Pieces = Mapping[str, Sequence[Segment]]

CONNECT_TIMEOUT_S = 10.0
GLANCE_S = 0.1  # how soon a waiting thread notices that it is to stop

_CODES = re.compile(r"([\w-]{1,8}|\*)\.[\w-]{1,8}\.([\w-]{0,8}|\*)\.[\w?]{1,3}", re.ASCII)


class ServiceError(OSError):
    """A server failed or refused. The text holds no password. `status` is HTTP's, if one came."""

    def __init__(self, text: str, status: int | None = None) -> None:
        super().__init__(text)
        self.status = status


class WithheldError(ServiceError):
    """A server that works will not give us some of the streams. Waiting does not help."""


class SilenceError(ServiceError):
    """A transfer stopped with no word of its end: it has paused, or the server never says END."""

    is_unusual = False  # this server has ended other transfers properly


def quoted(answer: bytes) -> str:
    """A server's own words, on one short line."""
    words = "".join(each if each.isprintable() else " " for each in answer[:300].decode(errors="replace"))
    return " ".join(words.split())


class Window(NamedTuple):
    """A stretch of one channel, in epoch seconds. `resumes` marks one that carries on from what has come."""

    id: str
    start_s: float
    end_s: float
    resumes: bool = False

    @property
    def is_askable(self) -> bool:
        """Whether its codes, which may hold wildcards, are safe in a request and in a path."""
        return _CODES.fullmatch(self.id) is not None


def unfilled(windows: Iterable[Window], pieces: Pieces) -> list[Window]:
    """What is left of the windows, after taking off each one's beginning as far as the pieces cover it."""
    left = []
    for window in windows:
        for piece in pieces.get(window.id, ()):
            step_s = 1 / piece.rate_hz
            if piece.start_epoch_s - step_s < window.start_s < piece.end_epoch_s + step_s:
                window = window._replace(start_s=piece.end_epoch_s + step_s)
        if window.start_s <= window.end_s:
            left.append(window)
    return left


class Deadline:
    """`repeated` marks a request for what the one before has left out, which waits longer in a silence."""

    def __init__(
        self, timeout_s: float, stop: threading.Event | None = None, *, repeated: bool = False
    ) -> None:
        self.timeout_s, self.repeated = timeout_s, repeated
        self._at = time.monotonic() + timeout_s
        self._stop = stop or threading.Event()

    @property
    def passed(self) -> bool:
        return self._stop.is_set() or time.monotonic() >= self._at

    def left_s(self) -> float:
        """The time that remains; TimeoutError if none does."""
        if self.passed:
            raise TimeoutError(f"no complete answer within {self.timeout_s:g} s")
        return max(self._at - time.monotonic(), 1e-3)

    def sleep(self, seconds: float) -> None:
        self._stop.wait(min(seconds, self.left_s()))

    @contextmanager
    def holding(self, slots: threading.Semaphore) -> Iterator[None]:
        while not slots.acquire(timeout=min(GLANCE_S, self.left_s())):
            pass
        try:
            yield
        finally:
            slots.release()

    def run(self, function: Callable[[], T]) -> T:
        """Call `function` in a thread, so that even a name look-up that hangs is left behind."""
        results: list[T] = []
        errors: list[Exception] = []

        def call() -> None:
            try:
                results.append(function())
            except Exception as error:
                errors.append(error)

        thread = threading.Thread(target=call, daemon=True)
        thread.start()
        while thread.is_alive():
            thread.join(min(GLANCE_S, self.left_s()))
        if errors:
            raise errors[0]
        return results[0]


class Server(Protocol):
    """`name` is fit for a log. `live` is false for what lies on disk."""

    name: str
    live: bool

    def batches(self, windows: list[Window]) -> list[list[Window]]:
        """The windows, grouped into requests that may run at once."""

    def fetch(self, windows: list[Window], deadline: Deadline) -> Iterator[Pieces]:
        """What the server has now, as it comes; it may reach beyond the windows. A fault is an OSError."""

    def check(self, deadline: Deadline) -> str:
        """A few words on a server that works; a fault is an OSError."""
