"""The heartbeat: what the module says of itself, on every bus and in status.json."""

import json
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from scmodule import __version__
from scmodule.config.atomic import write_atomically
from scmodule.formats.text import iso_time, without_password
from scmodule.messaging.message import Link

STATUS_FORMAT = 1


@dataclass(frozen=True)
class Health:
    """docs/messages.md gives each field's meaning."""

    interval_s: float
    state: str
    connected: bool
    playback: bool
    queue: int
    outbox: int
    published: int
    channels: int
    data_latency_s: float | None
    problems: list[str]


def report_health(health: Health, links: Iterable[Link], output: Path) -> None:
    status = {
        "format": STATUS_FORMAT,
        "version": __version__,
        "time": iso_time(time.time()),
        **asdict(health),
    }
    status["problems"] = [without_password(problem) for problem in health.problems]
    for link in links:
        link.report(status)
    with suppress(OSError):
        write_atomically(output / "status.json", json.dumps(status, indent=1) + "\n")
