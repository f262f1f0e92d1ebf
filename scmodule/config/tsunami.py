"""Typed settings of the forecast. Defaults, limits and help stand in descriptions/scrupture.xml."""

from dataclasses import dataclass

from scmodule.config.values import Values


@dataclass(frozen=True)
class TsunamiSettings:
    bathymetry: str | None
    gauges: str | None
    minutes: float
    spacing_arcmin: float | None


def tsunami_settings(values: Values) -> TsunamiSettings:
    if bool(values["tsunami.bathymetry"]) != bool(values["tsunami.gauges"]):
        given = "tsunami.gauges" if values["tsunami.gauges"] else "tsunami.bathymetry"
        raise values.error(given, "is not enough: a forecast needs tsunami.bathymetry and tsunami.gauges")
    return TsunamiSettings(
        bathymetry=values["tsunami.bathymetry"],
        gauges=values["tsunami.gauges"],
        minutes=values["tsunami.minutes"],
        spacing_arcmin=values["tsunami.spacing"],
    )
