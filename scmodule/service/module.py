"""The running module: puts the parts together, keeps time for them, and reports its health."""

import gc
import logging
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scmodule import __version__
from scmodule.config.settings import Settings
from scmodule.model import InputError
from scmodule.pipeline.chain import Chain
from scmodule.service.cluster import Cluster
from scmodule.service.figures import load_drawing_libraries
from scmodule.service.health import Health, report_health
from scmodule.service.intake.listener import Listener
from scmodule.service.journal import JOURNAL_FILE, Journal
from scmodule.service.links import open_links
from scmodule.service.memory import release_memory, share_one_heap
from scmodule.service.outbox import SCMASTER, Outbox
from scmodule.service.result_files import ResultFiles
from scmodule.service.scheduling.passes import Passes
from scmodule.service.scheduling.scheduler import Scheduler
from scmodule.service.scheduling.workers import CorePriority
from scmodule.service.stations import Stations

_TICK_S = 0.05
_CATCH_UP_S = 60.0
_INVENTORY_RETRY_S = 10.0
# SeisComP sends SIGKILL 10 s after SIGTERM.
_FINISH_S = 8.0

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Mode:
    """`test` listens but sends nothing; `offline` uses no bus; `playback` follows the records' pace."""

    test: bool = False
    offline: bool = False
    playback: bool = False


class Module:
    """Making one checks the configuration; `run` then works until `stop`."""

    def __init__(self, settings: Settings, mode: Mode) -> None:
        if mode.offline and not settings.inputs.event_service:
            raise InputError("--offline needs an event: give --ep FILE, or set events.url")
        share_one_heap()
        self._settings, self._mode = settings, mode
        self._output = Path(settings.output.directory)
        self._stopping = False
        self._failure: Exception | None = None
        self._links = {} if mode.offline else open_links(settings.connection)
        self._chain = Chain(settings)
        self._stations = Stations(settings.inputs)
        # A test's revisions were never sent, so they must not count as done in a later, real run.
        self._journal = Journal(None if mode.test else self._output / JOURNAL_FILE)
        self._cluster = Cluster(settings.scheduler)
        priority = CorePriority()
        self._outbox = Outbox(settings, self._journal, {} if mode.test else self._links)
        self._files = ResultFiles(self._chain, priority)
        self._passes = Passes(self._chain, self._stations, self._cluster, priority, playback=mode.playback)
        self._scheduler = Scheduler(
            self._chain, self._journal, self._outbox, self._passes, self._files, priority
        )
        self._listener = Listener(
            settings,
            self._journal,
            self._scheduler,
            self._outbox,
            seiscomp=SCMASTER in self._links,
            playback=mode.playback,
        )
        try:
            self._stations.load()
        except OSError as error:
            logger.warning("waiting for the inventory: %s", error)

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True

    def run(self) -> None:
        # Figures hold the interpreter for long stretches; this lets the analysis take it back sooner.
        sys.setswitchinterval(0.001)
        self._report("starting")
        self._chain.warm_up()
        if self._settings.output.figures:
            load_drawing_libraries()
        # The libraries' objects stay for good, so no collection need look at them again.
        gc.freeze()
        while not self._stations.channels and not self._stopping:
            self._stations.refresh()
            self._report("starting")
            self._sleep(0 if self._stations.channels else self._settings.output.heartbeat_s)
        logger.info("scrupture %s is ready, with %d channels", __version__, len(self._stations.channels))
        if not self._stopping:
            self._scheduler.resume_due()
            for link in self._links.values():
                self._in_background(link.listen, self._listener.on_messages, self._listener.on_join)
            self._in_background(self._keep_inventory_fresh)
            self._in_background(self._keep_house)
            self._work()
        self._finish()

    def _work(self) -> None:
        reported, report_at, resume_at = None, 0.0, 0.0
        while not self._stopping:
            if self._failure:
                # A module that has gone deaf must end, so that its supervisor starts a new one.
                raise self._failure
            now = time.monotonic()
            if now >= resume_at:
                self._scheduler.resume_due()
                resume_at = now + 0.5
            self._listener.advance()
            self._scheduler.start_passes()
            self._scheduler.close_finished()
            has_work = self._scheduler.queue or self._outbox.owed or not self._scheduler.inbox.is_empty
            state = ("working" if has_work else "idle", self._connected)
            if state != reported or now >= report_at:
                self._report(state[0])
                reported, report_at = state, now + self._settings.output.heartbeat_s
            self._scheduler.inbox.serve(_TICK_S)

    def _finish(self) -> None:
        """Let last messages and files go out. What is left is in the journal for the next start."""
        deadline = time.monotonic() + _FINISH_S
        while time.monotonic() < deadline and (
            self._scheduler.close_finished() or (self._outbox.owed and self._connected)
        ):
            self._scheduler.inbox.serve(_TICK_S)
        self._journal.return_to_disk()
        self._report("stopped")
        for link in self._links.values():
            link.close()
        while any(link.connected for link in self._links.values()) and time.monotonic() < deadline + 1:
            time.sleep(_TICK_S)
        logger.info("stopped")

    def _keep_inventory_fresh(self) -> None:
        interval_s = pause_s = self._settings.inputs.inventory_refresh_s
        while True:
            time.sleep(pause_s)
            pause_s = interval_s if self._stations.refresh() else min(interval_s, _INVENTORY_RETRY_S)

    def _keep_house(self) -> None:
        catch_up_at, published = 0.0, 0
        while True:
            if time.monotonic() >= catch_up_at:
                self._listener.catch_up()
                catch_up_at = time.monotonic() + _CATCH_UP_S
            self._journal.return_to_disk()
            self._scheduler.inbox.call(self._scheduler.prune)
            if self._scheduler.queue or published != self._outbox.published:
                published = self._outbox.published
                release_memory()
            time.sleep(self._settings.output.heartbeat_s)

    def _in_background(self, function: Callable[..., None], *arguments: Any) -> None:
        def vital() -> None:
            try:
                function(*arguments)
            except Exception as error:
                self._failure = error

        threading.Thread(target=vital, daemon=True).start()

    def _sleep(self, duration_s: float) -> None:
        deadline = time.monotonic() + duration_s
        while not self._stopping and time.monotonic() < deadline:
            time.sleep(_TICK_S)

    @property
    def _connected(self) -> bool:
        return bool(self._links) and all(link.connected for link in self._links.values())

    def _report(self, state: str) -> None:
        no_cluster = "the cluster is gone" if self._settings.scheduler and not self._cluster.workers else None
        problems = [self._journal.problem, self._files.problem, self._listener.problem, no_cluster]
        health = Health(
            interval_s=self._settings.output.heartbeat_s,
            state=state,
            connected=self._connected,
            playback=self._mode.playback,
            queue=self._scheduler.queue,
            outbox=self._outbox.owed,
            published=self._outbox.published,
            channels=len(self._stations.channels),
            data_latency_s=self._passes.latency_s,
            problems=[problem for problem in (*problems, *self._stations.problems[:5]) if problem],
        )
        report_health(health, () if self._mode.test else self._links.values(), self._output)
