"""Starts each stage when it is due, and publishes what comes back.

Every method runs on the inbox's thread. Workers get a frozen job, and answer through the inbox.
"""

import logging
import os
import time
from dataclasses import replace
from functools import partial
from typing import Any

from scmodule.model import Result
from scmodule.model.wording import exercise_label, headline
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.stage import Task
from scmodule.pipeline.state import Part
from scmodule.pipeline.stored import IMAGED, stored_imaged, stored_part
from scmodule.service import revisions
from scmodule.service.journal import Journal
from scmodule.service.outbox import Outbox
from scmodule.service.result_files import ResultFiles
from scmodule.service.scheduling.inbox import Inbox
from scmodule.service.scheduling.job import Job
from scmodule.service.scheduling.jobs import Jobs
from scmodule.service.scheduling.pace import PlaybackPace
from scmodule.service.scheduling.passes import Imaged, Passes, PassOutcome
from scmodule.service.scheduling.run import Run
from scmodule.service.scheduling.workers import CorePriority, RankedWorkers

_PASSES_AT_ONCE = 3
_PASS, _ANNOUNCEMENT = "analysis", "announcement"
# Behind other events, the first message waits so long for a source, and then goes without.
_FIRST_MESSAGE_S = 3.0
# It is then sent before the news of events that are up to so much larger.
_ANNOUNCEMENT_BONUS = 1.5
# A stage gives way to a larger event's analysis for so long.
_STAGE_PATIENCE_S = 10.0

logger = logging.getLogger(__name__)


class Scheduler:
    def __init__(
        self,
        chain: Chain,
        jobs: Jobs,
        journal: Journal,
        outbox: Outbox,
        passes: Passes,
        files: ResultFiles,
        priority: CorePriority,
    ) -> None:
        self.inbox = Inbox()
        self._chain = chain
        self._settings = chain.settings
        self._journal = journal
        self._outbox = outbox
        self._passes = passes
        self._files = files
        self._priority = priority
        self._jobs = jobs
        # Each stage has its own threads, so a slow one holds back no other.
        widths = {_PASS: _PASSES_AT_ONCE} | {stage.name: stage.workers for stage in chain.stages}
        self._workers = {name: RankedWorkers(name, width) for name, width in widths.items()}
        # Event ID and stage, from the start of a task until its answer has been taken in.
        self._started: set[tuple[str, str]] = set()

    @property
    def played_s(self) -> dict[str, float]:
        """For each event that is played, the seconds since its origin by its own clock."""
        paces = ((job, job.run.pace) for job in self._jobs if job.run)
        clocks_s = ((job, pace.clock_s) for job, pace in paces if isinstance(pace, PlaybackPace))
        return {job.id: round(clock_s - job.event.epoch_s, 1) for job, clock_s in clocks_s if clock_s}

    def start_passes(self) -> None:
        for job in sorted(self._jobs, key=lambda job: -job.rank):
            if job.analyse_again and job.run is None and not job.notice.withdrawn:
                run = replace(self._passes.new_run(job, late=True), samples=0)
                job = self._jobs.put(replace(job, run=run, next_pass_epoch_s=0.0))
            if job.run and time.time() >= job.next_pass_epoch_s and (job.id, _PASS) not in self._started:
                self._jobs.put(replace(job, analyse_again=False))
                self._started.add((job.id, _PASS))
                self._workers[_PASS].submit(job.id, job.rank, partial(self._run_pass, job.id))

    def announce_waiting(self) -> None:
        """No event goes unmentioned while it waits for its turn. One that is alone waits for its source."""
        for job in self._jobs:
            if job.published or (len(self._jobs) == 1 and not self._chain.has_caught_up(job.state)):
                continue
            is_late = job.run is not None and time.monotonic() > job.opened_at + _FIRST_MESSAGE_S
            if is_late and (key := (job.id, _ANNOUNCEMENT)) not in self._started:
                self._started.add(key)
                self.inbox.answer(job.rank + _ANNOUNCEMENT_BONUS, partial(self._announce, job.id))

    def close_finished(self) -> bool:
        """Says whether any event is analysed, but has messages or files to come."""
        again = {job.id for job in self._jobs if job.analyse_again and not job.notice.withdrawn}
        return self._jobs.close_finished({event_id for event_id, _ in self._started} | again)

    def set_going(self, job: Job) -> None:
        """After a change of inputs. They are on disk before anything is made from them."""
        self._jobs.put(job)
        self._journal.save(job.row(), job.evidence)
        if reason := job.notice.withdrawn:
            if self._outbox.last_revision(job.id) and (
                job.outdated or not (job.published and job.published.retracted)
            ):
                self._publish(job, revisions.retraction(job, reason))
            return
        self._start_stages(job)
        # A source that is due brings the news with it. A rupture that is moments away does so too.
        rupture_is_near = job.rupture is None and self._passes.records_ready(job.notice.event)
        if self._chain.has_caught_up(job.state) and not rupture_is_near:
            self._advance(job)

    def _announce(self, event_id: str) -> None:
        self._started.discard((event_id, _ANNOUNCEMENT))
        if self._jobs[event_id].published is None:
            self._advance(self._jobs[event_id])

    def _advance(self, job: Job) -> None:
        """After a stage has answered: publish what is new, and start what follows from it."""
        job = self._jobs.put(replace(job, state=self._chain.pruned(job.state)))
        if not job.notice.withdrawn:
            if draft := revisions.next_revision(job, self._chain):
                self._publish(job, draft)
            else:
                self._files.update(job)
            self._start_stages(self._jobs[job.id])

    def _publish(self, job: Job, draft: Result) -> None:
        if imaged := stored_imaged(job.state):
            self._journal.save_part(job.id, IMAGED, imaged)
        result = self._outbox.publish(draft, job.published, job.row())
        job = self._jobs.put(replace(job, published=result, outdated=False))
        words = " ".join(filter(None, [exercise_label(result.event), headline(result)]))
        logger.info("%s: revision %d: %s", job.id, result.revision, words)
        self._files.update(job)

    def _start_stages(self, job: Job) -> None:
        if revisions.awaits_relocated_rupture(job, self._settings.trigger):
            return
        for task in self._chain.due(job.state):
            if (key := (job.id, task.stage.name)) not in self._started:
                self._started.add(key)
                work = partial(self._run_stage, job.id, task.stage.name)
                self._workers[task.stage.name].submit(job.id, job.rank, work)

    def _run_stage(self, event_id: str, name: str) -> None:
        """On a worker's thread. After its wait it takes the newest arguments, and half the cores."""
        self._priority.yield_to_higher(self._jobs[event_id].rank, _STAGE_PATIENCE_S)
        job, part = self._jobs[event_id], None
        try:
            tasks: dict[str, Task] = {task.stage.name: task for task in self._chain.due(job.state)}
            if name in tasks and not job.notice.withdrawn:
                threads = max((self._settings.analysis.threads or os.cpu_count() or 1) // 2, 1)
                part = tasks[name].run(threads, job.published.revision if job.published else 1)
        finally:
            self.inbox.answer(job.rank, partial(self._stage_done, job, name, part))

    def _stage_done(self, basis: Job, name: str, part: Part[Any] | None) -> None:
        self._started.discard((basis.id, name))
        job = self._jobs[basis.id]
        same_kind = job.notice.event.exercise == basis.notice.event.exercise
        if part and same_kind and not job.notice.withdrawn:
            job = replace(job, state=job.state.with_part(name, part))
            stage = next(each for each in self._chain.stages if each.name == name)
            if body := stored_part(stage, part):
                self._journal.save_part(job.id, name, body)
        self._advance(job)

    def _run_pass(self, event_id: str) -> None:
        """On a worker's thread."""
        job, outcome = self._jobs[event_id], PassOutcome(None, over=False)

        def on_first(imaged: Imaged) -> None:
            self.inbox.answer(job.rank, partial(self._first_answer, event_id, imaged))

        try:
            if job.run:
                outcome = self._passes.run_pass(job, job.run, on_first)
        finally:
            self.inbox.answer(job.rank, partial(self._pass_done, event_id, job.run, outcome))

    def _first_answer(self, event_id: str, imaged: Imaged) -> None:
        job, trigger = self._jobs[event_id], self._settings.trigger
        imaged = revisions.with_earlier_methods(job, imaged, trigger)
        self._advance(revisions.with_rupture(job, imaged, trigger, late=False))

    def _pass_done(self, event_id: str, run: Run | None, outcome: PassOutcome) -> None:
        self._started.discard((event_id, _PASS))
        before = job = self._jobs[event_id]
        if run and outcome.imaged:
            job = revisions.with_rupture(job, outcome.imaged, self._settings.trigger, late=run.late)
        if run and job.run is run:
            longest = job.longest or outcome.outran
            job = replace(
                job, longest=longest, next_pass_epoch_s=outcome.next_pass_epoch_s, faults=outcome.faults
            )
            if outcome.over:
                job = self._ended(job, run)
        self._jobs.put(job)
        if job.state is not before.state or (job.rupture is None and job.faults != before.faults):
            self._advance(job)

    def _ended(self, job: Job, run: Run) -> Job:
        """The job with its run over, and the times at which missing records are asked for again."""
        now_s, delays_s = time.time(), self._settings.revisions.late_data_s
        planned_s = job.late_epochs_s if run.late else [now_s + delay_s for delay_s in delays_s]
        late_epochs_s = () if run.feed.complete else tuple(at_s for at_s in planned_s if at_s > now_s)
        return replace(job, run=None, samples=run.samples, late_epochs_s=late_epochs_s)
