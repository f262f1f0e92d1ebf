"""A module in a process of its own, and what it needs around it, all on loopback."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
import time
from dataclasses import astuple
from pathlib import Path

import pytest

from scmodule.formats.event_folder import write_event_folder
from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.results.result_xml import parse_result
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.model import Mechanism
from scmodule.scenario.synthetic import networks
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.scenario.synthetic.records import Conditions, synthesize

PATIENCE_S = 120
PAGE_BYTES = 4096
# As on a full disk, a small file can still be overwritten, and neither journal nor result can be added to.
FULL_DISK_BYTES = 3 * PAGE_BYTES
# Just the multi-array answer: these tests are about the service.
LEAN = (
    "--output.figures=false",
    "--output.heartbeat=0.2",
    "--longPeriod.enable=false",
    "--imaging.resamples=16",
    "--imaging.maxDuration=120",
    *(f"--methods.{name}=false" for name in ("globalStack", "termination", "slownessBeam", "discriminants")),
)


def write_small_event(folder, time):
    """A synthetic M7.8 off Bengkulu that runs 150 km to the north-west, on three arrays of ten."""
    rupture = KinematicRupture(-4.4, 101.4, 25, 7.8, Mechanism(320, 12, 90), azimuth_deg=320, forward_km=150)
    channels = networks.regional_arrays(-4.4, 101.4, 1, arrays=3, stations=10)
    event, records = synthesize(rupture, channels, 1, Conditions(rate_hz=10, after_p_s=300), time=time)
    write_event_folder(folder, event, records)
    return event


def wait_for(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


def assert_same_answer(one, other):
    """Rupture and track agree to the rounding of single precision."""

    def leaves(value):
        return [leaf for part in value for leaf in leaves(part)] if isinstance(value, tuple) else [value]

    ours, theirs = (leaves(tuple(map(astuple, (each.rupture, *each.track)))) for each in (one, other))
    assert ours == [pytest.approx(x, rel=1e-4, abs=1e-4) if isinstance(x, float) else x for x in theirs]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def limit_files(module, size_bytes):
    resource.prlimit(module.process.pid, resource.RLIMIT_FSIZE, (size_bytes, resource.RLIM_INFINITY))


def zero_page(path, number):
    """Of an SQLite file, whose pages count from 1."""
    with open(path, "r+b") as file:
        file.seek((number - 1) * PAGE_BYTES)
        file.write(bytes(PAGE_BYTES))


def environment(**more):
    """With no configuration of the machine's own."""
    own = {name: value for name, value in os.environ.items() if name != "SEISCOMP_ROOT"}
    return own | {"SEISCOMP_LOCAL_CONFIG": os.devnull, "XDG_STATE_HOME": os.devnull} | more


def command(*arguments, **options):
    words = [sys.executable, "-m", "scmodule", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, **{"env": environment(), **options})


class ModuleProcess:
    """`preamble` is Python that runs first in the process, to plant a fault."""

    def __init__(self, output, *arguments, preamble=""):
        self.output = Path(output)
        code = f"{preamble}\nimport sys\nfrom scmodule.cli.main import main\nsys.exit(main())"
        self._log = self.output.parent / f"module-{time.monotonic_ns()}.log"
        with self._log.open("wb") as log:
            words = [sys.executable, "-c", code, "--output", *map(str, (output, *arguments))]
            self.process = subprocess.Popen(words, stderr=log, env=environment())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    @property
    def log(self):
        return self._log.read_text()

    @property
    def status(self):
        path = self.output / "status.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def wait_for(self, condition, what="the condition"):
        def alive_and_met():
            ended = self.process.poll() is not None
            found = condition()
            assert found or not ended, self.log
            return found

        return wait_for(alive_and_met, what)

    def wait_for_log(self, text):
        self.wait_for(lambda: text in self.log, text)

    def wait_for_status(self, **wanted):
        return self.wait_for(lambda: wanted.items() <= (status := self.status).items() and status, wanted)

    def wait_for_problem(self, words):
        return self.wait_for(
            lambda: next((each for each in self.status.get("problems", ()) if words in each), None), words
        )

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(PATIENCE_S) == 0, self.log


class Centre:
    """A warning centre's other side of the embedded bus. `results` are all that it has heard."""

    def __init__(self, url):
        self.url = url
        self.results, self.messages = [], []
        self.publisher, self.subscriber = Publisher(url), Subscriber(url, ["RUPTURE"])
        self.subscriber.wait_until_joined(PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.publisher.close()
        self.subscriber.close()

    def send(self, what, group="EVENT"):
        self.publisher.send(group, what if isinstance(what, bytes) else event_xml(what), PATIENCE_S)

    def drain(self, timeout_s=0.0):
        while message := self.subscriber.receive(timeout_s):
            self.messages.append(message[1])
            self.results.append(parse_result(message[1]))
        return self.results

    def wait_for(self, module, condition=lambda result: result.final):
        return module.wait_for(lambda: next(filter(condition, self.drain()), None), "a result")
