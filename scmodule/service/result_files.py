"""Keeps each event's result folder in step with its messages, on threads of its own."""

import logging
import math
import shutil
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from scmodule.config.atomic import remove_drafts
from scmodule.formats.results.folder import folder_name, read_result, write_result
from scmodule.model import InputError, Result
from scmodule.pipeline.chain import Chain
from scmodule.service.figures import remove_stale_figures, write_figures
from scmodule.service.health.problems import Problem
from scmodule.service.scheduling.job import Job
from scmodule.service.scheduling.workers import CorePriority, RankedWorkers

# Figures wait for their own event's analysis too, but not for longer than this.
_FIGURE_HANDICAP = 0.001
_PATIENCE_S = 20.0
# After that they go first, and only pause a little for an event that is much larger.
_OVERDUE_RANK = 50.0
_MUCH_LARGER, _SHORT_PAUSE_S = 1.0, 3.0
# A file that fails so often on a disk that works will never be written.
_ATTEMPTS = 2
_TRIAL_BYTES = 1 << 20

logger = logging.getLogger(__name__)


class _PutOffError(Exception):
    pass


@dataclass
class _Folder:
    """`latest` is the job as last handed in. `drawn` is the one that the slow files on disk show.

    `due_at` is when its figures become overdue, which a finished event's stay.
    `failure` says why something remains to be written.
    """

    latest: Job
    unwritten: deque[Result] = field(default_factory=deque)
    drawn: Job | None = None
    due_at: float = math.inf
    overdue: bool = False
    put_off: bool = False
    failure: str | None = None
    attempts: int = 0


class ResultFiles:
    """Every revision is written, in order, when the disk allows. Of the slow files, only the newest are."""

    def __init__(self, chain: Chain, priority: CorePriority) -> None:
        self._chain = chain
        self._output = chain.settings.output
        self._priority = priority
        self._folders: dict[str, _Folder] = {}
        self._writers = RankedWorkers("result files", 2)
        self._drawers = RankedWorkers("figures", 1)

    @property
    def problems(self) -> list[Problem]:
        """A file that fails on a disk that works is no alarm."""
        failed = [
            (folder.failure, not folder.attempts) for folder in self._folders.values() if folder.failure
        ]
        return [Problem(*each) for each in sorted(failed, key=lambda each: not each[1])[:1]]

    def holds(self, event_id: str) -> bool:
        # In the order in which they hand work on, so that none slips between two looks.
        return self._writers.holds(event_id) or self._drawers.holds(event_id)

    def has_failed(self, event_id: str) -> bool:
        return event_id in self._folders and self._folders[event_id].failure is not None

    def update(self, job: Job, *, restored: bool = False) -> None:
        """A `restored` job's latest revision may have been sent, and not written."""
        if not (result := job.published):
            return
        folder = self._folders.get(job.id)
        written = folder.latest.published if folder else None
        if folder is None:
            remove_drafts(self._path(job.id), within_subfolders=True)
            folder = self._folders[job.id] = _Folder(job)
            written = result if (restored or result.images is None) and self._is_saved(result) else None
        if written is not result:
            same_images = written is not None and written.images is result.images
            folder.unwritten.append(replace(result, images=None) if same_images else result)
        folder.latest = job
        folder.due_at = min(folder.due_at, time.monotonic() + _PATIENCE_S)
        self._writers.submit(job.id, job.rank, partial(self._write, folder))

    def hasten(self, event_id: str, *, put_off_figures: bool) -> None:
        """For a finished event: let its files go first if they are overdue, or write only their data."""
        folder = self._folders[event_id]
        overdue, put_off = time.monotonic() > folder.due_at, put_off_figures or folder.put_off
        if (put_off, overdue or folder.overdue) != (folder.put_off, folder.overdue):
            folder.put_off, folder.overdue = put_off, overdue or folder.overdue
            self._drawers.rerank(event_id, self._rank(folder))

    def retry(self) -> None:
        for event_id, folder in self._folders.items():
            if folder.failure and not self.holds(event_id):
                self._writers.submit(event_id, folder.latest.rank, partial(self._write, folder))

    def close(self, event_id: str) -> bool | None:
        """Says whether the folder is left incomplete. None if nothing was to be written."""
        if not (folder := self._folders.pop(event_id, None)):
            return None
        return folder.failure is not None or (folder.put_off and folder.drawn is not folder.latest)

    def remove(self, event_id: str) -> None:
        shutil.rmtree(self._path(event_id), ignore_errors=True)

    def stored(self, event_id: str) -> Result | None:
        try:
            return read_result(self._path(event_id))
        except (InputError, OSError):
            return None

    def is_behind(self, event_id: str, revision: int) -> bool:
        return not (self._path(event_id) / "revisions" / f"{revision}.json").exists()

    def written_since(self, epoch_s: float) -> Iterator[Result]:
        """The results of the module's own folders."""
        for path in Path(self._output.directory).glob("*/result.json"):
            with suppress(InputError, OSError):
                if (
                    path.stat().st_mtime > epoch_s
                    and self._path((result := read_result(path)).event.id) == path.parent
                ):
                    yield result

    def _path(self, event_id: str) -> Path:
        return Path(self._output.directory) / folder_name(event_id)

    def _rank(self, folder: _Folder) -> float:
        return math.inf if folder.put_off else _OVERDUE_RANK if folder.overdue else folder.latest.rank

    def _write(self, folder: _Folder) -> None:
        try:
            while folder.unwritten:
                write_result(self._path(folder.latest.id), folder.unwritten[0])
                folder.unwritten.popleft()
        except OSError as error:
            folder.failure = (
                f"results cannot be written to {self._output.directory}: {error.strerror or error}"
            )
            _keep_only_the_last_images(folder.unwritten)
            return
        self._drawers.submit(folder.latest.id, self._rank(folder), partial(self._draw, folder))

    def _draw(self, folder: _Folder) -> None:
        folder.due_at = min(folder.due_at, time.monotonic() + _PATIENCE_S)
        try:
            self._write_slow_files(folder, figures=self._output.figures)
        except _PutOffError:
            self._write_slow_files(folder, figures=False)

    def _write_slow_files(self, folder: _Folder, *, figures: bool) -> None:
        pause = partial(self._pause, folder) if figures else lambda: None
        pause()
        job, drawn = folder.latest, folder.drawn
        path, result = self._path(job.id), job.published
        assert result is not None
        remove_stale_figures(path, result, self._chain)
        if figures and result.images is None and result.has_data:
            with suppress(InputError, OSError):
                result = replace(result, images=read_result(path, images=True).images)
        failures = write_figures(
            path, result, self._chain, job.state, drawn.state if drawn else None, pause, figures
        )
        if folder.latest is job and job.run is not None:
            folder.due_at, folder.overdue = math.inf, False
        if figures == self._output.figures:
            folder.drawn = job
        self._note_failures(folder, failures)

    def _pause(self, folder: _Folder) -> None:
        rank = folder.latest.rank
        patience_s = folder.due_at - time.monotonic()
        if not folder.put_off:
            self._priority.yield_to_higher(rank - _FIGURE_HANDICAP, max(patience_s, 0.0))
            self._priority.yield_to_higher(rank + _MUCH_LARGER, _SHORT_PAUSE_S)
        if folder.put_off:
            raise _PutOffError

    def _note_failures(self, folder: _Folder, failures: list[str]) -> None:
        folder.attempts = folder.attempts + 1 if failures and self._disk_works() else 0
        if folder.attempts >= _ATTEMPTS:
            for failure in failures:
                logger.error("gave up: %s", failure)
            failures = []
        if not folder.unwritten:
            folder.failure = next(iter(failures), None)

    def _disk_works(self) -> bool:
        try:
            with tempfile.TemporaryFile(dir=self._output.directory) as trial:
                trial.write(bytes(_TRIAL_BYTES))
        except OSError:
            return False
        return True

    def _is_saved(self, result: Result) -> bool:
        stored = self.stored(result.event.id)
        return stored is not None and stored.revision == result.revision


def _keep_only_the_last_images(results: deque[Result]) -> None:
    """A folder holds only those, and the others would fill the memory while the disk is full."""
    for index in [index for index, each in enumerate(results.copy()) if each.images is not None][:-1]:
        results[index] = replace(results[index], images=None)
