"""Which coasts, what level, how soon and how sure. What is not known never reads as an all-clear."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from scmodule.formats.results.briefing import forecast
from scmodule.formats.results.briefing.cells import (
    Cell,
    Row,
    Table,
    arrival_cell,
    capitalised,
    coastal_cell,
    counted,
    percent,
    row,
)
from scmodule.model import Result, threat_wording
from scmodule.model.source import SourceSummary
from scmodule.model.threat import Threat, ZoneThreat

UNKNOWN_COLOUR = "#7d8996"
_MOST_ZONES = 6
_MOST_NAMES = 3
_COLUMNS = ["Level", "Zone", "Height", "Arrival (UTC)", "Chance"]


@dataclass(frozen=True)
class OverallLevel:
    name: str
    rank: int
    colour: str


@dataclass(frozen=True)
class Outlook:
    """The first lines of the page. `colour` is that of a known level; a `failed` forecast needs action."""

    level: str
    sentence: str
    colour: str | None = None
    failed: bool = False
    figures: dict[str, Cell] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)


def coastal_threat(result: Result) -> Threat | None:
    """Without the buoys that have no level. None if no zone is left."""
    if result.retracted or not result.threat:
        return None
    zones = tuple(zone for zone in result.threat.zones if zone.state != "open_ocean" or zone.rank is not None)
    return replace(result.threat, zones=zones) if zones else None


def overall_level(result: Result) -> OverallLevel | None:
    """The highest of any zone. The lowest level holds only once it is settled for all of them."""
    if not (threat := coastal_threat(result)):
        return None
    top = max(threat.zones, key=lambda zone: zone.rank or 0)
    if not (top.rank or all(map(_is_settled, threat.zones))):
        return None
    return OverallLevel(top.level or "", top.rank or 0, zone_colour(threat, top))


def zone_colour(threat: Threat, zone: ZoneThreat) -> str:
    if zone.rank is None or zone.rank >= len(threat.levels) or not (zone.rank or _is_settled(zone)):
        return UNKNOWN_COLOUR
    return threat.levels[zone.rank].colour


def outlook(result: Result) -> Outlook:
    if result.retracted:
        return Outlook("Retracted", capitalised(result.rupture.reason or "no reason is given"))
    threat, failed = coastal_threat(result), bool(forecast.failure(result))
    cautions = _cautions(result)
    if not threat:
        return _outlook_of_points(result, cautions)
    if failed and not threat.note:
        cautions.insert(0, forecast.why_missing(result))
    open_count = sum(not _is_settled(zone) for zone in threat.zones)
    figures = _figures(result, threat)
    if not (level := overall_level(result)):
        sentence = f"No level yet at {open_count} of {counted(len(threat.zones), 'zone')}"
        return Outlook(
            "Forecast failed" if failed else "Not known", sentence, None, failed, figures, cautions
        )
    if open_count:
        cautions.append(f"{counted(open_count, 'zone')} not settled: the level there may yet be higher.")
    at_level = [zone.name for zone in threat.zones if zone.rank == level.rank]
    sentence = _listed(at_level) if level.rank else f"In every zone ({len(at_level)})"
    return Outlook(level.name, sentence, level.colour, failed, figures, cautions)


def coasts_table(result: Result) -> Table | None:
    """The most urgent zones, and the one that is reached first; or why there is no forecast."""
    if result.retracted:
        return None
    if not (threat := coastal_threat(result)):
        return forecast.highest_points_table(result) or Table([], [], [f"{forecast.why_missing(result)}."])
    shown, first = list(threat.zones[:_MOST_ZONES]), _first_reached(threat)
    if first and first not in shown:
        shown[-1] = first
    rest = [zone for zone in threat.zones if zone not in shown]
    notes = [_the_rest(rest)] if rest else []
    remarks = {threat_wording.remark(zone) for zone in shown}
    if said_once := len(shown) > 1 and len(remarks) == 1 and "" not in remarks:
        notes.insert(0, f"For all of these, {remarks.pop()}.")
    if summary := forecast.forecast_of(result):
        notes += forecast.standing_notes(summary)
    if forecast.failure(result) or not (summary or said_once):
        notes.append(f"{forecast.why_missing(result)}.")
    return Table(_COLUMNS, [_zone_row(result, threat, zone, remark=not said_once) for zone in shown], notes)


def _the_rest(zones: Sequence[ZoneThreat]) -> str:
    raised = sum(bool(zone.rank) for zone in zones)
    lowest = sum(zone.rank == 0 and _is_settled(zone) for zone in zones)
    counts = {
        "with a raised level": raised,
        "not known": len(zones) - raised - lowest,
        "at the lowest level": lowest,
    }
    kinds = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
    return f"{counted(len(zones), 'more zone')} further down: {kinds}."


def zones_table(result: Result) -> Table | None:
    """All zones, if the first screen cannot hold them."""
    if not ((threat := coastal_threat(result)) and len(threat.zones) > _MOST_ZONES):
        return None
    note = f"Scheme {threat.scheme}. The chance is that a raised level is reached, or that the lowest holds."
    return Table(_COLUMNS, [_zone_row(result, threat, zone) for zone in threat.zones], [note])


def _is_settled(zone: ZoneThreat) -> bool:
    return zone.rank is not None and (zone.state == "complete" or zone.decided_by is not None)


def _first_reached(threat: Threat) -> ZoneThreat | None:
    """Of the zones that are or may be threatened, if there are any."""
    timed = [zone for zone in threat.zones if zone.earliest_arrival_s is not None]
    concerned = [zone for zone in timed if zone.rank or not _is_settled(zone)]
    return min(concerned or timed, key=lambda zone: zone.earliest_arrival_s or 0.0, default=None)


def _chance(zone: ZoneThreat) -> float | None:
    """Of the zone's level or a higher one; at the lowest level, of that alone."""
    if zone.rank is None or not zone.probabilities or not (zone.rank or zone.state == "complete"):
        return None
    return sum(zone.probabilities[zone.rank :]) if zone.rank else zone.probabilities[0]


def _zone_row(result: Result, threat: Threat, zone: ZoneThreat, *, remark: bool = True) -> Row:
    chance = _chance(zone)
    return row(
        Cell(threat_wording.level_in_words(zone), colour=zone_colour(threat, zone)),
        Cell(zone.name, threat_wording.remark(zone) if remark else ""),
        coastal_cell(zone.height_m),
        arrival_cell(result.event, zone.earliest_arrival_s),
        None if chance is None else percent(chance),
        subject=zone.name,
    )


def _figures(result: Result, threat: Threat) -> dict[str, Cell]:
    figures = {}
    if first := _first_reached(threat):
        figures["First wave"] = _arrival_at(result, first.name, first.earliest_arrival_s)
    highest = max(threat.zones, key=lambda zone: zone.height_m.value if zone.height_m else -1.0)
    if highest.height_m:
        figures["Highest wave"] = _at(highest.name, coastal_cell(highest.height_m))
    if level := overall_level(result):
        at_level = (zone for zone in threat.zones if zone.rank == level.rank)
        chances = [(chance, zone.name) for zone in at_level if (chance := _chance(zone)) is not None]
        if chances:
            # Of a threat, where it is likeliest; of none, where that is least sure.
            chance, name = max(chances) if level.rank else min(chances)
            figures["Chance of this level"] = Cell(percent(chance), name)
    return figures


def _outlook_of_points(result: Result, cautions: list[str]) -> Outlook:
    figures, failed = {}, bool(forecast.failure(result))
    if first := forecast.first_reached(result):
        figures["First wave"] = _arrival_at(result, first.name, first.earliest_arrival_s)
    highest = next(iter(forecast.points_by_height(result)), None)
    if not (highest and highest.coastal_height_m):
        level = "Forecast failed" if failed else "No forecast"
        sentence = capitalised(forecast.failure(result) or "the threat to the coasts is not known")
        if result.threat and result.threat.forecast == "too_deep":
            sentence = forecast.why_missing(result)
        if isinstance(result.tsunami, forecast.ForecastSummary):
            level, sentence = "Not known", "No forecast point has a height at the coast"
        return Outlook(level, sentence, None, failed, figures, cautions)
    figures["Highest wave"] = _at(highest.name, coastal_cell(highest.coastal_height_m))
    sentence = f"About {figures['Highest wave'].text} at {highest.name}"
    return Outlook("Forecast", sentence, None, failed, figures, cautions)


def _cautions(result: Result) -> list[str]:
    threat, sentences = result.threat, forecast.forecast_cautions(result)
    if isinstance(source := result.source, SourceSummary) and source.size and source.size.disagrees:
        sentences = [*source.notes[:1], *sentences]
    return [capitalised(threat.note), *sentences] if threat and threat.note else sentences


def _arrival_at(result: Result, name: str, earliest_s: float | None) -> Cell:
    arrival = arrival_cell(result.event, earliest_s)
    return Cell(f"{arrival.text} UTC", f"{name}, {arrival.aside}", due=arrival.due, place=name)


def _at(name: str, cell: Cell) -> Cell:
    return Cell(cell.text, f"{name}, {cell.aside}", place=name)


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        return f"{', '.join(names[: _MOST_NAMES - 1])} and {len(names) - _MOST_NAMES + 1} more zones"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
