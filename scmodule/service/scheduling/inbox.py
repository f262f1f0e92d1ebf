"""How other threads reach the scheduler, which alone changes what is known of an event."""

import logging
import queue
import time
from collections.abc import Callable
from functools import partial
from typing import ParamSpec

Arguments = ParamSpec("Arguments")

logger = logging.getLogger(__name__)


class Inbox:
    """Calls made from any thread are carried out, in order, on the one thread that runs `serve`."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    @property
    def is_empty(self) -> bool:
        return self._calls.empty()

    def call(
        self, function: Callable[Arguments, None], *arguments: Arguments.args, **options: Arguments.kwargs
    ) -> None:
        self._calls.put(partial(function, *arguments, **options))

    def serve(self, duration_s: float) -> None:
        deadline = time.monotonic() + duration_s
        while (left_s := deadline - time.monotonic()) > 0:
            try:
                call = self._calls.get(timeout=left_s)
            except queue.Empty:
                return
            try:
                call()
            except Exception:
                # One bad event must not stop the others.
                logger.exception("scheduling failed")
