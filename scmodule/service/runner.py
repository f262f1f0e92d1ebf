"""The passes of a run: ask for the records, analyse what has come, and hand a revision to the editor."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from scmodule.config.settings import Settings
from scmodule.model import Event, InputError, Record, Result, Rupture
from scmodule.service.analyst import Analyst
from scmodule.service.cluster import Cluster
from scmodule.service.editor import Editor
from scmodule.service.job import Job, Run
from scmodule.service.lanes import Lanes, RightOfWay
from scmodule.service.notice import has_moved, separation_km
from scmodule.service.pace import LivePace, PlaybackPace, Progress
from scmodule.service.stations import Stations
from scmodule.waveforms import open_source

# By now every P wave has come and gone.
_RECORDS_READY_S = 1800.0
_MAX_CLOCK_ERROR_S = 600.0
_SAME_PLACE_KM = 50.0
_KEPT = "kept from an earlier revision, as the analysis could not be repeated"

logger = logging.getLogger(__name__)


class Runner:
    def __init__(
        self,
        settings: Settings,
        analyst: Analyst,
        editor: Editor,
        stations: Stations,
        cluster: Cluster,
        right_of_way: RightOfWay,
        *,
        playback: bool,
    ) -> None:
        self.latency_s: float | None = None
        self._settings = settings
        self._analyst = analyst
        self._editor = editor
        self._stations = stations
        self._cluster = cluster
        self._right_of_way = right_of_way
        self._playback = playback
        self._source = open_source(settings.inputs.record_urls, settings.inputs.record_timeout_s)
        self._passes = Lanes("analysis", 3)

    def holds(self, job: Job) -> bool:
        return self._passes.holds(job.id)

    def records_ready(self, event: Event) -> bool:
        return bool(self._source.files) or (
            not self._is_played(event) and time.time() > event.epoch_s + _RECORDS_READY_S
        )

    def lies_ahead(self, event: Event) -> bool:
        """Whether the origin time is in the future, so that its records would be waited for without end."""
        return (
            not (self._is_played(event) or self._source.files)
            and event.epoch_s > time.time() + _MAX_CLOCK_ERROR_S
        )

    def start(self, job: Job, *, late: bool = False) -> None:
        """Begin a run for the job's notice. Records gathered for the same hypocentre are kept."""
        event, old = job.notice.event, job.run
        if (
            old
            and not old.over
            and old.event.exercise == event.exercise
            and not has_moved(old.event, event, self._settings.trigger)
        ):
            job.run = Run(event, old.feed, old.pace, old.memory)
        else:
            revisions = self._settings.revisions
            pace = PlaybackPace(revisions, event.epoch_s) if self._is_played(event) else LivePace(revisions)
            job.run = Run(event, self._source.feed(), pace, late=late, samples=job.samples if late else 0)

    def advance(self, job: Job) -> None:
        """Start the job's next pass if it is due."""
        run = job.run
        if run and not run.over and time.time() >= run.due_epoch_s and not self.holds(job):
            self._passes.submit(job.id, job.rank, partial(self._pass, job, run))

    def _is_played(self, event: Event) -> bool:
        return self._playback or event.exercise

    def _pass(self, job: Job, run: Run) -> None:
        if job.run is not run:
            return
        asked_at_s, final = time.time(), True
        try:
            channels = self._stations.at(run.event.epoch_s)
            wanted = self._analyst.wanted(run.event, channels, longest=job.longest)
            records = run.feed.poll(wanted) if wanted else []
            progress = Progress.of(run.feed.named(wanted), records)
            if progress.latency_s is not None and not self._is_played(run.event):
                self.latency_s = round(progress.latency_s, 1)
            final = self._is_over(run, progress, asked_at_s)
            if self._calls_for_revision(job, run, progress, final):
                run.samples = progress.samples
                result = self._analyse(job, run, records) if wanted else self._without_stations(run.event)
                if final and self._analyst.outran(result, wanted):
                    # Go on at once, with longer windows.
                    final, job.longest, asked_at_s = False, True, 0.0
                if final or (not run.late and (_is_answered(job) or _says_something(result))):
                    self._hand_in(job, run, replace(result, final=final))
        except Exception as error:
            # A failure on early records does not end the run: the next pass has other ones.
            foreseen = isinstance(error, InputError)
            logger.error("%s: %s", job.id, error, exc_info=not foreseen)
            if final:
                failure = Rupture("unresolved", reason=str(error) if foreseen else f"internal error: {error}")
                self._hand_in(job, run, Result(run.event, failure))
        finally:
            run.due_epoch_s = asked_at_s + run.pace.pause_s(_is_answered(job))
            if final:
                self._finish(job, run)

    def _is_over(self, run: Run, progress: Progress, asked_at_s: float) -> bool:
        if run.late or self._source.files:
            return True
        # A server that is down just when an old event comes gets the same grace as late records do.
        in_grace = asked_at_s < run.started_epoch_s + self._settings.revisions.max_latency_s
        unserved = bool(run.feed.problems) and not progress.samples
        return run.pace.is_over(progress, asked_at_s) and not (unserved and in_grace)

    def _calls_for_revision(self, job: Job, run: Run, progress: Progress, final: bool) -> bool:
        grown = progress.samples > run.samples
        if final:
            return grown or not run.late
        return grown and run.pace.is_worth_analysing(_is_answered(job))

    def _analyse(self, job: Job, run: Run, records: Sequence[Record]) -> Result:
        rank = job.rank

        def map_arrays(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
            for result in self._cluster.map(function, items):
                self._right_of_way.give_way(rank)
                yield result

        def on_first(result: Result) -> None:
            if result.rupture.character != "unresolved" and not (run.late or _is_answered(job)):
                self._hand_in(job, run, replace(result, final=False), figures=False)
            self._right_of_way.give_way(rank)

        with self._right_of_way.computing(rank):
            return self._analyst.rupture(
                run.event, records, on_first=on_first, memory=run.memory, map_arrays=map_arrays
            )

    def _without_stations(self, event: Event) -> Result:
        limits = self._settings.analysis.stations
        reason = (
            f"no enabled vertical channel of the inventory was open at {limits.min_distance_deg:g}-"
            f"{limits.max_distance_deg:g} deg from the epicentre"
        )
        return Result(event, Rupture("unresolved", reason=reason))

    def _hand_in(self, job: Job, run: Run, result: Result, *, figures: bool = True) -> None:
        with job.lock:
            notice, previous = job.notice, job.result
            if notice.withdrawn or has_moved(run.event, notice.event, self._settings.trigger):
                return
            final = result.final and job.run is run
            if previous and previous.has_data and not result.has_data:
                # As when the records have left the server. The old answer holds unless the epicentre jumped.
                logger.warning("%s: %s", job.id, result.rupture.reason)
                if run.late:
                    return
                if separation_km(previous.event, notice.event) < _SAME_PLACE_KM:
                    reason = previous.rupture.reason or ""
                    reason = reason if _KEPT in reason else "; ".join(filter(None, [reason, _KEPT]))
                    result = replace(previous, rupture=replace(previous.rupture, reason=reason))
            self._editor.revise(job, replace(result, event=notice.event, final=final), figures=figures)

    def _finish(self, job: Job, run: Run) -> None:
        now_s = time.time()
        if job.run is run:
            planned = (
                job.late_epochs_s if run.late else [now_s + s for s in self._settings.revisions.late_data_s]
            )
            job.late_epochs_s = tuple(at_s for at_s in planned if at_s > now_s and not run.feed.complete)
            job.samples = run.samples
        run.over = True


def _is_answered(job: Job) -> bool:
    return job.result is not None and job.result.rupture.character != "unresolved"


def _says_something(result: Result) -> bool:
    return any(use.used for use in result.stations) or any(
        method.reliable for method in result.methods.values()
    )
