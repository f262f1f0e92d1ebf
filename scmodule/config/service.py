"""Typed settings of the running module. Defaults, limits and help stand in descriptions/scrupture.xml."""

from dataclasses import dataclass

EMBEDDED_BUS_PORT = 18190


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
