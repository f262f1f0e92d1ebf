"""The heartbeat's figures in Prometheus's text format."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

from prometheus_client import CollectorRegistry, generate_latest, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from scmodule.model import InputError

# For each key of the heartbeat, and of its servers and regions: the gauge's name, and its help.
_OF_MODULE = {
    "connected": ("connected", "1 if every bus is there"),
    "ready": ("ready", "1 if every watched region could be imaged now"),
    "queue": ("events_in_work", "Events in work"),
    "outbox": ("messages_owed", "Messages not yet delivered"),
    "open_channels": ("open_channels", "Usable channels of the inventory that are open now"),
    "live_channels": ("live_channels", "Channels with recent samples"),
    "data_latency_s": ("data_latency_seconds", "Median age of the live channels' newest samples"),
    "problems": ("problems", "Problems in the heartbeat"),
    "alarms": ("alarms", "Problems that keep the module from hearing, measuring or storing an earthquake"),
}
_OF_SERVER = {
    "ok": ("server_up", "1 if the waveform server delivers"),
    "live_channels": ("server_live_channels", "The server's channels with recent samples"),
    "latency_s": ("server_latency_seconds", "Median age of their newest samples"),
}
_OF_REGION = {
    "ready": ("region_ready", "1 if an earthquake there could be imaged now"),
    "arrays": ("region_arrays", "Arrays that the live channels would form"),
    "stations": ("region_stations", "Stations in those arrays"),
    "azimuthal_gap_deg": ("region_azimuthal_gap_degrees", "Largest gap between them"),
    "first_answer_s": ("region_first_answer_seconds", "From the origin to the first answer"),
}


class Metrics:
    """With an `address`, they are also served over HTTP. A figure that is not known is left out."""

    def __init__(self, address: tuple[str, int] | None) -> None:
        self._families: list[Metric] = []
        self._registry = CollectorRegistry()
        self._registry.register(self)
        if address:
            try:
                start_http_server(address[1], address[0], self._registry)
            except OSError as error:
                raise InputError(
                    "readiness.metrics: cannot listen on {}:{}: {}".format(*address, error)
                ) from None

    def collect(self) -> list[Metric]:
        return self._families

    def updated(self, status: Mapping[str, Any], ages_s: Mapping[str, float | None]) -> str:
        self._families = list(_families(status, ages_s))
        return generate_latest(self._registry).decode()


def _families(status: Mapping[str, Any], ages_s: Mapping[str, float | None]) -> Iterator[Metric]:
    yield GaugeMetricFamily("scrupture_heartbeat_timestamp_seconds", "When these were written", time.time())
    yield CounterMetricFamily("scrupture_revisions", "Revisions since the start", status["published"])
    for key, (name, words) in _OF_MODULE.items():
        if (value := status[key]) is not None:
            yield GaugeMetricFamily(
                f"scrupture_{name}", words, len(value) if isinstance(value, list) else value
            )
    for label, gauges in (("server", _OF_SERVER), ("region", _OF_REGION)):
        for key, (name, words) in gauges.items():
            yield _labelled(name, words, label, {each["name"]: each[key] for each in status[f"{label}s"]})
    live = {name: age_s is not None for name, age_s in ages_s.items()}
    yield _labelled("channel_live", "1 if the channel has recent samples", "channel", live)
    yield _labelled("channel_latency_seconds", "Age of its newest sample", "channel", ages_s)


def _labelled(name: str, words: str, label: str, values: Mapping[str, float | None]) -> Metric:
    family = GaugeMetricFamily(f"scrupture_{name}", words, labels=[label])
    for owner, value in values.items():
        if value is not None:
            family.add_metric([owner], value)
    return family
