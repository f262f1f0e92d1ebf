"""Threat levels in words, for tables, bulletins and the console."""

import re

from scmodule.model.forecast import whole_minutes
from scmodule.model.threat import Hold, ZoneState, ZoneThreat

_NO_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_STATES: dict[ZoneState, str | None] = {
    "complete": None,
    "computing": "the forecast is being computed",
    "not_yet_arrived": "the wave has not yet arrived when the forecast ends",
    "not_covered": "the forecast does not cover all of it",
    "failed": "the forecast failed",
    "open_ocean": "open ocean, which has no level",
}
_HOLDS: dict[Hold, str] = {
    "rupture_running": "held while the rupture may be running",
    "forecast_incomplete": "held from an earlier forecast",
    "near_threshold": "held, as the probability has not clearly fallen",
}


def level_in_words(zone: ZoneThreat) -> str:
    return zone.level or ("-" if zone.state == "open_ocean" else "not known")


def remark(zone: ZoneThreat) -> str:
    """What a reader must know beside the level. Empty if there is nothing."""
    overruled = zone.decided_by and f"set by {zone.decided_by} (model: {zone.model_level or 'not known'})"
    return "; ".join(filter(None, [overruled, zone.held and _HOLDS[zone.held], _STATES[zone.state]]))


def metres(height_m: float) -> str:
    """To two digits at most."""
    return f"{height_m:.{0 if height_m >= 10 else 1 if height_m >= 0.3 else 2}f}"


def zone_table(zones: tuple[ZoneThreat, ...]) -> list[str]:
    """Lines of aligned columns, with a heading."""
    rows = [["zone", "level", "height (m)", "earliest (min)", ""]]
    for zone in zones:
        height, arrival_s = zone.height_m, zone.earliest_arrival_s
        heights = f"{metres(height.value)} ({metres(height.low)} to {metres(height.high)})" if height else "-"
        arrival = "-" if arrival_s is None else str(whole_minutes(arrival_s))
        rows.append([zone.name, level_in_words(zone), heights, arrival, remark(zone)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def one_line(text: str) -> str:
    """A name from a file or the bus, which must not pass for a line of a bulletin."""
    return " ".join(_NO_TEXT.sub(" ", text).split())
