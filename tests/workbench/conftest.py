from datetime import UTC, datetime

import obspy
import pytest

import scmodule
from tests.service.harness import write_small_event

LEAN = {"imaging.resamples": 16, "imaging.maxDuration": 120, "output.figures": False}


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Of a synthetic M7.8 that runs 150 km to the north-west."""
    path = tmp_path_factory.mktemp("event")
    write_small_event(path, datetime(2020, 1, 1, tzinfo=UTC))
    return path


def obspy_objects(folder):
    return (
        obspy.read_events(folder / "event.xml")[0],
        obspy.read(folder / "waveforms.mseed"),
        obspy.read_inventory(folder / "stations.xml"),
    )


@pytest.fixture(scope="session")
def analysed(folder):
    return scmodule.analyse(*obspy_objects(folder), LEAN)
