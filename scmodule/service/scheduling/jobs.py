"""The events in work. The others come back from the journal when they are needed."""

import logging
import time
from collections.abc import Collection, Iterator
from dataclasses import replace

from scmodule.formats.results import result_json
from scmodule.pipeline.chain import Chain
from scmodule.service.intake.notice import Notice
from scmodule.service.journal import Journal
from scmodule.service.outbox import Outbox
from scmodule.service.result_files import ResultFiles
from scmodule.service.scheduling.heard import Heard
from scmodule.service.scheduling.job import Job

# Finished events that stay in memory, at some megabytes each, until their files are written.
MOST_AWAITING_FILES = 10

logger = logging.getLogger(__name__)


class Jobs:
    """Only the scheduler's thread changes it. A worker may look up the job for which it was started."""

    def __init__(self, chain: Chain, journal: Journal, outbox: Outbox, files: ResultFiles) -> None:
        self.heard = Heard(journal)
        self.awaiting_files = 0
        self._chain, self._journal, self._outbox, self._files = chain, journal, outbox, files
        self._jobs: dict[str, Job] = {}
        self._standing_alerts: set[str] = set()

    def __len__(self) -> int:
        return len(self._jobs)

    def __iter__(self) -> Iterator[Job]:
        return iter(list(self._jobs.values()))

    def __contains__(self, event_id: str) -> bool:
        return event_id in self._jobs

    def __getitem__(self, event_id: str) -> Job:
        return self._jobs[event_id]

    def put(self, job: Job) -> Job:
        self._jobs[job.id] = job
        return job

    def notice(self, event_id: str) -> Notice | None:
        """That on which the event's latest work rests."""
        if job := self._jobs.get(event_id):
            return job.notice
        row = self._journal.event(event_id)
        return Notice.from_json(row.notice) if row else None

    def open(self, event_id: str) -> Job | None:
        if event_id not in self._jobs and (row := self._journal.event(event_id)):
            job = Job.restored(row, self._journal, self._chain)
            behind = job.published is not None and job.published.revision < self._outbox.last_revision(
                event_id
            )
            self.put(replace(job, outdated=behind).with_others(self.heard.around(job.event)))
        return self._jobs.get(event_id)

    def close_finished(self, busy: Collection[str]) -> bool:
        """Says whether any event is analysed, but has messages or files to come. `busy` ones are in a stage.

        Of those that wait for their files, the smallest leave the rest to a quieter time.
        """
        analysed = [job for job in self if job.run is None]
        finished = [job for job in analysed if job.id not in busy]
        waiting = [job for job in finished if self._files.holds(job.id) or self._files.has_failed(job.id)]
        kept = {job.id for job in sorted(waiting, key=lambda job: -job.rank)[:MOST_AWAITING_FILES]}
        self.awaiting_files = len(waiting)
        for job in waiting:
            self._files.hasten(job.id, put_off_figures=job.id not in kept)
        for job in finished:
            if job.id not in kept and not self._files.holds(job.id):
                if (owed := self._files.close(job.id)) is not None:
                    job = replace(job, files_owed=owed)
                self._journal.save(job.row(in_work=False))
                del self._jobs[job.id]
        return any(job.id in busy or self._files.holds(job.id) for job in analysed)

    def save_all(self) -> None:
        """After the journal has lost rows."""
        for job in self:
            self._journal.save(job.row(), job.evidence)
            if job.published:
                self._journal.save_result(job.id, result_json.dumps(job.published))

    def prune(self) -> None:
        """An alert that stands can be cancelled only from its result, so such an event stays."""
        if not (keep_days := self._chain.settings.output.keep_days):
            return
        old = set(self._journal.finished_before(time.time() - keep_days * 86400))
        self._standing_alerts &= old
        for event_id in old - self._standing_alerts - self._jobs.keys():
            self._files.remove(event_id)
            text = self._journal.latest_result(event_id)
            if text and (alert := result_json.loads(text).alert) and alert.released:
                self._standing_alerts.add(event_id)
            else:
                self._journal.forget(event_id)
