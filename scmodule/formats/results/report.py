"""report.html: one revision of one event in one file that needs no server, script or network."""

import base64
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import jinja2

from scmodule import __version__
from scmodule.config.atomic import write_atomically
from scmodule.config.locations import shipped
from scmodule.formats.results.briefing import brief, place_of
from scmodule.formats.results.revision_files import RevisionFiles, file_within
from scmodule.model import Result, wording
from scmodule.model.forecast import ForecastSummary
from scmodule.model.long_period import LongPeriodSummary
from scmodule.model.source import SourceSummary


@dataclass(frozen=True)
class Figure:
    """One that belongs to another revision has only a `caption`, which says so."""

    png_base64: str | None
    caption: str | None = None


def write_report(result: Result, folder: Path) -> None:
    """Embeds the figures that the folder holds for this revision, so write those first."""
    write_atomically(folder / "report.html", report_html(result, folder))


def report_html(result: Result, folder: Path) -> str:
    names = {"summary": "summary.png"} | {name: f"{name}.png" for name in result.methods}
    if isinstance(result.source, SourceSummary):
        names["source"] = "source/source.png"
    if isinstance(result.tsunami, ForecastSummary):
        names["forecast"] = "tsunami/tsunami.png"
    if isinstance(result.long_period, LongPeriodSummary):
        names["long_period"] = "long_period.png"
    return _template().render(
        **vars(brief(result, folder)),
        result=result,
        title=wording.event_title(replace(result.event, region=place_of(result.event))),
        headline=wording.headline(result),
        state=wording.state(result),
        label=wording.exercise_label(result.event),
        figures={
            name: _figure(folder, result, file) for name, file in names.items() if file_within(folder, file)
        },
        version=__version__,
    )


def _figure(folder: Path, result: Result, relative: str) -> Figure:
    files = RevisionFiles(folder, result)
    with suppress(FileNotFoundError):
        picture = path.read_bytes() if (path := files.path(relative)) else None
        # The module may have replaced it meanwhile.
        if picture and RevisionFiles(folder, result).path(relative):
            unrecorded = "The folder does not record which revision this figure shows: it may be older."
            caption = None if files.standing(relative).recorded else unrecorded
            return Figure(base64.b64encode(picture).decode(), caption)
    other = files.standing(relative).revision
    held = f" The folder has that of revision {other}." if other not in (None, result.revision) else ""
    return Figure(None, f"No figure {Path(relative).name} of this revision.{held}")


@cache
def _template() -> jinja2.Template:
    text = shipped("share/report.html").read_text(encoding="utf-8")
    return jinja2.Template(text, autoescape=True, trim_blocks=True, lstrip_blocks=True)
