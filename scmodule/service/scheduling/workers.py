"""Threads for the work on events, arranged so that a larger event never waits for a smaller one."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

logger = logging.getLogger(__name__)


class RankedWorkers:
    """Runs one task at a time for each key; of those that wait, only the newest is kept.

    A task starts unless `width` tasks of at least its rank are running.
    """

    def __init__(self, name: str, width: int) -> None:
        self._name = name
        self._width = width
        self._lock = threading.Lock()
        self._waiting: dict[str, tuple[float, Callable[[], None]]] = {}
        self._running: dict[str, float] = {}

    def submit(self, key: str, rank: float, task: Callable[[], None]) -> None:
        with self._lock:
            self._waiting[key] = (rank, task)
            self._start_next()

    def rerank(self, key: str, rank: float) -> None:
        with self._lock:
            if key in self._waiting:
                self._waiting[key] = (rank, self._waiting[key][1])
                self._start_next()

    def holds(self, key: str) -> bool:
        with self._lock:
            return key in self._waiting or key in self._running

    def _start_next(self) -> None:
        for key, (rank, task) in sorted(self._waiting.items(), key=lambda item: -item[1][0]):
            if (
                key not in self._running
                and sum(other >= rank for other in self._running.values()) < self._width
            ):
                del self._waiting[key]
                self._running[key] = rank
                threading.Thread(target=self._run, args=(key, task), name=self._name, daemon=True).start()

    def _run(self, key: str, task: Callable[[], None]) -> None:
        try:
            task()
        except Exception:
            logger.exception("%s: %s failed", key, self._name)
        finally:
            with self._lock:
                del self._running[key]
                self._start_next()


class CorePriority:
    """Gives the cores to the highest rank: lower ones pause between their steps until it is done."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._ranks: list[float] = []

    @contextmanager
    def computing(self, rank: float) -> Iterator[None]:
        with self._changed:
            self._ranks.append(rank)
        try:
            self.yield_to_higher(rank)
            yield
        finally:
            with self._changed:
                self._ranks.remove(rank)
                self._changed.notify_all()

    def yield_to_higher(self, rank: float, patience_s: float | None = None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: all(other <= rank for other in self._ranks), patience_s)
