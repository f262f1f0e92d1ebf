"""An alert's headline and bulletin, from a template that a centre may replace.

The template runs in Jinja's sandbox and is given plain values only. No value is ever read as a template.
"""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from jinja2 import StrictUndefined, TemplateSyntaxError
from jinja2.sandbox import ImmutableSandboxedEnvironment

from scmodule.config.locations import shipped
from scmodule.formats.text import read_text
from scmodule.formats.xml import xml_safe
from scmodule.model import InputError
from scmodule.model.alert import Alert
from scmodule.model.forecast import CAUTION_TEXTS, whole_minutes
from scmodule.model.threat import ZoneThreat
from scmodule.model.threat_wording import metres, one_line

FORMAT = 1

_MOST_CHARACTERS = 5_000_000  # ends a loop that runs away


class BulletinTemplate:
    def __init__(self, path: str | Path | None = None) -> None:
        self._path = path or shipped("share/bulletins/en.txt")
        sandbox = ImmutableSandboxedEnvironment(
            undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        try:
            self._template = sandbox.from_string(
                "\n".join(map(str.rstrip, read_text(self._path).splitlines()))
            )
        except TemplateSyntaxError as error:
            raise InputError(f"{self._path}: line {error.lineno}: {error.message}") from None

    def text(self, alert: Alert) -> str:
        """The bulletin, whose first line is the headline."""
        text = ""
        try:
            for piece in self._template.generate(_values(alert)):
                text += piece
                if len(text) > _MOST_CHARACTERS:
                    raise ValueError(f"it gives more than {_MOST_CHARACTERS} characters")
        except Exception as error:  # a template can raise whatever an expression can
            raise InputError(f"{self._path}: cannot be filled in: {error}") from None
        if not (text := xml_safe(text).strip()):
            raise InputError(f"{self._path}: gives an empty bulletin")
        return text + "\n"


def arrival_time(alert: Alert, zone: ZoneThreat) -> datetime | None:
    """The earliest arrival by the clock, rounded down as everywhere."""
    if zone.earliest_arrival_s is None:
        return None
    origin = datetime.fromisoformat(alert.content.origin_time).replace(second=0)
    return origin + timedelta(minutes=whole_minutes(zone.earliest_arrival_s))


def _values(alert: Alert) -> dict[str, Any]:
    content = alert.content

    def zones(rank: int | None) -> list[dict[str, Any]]:
        return [_zone(alert, zone) for zone in content.zones if zone.rank == rank]

    levels = [
        {"name": one_line(level.name), "rank": rank, "advice": one_line(level.advice), "zones": zones(rank)}
        for rank, level in enumerate(content.levels)
    ]
    return {
        "format": FORMAT,
        "status": alert.status,
        "type": alert.message_type,
        "number": alert.number,
        "sender": alert.sender,
        "sent": datetime.fromisoformat(alert.sent),
        "operator": alert.operator and one_line(alert.operator),
        "origin_time": datetime.fromisoformat(content.origin_time),
        "place": one_line(content.place),
        "latitude": content.latitude,
        "longitude": content.longitude,
        "depth_km": content.depth_km,
        "magnitude": content.magnitude,
        "forecast": content.forecast,
        "preliminary": content.preliminary,
        "raised": [level for level in reversed(levels[1:]) if level["zones"]],
        "unknown": zones(None),
        "lowest": levels[0] if levels and levels[0]["zones"] else None,
        "cautions": [{"code": code, "text": CAUTION_TEXTS.get(code, code)} for code in content.cautions],
    }


def _zone(alert: Alert, zone: ZoneThreat) -> dict[str, Any]:
    return {
        "name": one_line(zone.name),
        "arrival": arrival_time(alert, zone),
        "height_m": metres(zone.height_m.value) if zone.height_m else None,
        "high_m": metres(zone.height_m.high) if zone.height_m else None,
        "state": zone.state,
        "held": zone.held is not None,
        "set_by_operator": zone.decided_by is not None,
    }
