"""The moving parts of the demo: playback, bus and module, and listening to what the module publishes."""

import json
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from scmodule.cli.children import Child
from scmodule.formats.results.result_xml import parse_result
from scmodule.messaging.message import RUPTURE
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.model import Result
from scmodule.scenario.playback.player import Playback

DATA, RESULTS = "drill", "results"
# The operator's own settings may name a production bus.
NO_CONFIGURATION = ("--config-file", os.devnull)
_PATIENCE_S = 600.0


class Drill:
    def __init__(self, playback: Playback, bus_url: str, module: Child, results: Path) -> None:
        self._playback, self._bus_url, self._module, self._results = playback, bus_url, module, results

    def revisions(self) -> Iterator[tuple[float, Result]]:
        """Play, and yield each revision with the time after the origin, until the module is idle."""
        with Subscriber(self._bus_url, [RUPTURE]) as subscriber, Publisher(self._bus_url) as publisher:
            subscriber.wait_until_joined(_PATIENCE_S)
            self._module.wait_for(self._module_listens)
            self._playback.start(publisher.send)
            latest, busy_epoch_s = None, time.time()
            while not (latest and latest.final and self._module_idle(busy_epoch_s, latest.revision)):
                self._module.check()
                if message := subscriber.receive(0.1):
                    result = parse_result(message[1])
                    if latest is None or result.revision > latest.revision:
                        latest, busy_epoch_s = result, time.time()
                        yield self._playback.elapsed_s, result
                if not self._playback.wait(0):
                    busy_epoch_s = time.time()
                elif time.time() > busy_epoch_s + _PATIENCE_S:
                    raise TimeoutError(f"the module gave no final result; see {self._module.log}")

    def _heartbeat(self) -> dict[str, Any]:
        path = self._results / "status.json"
        return json.loads(path.read_bytes()) if path.exists() else {"state": "starting"}

    def _module_listens(self) -> bool:
        beat = self._heartbeat()
        return beat["state"] != "starting" and beat["connected"]

    def _module_idle(self, since_epoch_s: float, revision: int) -> bool:
        beat = self._heartbeat()
        fresh = datetime.fromisoformat(beat["time"]).timestamp() > since_epoch_s + 0.5
        return fresh and beat["state"] == "idle" and beat["published"] == revision


@contextmanager
def running_drill(folder: Path, speed: float, parameters: Sequence[str] = ()) -> Iterator[Drill]:
    """Servers, bus and module for the drill in `folder`/DATA, ready to play. The logs go to `folder`."""
    with (
        Child(folder / "bus.log", "bus", "--port", 0) as bus,
        Playback(folder / DATA, speed=speed) as playback,
    ):
        arguments = [
            *("-H", bus.url(), "-I", playback.seedlink_url, "--inventory-db", f"{DATA}/stations.xml"),
            *("--output", RESULTS, "--playback", "--output.heartbeat=1", *NO_CONFIGURATION),
        ]
        if (folder / DATA / "gauges.csv").exists():
            arguments += ["--tsunami.bathymetry=idealised", f"--tsunami.gauges={DATA}/gauges.csv"]
        with Child(folder / "module.log", *arguments, *parameters) as module:
            yield Drill(playback, bus.url(), module, folder / RESULTS)
