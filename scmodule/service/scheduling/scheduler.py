"""Holds the events in work, starts each stage when it is due, and publishes what comes back.

Every method runs on the inbox's thread. Workers get a frozen job, and answer through the inbox.
"""

import logging
import os
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from scmodule.model import InputError, Result
from scmodule.model.wording import event_title, exercise_label, headline
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.stage import Task
from scmodule.pipeline.state import Inputs, Part, State
from scmodule.pipeline.stored import IMAGED, stored_imaged, stored_part
from scmodule.service import revisions
from scmodule.service.intake.assembly import Recent
from scmodule.service.intake.evidence import KINDS, Evidence
from scmodule.service.intake.notice import Notice, has_changed
from scmodule.service.journal import Journal
from scmodule.service.outbox import Outbox
from scmodule.service.result_files import ResultFiles
from scmodule.service.scheduling.admission import is_admitted
from scmodule.service.scheduling.inbox import Inbox
from scmodule.service.scheduling.job import Job
from scmodule.service.scheduling.passes import Imaged, Passes, PassOutcome
from scmodule.service.scheduling.run import Run
from scmodule.service.scheduling.workers import CorePriority, RankedWorkers

_EARLY_EVIDENCE_KEPT = 20
_PASSES_AT_ONCE = 3
_PASS = "analysis"

logger = logging.getLogger(__name__)


class Scheduler:
    """Only events in work are in memory; the others come back from the journal when they are needed."""

    def __init__(
        self,
        chain: Chain,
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
        self._jobs: dict[str, Job] = {}
        self._early = {kind.field: Recent[Evidence](_EARLY_EVIDENCE_KEPT) for kind in KINDS}
        # Each stage has its own threads, so a slow one holds back no other.
        widths = {_PASS: _PASSES_AT_ONCE} | {stage.name: stage.workers for stage in chain.stages}
        self._workers = {name: RankedWorkers(name, width) for name, width in widths.items()}
        # Event ID and stage, from the start of a task until its answer has been taken in.
        self._started: set[tuple[str, str]] = set()

    @property
    def queue(self) -> int:
        return len(self._jobs)

    def consider(self, notice: Notice, *, told_again: bool = False, afresh: bool = False) -> None:
        """Start or restart the work on an event if the notice calls for that.

        An unchanged event that is `told_again` gets its result again. With `afresh`, it is done again.
        """
        if not self._take_up(notice, afresh) and told_again:
            self._outbox.repeat(notice.event.id)

    def withdraw(self, event_id: str, reason: str) -> None:
        known = self._notice(event_id)
        if known and not known.withdrawn and (job := self._open(event_id)):
            logger.info("%s: %s", event_id, reason)
            self._journal.drop_parts(event_id)
            notice, state = replace(known, withdrawn=reason), State(job.state.inputs)
            self._set_going(replace(job, notice=notice, state=state, run=None, late_epochs_s=()))

    def add_evidence(self, batch: Sequence[Evidence]) -> None:
        """That for an event which is not in work yet is kept for it."""
        before: dict[str, Inputs] = {}
        for evidence in batch:
            early = self._early[evidence.kind.field]
            early[evidence.event_id] = evidence.after(early.get(evidence.event_id))
            if job := self._open(evidence.event_id):
                before.setdefault(job.id, job.state.inputs)
                self._jobs[job.id] = self._with_early_evidence(job)
        for event_id, old in before.items():
            job = self._jobs[event_id]
            imaged_alike = (old.event, old.excluded) == (job.event, job.state.inputs.excluded)
            self._set_going(job if imaged_alike or job.notice.withdrawn else self._with_new_run(job))

    def start_passes(self) -> None:
        for job in sorted(self._jobs.values(), key=lambda job: -job.rank):
            if job.run and time.time() >= job.next_pass_epoch_s and (job.id, _PASS) not in self._started:
                self._started.add((job.id, _PASS))
                self._workers[_PASS].submit(job.id, job.rank, partial(self._run_pass, job.id))

    def close_finished(self) -> bool:
        """Says whether any event is analysed, but has messages or files to come."""
        busy = {event_id for event_id, _ in self._started}
        analysed = [job for job in self._jobs.values() if job.run is None]
        done = [job for job in analysed if job.id not in busy and not self._files.holds(job.id)]
        for job in done:
            self._journal.save(job.row(in_work=False))
            self._files.forget(job.id)
            del self._jobs[job.id]
        return len(done) < len(analysed)

    def resume_due(self) -> None:
        """Take up what a crash interrupted, and the runs for late data whose time has come."""
        for event_id in self._journal.due_events():
            if event_id not in self._jobs and (row := self._journal.event(event_id)):
                job = Job.restored(row, self._journal, self._chain)
                interrupted = row.due_epoch_s == 0
                if not job.notice.withdrawn and (row.running or not interrupted):
                    job = replace(job, run=self._passes.new_run(job, late=not row.running))
                self._jobs[event_id] = job
                if interrupted:
                    logger.info("%s: resumed", event_id)
                    self._set_going(job)
                    self._files.update(job, restored=True)

    def prune(self) -> None:
        if keep_days := self._settings.output.keep_days:
            for event_id in self._journal.finished_before(time.time() - keep_days * 86400):
                if event_id not in self._jobs:
                    self._files.remove(event_id)
                    self._journal.forget(event_id)

    def _take_up(self, notice: Notice, afresh: bool) -> bool:
        event, trigger = notice.event, self._settings.trigger
        known = self._notice(event.id)
        followed = known is not None and not known.withdrawn
        if known and followed and not has_changed(known.event, event, trigger):
            if notice.magnitude_id not in (None, "", known.magnitude_id) and (job := self._open(event.id)):
                self._jobs[job.id] = job = job.with_notice(replace(known, magnitude_id=notice.magnitude_id))
                self._journal.save(job.row())
            if event.id in self._jobs or not afresh:
                return False
        ahead = self._passes.lies_ahead(event)
        if not is_admitted(notice, self._jobs.values(), trigger, followed=followed, lies_ahead=ahead):
            return False
        logger.info("%s: %s", event.id, event_title(event))
        from_nothing = afresh and event.id not in self._jobs
        job = self._open(event.id) or Job(notice, State(Inputs(event)))
        if from_nothing or job.notice.event.exercise != event.exercise:
            job = replace(job, state=State(Inputs(event)))
            self._journal.drop_parts(job.id)
        job = self._with_early_evidence(job.with_notice(notice))
        self._set_going(self._with_new_run(job))
        self.start_passes()
        return True

    def _with_new_run(self, job: Job) -> Job:
        return replace(job, run=self._passes.new_run(job), next_pass_epoch_s=0.0, late_epochs_s=())

    def _notice(self, event_id: str) -> Notice | None:
        if job := self._jobs.get(event_id):
            return job.notice
        row = self._journal.event(event_id)
        return Notice.from_json(row.notice) if row else None

    def _open(self, event_id: str) -> Job | None:
        if event_id not in self._jobs and (row := self._journal.event(event_id)):
            self._jobs[event_id] = Job.restored(row, self._journal, self._chain)
        return self._jobs.get(event_id)

    def _with_early_evidence(self, job: Job) -> Job:
        inputs = job.state.inputs
        for evidence in filter(None, [early.pop(job.id, None) for early in self._early.values()]):
            try:
                if evidence.exercise and not inputs.event.exercise:
                    raise InputError("of an exercise for a real event")
                inputs = evidence.added_to(inputs)
            except InputError as error:
                logger.warning("%s: refused the %s %s", job.id, evidence.kind.description, error)
        return replace(job, state=replace(job.state, inputs=inputs))

    def _set_going(self, job: Job) -> None:
        """After a change of inputs. They are on disk before anything is made from them."""
        self._jobs[job.id] = job
        self._journal.save(job.row(), job.evidence)
        if reason := job.notice.withdrawn:
            if self._outbox.has_published(job.id) and not (job.published and job.published.retracted):
                self._publish(job, revisions.retraction(job, reason))
            return
        self._start_stages(job)
        # A source that is due brings the news with it. A rupture that is moments away does so too.
        rupture_is_near = job.rupture is None and self._passes.records_ready(job.notice.event)
        if self._chain.has_caught_up(job.state) and not rupture_is_near:
            self._advance(job)

    def _advance(self, job: Job) -> None:
        """After a stage has answered: publish what is new, and start what follows from it."""
        self._jobs[job.id] = job = replace(job, state=self._chain.pruned(job.state))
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
        self._jobs[job.id] = job = replace(job, published=result)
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
        self._priority.yield_to_higher(self._jobs[event_id].rank)
        job, part = self._jobs[event_id], None
        try:
            tasks: dict[str, Task] = {task.stage.name: task for task in self._chain.due(job.state)}
            if name in tasks and not job.notice.withdrawn:
                threads = max((self._settings.analysis.threads or os.cpu_count() or 1) // 2, 1)
                part = tasks[name].run(threads, job.published.revision if job.published else 1)
        finally:
            self.inbox.call(self._stage_done, job, name, part)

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
        try:
            if job.run:
                outcome = self._passes.run_pass(
                    job, job.run, lambda first: self.inbox.call(self._first_answer, event_id, first)
                )
        finally:
            self.inbox.call(self._pass_done, event_id, job.run, outcome)

    def _first_answer(self, event_id: str, imaged: Imaged) -> None:
        self._advance(
            revisions.with_rupture(self._jobs[event_id], imaged, self._settings.trigger, late=False)
        )

    def _pass_done(self, event_id: str, run: Run | None, outcome: PassOutcome) -> None:
        self._started.discard((event_id, _PASS))
        before = job = self._jobs[event_id]
        if run and outcome.imaged:
            job = revisions.with_rupture(job, outcome.imaged, self._settings.trigger, late=run.late)
        if run and job.run is run:
            longest = job.longest or outcome.outran
            job = replace(job, longest=longest, next_pass_epoch_s=outcome.next_pass_epoch_s)
            if outcome.over:
                job = self._ended(job, run)
        self._jobs[event_id] = job
        if job.state is not before.state:
            self._advance(job)

    def _ended(self, job: Job, run: Run) -> Job:
        """The job with its run over, and the times at which missing records are asked for again."""
        now_s, delays_s = time.time(), self._settings.revisions.late_data_s
        planned_s = job.late_epochs_s if run.late else [now_s + delay_s for delay_s in delays_s]
        late_epochs_s = () if run.feed.complete else tuple(at_s for at_s in planned_s if at_s > now_s)
        return replace(job, run=None, samples=run.samples, late_epochs_s=late_epochs_s)
