"""Typed settings of the running module. Defaults, limits and help stand in descriptions/scrupture.xml."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from scmodule.config.values import Values

EMBEDDED_BUS_PORT = 18190

# One offshore point of each tsunami source region, as latitude and longitude.
REGION_PRESETS = {
    "sumatra": (-2.0, 99.5),
    "java": (-10.0, 111.0),
    "banda": (-6.0, 131.0),
    "philippines": (9.0, 127.0),
    "japan": (38.0, 143.0),
    "kamchatka": (51.0, 159.0),
    "alaska": (55.0, -157.0),
    "cascadia": (45.0, -125.0),
    "mexico": (16.0, -99.0),
    "peru": (-12.0, -78.0),
    "chile": (-33.0, -72.5),
    "tonga": (-22.0, -174.5),
    "solomons": (-9.0, 158.0),
    "caribbean": (17.5, -61.0),
    "hellenic": (35.0, 23.0),
    "makran": (24.5, 62.0),
}


@dataclass(frozen=True)
class ConnectionSettings:
    server: str
    username: str
    primary_group: str
    subscriptions: tuple[str, ...]
    timeout_s: float
    second_bus: str | None
    server_key: str | None
    client_key: str | None


@dataclass(frozen=True)
class InputSettings:
    record_urls: tuple[str, ...]
    record_timeout_s: float
    inventory: tuple[str, ...]
    inventory_refresh_s: float
    bindings: str | None
    event_service: str | None
    catch_up_s: float


@dataclass(frozen=True)
class TriggerSettings:
    min_magnitude: float
    shift_km: float
    shift_s: float
    magnitude_change: float
    max_events: int


@dataclass(frozen=True)
class RevisionSettings:
    interval_s: float
    max_latency_s: float
    late_data_s: tuple[float, ...]


@dataclass(frozen=True)
class OutputSettings:
    directory: str
    figures: bool
    keep_days: float
    origins: bool
    heartbeat_s: float
    agency: str | None
    author: str


@dataclass(frozen=True)
class Region:
    name: str
    latitude: float
    longitude: float


@dataclass(frozen=True)
class ReadinessSettings:
    """`regions` is empty unless the operator has named some. `metrics` is a host and a port."""

    interval_s: float
    max_latency_s: float
    regions: tuple[Region, ...]
    metrics: tuple[str, int] | None


def readiness_settings(values: Values) -> ReadinessSettings:
    metrics = None
    if address := values["readiness.metrics"]:
        found = re.fullmatch(r"(?:([\w.-]+):)?([0-9]{1,5})", address)
        if not found or not 0 < int(found[2]) < 65536:
            raise values.error("readiness.metrics", "takes PORT or HOST:PORT")
        metrics = (found[1] or "127.0.0.1", int(found[2]))
    return ReadinessSettings(
        interval_s=values["readiness.interval"],
        max_latency_s=values["readiness.maxLatency"],
        regions=tuple(_regions(values)),
        metrics=metrics,
    )


def _regions(values: Values) -> Iterator[Region]:
    for name in dict.fromkeys(values["regions"]):
        if "." in name:
            raise values.error("regions", f"names {name}, but a name may hold no dot")
        place = values[f"region.{name}.latitude"], values[f"region.{name}.longitude"]
        if place == (None, None) and name in REGION_PRESETS:
            place = REGION_PRESETS[name]
        if None in place:
            raise values.error(
                "regions",
                f"names {name}, which needs region.{name}.latitude and .longitude "
                f"(presets: {', '.join(REGION_PRESETS)})",
            )
        yield Region(name, *place)
