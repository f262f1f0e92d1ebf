"""The running module: puts the parts together, keeps time for them, and reports its health."""

import gc
import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scmodule import __version__
from scmodule.config.atomic import remove_drafts
from scmodule.config.settings import Settings
from scmodule.model import InputError
from scmodule.pipeline.chain import Chain
from scmodule.service.cluster import Cluster
from scmodule.service.figures import load_drawing_libraries
from scmodule.service.health.heartbeat import Health, Heartbeat
from scmodule.service.health.problems import Problem
from scmodule.service.health.readiness import Watch
from scmodule.service.intake.listener import Listener
from scmodule.service.journal import JOURNAL_FILE, Journal
from scmodule.service.links import open_links
from scmodule.service.memory import release_memory, share_one_heap
from scmodule.service.outbox import SCMASTER, Outbox
from scmodule.service.result_files import ResultFiles
from scmodule.service.revision_numbers import SpentNumbers
from scmodule.service.scheduling.inbox import carry_out
from scmodule.service.scheduling.jobs import Jobs
from scmodule.service.scheduling.passes import Passes
from scmodule.service.scheduling.recovery import Recovery
from scmodule.service.scheduling.scheduler import Scheduler
from scmodule.service.scheduling.triage import Triage
from scmodule.service.scheduling.workers import CorePriority
from scmodule.service.stations import Stations

_TICK_S = 0.05
_ROUND_S = 0.5
_CATCH_UP_S = 60.0
# The journal is read through this often, or so that it takes this share of a core.
_VERIFY_S, _VERIFY_SHARE = 30.0, 0.01
_HOUSEKEEPING_S = 5.0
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
        remove_drafts(self._output, within_subfolders=False)
        self._cluster = Cluster(settings.scheduler)
        self._chain.use(self._cluster)
        speaks_on = {} if mode.test else self._links
        self._heartbeat = Heartbeat(settings, list(speaks_on.values()))
        self._watch = Watch(settings, self._stations, playback=mode.playback)
        self._joining_until = math.inf
        spent, priority = SpentNumbers(self._output, writes=not mode.test), CorePriority()
        self._outbox = Outbox(settings, self._journal, spent, speaks_on)
        self._files = ResultFiles(self._chain, priority)
        self._passes = Passes(self._chain, self._stations, self._cluster, priority, playback=mode.playback)
        self._jobs = Jobs(self._chain, self._journal, self._outbox, self._files)
        shared = (self._jobs, self._journal, self._outbox, self._passes, self._files)
        self._scheduler = Scheduler(self._chain, *shared, priority)
        self._triage = Triage(settings.trigger, self._scheduler, *shared)
        self._recovery = Recovery(settings.trigger, self._scheduler, self._triage, *shared)
        self._listener = Listener(
            settings,
            self._journal,
            self._scheduler.inbox,
            self._triage,
            self._outbox,
            seiscomp=SCMASTER in self._links,
            playback=mode.playback,
        )
        self._damage_report = self._journal.damage_report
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
            carry_out(self._recovery.take_up_due)
            self._watch.start()
            self._joining_until = time.monotonic() + self._settings.connection.timeout_s
            for link in self._links.values():
                self._in_background(link.listen, self._listener.on_messages, self._listener.on_join)
            self._in_background(self._keep_inventory_fresh)
            self._in_background(self._keep_house)
            self._work()
        self._finish()

    def _work(self) -> None:
        reported, round_at = None, 0.0
        round_s = min(_ROUND_S, self._settings.output.heartbeat_s)
        while not self._stopping:
            if self._failure:
                # A module that has gone deaf must end, so that its supervisor starts a new one.
                raise self._failure
            if is_round := time.monotonic() >= round_at:
                round_at = time.monotonic() + round_s
                carry_out(self._recovery.take_up_due)
                carry_out(self._triage.release_held)
                carry_out(self._jobs.heard.save)
                carry_out(self._scheduler.announce_waiting)
            self._listener.advance()
            self._scheduler.start_passes()
            self._scheduler.close_finished()
            has_work = len(self._jobs) or self._outbox.owed or not self._scheduler.inbox.is_empty
            state = ("working" if has_work else "idle", self._connected)
            if is_round or state != reported:
                self._report(state[0])
                reported = state
            self._scheduler.inbox.serve(_TICK_S)

    def _finish(self) -> None:
        """Let last messages and files go out. What is left is in the journal for the next start."""
        deadline = time.monotonic() + _FINISH_S
        while time.monotonic() < deadline and (
            self._scheduler.close_finished() or (self._outbox.owed and self._connected)
        ):
            self._scheduler.inbox.serve(_TICK_S)
        self._jobs.heard.save()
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
        catch_up_at, verify_at, published = 0.0, 0.0, 0
        while True:
            if time.monotonic() >= catch_up_at:
                self._listener.catch_up()
                catch_up_at = time.monotonic() + _CATCH_UP_S
            self._journal.return_to_disk()
            if time.monotonic() >= verify_at:
                began_s = time.thread_time()
                self._journal.verify()
                verify_at = time.monotonic() + max(_VERIFY_S, (time.thread_time() - began_s) / _VERIFY_SHARE)
            self._damage_report = self._journal.damage_report
            self._scheduler.inbox.call(self._jobs.prune)
            self._scheduler.inbox.call(self._files.retry)
            if len(self._jobs) or published != self._outbox.published:
                published = self._outbox.published
                release_memory()
            time.sleep(min(self._settings.output.heartbeat_s, _HOUSEKEEPING_S))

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
        health = Health(
            state=state,
            connected=self._connected,
            playback=self._mode.playback,
            queue=len(self._jobs),
            outbox=self._outbox.owed,
            published=self._outbox.published,
            channels=len(self._stations.channels),
            data_latency_s=self._passes.latency_s,
            played_s=self._scheduler.played_s,
        )
        self._heartbeat.beat(health, self._watch.readiness, list(self._problems()))

    def _problems(self) -> Iterator[Problem]:
        for link in self._links.values() if time.monotonic() > self._joining_until else ():
            if problem := link.problem:
                yield Problem(problem, alarm=not link.connected)
        if problem := self._journal.problem:
            yield Problem(problem, alarm=True)
        yield from self._files.problems
        if problem := self._listener.problem:
            yield Problem(problem, alarm=self._mode.offline)
        has_no_channel = not self._stations.channels
        for problem in self._stations.problems[:5] or ["the inventory holds no channel"] * has_no_channel:
            yield Problem(problem, alarm=has_no_channel)
        no_cluster = "the cluster is gone" if self._settings.scheduler and not self._cluster.workers else None
        yield from map(Problem, filter(None, (self._damage_report, self._triage.problem, no_cluster)))
