"""Typed settings of threat levels and alerts. Defaults, limits and help stand in the description."""

import re
from dataclasses import dataclass

from scmodule.config.values import Values

# CAP joins a sender to other names with commas and spaces.
_SENDER = re.compile(r"[^\s,<&\x00-\x1f]+")
_LANGUAGE = re.compile(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*")


@dataclass(frozen=True)
class WarningSettings:
    scheme: str
    zones: str | None
    probability: float
    automatic_release: bool
    sender: str
    template: str | None
    language: str


def warning_settings(values: Values) -> WarningSettings:
    if not _SENDER.fullmatch(values["alerts.sender"] or ""):
        raise values.error("alerts.sender", "must be a name without spaces, commas, < or &")
    if not _LANGUAGE.fullmatch(values["alerts.language"] or ""):
        raise values.error("alerts.language", "must be a language tag such as en, id or es-CL")
    return WarningSettings(
        scheme=values["threat.scheme"],
        zones=values["threat.zones"],
        probability=values["threat.probability"],
        automatic_release=values["alerts.release"] == "automatic",
        sender=values["alerts.sender"],
        template=values["alerts.template"],
        language=values["alerts.language"],
    )
