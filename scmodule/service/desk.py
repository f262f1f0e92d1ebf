"""Decides which events are worked on, and keeps the journal in step with that work."""

import logging
import math
import shutil
import threading
import time
from collections.abc import Sequence
from dataclasses import replace

from scmodule.config.settings import Settings
from scmodule.formats.gnss.message import OffsetsMessage
from scmodule.model.wording import event_title
from scmodule.service.catalogue import Recent
from scmodule.service.editor import Editor
from scmodule.service.job import Job
from scmodule.service.journal import Journal
from scmodule.service.notice import Notice, has_changed
from scmodule.service.runner import Runner

_EARLY_OFFSETS_KEPT = 20

logger = logging.getLogger(__name__)


class Desk:
    """Only events in work are in memory; the others come back from the journal when they are needed."""

    def __init__(self, settings: Settings, journal: Journal, runner: Runner, editor: Editor) -> None:
        self._settings = settings
        self._journal = journal
        self._runner = runner
        self._editor = editor
        self._lock = threading.RLock()
        self._jobs: dict[str, Job] = {}
        self._early_offsets: Recent[OffsetsMessage] = Recent(_EARLY_OFFSETS_KEPT)

    @property
    def queue(self) -> int:
        return len(self._jobs)

    def consider(self, notice: Notice, *, afresh: bool = False) -> bool:
        """Start or restart the work on an event if the notice calls for that, and say whether it did.

        With `afresh`, a finished event is done again even if it has not changed.
        """
        event = notice.event
        with self._lock:
            known = self._notice(event.id)
            if known and not known.withdrawn and not has_changed(known.event, event, self._settings.trigger):
                if notice.magnitude_id != known.magnitude_id:
                    self._note_magnitude_id(event.id, notice.magnitude_id)
                if event.id in self._jobs or not afresh:
                    return False
            if not self._admits(notice, known is not None and not known.withdrawn):
                return False
            logger.info("%s: %s", event.id, event_title(event))
            job = self._open(event.id) or self._jobs.setdefault(event.id, Job(notice))
            job.notice, job.late_epochs_s = notice, ()
            if (afresh and job.run is None) or (known and known.event.exercise != event.exercise):
                job.result = job.offsets = None
            self._runner.start(job)
            if early := self._early_offsets.pop(event.id, None):
                self._add_offsets(job, early)
            self._set_going(job)
            return True

    def withdraw(self, event_id: str, reason: str) -> None:
        with self._lock:
            known = self._notice(event_id)
            if known and not known.withdrawn and (job := self._open(event_id)):
                logger.info("%s: %s", event_id, reason)
                job.notice, job.run, job.late_epochs_s = replace(known, withdrawn=reason), None, ()
                self._set_going(job)

    def add_offsets(self, messages: Sequence[OffsetsMessage]) -> None:
        """Those for an event that is not in work yet are kept for it."""
        with self._lock:
            gathered: dict[str, OffsetsMessage] = {}
            for message in messages:
                earlier = gathered.get(message.event_id) or self._early_offsets.pop(message.event_id, None)
                if earlier and earlier.exercise == message.exercise:
                    message = replace(message, offsets=earlier.offsets.updated(message.offsets))
                gathered[message.event_id] = message
            for event_id, message in gathered.items():
                if job := self._open(event_id):
                    self._add_offsets(job, message)
                    self._set_going(job)
                else:
                    self._early_offsets[event_id] = message

    def advance(self) -> None:
        """Start the passes that are due."""
        with self._lock:
            for job in sorted(self._jobs.values(), key=lambda job: -job.rank):
                self._runner.advance(job)

    def put_away(self) -> bool:
        """Close the events that are done. Says whether any is analysed but has messages or files to come."""
        with self._lock:
            analysed = [job for job in self._jobs.values() if job.run is None or job.run.over]
            done = [job for job in analysed if not (self._runner.holds(job) or self._editor.holds(job))]
            for job in done:
                self._journal.save(job.row(in_work=False))
                del self._jobs[job.id]
            final = (job for job in self._jobs.values() if job.result and job.result.final)
            return len(done) < len(analysed) or any(final)

    def resume_due(self) -> None:
        """Take up what a crash interrupted, and the runs for late data whose time has come."""
        with self._lock:
            for event_id in self._journal.due_events():
                if event_id not in self._jobs and (row := self._journal.event(event_id)):
                    job = self._jobs[event_id] = Job.restored(row, self._journal)
                    interrupted = row.due_epoch_s == 0
                    if not job.notice.withdrawn and (row.running or not interrupted):
                        self._runner.start(job, late=not row.running)
                    if interrupted:
                        logger.info("%s: resumed", event_id)
                        self._set_going(job)

    def prune(self) -> None:
        if keep_days := self._settings.output.keep_days:
            for event_id in self._journal.finished_before(time.time() - keep_days * 86400):
                with self._lock:
                    if event_id not in self._jobs:
                        shutil.rmtree(self._editor.folder(event_id), ignore_errors=True)
                        self._journal.forget(event_id)

    def _admits(self, notice: Notice, followed: bool) -> bool:
        """An event once taken up is followed, even if its magnitude then falls below the threshold."""
        event, trigger = notice.event, self._settings.trigger
        if not followed and (event.magnitude is None or event.magnitude < trigger.min_magnitude):
            logger.info("%s: passed over, with magnitude %s", event.id, event.magnitude or "unknown")
            return False
        if self._runner.lies_ahead(event):
            logger.warning("%s: refused, as its time lies in the future", event.id)
            return False
        floor = math.floor(Job(notice).rank)
        if not followed and sum(job.rank >= floor for job in self._jobs.values()) >= trigger.max_events:
            logger.error("%s: refused, as trigger.maxEvents (%d) are in work", event.id, trigger.max_events)
            return False
        return True

    def _notice(self, event_id: str) -> Notice | None:
        if job := self._jobs.get(event_id):
            return job.notice
        row = self._journal.event(event_id)
        return Notice.from_json(row.notice) if row else None

    def _open(self, event_id: str) -> Job | None:
        if event_id not in self._jobs and (row := self._journal.event(event_id)):
            self._jobs[event_id] = Job.restored(row, self._journal)
        return self._jobs.get(event_id)

    def _note_magnitude_id(self, event_id: str, magnitude_id: str | None) -> None:
        if magnitude_id and (job := self._open(event_id)):
            job.notice = replace(job.notice, magnitude_id=magnitude_id)
            self._journal.save(job.row())

    def _add_offsets(self, job: Job, message: OffsetsMessage) -> None:
        if message.exercise and not job.notice.event.exercise:
            logger.warning("%s: refused the GNSS offsets of an exercise for a real event", job.id)
        else:
            job.offsets = message.offsets if job.offsets is None else job.offsets.updated(message.offsets)

    def _set_going(self, job: Job) -> None:
        self._journal.save(job.row())
        self._editor.announce(job, records_ready=self._runner.records_ready(job.notice.event))
