"""A centre's choices for threat levels, read from its files."""

from scmodule.config.settings import Settings
from scmodule.formats.warning.scheme import read_scheme
from scmodule.formats.warning.zones import read_zones
from scmodule.warning.levels import Policy


def policy_of(settings: Settings) -> Policy:
    warning = settings.warning
    return read_policy(
        warning.scheme, warning.zones, warning.probability, automatic_points=not settings.tsunami.gauges
    )


def read_policy(scheme: str, zones: str | None, probability: float, *, automatic_points: bool) -> Policy:
    return Policy(read_scheme(scheme), probability, read_zones(zones) if zones else (), automatic_points)
