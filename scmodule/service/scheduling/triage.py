"""Which events are taken up, and what each notice, withdrawal and piece of evidence means for their work.

Every method runs on the scheduler's thread.
"""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace

from scmodule.config.service import TriggerSettings
from scmodule.formats.text import iso_time
from scmodule.model import Event, InputError
from scmodule.model.wording import event_title
from scmodule.pipeline.state import Inputs, State
from scmodule.service.intake.assembly import Recent
from scmodule.service.intake.evidence import KINDS, Evidence
from scmodule.service.intake.notice import Notice, has_changed, is_same_earthquake
from scmodule.service.journal import Journal
from scmodule.service.outbox import Outbox
from scmodule.service.result_files import ResultFiles
from scmodule.service.scheduling.job import Job, rank_of
from scmodule.service.scheduling.jobs import Jobs
from scmodule.service.scheduling.passes import Passes
from scmodule.service.scheduling.scheduler import Scheduler

_EARLY_EVIDENCE_KEPT = 20
_MOST_HELD = 100
_DAY_S = 86400.0
# An earthquake that is smaller by more than this does not show in another's records.
_DISTURBING_MAGNITUDES = 1.5

logger = logging.getLogger(__name__)


class Triage:
    def __init__(
        self,
        trigger: TriggerSettings,
        scheduler: Scheduler,
        jobs: Jobs,
        journal: Journal,
        outbox: Outbox,
        passes: Passes,
        files: ResultFiles,
    ) -> None:
        self._trigger, self._scheduler, self._jobs = trigger, scheduler, jobs
        self._journal, self._outbox, self._passes, self._files = journal, outbox, passes, files
        self._early = {kind.field: Recent[Evidence](_EARLY_EVIDENCE_KEPT) for kind in KINDS}
        # Origins that lie in the future, each with the time at which it came.
        self._held: dict[str, tuple[Notice, float]] = {}
        self._kept_real: Recent[bool] = Recent(_MOST_HELD)

    @property
    def problem(self) -> str | None:
        if not self._held:
            return None
        event = min((notice.event for notice, _ in self._held.values()), key=lambda each: each.epoch_s)
        more = f" and {len(self._held) - 1} more" * (len(self._held) > 1)
        return (
            f"{event.id}{more}: held back, as its time {iso_time(event.time)[:19]} lies in the future. "
            "The origin or this computer's clock is wrong"
        )

    def consider(self, notice: Notice, *, told_again: bool = False, afresh: bool = False) -> None:
        """Start or restart the work on an event if the notice calls for that.

        An unchanged event that is `told_again` gets its result again. With `afresh`, it is done again.
        """
        known = self._jobs.notice(notice.event.id)
        notice = self._real_if_it_was(notice, known, told_again, afresh)
        before = self._jobs.heard.get(notice.event.id)
        self._jobs.heard.note(notice)
        self._held.pop(notice.event.id, None)
        if not self._take_up(notice, known, afresh) and told_again:
            self._outbox.repeat(notice.event.id)
        if before is None or before.withdrawn or has_changed(before.event, notice.event, self._trigger):
            self._tell_neighbours(notice.event)

    def withdraw(self, event_id: str, reason: str) -> None:
        heard = self._jobs.heard.get(event_id)
        self._jobs.heard.note_withdrawal(event_id, reason)
        self._held.pop(event_id, None)
        known = self._jobs.notice(event_id)
        if not (known and known.withdrawn) and (
            job := self._jobs.open(event_id) or self._from_folder(event_id)
        ):
            logger.info("%s: %s", event_id, reason)
            self._journal.drop_parts(event_id)
            notice, state = replace(job.notice, withdrawn=reason), State(job.state.inputs)
            self._scheduler.set_going(replace(job, notice=notice, state=state, run=None, late_epochs_s=()))
        if heard and not heard.withdrawn:
            self._tell_neighbours(heard.event)

    def add_evidence(self, batch: Sequence[Evidence]) -> None:
        """That for an event which is not in work yet is kept for it."""
        before: dict[str, Inputs] = {}
        for evidence in batch:
            early = self._early[evidence.kind.field]
            early[evidence.event_id] = evidence.after(early.get(evidence.event_id))
            if job := self._jobs.open(evidence.event_id):
                before.setdefault(job.id, job.state.inputs)
                self._jobs.put(self._with_early_evidence(job))
        for event_id, old in before.items():
            job = self._jobs[event_id]
            imaged_alike = (old.event, old.excluded) == (job.event, job.state.inputs.excluded)
            self._scheduler.set_going(
                job if imaged_alike or job.notice.withdrawn else self._with_new_run(job)
            )

    def release_held(self) -> None:
        for event_id, (notice, since_s) in list(self._held.items()):
            if not self._passes.lies_ahead(notice.event):
                self.consider(notice)
            elif time.time() > since_s + _DAY_S:
                logger.error("%s: given up, as its time has lain in the future for a day", event_id)
                del self._held[event_id]

    def _real_if_it_was(self, notice: Notice, known: Notice | None, told_whole: bool, afresh: bool) -> Notice:
        """A real event's ID can serve a drill only in a playback, or a day after its last revision."""
        event = notice.event
        if not event.exercise or known is None or known.withdrawn or known.event.exercise:
            return notice
        is_replayed = told_whole and event.id not in self._jobs
        if is_replayed and (afresh or event.id not in self._journal.revised_since(time.time() - _DAY_S)):
            return notice
        if event.id not in self._kept_real:
            self._kept_real[event.id] = True
            logger.error(
                "%s: marked as an exercise too late, so it stays real; withdraw it if it is none", event.id
            )
        return replace(notice, event=replace(event, exercise=False))

    def _take_up(self, notice: Notice, known: Notice | None, afresh: bool) -> bool:
        event = notice.event
        followed = known is not None and not known.withdrawn
        unchanged = known is not None and followed and not has_changed(known.event, event, self._trigger)
        if (unchanged and (event.id in self._jobs or not afresh)) or not self._is_admitted(notice, followed):
            return False
        logger.info("%s: %s", event.id, event_title(event))
        self._jobs.heard.save()
        # A split can give a merged event's ID to another earthquake.
        reborn = known is not None and not followed and not is_same_earthquake(known.event, event)
        from_nothing = reborn or (afresh and event.id not in self._jobs)
        job = self._jobs.open(event.id) or Job(notice, State(Inputs(event)))
        if from_nothing or job.notice.event.exercise != event.exercise:
            job = replace(job, state=State(Inputs(event)), longest=False)
            self._journal.drop_parts(job.id)
        job = self._with_early_evidence(job.with_notice(notice))
        self._scheduler.set_going(self._with_new_run(job.with_others(self._jobs.heard.around(job.event))))
        self._scheduler.start_passes()
        return True

    def _is_admitted(self, notice: Notice, followed: bool) -> bool:
        """An event once taken up is `followed`, even if its magnitude then falls below the threshold."""
        event, most = notice.event, self._trigger.max_events
        if not followed and (event.magnitude is None or event.magnitude < self._trigger.min_magnitude):
            logger.info("%s: passed over, with magnitude %s", event.id, event.magnitude or "unknown")
            return False
        if self._passes.lies_ahead(event):
            if len(self._held) < _MOST_HELD:
                self._held[event.id] = (notice, time.time())
            else:
                logger.error("%s: refused, as %d origins lie in the future already", event.id, _MOST_HELD)
            return False
        whole_magnitude = math.floor(rank_of(event))
        if not followed and sum(job.rank >= whole_magnitude for job in self._jobs) >= most:
            logger.error("%s: refused, as trigger.maxEvents (%d) are in work", event.id, most)
            return False
        return True

    def _tell_neighbours(self, changed: Event) -> None:
        """The events in whose records this one may be. One that is finished is analysed again."""
        for event in self._jobs.heard.disturbed_by(changed):
            shows = (changed.magnitude or 0.0) >= (event.magnitude or 0.0) - _DISTURBING_MAGNITUDES
            if (shows or event.id in self._jobs) and (job := self._jobs.open(event.id)):
                job = job.with_others(self._jobs.heard.around(job.event))
                self._jobs.put(replace(job, analyse_again=job.analyse_again or shows))

    def _from_folder(self, event_id: str) -> Job | None:
        """An event that a lost journal has taken with it must still be retracted."""
        result = self._files.stored(event_id)
        if result is None or result.retracted:
            return None
        return Job(Notice(result.event), State(Inputs(result.event)), result)

    def _with_new_run(self, job: Job) -> Job:
        return replace(job, run=self._passes.new_run(job), next_pass_epoch_s=0.0, late_epochs_s=())

    def _with_early_evidence(self, job: Job) -> Job:
        inputs = job.state.inputs
        for evidence in filter(None, [early.pop(job.id, None) for early in self._early.values()]):
            try:
                if evidence.exercise and not inputs.event.exercise:
                    raise InputError("of an exercise for a real event")
                inputs = evidence.added_to(inputs)
            except InputError as error:
                logger.error("%s: refused the %s %s", job.id, evidence.kind.description, error)
        return replace(job, state=replace(job.state, inputs=inputs))
