"""What changed from each revision to the next."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from scmodule.formats.results import result_json
from scmodule.formats.results.briefing import forecast, threat
from scmodule.formats.results.briefing.cells import Cell, Table, row
from scmodule.formats.results.briefing.earthquake import own_magnitude
from scmodule.formats.results.briefing.source import made_from
from scmodule.formats.results.revision_files import file_within
from scmodule.formats.text import parse_time, read_text
from scmodule.model import Result, threat_wording, wording
from scmodule.model.source import SourceSummary

logger = logging.getLogger(__name__)

_MOST_ZONES = 4
# Where no fact has changed as worded, the row names the parts whose numbers have.
_PARTS = {
    "event": "origin",
    "rupture": "rupture",
    "methods": "methods",
    "long_period": "long-period fit",
    "source": "source",
    "tsunami": "forecast",
    "threat": "zones",
}


@dataclass(frozen=True)
class Digest:
    """A revision in few words: `facts` by their label, levels by zone, and a hash of each part."""

    revision: int
    written: datetime
    level: threat.OverallLevel | None
    facts: Mapping[str, str]
    zones: Mapping[str, str]
    decisions: Mapping[str, str]
    parts: Mapping[str, int]


def read_history(folder: Path, until: int | None = None) -> list[Digest]:
    """Oldest first. A revision that is damaged, or that a link leads out of the folder, is left out."""
    digests = []
    for listed in folder.glob("revisions/[0-9]*.json"):
        try:
            if path := file_within(folder, f"revisions/{listed.name}"):
                digests.append(_digest_at(path, path.stat().st_mtime_ns))
        except (OSError, ValueError) as error:
            logger.warning("Skipped %s: %s", listed, error)
    wanted = (digest for digest in digests if until is None or digest.revision <= until)
    return sorted(wanted, key=lambda digest: digest.revision)


def revisions_table(history: Sequence[Digest]) -> Table:
    rows = [
        row(
            str(digest.revision),
            f"{digest.written.astimezone(UTC):%H:%M:%S}",
            Cell(digest.level.name, colour=digest.level.colour) if digest.level else None,
            "\n".join(_changes(before, digest)),
            subject=str(digest.revision),
        )
        for before, digest in zip([None, *history], history, strict=False)
    ]
    return Table(["No.", "Written (UTC)", "Level", "What changed"], rows[::-1])


@lru_cache(maxsize=256)
def _digest_at(path: Path, changed_ns: int) -> Digest:
    document = json.loads(read_text(path))
    result = result_json.from_dict(document, str(path))
    zones = result.threat.zones if result.threat else ()
    decisions = result.review.decisions if result.review else ()
    return Digest(
        result.revision,
        parse_time(str(document.get("written"))),
        threat.overall_level(result),
        _facts(result),
        {zone.name: threat_wording.level_in_words(zone) for zone in zones},
        {each.decision.id: f"{each.decision.operator}: {each.summary}" for each in decisions},
        {words: hash(repr(document.get(key))) for key, words in _PARTS.items()},
    )


def _facts(result: Result) -> dict[str, str]:
    if result.retracted:
        return {"Retracted": result.rupture.reason or "no reason is given"}
    event, source, alert, ours = result.event, result.source, result.alert, own_magnitude(result)
    figures, summary = threat.outlook(result).figures, forecast.forecast_of(result)
    depth = "" if event.depth_km is None else f", {event.depth_km:.0f} km deep"
    facts: dict[str, object] = {
        **{
            label: _with_place(figures[label]) for label in ("Highest wave", "First wave") if label in figures
        },
        "Alert": alert and f"no. {alert.number}, {alert.message_type}, {alert.status}",
        "Hypocentre": f"{event.latitude:.2f}, {event.longitude:.2f}{depth}",
        "Magnitude": event.magnitude is not None and f"{event.magnitude:.1f}",
        "Our magnitude": ours and ours.text,
        "Rupture": wording.rupture_in_words(result.rupture),
        "Source": isinstance(source, SourceSummary)
        and f"Mw {source.magnitude:.1f} from {made_from(source.method)}",
        "Forecast": forecast.why_missing(result)
        if forecast.failure(result)
        else summary and ("up to date" if summary.current else "being renewed"),
        "Stations used": result.has_data and str(sum(use.used for use in result.stations)),
        "Data to": result.data_until_s is not None and f"{result.data_until_s // 60:.0f} min",
        "Standing": "final" if result.final else "preliminary",
    }
    return {label: words for label, words in facts.items() if isinstance(words, str)}


def _with_place(figure: Cell) -> str:
    return f"{figure.text} at {figure.place}"


def _changes(before: Digest | None, after: Digest) -> list[str]:
    old_decisions, old_zones = (before.decisions, before.zones) if before else ({}, after.zones)
    lines = [words for id_, words in after.decisions.items() if id_ not in old_decisions]
    zones = _differences(old_zones, after.zones)
    lines += zones[:_MOST_ZONES]
    if len(zones) > _MOST_ZONES:
        lines.append(f"and {len(zones) - _MOST_ZONES} more of the zones")
    lines += _differences(before.facts if before else {}, after.facts)
    if before and "Retracted" not in after.facts:
        lines += [f"{label}: no longer given" for label in before.facts if label not in after.facts]
    if lines or before is None:
        return lines
    moved = [name for name, part in after.parts.items() if part != before.parts[name]]
    return [f"Small changes in: {', '.join(moved)}" if moved else "Sent again"]


def _differences(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    return [
        f"{label}: {before[label]} → {words}" if label in before else f"{label}: {words}"
        for label, words in after.items()
        if before.get(label) != words
    ]
