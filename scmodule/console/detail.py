"""What the event page shows at once: one revision, its tables, the shapes for the map, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scmodule.console.downloads import File, list_files
from scmodule.console.event_index import stamp
from scmodule.console.lookup import find_revision
from scmodule.console.shapes import Drawing, drawing_of
from scmodule.console.summary import Summary, summarise
from scmodule.formats.results import result_json
from scmodule.formats.results.briefing import Briefing, brief
from scmodule.formats.results.folder import read_result


@dataclass(frozen=True)
class Detail(Briefing):
    """`result` is the revision's JSON. `latest` sums up the newest revision, if this is an older one."""

    version: str | None
    summary: Summary
    latest: Summary | None
    result: dict[str, Any]
    drawing: Drawing
    files: list[File]


def read_detail(key: str, folder: Path, number: int | None = None) -> Detail:
    version = stamp(folder)  # Taken first: a revision that lands meanwhile is then fetched again.
    revision = find_revision(folder, number)
    result = revision.result
    latest = result if number is None else read_result(folder)
    return Detail(
        **vars(brief(result, folder, later_revisions=number is not None)),
        version=version,
        summary=summarise(key, result),
        latest=summarise(key, latest) if latest.revision > result.revision else None,
        result=result_json.to_dict(result),
        drawing=drawing_of(revision),
        files=list_files(revision),
    )
