"""Work on a dask.distributed cluster, and on this machine whenever the cluster fails."""

import importlib.util
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Self

from scmodule.model import InputError

_CONNECT_S = 5.0
_WATCH_S = 0.5

logger = logging.getLogger(__name__)


class Cluster:
    """With no address, all work is local. A thread watches the cluster, so no caller waits for a dead one."""

    def __init__(self, address: str | None) -> None:
        if address and not importlib.util.find_spec("distributed"):
            raise InputError("scheduler needs the package distributed: pip install 'scrupture[cluster]'")
        self.remote_tasks = 0
        self._address = address
        self._client: Any = None
        self._workers, self._counted_at = 0, 0.0
        self._tried = threading.Event()
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="cluster", daemon=True)
        self._watcher.start()

    def __enter__(self) -> Self:
        """Waits for the first attempt to connect."""
        self._tried.wait()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed.set()
        self._watcher.join(2)

    @property
    def workers(self) -> int:
        return self._workers if time.monotonic() < self._counted_at + _CONNECT_S else 0

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any], patience_s: float = 30
    ) -> Iterator[Any]:
        """Like `map`. What the cluster has not finished within `patience_s` is computed here."""
        tasks = [partial(function, item) for item in items]
        futures = self._submit(tasks) if self.workers else []
        deadline = time.monotonic() + patience_s
        for index, task in enumerate(tasks):
            if futures:
                try:
                    yield self._result(futures[index], deadline)
                    continue
                except Exception as error:
                    logger.warning("the cluster failed (%r); computing here", error)
                    futures = []
            yield task()

    def _submit(self, tasks: list[partial[Any]]) -> list[Any]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return [self._client.submit(task, key=f"scrupture-{uuid.uuid4().hex}") for task in tasks]
        except Exception as error:
            logger.warning("the cluster takes no work (%r); computing here", error)
            return []

    def _result(self, future: Any, deadline: float) -> Any:
        while not future.done():
            if not self.workers or time.monotonic() > deadline:
                raise TimeoutError("no worker answers")
            time.sleep(0.005)
        # The timeout of Future.result does not cover the transfer, which a dead host would stall.
        client = future.client
        gather = partial(client.gather, future, asynchronous=True)
        result = client.sync(gather, callback_timeout=4 * _CONNECT_S)
        self.remote_tasks += 1
        logger.debug("the cluster did %s", future.key)
        return result

    def _watch(self) -> None:
        while self._address and not self._closed.is_set():
            try:
                self._follow_scheduler()
            except Exception as error:
                if self._workers or not self._tried.is_set():
                    logger.warning("no cluster at %s (%s); computing here", self._address, error)
            self._workers = 0
            self._tried.set()
            self._closed.wait(_CONNECT_S)
        self._tried.set()

    def _follow_scheduler(self) -> None:
        from distributed import Client

        warming: dict[str, Any] = {}
        with Client(self._address, timeout=_CONNECT_S, set_as_default=False) as self._client:
            while not self._closed.is_set():
                present = self._client.sync(self._client.scheduler.ncores, callback_timeout=_CONNECT_S)
                warming = {worker: warming.get(worker) or self._warm_up(worker) for worker in present}
                self._workers = len(present)
                self._counted_at = time.monotonic()
                self._tried.set()
                self._closed.wait(_WATCH_S)

    def _warm_up(self, worker: str) -> Any:
        """Keep what this returns: Dask cancels a task that nobody waits for."""
        return self._client.submit(_load_the_analysis, key=f"warm-up-{uuid.uuid4().hex}", workers=[worker])


def _load_the_analysis() -> None:
    """So that the first earthquake does not wait for a worker's imports."""
    importlib.import_module("scmodule.pipeline.chain")
