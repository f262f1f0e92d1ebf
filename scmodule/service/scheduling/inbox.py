"""How other threads reach the scheduler, which alone changes what is known of an event."""

import itertools
import logging
import math
import queue
import time
from collections.abc import Callable
from functools import partial
from typing import ParamSpec

Arguments = ParamSpec("Arguments")

logger = logging.getLogger(__name__)


class Inbox:
    """Calls made from any thread are carried out on the one thread that runs `serve`.

    Those of `call` come first and in order. The workers' answers follow, the highest rank first.
    """

    def __init__(self) -> None:
        self._calls: queue.PriorityQueue[tuple[float, int, Callable[[], None]]] = queue.PriorityQueue()
        self._order = itertools.count()

    @property
    def is_empty(self) -> bool:
        return self._calls.empty()

    def call(
        self, function: Callable[Arguments, None], *arguments: Arguments.args, **options: Arguments.kwargs
    ) -> None:
        self.answer(math.inf, partial(function, *arguments, **options))

    def answer(self, rank: float, call: Callable[[], None]) -> None:
        self._calls.put((-rank, next(self._order), call))

    def serve(self, duration_s: float) -> None:
        deadline = time.monotonic() + duration_s
        while (left_s := deadline - time.monotonic()) > 0:
            try:
                _, _, call = self._calls.get(timeout=left_s)
            except queue.Empty:
                return
            carry_out(call)


def carry_out(call: Callable[[], object]) -> None:
    """One bad event must not stop the others."""
    try:
        call()
    except Exception:
        logger.exception("scheduling failed")
