"""report.html: one event in one file that needs no server, script or network."""

import base64
from datetime import datetime
from functools import cache
from pathlib import Path

import jinja2

from scmodule import __version__
from scmodule.config.atomic import write_atomically
from scmodule.config.locations import shipped
from scmodule.formats.results.briefing import briefing_tables, quantity_cells
from scmodule.formats.results.folder import read_revisions
from scmodule.model import Result, wording
from scmodule.model.forecast import ForecastSummary
from scmodule.model.source import SourceSummary


def write_report(result: Result, folder: Path) -> None:
    """Embeds the figures that the folder holds, so write those first."""
    write_atomically(folder / "report.html", report_html(result, folder))


def report_html(result: Result, folder: Path) -> str:
    figures = {"summary": "summary.png"} | {name: f"{name}.png" for name in result.methods}
    if isinstance(result.source, SourceSummary):
        figures["source"] = "source/source.png"
    if isinstance(result.tsunami, ForecastSummary):
        figures["forecast"] = "tsunami/tsunami.png"
    found = {name: path for name, relative in figures.items() if (path := file_within(folder, relative))}
    return _template().render(
        result=result,
        title=wording.event_title(result.event),
        headline=wording.headline(result),
        state=wording.state(result),
        label=wording.exercise_label(result.event),
        cautions=wording.cautions(result),
        quantities=quantity_cells(result.rupture),
        tables=briefing_tables(result, revisions_within(folder)),
        figures={name: base64.b64encode(path.read_bytes()).decode() for name, path in found.items()},
        version=__version__,
    )


def file_within(folder: Path, relative: str) -> Path | None:
    """The file, if there is one and neither its name nor a link leads out of the folder."""
    try:
        path = (folder / relative).resolve()
        return path if path.is_relative_to(folder.resolve()) and path.is_file() else None
    except (OSError, ValueError, RuntimeError):
        return None


def revisions_within(folder: Path) -> list[tuple[datetime, Result]]:
    """The history, or nothing if a link leads it out of the folder."""
    inside = all(
        file_within(folder, f"revisions/{path.name}") for path in folder.glob("revisions/[0-9]*.json")
    )
    return read_revisions(folder) if inside else []


@cache
def _template() -> jinja2.Template:
    text = shipped("share/report.html").read_text(encoding="utf-8")
    return jinja2.Template(text, autoescape=True, trim_blocks=True, lstrip_blocks=True)
