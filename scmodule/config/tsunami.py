"""Typed settings of the forecast. Defaults, limits and help stand in descriptions/scrupture.xml."""

from dataclasses import dataclass

from scmodule.config.values import Values


@dataclass(frozen=True)
class TsunamiSettings:
    bathymetry: str | None
    gauges: str | None
    minutes: float | None
    spacing_arcmin: float | None


def tsunami_settings(values: Values) -> TsunamiSettings:
    if values["tsunami.gauges"] and not values["tsunami.bathymetry"]:
        raise values.error("tsunami.gauges", "is not enough: a forecast needs tsunami.bathymetry")
    return TsunamiSettings(
        bathymetry=values["tsunami.bathymetry"],
        gauges=values["tsunami.gauges"],
        minutes=values["tsunami.minutes"],
        spacing_arcmin=values["tsunami.spacing"],
    )
