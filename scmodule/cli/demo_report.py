"""What the demo prints."""

import shlex
import shutil
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from scmodule.formats.results.briefing import Cell, height_cell, points_by_height, quantity_cells
from scmodule.formats.results.folder import folder_name
from scmodule.model import Result, wording
from scmodule.model.forecast import ForecastSummary
from scmodule.model.source import SourceSummary
from scmodule.model.threat_wording import zone_table

_TRUE_VALUES = {
    "Length": ("length_km", "{:.0f} km"),
    "Direction": ("azimuth_deg", "{:.0f}°"),
    "Duration": ("duration_s", "{:.0f} s"),
    "Speed": ("speed_km_s", "{:.1f} km/s"),
}
_MOST_POINTS = 3


def gist(result: Result) -> tuple[object, ...]:
    """A revision is printed when this has changed."""
    rupture, source = result.rupture, result.source
    magnitude = round(source.magnitude, 1) if isinstance(source, SourceSummary) else None
    running = rupture.may_be_running and rupture.character != "unresolved"
    return rupture.character, running, result.final, magnitude, _raised_zones(result)


def revision_line(elapsed_s: float, result: Result) -> str:
    parts = [wording.headline(result)]
    if isinstance(result.source, SourceSummary):
        parts.append(f"source Mw {result.source.magnitude:.1f}")
    if raised := _raised_zones(result):
        parts.append("zones " + ", ".join(f"{level}: {count}" for level, count in raised.items()))
    return f"{result.revision:4} {elapsed_s // 60:3.0f}:{elapsed_s % 60 // 1:02.0f}  {'; '.join(parts)}"


def _raised_zones(result: Result) -> Counter[str | None]:
    return Counter(zone.level for zone in (result.threat.zones if result.threat else ()) if zone.rank)


def zone_levels(result: Result) -> str:
    if (threat := result.threat) is None:
        return f"No threat levels after revision {result.revision}: the scenario has no forecast points."
    coasts = tuple(zone for zone in threat.zones if zone.state != "open_ocean")
    heading = f"Threat by zone after revision {result.revision} (EXERCISE, scheme {threat.scheme})"
    return "\n".join(filter(None, [heading, threat.note, *zone_table(coasts)]))


def comparison(result: Result, truth: dict[str, Any]) -> str:
    """The received parameters beside the true ones."""
    received = quantity_cells(result.rupture)
    rows = [("Character", Cell(result.rupture.character), truth["rupture"]["character"])]
    for label, (name, form) in _TRUE_VALUES.items():
        true = truth["rupture"][name]
        rows.append((label, received.get(label, Cell("-")), "-" if true is None else form.format(true)))
    if isinstance(result.source, SourceSummary):
        rows.append(("Source Mw", Cell(f"{result.source.magnitude:.1f}"), f"{truth['magnitude']:.1f}"))
    true_points = ForecastSummary.from_json(truth["tsunami"] or {}).points
    true_heights = {point.name: point.coastal_height_m for point in true_points}
    waves = [
        (
            f"Wave at {point.name}",
            height_cell(point.coastal_height_m),
            height_cell(true_heights.get(point.name)).text,
        )
        for point in points_by_height(result)[:_MOST_POINTS]
    ]
    table = [("", Cell("received", "90% interval"), "true (synthetic)"), *rows, *waves]
    width = max(len(label) for label, _, _ in table) + 2
    lines = [f"{label:{width}}{cell.text:13}{cell.aside:16}{true}" for label, cell, true in table]
    if waves:
        lines.append("Waves run over an IDEALISED sea floor, and say nothing of the real coast.")
    return "\n".join(["", *lines])


def whereabouts(result: Result, results: Path) -> str:
    folder = results / folder_name(result.event.id)
    return (
        f"Figure:  {folder / 'summary.png'}\n"
        f"Report:  {folder / 'report.html'}\n"
        + (f"Alert:   {folder / 'alert.xml'} and bulletin.txt\n" if result.alert else "")
        + f"To open the event in the console:  {shlex.join([*_command(), 'console', str(results)])}"
    )


def _command() -> list[str]:
    """How this installation is started from the user's shell."""
    script = Path(sys.executable).with_name("scrupture")
    if shutil.which("scrupture") == str(script):
        return ["scrupture"]
    return [str(script)] if script.exists() else [sys.executable, "-m", "scmodule"]
