"""What each kind of data adds to a drill's forecast, on real bathymetry.

The Padang drill goes through the running module. The others go through the same chain in this process, which
spares the forecasts of all the revisions in between.
"""

import os
import time

import pytest

from scmodule.cli.children import Child
from scmodule.config.settings import load_settings
from scmodule.formats.event_folder import read_event_folder, read_messages
from scmodule.formats.gnss.table import read_offsets
from scmodule.formats.grids.bathymetry import read_sea
from scmodule.formats.results.result_xml import parse_result
from scmodule.formats.slip.folder import read_source
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.model import Result
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.state import Inputs
from scmodule.rupture.given import WAITING
from scmodule.scenario.drill import build_drill
from scmodule.scenario.library import load_scenario
from scmodule.scenario.playback.player import Playback
from scmodule.tsunami.forecast import forecast

PATIENCE_S = 240
MINUTES = 180  # by then the highest wave has passed Bengkulu and Padang


@pytest.fixture
def bathymetry(shared_data):
    return str(shared_data / "geo/bathymetry/etopo5_sunda.nc")


def built(name, drill, bathymetry):
    """Build the drill, and return the parameters for its forecast."""
    build_drill(load_scenario(name), drill, sea_level=False)
    return {
        "tsunami.bathymetry": bathymetry,
        "tsunami.gauges": str(drill / "gauges.csv"),
        "tsunami.minutes": str(MINUTES),
    }


def true_forecast(name, drill, bathymetry):
    source = read_source(drill / "truth")
    return forecast(
        source, read_sea(bathymetry, source, MINUTES), load_scenario(name).gauges, MINUTES
    ).summary


def height_m(summary, name):
    return next(point for point in summary.points if point.name == name).coastal_height_m.value


def twin_forecasts(name, drill, bathymetry):
    chain = Chain(load_settings(built(name, drill, bathymetry)))
    event, records = read_event_folder(drill)
    rupture = chain.rupture(Inputs(event), records)
    first, seismic, inverted = (
        chain.message(chain.complete(*given))
        for given in (
            (Inputs(event), Result(event, WAITING), []),
            (Inputs(event), rupture, records),
            (Inputs(event, read_offsets(drill / "gnss/offsets.csv")), rupture, records),
        )
    )
    assert first.source.method == "magnitude" and seismic.source.method in ("track", "long_period")
    assert inverted.source.gnss
    truth = true_forecast(name, drill, bathymetry)
    return {"truth": truth, "first": first.tsunami, "seismic": seismic.tsunami, "gnss": inverted.tsunami}


def test_the_twins_begin_alike_and_end_each_at_its_own_truth(tmp_path, bathymetry):
    north, south = (
        twin_forecasts(name, tmp_path / name, bathymetry) for name in ("twin-north", "twin-south")
    )
    for twin in (north, south):
        print("Bengkulu, m:", {kind: height_m(each, "Bengkulu") for kind, each in twin.items()})  # noqa: T201
    assert north["first"].points == south["first"].points
    for kind in ("seismic", "gnss"):
        assert height_m(south[kind], "Bengkulu") > 2.5 * height_m(north[kind], "Bengkulu")
        for twin in (north, south):
            true_m = height_m(twin["truth"], "Bengkulu")
            assert height_m(twin[kind], "Bengkulu") == pytest.approx(true_m, rel=0.3)


def test_the_deep_drill_raises_no_level(tmp_path, bathymetry):
    parameters = built("deep", tmp_path, bathymetry)
    del parameters["tsunami.minutes"]
    chain = Chain(load_settings(parameters))
    event, records = read_event_folder(tmp_path)
    inputs = Inputs(event, read_offsets(tmp_path / "gnss/offsets.csv"))
    for rupture, used in ((Result(event, WAITING), []), (chain.rupture(inputs, records), records)):
        result = chain.message(chain.complete(inputs, rupture, used))
        assert {zone.rank for zone in result.threat.zones if zone.state != "open_ocean"} == {0}
        assert not result.forecast.cautions


def test_gnss_brings_the_padang_magnitude_and_forecast_down(tmp_path, bathymetry):
    drill = tmp_path / "drill"
    parameters = built("padang", drill, bathymetry)
    first_message = {message.group: message.xml for message in reversed(read_messages(drill))}
    with Broker(0) as broker, Playback(drill) as playback:
        arguments = [
            *("-H", broker.url, "-I", playback.seedlink_url, "--inventory-db", drill / "stations.xml"),
            *("--output", "out", "--playback", "--config-file", os.devnull, "--output.figures=false"),
            *(f"--{key}={value}" for key, value in parameters.items()),
        ]
        with (
            Subscriber(broker.url, ["RUPTURE"]) as subscriber,
            Publisher(broker.url) as publisher,
            Child(tmp_path / "module.log", *arguments) as module,
        ):

            def answer_to(group, condition):
                """The next revision that has the forecast of its own source and meets the condition."""
                publisher.send(group, first_message[group])
                deadline = time.monotonic() + PATIENCE_S
                while time.monotonic() < deadline:
                    module.check()
                    if message := subscriber.receive(0.2):
                        result = parse_result(message[1])
                        assert result.event.exercise
                        if result.threat.forecast == "ok" and condition(result):
                            return result
                pytest.fail(module.log.read_text())

            subscriber.wait_until_joined(PATIENCE_S)
            first = answer_to("EVENT", bool)
            corrected = answer_to("GNSS", lambda result: result.source.gnss)
    truth = true_forecast("padang", drill, bathymetry)
    heights_m = [height_m(each, "Padang") for each in (first.tsunami, corrected.tsunami, truth)]
    print("Mw", corrected.source.magnitude, "and Padang's first, corrected and true m:", heights_m)  # noqa: T201
    assert first.source.magnitude == corrected.event.magnitude == 8.0
    assert corrected.source.magnitude == pytest.approx(7.5, abs=0.2)
    assert heights_m[1] < 0.5 * heights_m[0]
