"""Puts each revision together from rupture, source and forecast, and publishes it."""

import logging
import shutil
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from scmodule.config.settings import Settings
from scmodule.formats.results.folder import folder_name, read_result, write_result
from scmodule.model import InputError, Result, Rupture
from scmodule.model.wording import exercise_label, headline
from scmodule.service.analyst import Analyst
from scmodule.service.figures import write_figures
from scmodule.service.job import Job
from scmodule.service.lanes import Lanes, RightOfWay
from scmodule.service.notice import has_changed, has_moved
from scmodule.service.post import Post
from scmodule.source.slip import Source

_WAITING = Rupture("unresolved", reason="waiting for the P waves")
# Figures wait for their own event's analysis too.
_FIGURE_HANDICAP = 0.001

logger = logging.getLogger(__name__)


class Editor:
    """Sources, forecasts and figures each have their own threads, so none of them holds up a rupture."""

    def __init__(self, settings: Settings, analyst: Analyst, post: Post, right_of_way: RightOfWay) -> None:
        self.problem: str | None = None
        self._settings = settings
        self._analyst = analyst
        self._post = post
        self._right_of_way = right_of_way
        self._sources = Lanes("source", 2)
        self._forecasts = Lanes("forecast", 1)
        self._figures = Lanes("figures", 1)

    def holds(self, job: Job) -> bool:
        # In the order in which they hand work on, so that none slips between two looks.
        return any(lanes.holds(job.id) for lanes in (self._sources, self._forecasts, self._figures))

    def folder(self, event_id: str) -> Path:
        return Path(self._settings.output.directory) / folder_name(event_id)

    def announce(self, job: Job, *, records_ready: bool = False) -> None:
        """Publish what follows from the job's notice and offsets alone, if that is news.

        With `records_ready` the rupture is moments away, and an origin with no source is not worth a message.
        """
        self._sources.submit(job.id, job.rank, partial(self._announce, job, records_ready))

    def revise(self, job: Job, draft: Result, *, figures: bool = True) -> None:
        """Publish a rupture with its source. The caller holds the job's lock."""
        self._publish(job, self._with_source(job, draft), new_rupture=True)
        self._follow_up(job, figures=figures)

    def _announce(self, job: Job, records_ready: bool) -> None:
        self._right_of_way.give_way(job.rank)
        with job.lock:
            notice, previous = job.notice, job.result
            if notice.withdrawn:
                return self._retract(job, notice.withdrawn)
            if previous is None or previous.retracted:
                draft = self._with_source(job, Result(notice.event, _WAITING, final=False))
                news = job.source is not None or not records_ready
            elif previous.has_data and has_moved(previous.event, notice.event, self._settings.trigger):
                return None
            else:
                news = has_changed(previous.event, notice.event, self._settings.trigger)
                draft = replace(previous, event=notice.event, final=previous.final and not news)
                draft = self._with_source(job, draft)
                news |= draft.source != previous.source
            if news:
                self._publish(job, draft)
            self._follow_up(job)

    def _retract(self, job: Job, reason: str) -> None:
        if self._post.has_published(job.id) and not (job.result and job.result.retracted):
            job.source = job.forecast = None
            self._publish(job, Result(job.notice.event, Rupture("unresolved", reason=reason), retracted=True))
        self._follow_up(job)

    def _with_source(self, job: Job, draft: Result) -> Result:
        """The last forecast stays in the message until the next is ready, and says whether it is current."""
        estimate = self._analyst.source(draft, job.offsets)
        job.source = estimate.source if estimate else None
        summary, tsunami = estimate.summary if estimate else None, None
        if job.source and job.result and job.result.tsunami and self._analyst.forecasts:
            current = job.result.tsunami.get("current") and summary == job.result.source
            tsunami = {**job.result.tsunami, "current": bool(current)}
        return replace(draft, source=summary, tsunami=tsunami)

    def _publish(self, job: Job, draft: Result, *, new_rupture: bool = False) -> None:
        job.result = result = self._post.publish(draft, new_rupture=new_rupture)
        words = " ".join(filter(None, [exercise_label(result.event), headline(result)]))
        logger.info("%s: revision %d: %s", job.id, result.revision, words)
        self._save(job, replace(result, images=result.images if new_rupture else None))

    def _save(self, job: Job, result: Result) -> None:
        try:
            write_result(self.folder(job.id), result)
            self.problem = None
        except OSError as error:
            self.problem = f"results cannot be written to {self._settings.output.directory}: {error}"
            logger.error("%s", self.problem)

    def _follow_up(self, job: Job, *, figures: bool = True) -> None:
        if not (result := job.result):
            return
        if job.source and self._analyst.forecasts and not (result.tsunami or {}).get("current"):
            self._forecasts.submit(job.id, job.rank, partial(self._forecast, job, job.source, result))
        if figures:
            self._figures.submit(job.id, job.rank, partial(self._draw, job))

    def _forecast(self, job: Job, source: Source, basis: Result) -> None:
        self._right_of_way.give_way(job.rank)
        latest = job.result
        if not latest or (latest.source == basis.source and (latest.tsunami or {}).get("current")):
            return
        waves, summary = self._analyst.forecast(source, in_background=True)
        with job.lock:
            if job.result and job.source and not job.notice.withdrawn:
                job.forecast = waves
                summary |= {"revision": basis.revision, "current": job.result.source == basis.source}
                self._publish(job, replace(job.result, tsunami=summary))
                self._figures.submit(job.id, job.rank, partial(self._draw, job))

    def _draw(self, job: Job) -> None:
        give_way = partial(self._right_of_way.give_way, job.rank - _FIGURE_HANDICAP)
        give_way()
        folder = self.folder(job.id)
        with job.lock:
            result, source, forecast = job.result, job.source, job.forecast
            if result and not self._is_saved(result):
                self._save(job, result)
        if result is None:
            return
        _remove_stale(folder, result)
        if result.images is None and result.has_data and "multi_array" in result.methods:
            with suppress(InputError, OSError):
                result = replace(result, images=read_result(folder, images=True).images)
        write_figures(
            folder,
            result,
            None if job.drawn.get("source") == result.source else source,
            None if job.drawn.get("tsunami") is forecast else forecast,
            figures=self._settings.output.figures,
            methods=job.drawn.get("methods") is not result.methods,
            give_way=give_way,
        )
        job.drawn |= {"source": result.source, "tsunami": forecast, "methods": result.methods}

    def _is_saved(self, result: Result) -> bool:
        try:
            return read_result(self.folder(result.event.id)).revision == result.revision
        except (InputError, OSError):
            return False


def _remove_stale(folder: Path, result: Result) -> None:
    """A source or figure of an earlier revision must not pass for one of this."""
    if (result.source or {}).get("status") != "ok":
        for name in ("source", "tsunami"):
            shutil.rmtree(folder / name, ignore_errors=True)
    with suppress(OSError):
        for figure in folder.glob("[a-z]*.png"):
            if figure.stem != "summary" and not (result.has_data and figure.stem in result.methods):
                figure.unlink()
        if not (result.has_data and "multi_array" in result.methods):
            (folder / "images.npz").unlink(missing_ok=True)
