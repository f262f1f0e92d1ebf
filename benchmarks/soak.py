"""500 synthetic events through one module, 20 always in work, with faults in a seeded order.

    python benchmarks/soak.py [--events N] [--seed N] [--rounds N]

Each round has every fault once. The faults come during the first three fifths of the events, and the rest is
continuous load on one process. The events are as cheap as can be: 30 stations, the first method only, and no
source. The figures are a stand-in that takes longer than an event, so that their backlog is always full.
The probes and the heartbeat keep their default intervals.

Fails unless every event ends final with its folder complete, no revision number has two meanings, each outage
is a problem within a minute, and memory in the last quarter of the load is within 5% of that in the second.
"""

import argparse
import hashlib
import random
import re
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

import psutil
from lxml import etree

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.records import mseed
from scmodule.formats.results.folder import read_result
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.service.journal_damage import damage_in
from tests.service import harness
from tests.service.live_feed import BUSY_WORDS, LiveFeed
from tests.service.test_storm import QUICK_FIGURES

IN_WORK = 20
SHOWN_WITHIN_S = 60.0
PATIENCE_S = 900.0
SLOW_FIGURES = "before_drawing = lambda result, path: time.sleep(0 if os.path.exists({quiet!r}) else 3)"


def wait_until(condition: Callable[[], object], limit_s: float = PATIENCE_S) -> float:
    """The seconds that it took, or infinity."""
    began = time.monotonic()
    while not condition():
        if time.monotonic() > began + limit_s:
            return float("inf")
        time.sleep(0.1)
    return time.monotonic() - began


class Centre(threading.Thread):
    """Keeps events in work, up to the `allowed` number, and notes all that it hears.

    It sends an origin until the bus has passed it on, and never again. After it has lost the bus, it asks for
    the latest revision of its open events, as the manual tells a consumer to.
    """

    def __init__(self, url: str, event: object, seed: int, memory_mb: Callable[[], float]) -> None:
        super().__init__(daemon=True)
        self.allowed = self.sent = 0
        self.problems = ""
        self.meanings: dict[tuple[str, int], set[bytes]] = defaultdict(set)
        self.latest: dict[str, tuple[int, bool, bool]] = {}  # revision, final, right
        self.memory_mb: list[float] = []
        self.open: set[str] = set()
        self._url, self._event, self._random, self._memory_mb = url, event, random.Random(seed), memory_mb
        self._unconfirmed: dict[bytes, float] = {}

    def run(self) -> None:
        publisher, subscriber = Publisher(self._url), Subscriber(self._url, ["EVENT", "RUPTURE", "HEARTBEAT"])
        to_ask: set[str] = set()
        while True:
            messages, rejoined = subscriber.receive_batch(0.1)
            to_ask |= self.open if rejoined else set()
            for message in messages:
                self._hear(message.group, message.body)
            while len(self.open) < IN_WORK and self.sent < self.allowed:
                self.open.add(name := f"soak{self.sent}")
                magnitude = round(self._random.uniform(7.0, 8.0), 1)
                self._unconfirmed[event_xml(replace(self._event, id=name, magnitude=magnitude))] = 0.0
                self.sent += 1
            if publisher.joined():
                for body in [body for body, at in self._unconfirmed.items() if time.monotonic() > at]:
                    publisher.send("EVENT", body)
                    self._unconfirmed[body] = time.monotonic() + 5
                while to_ask:
                    publisher.send("REQUEST", f'<latest eventID="{to_ask.pop()}"/>'.encode())

    def _hear(self, group: str, body: bytes) -> None:
        if group == "EVENT":
            self._unconfirmed.pop(body, None)
        elif group == "HEARTBEAT":
            self.problems = etree.fromstring(body).get("problems")
        else:
            result = etree.fromstring(body).find(".//{urn:scrupture:result:1}result")
            name, revision = re.search(rb"soak\d+", body)[0].decode(), int(result.findtext("{*}revision"))
            final, character = result.findtext("{*}final"), result.findtext("{*}rupture/{*}character")
            self.meanings[name, revision].add(hashlib.sha256(body).digest())
            heard = (revision, final == "true", character == "unilateral")
            self.latest[name] = max(self.latest.get(name, heard), heard)
            if self.latest[name][1] and name in self.open:
                self.open.remove(name)
                self.memory_mb.append(self._memory_mb())


class Site:
    """The bus, the feed and the module. Each fault returns the seconds until it was a problem."""

    def __init__(self, folder: Path, stack: ExitStack, seed: int) -> None:
        self.folder, self._random = folder, random.Random(seed)
        event = harness.write_small_event(folder, datetime(2020, 1, 1, tzinfo=UTC))
        self.feed = stack.enter_context(
            LiveFeed(archive=mseed.packets((folder / "waveforms.mseed").read_bytes()))
        )
        with Broker(0) as broker:
            self._port, self._url = broker.port, broker.url
        self._start_bus()
        stack.callback(lambda: self._bus.kill())
        self._start_module()
        stack.callback(lambda: self.module.__exit__())
        self.centre = Centre(self._url, event, seed, self._memory_mb)
        self.centre.start()

    def kill(self) -> None:
        self.module.__exit__()
        self._start_module()

    def bus_killed(self) -> float:
        self._bus.kill()
        self._bus.wait()
        shown_s = wait_until(lambda: self._url in str(self.module.status["alarms"]), SHOWN_WITHIN_S)
        self._start_bus()
        return shown_s

    def bus_killed_while_the_module_is_down(self) -> None:
        self.module.__exit__()
        time.sleep(1)
        self._bus.kill()
        self._bus.wait()
        self._start_bus()
        self._start_module()

    def feed_stalled(self) -> float:
        return self._feed_fault("mode", "stalled", f"{self.feed.address}/fdsnws/dataselect/1/query: no")

    def feed_busy(self) -> float:
        return self._feed_fault("mode", "busy", BUSY_WORDS)

    def feed_frozen(self) -> float:
        return self._feed_fault("until_s", time.time() - self.feed.latency_s, "have stopped")

    def disk_full(self) -> float:
        shown_s = self._fill_disk()
        harness.limit_files(self.module, resource.RLIM_INFINITY)
        return shown_s

    def disk_full_and_kill(self) -> float:
        shown_s = self._fill_disk()
        self.kill()
        return shown_s

    def journal_damaged_while_running(self) -> float:
        return self._damage_journal(while_down=False)

    def journal_damaged_while_down(self) -> float:
        return self._damage_journal(while_down=True)

    def _feed_fault(self, name: str, value: object, words: str) -> float:
        wait_until(lambda: self.module.status["ready"] and self.feed.address not in self.centre.problems)
        usual = getattr(self.feed, name)
        setattr(self.feed, name, value)
        shown_s = wait_until(lambda: words in self.centre.problems, SHOWN_WITHIN_S)
        setattr(self.feed, name, usual)
        return shown_s

    def _fill_disk(self) -> float:
        wait_until(lambda: "cannot be written" not in self.centre.problems)
        harness.limit_files(self.module, harness.FULL_DISK_BYTES)
        shown_s = wait_until(lambda: "cannot be written" in self.centre.problems, SHOWN_WITHIN_S)
        finished = len(self.centre.memory_mb)
        wait_until(lambda: len(self.centre.memory_mb) >= finished + 3 or not self.centre.open)
        return shown_s

    def _damage_journal(self, *, while_down: bool) -> float:
        """A page that was free, or that the module soon writes again, is no damage: then another is hit."""
        path, shown_s = self.module.output / "journal.sqlite", float("inf")
        wait_until(lambda: "journal" not in self.centre.problems)
        while shown_s > SHOWN_WITHIN_S:
            if while_down:
                self.module.__exit__()
            harness.zero_page(path, self._random.randint(1, path.stat().st_size // harness.PAGE_BYTES))
            if while_down:
                self._start_module()
            shown_s = wait_until(lambda: "was damaged" in self.centre.problems, SHOWN_WITHIN_S)
            if damage_in(path) and shown_s > SHOWN_WITHIN_S:
                break
        for aside in path.parent.glob("journal.sqlite.damaged-*"):
            aside.unlink()
        return shown_s

    def _start_bus(self) -> None:
        words = ("bus", "--port", self._port, "--history", self.folder / "history.sqlite")
        self._bus = subprocess.Popen(
            [sys.executable, "-m", "scmodule", *map(str, words)], stderr=subprocess.DEVNULL
        )

    def _start_module(self) -> None:
        (self.folder / "out/status.json").unlink(missing_ok=True)
        inputs = (
            "-H",
            self._url,
            "-I",
            f"fdsnws://{self.feed.address}",
            "--inventory-db",
            self.folder / "stations.xml",
        )
        options = ("--output.figures=true", "--output.heartbeat=5", "--source.enable=false", "--threads=1")
        waiting = ("--revisions.maxLatency=600", "--revisions.interval=6", "--revisions.lateData=")
        preamble = QUICK_FIGURES + SLOW_FIGURES.format(quiet=str(self.folder / "quiet"))
        self.module = harness.ModuleProcess(
            self.folder / "out", *harness.LEAN, *inputs, *options, *waiting, preamble=preamble
        )
        wait_until(lambda: self.module.status.get("connected"))

    def _memory_mb(self) -> float:
        try:
            return psutil.Process(self.module.process.pid).memory_info().rss / 1e6
        except psutil.NoSuchProcess:
            return 0.0


FAULTS = [name for name in vars(Site) if not name.startswith("_")]


def run_faults(site: Site, order: list[str], events: int) -> dict[str, list[float | None]]:
    shown_s = defaultdict(list)
    centre, step = site.centre, events // len(order)
    for number, name in enumerate(order):
        centre.allowed = min((number + 1) * step + IN_WORK, events)
        wait_until(lambda finished=number * step + 1: len(centre.memory_mb) >= finished)
        shown_s[name].append(getattr(site, name)())
        print(
            f"{len(centre.memory_mb)} events are final; {name}: {shown_s[name][-1]}",
            file=sys.stderr,
            flush=True,
        )
    return shown_s


def is_complete(folder: Path, revision: int) -> bool:
    """The stand-in for a figure holds its revision."""
    figure = folder / "summary.png"
    return (
        figure.exists() and figure.read_text() == str(revision) and read_result(folder).revision == revision
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--events", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="work in this new folder, and leave it")
    options = parser.parse_args()
    order = random.Random(options.seed).sample(FAULTS * options.rounds, len(FAULTS) * options.rounds)
    with ExitStack() as stack:
        site = Site(
            options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory())), stack, options.seed
        )
        centre = site.centre
        shown_s = run_faults(site, order, 3 * options.events // 5)
        steady_from, centre.allowed = len(centre.memory_mb), options.events
        wait_until(lambda: centre.sent == options.events, 10 * PATIENCE_S)
        steady_mb = centre.memory_mb[steady_from:]
        wait_until(lambda: not centre.open)
        (site.folder / "quiet").touch()
        print(
            f"{len(centre.memory_mb)} events are final; waiting for their files", file=sys.stderr, flush=True
        )
        unfinished = {f"soak{number}" for number in range(options.events)}

        def all_complete() -> bool:
            for name in sorted(unfinished & centre.latest.keys()):
                if centre.latest[name][1] and is_complete(site.module.output / name, centre.latest[name][0]):
                    unfinished.remove(name)
            return not unfinished

        wait_until(lambda: site.module.status["state"] == "idle" and all_complete())
        tracebacks = sum(log.read_text().count("Traceback") for log in site.folder.glob("module-*.log"))
    print("| Fault | Times | A problem after (s) |\n|---|---|---|")
    for name in FAULTS:
        times = ", ".join(f"{each:.0f}" for each in shown_s[name] if each is not None)
        print(f"| {name.replace('_', ' ')} | {len(shown_s[name])} | {times or 'the heartbeat stops'} |")
    quarter = len(steady_mb) // 4
    quarters_mb = [median(steady_mb[number * quarter : (number + 1) * quarter]) for number in range(4)]
    ambiguous = sum(len(meanings) > 1 for meanings in centre.meanings.values())
    final, right = (sum(each[index] for each in centre.latest.values()) for index in (1, 2))
    print(f"\nOf {options.events} events, {final} end final and {right} right; {len(unfinished)} lack files.")
    print(
        f"{ambiguous} of {len(centre.meanings)} revision numbers have two meanings. Tracebacks: {tracebacks}."
    )
    print(
        f"Memory by quarters of the last {len(steady_mb)} events (MB):",
        *(f"{each:.0f}" for each in quarters_mb),
    )
    in_time = all(each <= SHOWN_WITHIN_S for times in shown_s.values() for each in times if each is not None)
    level = quarters_mb[3] < 1.05 * quarters_mb[1]
    return 0 if in_time and level and not (unfinished or ambiguous or tracebacks) else 1


if __name__ == "__main__":
    sys.exit(main())
