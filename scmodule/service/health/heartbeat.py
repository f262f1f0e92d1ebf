"""The heartbeat: what the module says of itself, on every bus, in its output folder and to Prometheus."""

import json
import logging
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from scmodule import __version__
from scmodule.config.atomic import write_atomically
from scmodule.config.settings import Settings
from scmodule.formats.text import iso_time
from scmodule.messaging.message import Link
from scmodule.service import figures
from scmodule.service.health.metrics import Metrics
from scmodule.service.health.problems import Incidents, Problem
from scmodule.service.health.readiness import Readiness

STATUS_FORMAT = 1

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Health:
    """docs/messages.md gives each field's meaning."""

    state: str
    connected: bool
    playback: bool
    queue: int
    outbox: int
    published: int
    channels: int
    data_latency_s: float | None
    played_s: Mapping[str, float]


class Heartbeat:
    """Beats at its interval, and at once when the state or the problems change."""

    def __init__(self, settings: Settings, links: Sequence[Link]) -> None:
        self._settings, self._links = settings.output, links
        self._folder = Path(settings.output.directory)
        self._metrics = Metrics(settings.readiness.metrics)
        self._incidents = Incidents(figures.logger.name)
        logging.getLogger("scmodule").addHandler(self._incidents)
        self._said: object = None
        self._standing: list[str] = []
        self._readiness: Readiness | None = None
        self._due_at = 0.0

    def beat(self, health: Health, readiness: Readiness, standing: Sequence[Problem]) -> None:
        """`standing` are the faults that last. Each is logged when it begins."""
        standing = sorted([*standing, *readiness.problems], key=lambda problem: not problem.alarm)
        lines = [problem.line for problem in standing]
        for line in lines:
            if line not in self._standing:
                logger.warning("%s", line)
        if self._standing and not lines:
            logger.info("every lasting problem is over")
        self._standing = lines
        problems = [*lines, *(problem.line for problem in self._incidents.problems)]
        news = (health.state, health.connected, readiness.ready, problems)
        if news == self._said and time.monotonic() < self._due_at:
            return
        self._said, self._due_at = news, time.monotonic() + self._settings.heartbeat_s
        alarms = [problem.line for problem in standing if problem.alarm]
        self._send(self._status(health, readiness) | {"problems": problems, "alarms": alarms}, readiness)

    def _status(self, health: Health, readiness: Readiness) -> dict[str, Any]:
        latency_s = readiness.latency_s
        return {
            "format": STATUS_FORMAT,
            "version": __version__,
            "agency": self._settings.agency,
            "time": iso_time(time.time()),
            "interval_s": self._settings.heartbeat_s,
            **asdict(health),
            "data_latency_s": health.data_latency_s if latency_s is None else latency_s,
            "ready": readiness.ready,
            "open_channels": readiness.open_channels,
            "live_channels": readiness.live_channels,
            "servers": list(map(asdict, readiness.servers)),
            "regions": list(map(asdict, readiness.regions)),
        }

    def _send(self, status: Mapping[str, Any], readiness: Readiness) -> None:
        for link in self._links:
            link.report(status)
        files = {"metrics.prom": self._metrics.updated(status, readiness.ages_s)}
        if readiness is not self._readiness:
            files["channels.json"] = json.dumps(readiness.ages_s, indent=1) + "\n"
        files["status.json"] = json.dumps(status, indent=1) + "\n"
        self._readiness = readiness
        for name, text in files.items():
            with suppress(OSError):
                write_atomically(self._folder / name, text, durable=False)
