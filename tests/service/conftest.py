import sys
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pytest

from scmodule.messaging.zmq_broker import Broker
from scmodule.model import Event
from tests.service.harness import LEAN, Centre, ModuleProcess, write_small_event


@dataclass
class Small:
    folder: Path
    event: Event

    @property
    def inventory(self):
        return ("--inventory-db", self.folder / "stations.xml")

    @property
    def files(self):
        return ("-I", self.folder / "waveforms.mseed", *self.inventory)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    return Small(folder, write_small_event(folder, datetime(2020, 1, 1, tzinfo=UTC)))


@pytest.fixture
def centre():
    with Broker(0) as broker, Centre(broker.url) as centre:
        yield centre


@pytest.fixture
def start(tmp_path, request):
    """Starts lean modules that share one output folder, and kills them afterwards."""

    def start(*arguments, preamble=""):
        module = ModuleProcess(tmp_path / "out", *LEAN, *arguments, preamble=preamble)
        request.addfinalizer(module.__exit__)
        request.addfinalizer(lambda: sys.stderr.write(module.log))
        return module

    return start
