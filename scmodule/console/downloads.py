"""An event's files: what each is, and which revision it shows."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from scmodule.console.lookup import Revision
from scmodule.formats.results import result_json
from scmodule.formats.results.report import report_html
from scmodule.formats.results.result_xml import result_xml
from scmodule.formats.results.revision_files import file_within
from scmodule.formats.warning.cap import cap_xml

_FOLDERS = ("", "source/", "tsunami/")
# In the order of the page.
_LABELS = {
    "report.html": "Report",
    "alert.xml": "Alert (CAP 1.2)",
    "bulletin.txt": "Bulletin",
    "result.xml": "QuakeML",
    "result.json": "Result as JSON",
    "summary.png": "Summary figure",
    "source/dtopo.tt3": "Source for GeoClaw",
    "source/easywave.flt": "Source for easyWave",
    "source/rupture.json": "Rupture for ShakeMap",
    "source/slip.fsp": "Slip model (SRCMOD FSP)",
    "source/slip.csv": "Slip model as a table",
    "source/slip.geojson": "Slip model for a GIS",
    "source/source.json": "Source with its ensemble",
    "source/displacement.nc": "Sea-floor displacement",
    "source/source.png": "Figure of the source",
    "tsunami/forecast.json": "Forecast at all points",
    "tsunami/mareograms.csv": "Mareograms",
    "tsunami/travel_times.geojson": "Travel-time contours",
    "tsunami/maps.nc": "Maps of height and arrival",
    "tsunami/tsunami.png": "Figure of the forecast",
    "long_period.png": "Figure of the long-period fit",
    "long_period.json": "Long-period waveforms and their fit",
    "images.npz": "Semblance maps and traces",
    "settings.json": "Settings used",
}
_NO_EXPORT = ("files.json",)


@dataclass(frozen=True)
class File:
    """`revision` is the one that the file shows. It is null where the folder does not record that, as
    while the file is being written. `bytes` is null for a file that is made on request.
    """

    path: str
    bytes: int | None
    label: str
    revision: int | None


def list_files(revision: Revision) -> list[File]:
    """Hidden files are drafts, and links may not lead out of the folder."""
    made, standings = _makers(revision), revision.files()
    files = [File(name, None, _label(name), revision.result.revision) for name, make in made.items() if make]
    for name in stored_names(revision.folder):
        with suppress(OSError):
            if name not in made and name not in _NO_EXPORT:
                size, standing = (revision.folder / name).stat().st_size, standings.standing(name)
                files.append(File(name, size, _label(name), standing.revision))
    order = {name: place for place, name in enumerate(_LABELS)}
    return sorted(files, key=lambda file: order.get(file.path, len(order)))


def stored_names(folder: Path) -> list[str]:
    names = [part + path.name for part in _FOLDERS for path in sorted(folder.glob(f"{part}[!.]*"))]
    return [name for name in names if file_within(folder, name)]


def content_of(revision: Revision, name: str) -> bytes | str | None:
    """None if the folder does not hold that file for this revision."""
    if name in (made := _makers(revision)):
        make = made[name]
        return make() if make else None
    if name not in stored_names(revision.folder) or not (path := revision.files().path(name)):
        return None
    with suppress(FileNotFoundError):
        content = path.read_bytes()
        return content if revision.files().path(name) else None
    return None


def _makers(revision: Revision) -> dict[str, Callable[[], bytes | str] | None]:
    """The files that follow from a revision's JSON, so that any revision has its own."""
    result, alert = revision.result, revision.result.alert
    return {
        "report.html": lambda: report_html(result, revision.folder),
        "result.xml": lambda: result_xml(result),
        "result.json": lambda: result_json.dumps(result),
        "alert.xml": (lambda: cap_xml(result)) if alert else None,
        "bulletin.txt": (lambda: alert.bulletin) if alert else None,
    }


def _label(name: str) -> str:
    path = Path(name)
    words = path.stem.replace("_", " ")
    return _LABELS.get(name) or (f"Figure: {words}" if path.suffix == ".png" else words.capitalize())
