"""Typed settings of the tsunami source. Defaults, limits and help stand in descriptions/scrupture.xml."""

from dataclasses import dataclass

from scmodule.config.values import Values


@dataclass(frozen=True)
class SourceSettings:
    enabled: bool
    slabs: tuple[str, ...]
    law: str
    shape: str
    rigidity_gpa: float
    keeps_magnitude: bool = False


def source_settings(values: Values) -> SourceSettings:
    return SourceSettings(
        enabled=values["source.enable"],
        slabs=values["source.slabs"],
        law=values["source.scalingLaw"],
        shape=values["source.slipShape"],
        rigidity_gpa=values["source.rigidity"],
        keeps_magnitude=values["source.keepMagnitude"],
    )
