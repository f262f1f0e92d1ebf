"""Takes up what a crash, a lost journal or a storm has left undone. It runs on the scheduler's thread."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from scmodule.config.service import TriggerSettings
from scmodule.formats.results import result_json
from scmodule.pipeline.state import Inputs, State
from scmodule.service.intake.notice import Notice, has_changed
from scmodule.service.journal import Journal
from scmodule.service.outbox import Outbox
from scmodule.service.result_files import ResultFiles
from scmodule.service.scheduling.job import Job
from scmodule.service.scheduling.jobs import Jobs
from scmodule.service.scheduling.passes import Passes
from scmodule.service.scheduling.scheduler import Scheduler
from scmodule.service.scheduling.triage import Triage

# How far back events are taken up again, and revisions sent again.
_RECENT_S = 86400.0
_RESENT_S = 6 * 3600.0
# Folders that were put off are completed while fewer events than this wait for their files.
_QUIET_FILES = 2

logger = logging.getLogger(__name__)


class Recovery:
    def __init__(
        self,
        trigger: TriggerSettings,
        scheduler: Scheduler,
        triage: Triage,
        jobs: Jobs,
        journal: Journal,
        outbox: Outbox,
        passes: Passes,
        files: ResultFiles,
    ) -> None:
        self._trigger, self._scheduler, self._triage, self._jobs = trigger, scheduler, triage, jobs
        self._journal, self._outbox, self._passes, self._files = journal, outbox, passes, files
        self._losses_mended = 0
        self._has_started = False
        self._unreadable: set[str] = set()
        self._result_was_checked: set[str] = set()

    def take_up_due(self) -> None:
        """What was interrupted, the runs for late data whose time has come, and folders that were put off."""
        for event_id in self._journal.due_events():
            self._once_per_failure(self._resume, event_id)
        lost = self._journal.losses > self._losses_mended
        self._losses_mended = self._journal.losses
        if lost:
            self._jobs.save_all()
            for event_id in self._journal.revised_since(time.time() - _RESENT_S):
                self._scheduler.inbox.answer(-math.inf, partial(self._outbox.resend, event_id))
        if lost or not self._has_started:
            self._has_started = True
            self._consider_again(with_folders=lost)
        self._complete_folders()

    def _complete_folders(self) -> None:
        """Figures wait for a quiet time. A result that the disk had refused does not."""
        if self._journal.problem or any(each.alarm for each in self._files.problems):
            self._result_was_checked.clear()
            return
        owed = [each for each in self._journal.owing_files() if each not in self._unreadable]
        self._result_was_checked &= set(owed)
        chosen = owed[:_QUIET_FILES]
        if self._jobs.awaiting_files >= _QUIET_FILES:
            unchecked = [each for each in owed if each not in self._result_was_checked][:_QUIET_FILES]
            self._result_was_checked.update(unchecked)
            chosen = [
                each for each in unchecked if self._files.is_behind(each, self._outbox.last_revision(each))
            ]
        for event_id in chosen:
            self._once_per_failure(self._complete_folder, event_id)

    def _once_per_failure(self, action: Callable[[str], None], event_id: str) -> None:
        """One event that cannot be restored must not end the module at each start."""
        if event_id not in self._jobs and event_id not in self._unreadable:
            try:
                action(event_id)
            except Exception:
                self._unreadable.add(event_id)
                logger.exception("%s: cannot be restored from the journal", event_id)

    def _resume(self, event_id: str) -> None:
        if not ((row := self._journal.event(event_id)) and (job := self._jobs.open(event_id))):
            return
        interrupted = row.due_epoch_s == 0
        if not job.notice.withdrawn and (row.running or not interrupted):
            job = self._jobs.put(replace(job, run=self._passes.new_run(job, late=not row.running)))
        if interrupted:
            logger.info("%s: resumed", event_id)
            self._files.update(job, restored=True)
            self._scheduler.set_going(job)

    def _complete_folder(self, event_id: str) -> None:
        if job := self._jobs.open(event_id):
            job = replace(job, files_owed=False)
            self._files.update(job, restored=True)
            self._scheduler.set_going(job)

    def _consider_again(self, *, with_folders: bool) -> None:
        """What was heard and may not have been acted on. Where the journal knows it, nothing happens."""
        since_s = time.time() - _RECENT_S
        for notice in self._jobs.heard.since(since_s):
            event = notice.event
            if notice.withdrawn:
                self._triage.withdraw(event.id, notice.withdrawn)
            elif self._jobs.notice(event.id) or (
                (event.magnitude or 0.0) >= self._trigger.min_magnitude and not self._adopt_final(notice)
            ):
                self._triage.consider(notice)
        for result in self._files.written_since(since_s) if with_folders else ():
            finished = result.final and result.revision >= self._outbox.last_revision(result.event.id)
            if not (finished or self._jobs.notice(result.event.id)):
                self._triage.consider(Notice(result.event))

    def _adopt_final(self, notice: Notice) -> bool:
        """An event whose row is lost need not be done again if its folder has the last word on it."""
        result = self._files.stored(notice.event.id)
        if (
            not result
            or not result.final
            or result.retracted
            or has_changed(result.event, notice.event, self._trigger)
        ):
            return False
        if result.revision < self._outbox.last_revision(notice.event.id):
            return False
        job = Job(notice, State(Inputs(notice.event)), files_owed=True)
        self._journal.save(job.row(in_work=False))
        self._journal.save_result(job.id, result_json.dumps(result))
        self._outbox.resend(job.id)
        return True
