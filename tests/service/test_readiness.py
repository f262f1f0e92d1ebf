"""One module with live feeds is never blind in silence. Each test leaves the feeds as it found them."""

import json
import sys
import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from lxml import etree
from prometheus_client.parser import text_string_to_metric_families

from scmodule.config.settings import load_settings
from scmodule.formats.event_folder import read_event_folder
from scmodule.formats.stations.stationxml import station_xml
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Subscriber
from scmodule.model import Channel
from scmodule.service.health.probe import Probe
from scmodule.waveforms import open_source
from tests.service.harness import LEAN, PATIENCE_S, Centre, ModuleProcess, free_port
from tests.service.live_feed import BUSY_WORDS, LiveFeed

QUICK_PROBE = "import scmodule.service.health.probe as probe; probe._TIMEOUT_S = 2"


@dataclass
class Site:
    module: ModuleProcess
    centre: Centre
    feed: LiveFeed
    channels: list
    inventory: object
    dead_server: str
    metrics_port: int


@pytest.fixture(scope="module")
def running(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("readiness")
    channels = [record.channel for record in read_event_folder(small.folder)[1]]
    (inventory := folder / "stations.xml").write_bytes(station_xml(channels))
    dead_server, port = f"slink://127.0.0.1:{free_port()}", free_port()
    options = [
        "--readiness.interval=0.3",
        f"--readiness.metrics={port}",
        "--regions=sumatra",
        "--agencyID=TEST",
    ]
    options += [
        "--records.timeout=7",
        "--stations.refresh=0.3",
        "--revisions.maxLatency=0",
        "--source.enable=false",
    ]
    with Broker(0) as broker, Centre(broker.url) as centre, LiveFeed() as feed:
        inputs = (
            "-H",
            centre.url,
            "-I",
            dead_server,
            f"fdsnws://{feed.address}",
            "--inventory-db",
            inventory,
        )
        with ModuleProcess(folder / "out", *LEAN, *inputs, *options, preamble=QUICK_PROBE) as module:
            yield Site(module, centre, feed, channels, inventory, dead_server, port)


@pytest.fixture
def site(running):
    running.module.wait_for_status(connected=True)
    yield running
    running.feed.mode, running.feed.dead = "up", set()
    sys.stderr.write(running.module.log)


def test_a_dead_server_is_named_with_no_earthquake_and_the_other_one_is_measured(site):
    site.module.wait_for_problem(site.dead_server)
    status = site.module.wait_for_status(ready=True, live_channels=30, open_channels=30, alarms=[])
    assert [(server["ok"], server["live_channels"]) for server in status["servers"]] == [
        (False, 0),
        (True, 30),
    ]
    assert 5 <= status["data_latency_s"] < 10
    assert [(region["name"], region["stations"]) for region in status["regions"]] == [("sumatra", 30)]
    assert set(json.loads((site.module.output / "channels.json").read_text())) == {
        c.id for c in site.channels
    }
    with Subscriber(site.centre.url, ["HEARTBEAT"]) as watcher:
        heartbeat = etree.fromstring(watcher.receive(PATIENCE_S)[1])
    assert site.dead_server in heartbeat.get("problems")
    assert (heartbeat.get("agency"), heartbeat.find("region").get("name")) == ("TEST", "sumatra")


def test_prometheus_gets_the_same_figures(site):
    site.module.wait_for(lambda: site.module.status.get("live_channels") == 30)
    served = httpx.get(f"http://127.0.0.1:{site.metrics_port}/metrics", trust_env=False).text
    for text in (served, (site.module.output / "metrics.prom").read_text()):
        samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
        values = {(sample.name, *sample.labels.values()): sample.value for sample in samples}
        assert values["scrupture_live_channels",] == 30
        assert values["scrupture_server_up", site.dead_server] == 0
        assert values["scrupture_region_ready", "sumatra"] == 1
        assert 5 <= values["scrupture_channel_latency_seconds", site.channels[0].id] < 10


def test_channels_that_stop_are_named_with_the_region_that_they_leave_unwatched(site):
    site.module.wait_for_problem(site.dead_server)
    site.module.wait_for_status(live_channels=30)
    site.feed.dead = {channel.id for channel in site.channels[2:]}
    assert site.feed.address in site.module.wait_for_problem("28 of 30 channels have stopped")
    site.module.wait_for_problem("too few channels are live to image an earthquake in sumatra")
    site.feed.dead = set()
    site.module.wait_for_status(ready=True, alarms=[])


def test_a_stalled_server_is_an_alarm_until_it_is_back(site):
    site.feed.mode = "stalled"
    assert "within 2 s" in site.module.wait_for_problem(f"{site.feed.address}/fdsnws/dataselect/1/query: no")
    site.module.wait_for(lambda: site.module.status["alarms"] and not site.module.status["ready"])
    site.feed.mode = "up"
    site.module.wait_for_status(ready=True, alarms=[])


def test_an_inventory_whose_epochs_have_all_closed_is_an_alarm_and_a_reason(site, small):
    ended_s = datetime(2019, 12, 31, tzinfo=UTC).timestamp()
    closed = [replace(channel, start_epoch_s=0.0, end_epoch_s=ended_s) for channel in site.channels]
    site.inventory.write_bytes(station_xml(closed))
    try:
        assert "the last on 2019-12-31" in site.module.wait_for_problem("30 channels all ended")
        site.centre.send(replace(small.event, id="closed"))
        result = site.centre.wait_for(site.module, lambda each: each.final and each.event.id == "closed")
        assert "30 channels all ended before 2020-01-01" in result.rupture.reason
    finally:
        site.inventory.write_bytes(station_xml(site.channels))
    site.module.wait_for_status(ready=True)


def test_a_servers_words_reach_the_reason_while_waiting_and_at_the_end(site, small):
    site.feed.mode = "busy"
    site.centre.send(replace(small.event, id="live", time=datetime.now(UTC) - timedelta(minutes=10)))
    site.centre.send(replace(small.event, id="old"))
    final = site.centre.wait_for(site.module, lambda each: each.final and each.event.id == "old")
    assert f"503: {BUSY_WORDS}" in final.rupture.reason
    waiting = site.centre.wait_for(
        site.module, lambda each: each.event.id == "live" and BUSY_WORDS in each.rupture.reason
    )
    assert not waiting.final and site.dead_server in waiting.rupture.reason


def test_an_origin_that_lies_ahead_is_a_problem_and_is_taken_up_in_its_time(site, small):
    site.centre.send(replace(small.event, id="early", time=datetime.now(UTC) + timedelta(seconds=603)))
    site.centre.send(replace(small.event, id="tomorrow", time=datetime.now(UTC) + timedelta(days=1)))
    site.centre.wait_for(site.module, lambda each: each.event.id == "early")
    site.module.wait_for_problem("tomorrow: held back")
    assert "tomorrow" not in {each.event.id for each in site.centre.results}


def test_a_dropped_message_is_a_problem(site):
    site.centre.send(b"<offsets/>", "GNSS")
    site.module.wait_for_problem("dropped a message to 'GNSS'")


def test_a_newline_in_a_name_forges_no_log_line(site, small):
    forged = "2020-01-01 00:00:00,000 INFO all is well"
    site.centre.send(replace(small.event, id="named", region=f"Sumatra\n{forged}"))
    site.module.wait_for_log("all is well")
    assert not any(line.startswith(forged) for line in site.module.log.splitlines())


def test_a_large_feed_is_sampled_and_its_freezing_shows_within_a_minute():
    """The clock is the test's, so that the default interval costs no waiting."""
    now_s, settings = [time.time()], load_settings().readiness
    channels = [Channel(f"XX.S{number}..BHZ", 0, 0, rate_hz=20) for number in range(300)]
    with LiveFeed(clock=lambda: now_s[0]) as feed:
        [route] = open_source(f"fdsnws://{feed.address}").routes
        probe = Probe(route, settings, 20, in_real_time=True, clock=lambda: now_s[0])

        def next_state():
            now_s[0] += settings.interval_s
            return list(probe.round(channels))[-1]

        assert len(next_state().ages_s) == 300
        feed.lines_asked = 0
        assert not next_state().behind
        assert feed.lines_asked == 50
        feed.until_s, frozen_at_s = now_s[0] - feed.latency_s, now_s[0]
        while not (state := next_state()).behind:
            assert now_s[0] < frozen_at_s + 45
        assert len(state.behind) == 300
        now_s[0] += settings.max_latency_s
        assert len(next_state().lost) == 300
