"""Drills through the whole running module: real processes, bus and SeedLink on loopback, real bathymetry."""

import os
import time
from contextlib import contextmanager

import pytest

from scmodule.cli.children import Child
from scmodule.formats.event_folder import read_messages
from scmodule.formats.results.result_xml import parse_result
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.scenario.drill import build_drill
from scmodule.scenario.library import load_scenario
from scmodule.scenario.playback.player import Playback

PATIENCE_S = 240


@contextmanager
def played(name, folder, bathymetry):
    """Yield the true forecast, the drill's playback, `send`, and `wait`, which returns the next revision
    that carries the forecast of its own source and meets a condition."""
    drill = folder / "drill"
    truth = build_drill(load_scenario(name), drill, bathymetry=str(bathymetry))["tsunami"]
    with Broker(0) as broker, Playback(drill, speed=300) as playback:
        arguments = [
            *("-H", broker.url, "-I", playback.seedlink_url, "--inventory-db", drill / "stations.xml"),
            *(
                "--output",
                folder / "out",
                "--playback",
                "--config-file",
                os.devnull,
                "--output.figures=false",
            ),
            *(f"--tsunami.bathymetry={bathymetry}", f"--tsunami.gauges={drill / 'gauges.csv'}"),
            f"--tsunami.minutes={truth['minutes']:g}",
        ]
        with (
            Subscriber(broker.url, ["RUPTURE"]) as subscriber,
            Publisher(broker.url) as publisher,
            Child(folder / "module.log", *arguments) as module,
        ):

            def wait(condition=bool):
                deadline = time.monotonic() + PATIENCE_S
                while time.monotonic() < deadline:
                    module.check()
                    if message := subscriber.receive(0.2):
                        result = parse_result(message[1])
                        assert result.event.exercise
                        if result.tsunami and result.tsunami["current"] and condition(result):
                            return result
                pytest.fail(module.log.read_text())

            subscriber.wait_until_joined(PATIENCE_S)
            yield truth, playback, publisher.send, wait


def height_m(forecast, name):
    return next(point for point in forecast["points"] if point["name"] == name)["coastal_height_m"]["value"]


def messages(folder, group):
    return [message.xml for message in read_messages(folder / "drill") if message.group == group]


@pytest.fixture
def bathymetry(shared_data):
    return shared_data / "geo/bathymetry/etopo5_sunda.nc"


def twin_forecasts(name, folder, bathymetry):
    """One kind of data at a time, so that each forecast shows what that kind adds."""
    with played(name, folder, bathymetry) as (truth, playback, send, wait):
        send("EVENT", messages(folder, "EVENT")[0])
        first = wait()
        playback.start(lambda group, xml: None)
        tracked = wait(lambda result: result.final)
        send("GNSS", messages(folder, "GNSS")[-1])
        inverted = wait(lambda result: result.source["gnss"])
    assert (first.source["method"], tracked.source["method"]) == ("magnitude", "track")
    return {"truth": truth, "first": first.tsunami, "track": tracked.tsunami, "gnss": inverted.tsunami}


def test_the_twins_begin_alike_and_end_each_at_its_own_truth(tmp_path, bathymetry):
    north, south = (
        twin_forecasts(name, tmp_path / name, bathymetry) for name in ("twin-north", "twin-south")
    )
    for twin in (north, south):
        print("Bengkulu, m:", {kind: height_m(forecast, "Bengkulu") for kind, forecast in twin.items()})  # noqa: T201
    assert north["first"]["points"] == south["first"]["points"]
    for kind in ("track", "gnss"):
        assert height_m(south[kind], "Bengkulu") > 2.5 * height_m(north[kind], "Bengkulu")
        for twin in (north, south):
            assert height_m(twin[kind], "Bengkulu") == pytest.approx(
                height_m(twin["truth"], "Bengkulu"), rel=0.3
            )


def test_gnss_brings_the_padang_magnitude_and_forecast_down(tmp_path, bathymetry):
    with played("padang", tmp_path, bathymetry) as (truth, _, send, wait):
        send("EVENT", messages(tmp_path, "EVENT")[0])
        first = wait()
        send("GNSS", messages(tmp_path, "GNSS")[0])
        corrected = wait(lambda result: result.source["gnss"])
    heights_m = [height_m(forecast, "Padang") for forecast in (first.tsunami, corrected.tsunami, truth)]
    print("Mw", corrected.source["magnitude"], "and Padang's first, corrected and true m:", heights_m)  # noqa: T201
    assert first.source["magnitude"] == corrected.event.magnitude == 8.0
    assert corrected.source["magnitude"] == pytest.approx(7.5, abs=0.2)
    assert heights_m[1] < 0.5 * heights_m[0]
