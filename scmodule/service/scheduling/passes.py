"""One pass of a run: ask for the records, and analyse what has come."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

from scmodule.model import Event, InputError, Record, Result, Rupture
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.state import Part, records_part
from scmodule.service.cluster import Cluster
from scmodule.service.intake.notice import has_moved
from scmodule.service.scheduling.job import Job
from scmodule.service.scheduling.pace import LivePace, PlaybackPace, Progress
from scmodule.service.scheduling.run import Run
from scmodule.service.scheduling.workers import CorePriority
from scmodule.service.server_faults import faults_of, with_faults
from scmodule.service.stations import Stations
from scmodule.waveforms import open_source
from scmodule.waveforms.feed import Wanted

# By now every P wave has come and gone.
_RECORDS_READY_S = 1800.0
_MAX_CLOCK_ERROR_S = 600.0

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Imaged:
    """A rupture worth publishing, and the records behind it."""

    result: Result
    records: Part[Sequence[Record]] | None = None


@dataclass(frozen=True)
class PassOutcome:
    """`over` says that no more records are waited for, and `outran` that longer windows are needed."""

    imaged: Imaged | None
    over: bool
    outran: bool = False
    next_pass_epoch_s: float = 0.0
    faults: tuple[str, ...] = ()


class Passes:
    """`run_pass` works on a worker's thread. It reads its job and changes nothing but the job's run."""

    def __init__(
        self, chain: Chain, stations: Stations, cluster: Cluster, priority: CorePriority, *, playback: bool
    ) -> None:
        self.latency_s: float | None = None
        self._settings = settings = chain.settings
        self._chain = chain
        self._stations = stations
        self._cluster = cluster
        self._priority = priority
        self._playback = playback
        self._source = open_source(settings.inputs.record_urls, settings.inputs.record_timeout_s)

    def records_ready(self, event: Event) -> bool:
        is_old = not self._is_played(event) and time.time() > event.epoch_s + _RECORDS_READY_S
        return bool(self._source.files) or is_old

    def lies_ahead(self, event: Event) -> bool:
        """Whether the origin time is in the future, so that its records would be waited for without end."""
        if self._is_played(event) or self._source.files:
            return False
        return event.epoch_s > time.time() + _MAX_CLOCK_ERROR_S

    def new_run(self, job: Job, *, late: bool = False) -> Run:
        """For the job's inputs. Records gathered for the same hypocentre are kept."""
        inputs, old = job.state.inputs, job.run
        event = inputs.event
        same_kind = old is not None and old.inputs.event.exercise == event.exercise
        if old and same_kind and not has_moved(old.inputs.event, event, self._settings.trigger):
            return Run(inputs, old.feed, old.pace, old.memory)
        revisions = self._settings.revisions
        pace = PlaybackPace(revisions, event.epoch_s) if self._is_played(event) else LivePace(revisions)
        return Run(inputs, self._source.feed(), pace, late=late, samples=job.samples if late else 0)

    def run_pass(self, job: Job, run: Run, on_first: Callable[[Imaged], None]) -> PassOutcome:
        """`on_first` gets the event's first answer before the slower methods have run."""
        event, asked_at_s = run.inputs.event, time.time()
        imaged, over = None, True
        try:
            wanted = self._chain.wanted(event, self._stations.at(event.epoch_s), longest=job.longest)
            # Reading files takes the cores, as waiting for a server does not.
            with self._priority.computing(job.rank) if self._source.files else nullcontext():
                records, progress = self._gather(run, wanted, once=True)
            over = self._is_over(run, progress, asked_at_s)
            if over and run.feed.may_have_more():
                records, progress = self._gather(run, wanted, once=False)
                over = self._is_over(run, progress, asked_at_s)
            if progress.latency_s is not None and not self._is_played(event):
                self.latency_s = round(progress.latency_s, 1)
            if self._calls_for_revision(job, run, progress, over):
                run.samples = progress.samples
                imaged = self._analyse(job, run, records, on_first) if wanted else self._no_stations(event)
                outran = over and self._chain.outran(imaged.result, wanted)
                over = over and not outran
                if not (over or _is_worth_publishing(job, run, imaged.result)):
                    imaged = None
                if outran:
                    return PassOutcome(imaged, over=False, outran=True)
        except Exception as error:
            # A failure on early records does not end the run: the next pass has other ones.
            foreseen = isinstance(error, InputError)
            logger.error("%s: %s", job.id, error, exc_info=not foreseen)
            failure = Rupture("unresolved", reason=str(error) if foreseen else f"internal error: {error}")
            imaged = Imaged(Result(event, failure)) if over else None
        answered = job.is_answered or (imaged is not None and _is_resolved(imaged.result))
        next_pass_epoch_s = asked_at_s + run.pace.pause_s(answered)
        return PassOutcome(imaged, over, next_pass_epoch_s=next_pass_epoch_s, faults=faults_of(run.feed))

    def _gather(self, run: Run, wanted: Wanted, *, once: bool) -> tuple[list[Record], Progress]:
        records = run.feed.poll(wanted, once=once) if wanted else []
        return records, Progress.of(run.feed.named(wanted), records)

    def _is_played(self, event: Event) -> bool:
        return self._playback or event.exercise

    def _is_over(self, run: Run, progress: Progress, asked_at_s: float) -> bool:
        if run.late or self._source.files:
            return True
        # A server that fails just when an old event comes gets the same grace as late records do.
        in_grace = asked_at_s < run.started_epoch_s + self._settings.revisions.max_latency_s
        unserved = run.feed.interrupted and not run.feed.complete
        return run.pace.is_over(progress, asked_at_s) and not (unserved and in_grace)

    def _calls_for_revision(self, job: Job, run: Run, progress: Progress, over: bool) -> bool:
        grown = progress.samples > run.samples
        if over:
            return grown or not run.late
        return grown and run.pace.is_worth_analysing(job.is_answered)

    def _analyse(
        self, job: Job, run: Run, records: Sequence[Record], on_first: Callable[[Imaged], None]
    ) -> Imaged:
        identified, faults = records_part(records), faults_of(run.feed)
        inputs = replace(run.inputs, other_events=job.state.inputs.other_events)

        def map_arrays(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
            for result in self._cluster.map(function, items):
                self._priority.yield_to_higher(job.rank)
                yield result

        def first(result: Result) -> None:
            if _is_resolved(result) and not (run.late or job.is_answered):
                on_first(Imaged(with_faults(result, faults), identified))
            self._priority.yield_to_higher(job.rank)

        with self._priority.computing(job.rank):
            result = self._chain.rupture(
                inputs, records, on_first=first, memory=run.memory, map_arrays=map_arrays
            )
        return Imaged(with_faults(result, faults), identified)

    def _no_stations(self, event: Event) -> Imaged:
        limits = self._settings.analysis.stations
        reason = self._stations.why_none_at(event.epoch_s) or (
            f"no enabled vertical channel of the inventory was open at {limits.min_distance_deg:g}-"
            f"{limits.max_distance_deg:g} deg from the epicentre"
        )
        return Imaged(Result(event, Rupture("unresolved", reason=reason)))


def _is_resolved(result: Result) -> bool:
    return result.rupture.character != "unresolved"


def _is_worth_publishing(job: Job, run: Run, result: Result) -> bool:
    """Of a rupture whose records are not complete yet."""
    uses_stations = any(use.used for use in result.stations)
    has_finding = any(method.reliable for method in result.methods.values())
    return not run.late and (job.is_answered or uses_stations or has_finding)
