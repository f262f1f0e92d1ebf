"""A drill's alerts, as a subscriber on the bus gets them from a real module."""

import json
import os
import time

import pytest
from lxml import etree

from scmodule.cli.children import Child
from scmodule.formats.event_folder import read_messages
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.scenario.drill import build_drill
from scmodule.scenario.library import load_scenario
from scmodule.scenario.playback.player import Playback

PATIENCE_S = 240


def text(alert, name):
    return etree.fromstring(alert).findtext(f".//{{*}}{name}") or ""


def parameter(alert, name):
    """Of the first info block, which has the highest level."""
    found = etree.fromstring(alert).find("{*}info").iter("{*}parameter")
    return next((each[1].text for each in found if each[0].text == name), None)


def test_the_chain_is_unbroken_across_a_kill(tmp_path, shared_data):
    drill, output = tmp_path / "drill", tmp_path / "out"
    build_drill(load_scenario("bengkulu"), drill, sea_level=False)
    (tmp_path / "points.csv").write_text("name,lon,lat\nBengkulu,102.25,-3.79\n")
    origin = next(message.xml for message in read_messages(drill) if message.group == "EVENT")
    smaller = origin.replace(b"<value>8.2</value>", b"<value>7.2</value>")
    withdrawn = origin.replace(b"<preferredOriginID>", b"<type>not existing</type><preferredOriginID>")
    assert len({origin, smaller, withdrawn}) == 3
    alerts = {}
    # The playback is never started: with no records the rupture may be running, and levels are held.
    with (
        Broker(0) as broker,
        Playback(drill) as playback,
        Subscriber(broker.url, ["ALERT"]) as subscriber,
        Publisher(broker.url) as publisher,
    ):
        arguments = [
            *("-H", broker.url, "-I", playback.seedlink_url, "--inventory-db", drill / "stations.xml"),
            *("--output", output, "--playback", "--config-file", os.devnull, "--output.figures=false"),
            *("--tsunami.bathymetry=idealised", "--tsunami.gauges=points.csv", "--tsunami.minutes=90"),
        ]

        def wait(module, condition):
            deadline = time.monotonic() + PATIENCE_S
            while time.monotonic() < deadline:
                module.check()
                if message := subscriber.receive(0.2):
                    alert = message[1]
                    assert alerts.setdefault(text(alert, "identifier"), alert) == alert
                    if condition(alert):
                        return alert
            pytest.fail(module.log.read_text())

        subscriber.wait_until_joined(PATIENCE_S)
        with Child(tmp_path / "first.log", *arguments) as module:
            publisher.send("EVENT", origin)
            raised = wait(module, lambda alert: int(parameter(alert, "rank") or 0) >= 2)
            module.process.kill()
        with Child(tmp_path / "second.log", *arguments) as module:
            publisher.send("EVENT", smaller)
            held = wait(module, lambda alert: float(parameter(alert, "magnitude")) < 7.8)
            publisher.send("EVENT", withdrawn)
            cancel = wait(module, lambda alert: text(alert, "msgType") == "Cancel")
            folder = output / "exercise-bengkulu"
            module.wait_for(lambda: json.loads((folder / "result.json").read_bytes())["retracted"])

    assert parameter(held, "rank") == parameter(raised, "rank")
    assert (folder / "alert.xml").read_bytes() == cancel
    schema, earlier = etree.XMLSchema(etree.parse(shared_data / "cap/cap12.xsd")), []
    for alert in alerts.values():
        schema.assertValid(etree.fromstring(alert))
        assert text(alert, "status") == "Exercise"
        assert text(alert, "msgType") == ("Cancel" if alert == cancel else "Update" if earlier else "Alert")
        assert text(alert, "references").split() == earlier
        earlier.append(",".join(text(alert, name) for name in ("sender", "identifier", "sent")))
