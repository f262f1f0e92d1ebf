"""The alert that a message gains at its issue, with its words."""

import logging
from dataclasses import replace
from datetime import datetime
from functools import cache

from scmodule.config.settings import Settings
from scmodule.config.warning import WarningSettings
from scmodule.formats.warning.bulletin import BulletinTemplate
from scmodule.model import InputError, Result
from scmodule.model.alert import Alert, AlertContent
from scmodule.model.forecast import Spread
from scmodule.model.threat import Scheme, ZoneThreat
from scmodule.warning.alerts import next_alert

_HEADLINE_CHARACTERS = 160  # CAP's advice
_ANY_TIME = "2000-01-01T00:00:00-00:00"

logger = logging.getLogger(__name__)

_template = cache(BulletinTemplate)


def alert_for(result: Result, previous: Result | None, settings: Settings, now: datetime) -> Alert | None:
    """`result` has its revision number. The alert is a new one if its `revision` is the result's."""
    alert = next_alert(result, previous, settings.warning, now)
    if alert is None or alert.revision != result.revision:
        return alert
    try:
        return _worded(alert, settings.warning.template, settings.warning.language)
    except InputError as error:
        # An alert in English is better than none.
        logger.error("%s: %s", result.event.id, error)
        return replace(_worded(alert, None, "en"), template_fault=str(error))


def check_template(settings: WarningSettings, scheme: Scheme) -> None:
    """Fill the template in with each kind of alert, so that its faults show before the earthquake."""
    _template.cache_clear()
    height = Spread(1.0, 0.5, 2.0)
    zones = [ZoneThreat("known", level.name, rank, height, 600.0) for rank, level in enumerate(scheme.levels)]
    full = replace(
        AlertContent(1, _ANY_TIME, 0.0, 0.0, "place", depth_km=20.0, magnitude=8.0, preliminary=True),
        levels=scheme.levels,
        zones=(*zones, ZoneThreat("unknown", earliest_arrival_s=600.0, state="computing")),
        cautions=("landslide",),
    )
    first = Alert("check", settings.sender, _ANY_TIME, "Draft", "Alert", 1, 1, full)
    for alert in (
        first,
        replace(first, status="Exercise", message_type="Update", content=replace(full, zones=(zones[0],))),
        replace(first, status="Actual", message_type="Cancel", operator="operator"),
    ):
        _worded(alert, settings.template, settings.language)


def _worded(alert: Alert, template: str | None, language: str) -> Alert:
    bulletin = _template(template).text(alert)
    headline = bulletin.splitlines()[0][:_HEADLINE_CHARACTERS]
    return replace(alert, headline=headline, bulletin=bulletin, language=language)
