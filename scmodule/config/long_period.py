"""Typed settings of the long-period inversion. Defaults and help stand in descriptions/scrupture.xml."""

from dataclasses import dataclass

from scmodule.config.values import Values


@dataclass(frozen=True)
class LongPeriodSettings:
    enabled: bool
    send_to_scmaster: bool


def long_period_settings(values: Values) -> LongPeriodSettings:
    return LongPeriodSettings(values["longPeriod.enable"], values["longPeriod.sendToScmaster"])
