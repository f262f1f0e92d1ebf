"""Keeps each event's result folder in step with its messages, on threads of its own."""

import logging
import shutil
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from scmodule.formats.results.folder import folder_name, read_result, write_result
from scmodule.model import InputError, Result
from scmodule.pipeline.chain import Chain
from scmodule.service.figures import remove_stale_figures, write_figures
from scmodule.service.scheduling.job import Job
from scmodule.service.scheduling.workers import CorePriority, RankedWorkers

# Figures wait for their own event's analysis too.
_FIGURE_HANDICAP = 0.001

logger = logging.getLogger(__name__)


@dataclass
class _Folder:
    """`latest` is the job as last handed in. `drawn` is the one that the slow files on disk show."""

    latest: Job
    unwritten: deque[Result] = field(default_factory=deque)
    drawn: Job | None = None


class ResultFiles:
    """Every revision is written, in order. Of the slow files, only the newest state is."""

    def __init__(self, chain: Chain, priority: CorePriority) -> None:
        self.problem: str | None = None
        self._chain = chain
        self._output = chain.settings.output
        self._priority = priority
        self._folders: dict[str, _Folder] = {}
        self._writers = RankedWorkers("result files", 2)
        self._drawers = RankedWorkers("figures", 1)

    def holds(self, event_id: str) -> bool:
        # In the order in which they hand work on, so that none slips between two looks.
        return self._writers.holds(event_id) or self._drawers.holds(event_id)

    def update(self, job: Job, *, restored: bool = False) -> None:
        """A `restored` job's latest revision may have been sent, and not written."""
        if not (result := job.published):
            return
        folder = self._folders.get(job.id)
        written = folder.latest.published if folder else None
        if folder is None:
            folder = self._folders[job.id] = _Folder(job)
            written = result if (restored or result.images is None) and self._is_saved(result) else None
        if written is not result:
            same_images = written is not None and written.images is result.images
            folder.unwritten.append(replace(result, images=None) if same_images else result)
        folder.latest = job
        self._writers.submit(job.id, job.rank, partial(self._write, folder))

    def forget(self, event_id: str) -> None:
        self._folders.pop(event_id, None)

    def remove(self, event_id: str) -> None:
        shutil.rmtree(self._path(event_id), ignore_errors=True)

    def _path(self, event_id: str) -> Path:
        return Path(self._output.directory) / folder_name(event_id)

    def _write(self, folder: _Folder) -> None:
        job = folder.latest
        while folder.unwritten:
            self._save(folder.unwritten.popleft())
        self._drawers.submit(job.id, job.rank, partial(self._draw, folder))

    def _save(self, result: Result) -> None:
        try:
            write_result(self._path(result.event.id), result)
            self.problem = None
        except OSError as error:
            self.problem = f"results cannot be written to {self._output.directory}: {error}"
            logger.error("%s", self.problem)

    def _draw(self, folder: _Folder) -> None:
        pause = partial(self._priority.yield_to_higher, folder.latest.rank - _FIGURE_HANDICAP)
        pause()
        job, drawn = folder.latest, folder.drawn
        path, result = self._path(job.id), job.published
        assert result is not None
        remove_stale_figures(path, result, self._chain)
        if result.images is None and result.has_data:
            with suppress(InputError, OSError):
                result = replace(result, images=read_result(path, images=True).images)
        write_figures(path, result, self._chain, job.state, drawn.state if drawn else None, pause)
        folder.drawn = job

    def _is_saved(self, result: Result) -> bool:
        try:
            return read_result(self._path(result.event.id)).revision == result.revision
        except (InputError, OSError):
            return False
