import queue
import socket
import subprocess
import sys
import threading
import zlib
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.clients.fdsn import Client as FdsnClient
from obspy.clients.seedlink import Client as SeedLinkClient

from scmodule.cli.main import main
from scmodule.formats.event_folder import TimedMessage, write_event_folder
from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.events.reading import parse_events
from scmodule.formats.gnss.message import decode_offsets, encode_offsets
from scmodule.formats.hosts import is_loopback
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.model import InputError, Mechanism
from scmodule.scenario.playback import bus as playback_bus
from scmodule.scenario.playback.bus import EmbeddedDrillBus, ScmasterDrillBus
from scmodule.scenario.playback.player import Playback, as_exercise
from scmodule.source.gnss.offsets import Offsets
from scmodule.waveforms import fdsn, open_source
from tests.waveforms.made_up import EVENT, IDS, RECORDS, T0, WANTED, whole

FREE_PORTS = ["--seedlink-port", "0", "--fdsnws-port", "0"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("event")
    write_event_folder(folder, EVENT, RECORDS)
    return folder


@pytest.fixture(scope="module")
def played(folder):
    with Playback(folder, speed=1e6) as playback:
        playback.start()
        assert playback.wait(60)
        yield playback


@pytest.mark.parametrize(("version", "kind"), [(3, "seedlink_url"), (4, "seedlink_url"), (4, "fdsnws_url")])
def test_no_record_comes_before_its_time_and_in_the_end_all_have_come(folder, version, kind):
    with Playback(folder, speed=600, latency_s=100, seedlink_version=version) as playback:
        feed = open_source(getattr(playback, kind)).feed()
        assert not any(record.segments for record in feed.poll(WANTED)) and playback.elapsed_s == 0
        playback.start()
        while not playback.wait(0.02):
            due_s = playback.elapsed_s - 100
            ends_s = [segment.end_epoch_s - T0 for record in feed.poll(WANTED) for segment in record.segments]
            newest_s = max(ends_s, default=-100)
            assert newest_s <= playback.elapsed_s - 100
            assert due_s < 130 or newest_s >= min(due_s, 600) - 20
        assert whole(feed.poll(WANTED)) == IDS and not feed.problems


def test_obspy_reads_from_the_seedlink_server(folder):
    with Playback(folder, speed=1000) as playback:
        playback.start()
        client = SeedLinkClient("127.0.0.1", int(playback.seedlink_url.rpartition(":")[2]), timeout=60)
        (trace,) = client.get_waveforms(
            "XX", "S01", "00", "BHZ", UTCDateTime(T0 + 100), UTCDateTime(T0 + 600)
        )
        assert np.array_equal(trace.data, RECORDS[1].segments[0].samples[2000:12001])
        assert client.get_info(level="channel") == [tuple(identifier.split(".")) for identifier in IDS]


def test_obspy_reads_from_the_web_services(played):
    client = FdsnClient(played.fdsnws_url.replace("fdsnws", "http"), timeout=60)
    span = UTCDateTime(T0 + 100), UTCDateTime(T0 + 600)
    stream = client.get_waveforms("XX", "S0?", "--", "BH*", *span)
    assert [trace.id for trace in stream] == IDS[::2]
    assert np.array_equal(stream[1].data, RECORDS[2].segments[0].samples[2000:12001])
    assert [trace.id for trace in client.get_waveforms_bulk([("XX", "S01,S03", "*", "BHZ", *span)])] == IDS[
        1::2
    ]
    inventory = client.get_stations(latitude=35, longitude=130, maxradius=2, level="response")
    assert inventory.get_contents()["channels"] == IDS[:2]
    assert inventory[0][0][0].response.instrument_sensitivity.value == pytest.approx(6e8, rel=1e-3)
    (event,) = client.get_events(minmagnitude=7, starttime=UTCDateTime(T0 - 1))
    assert event.preferred_origin().depth == 30_000 and event.comments[0].text == "EXERCISE"


def test_the_event_service_knows_nothing_before_the_origin_is_sent(folder, played):
    with Playback(folder) as waiting:
        assert fdsn.query_events(waiting.fdsnws_url) == []
    assert fdsn.query_events(played.fdsnws_url, eventid="made-up")[0].exercise
    assert fdsn.query_events(played.fdsnws_url, minmagnitude=8.5) == []
    with pytest.raises(fdsn.ServiceError, match="status 400"):
        fdsn.query_events(played.fdsnws_url, starttime="yesterday")


def test_a_drill_sends_its_messages_in_time_and_marks_each_as_an_exercise(tmp_path):
    offsets = Offsets(("A",), np.array([-4.0]), np.array([102.0]), np.ones((3, 1)), None)
    messages = [
        TimedMessage(500, "EVENT", event_xml(EVENT)),
        TimedMessage(100, "EVENT", event_xml(replace(EVENT, magnitude=7.4))),
        TimedMessage(300, "GNSS", encode_offsets(EVENT.id, offsets)),
    ]
    write_event_folder(tmp_path, EVENT, RECORDS, messages)
    sent = []
    with Playback(tmp_path, speed=3000) as playback:
        playback.start(lambda group, xml: sent.append((playback.elapsed_s, group, xml)))
        assert playback.wait(60)
    assert [group for _, group, _ in sent] == ["EVENT", "GNSS", "EVENT"]
    assert all(elapsed_s >= due_s for (elapsed_s, _, _), due_s in zip(sent, (100, 300, 500), strict=True))
    events = [parse_events(xml)[0] for _, _, xml in sent[::2]]
    assert [(event.magnitude, event.exercise) for event in events] == [(7.4, True), (8.0, True)]
    assert decode_offsets(sent[1][2]).exercise


def test_a_message_that_cannot_carry_the_mark_is_refused():
    with pytest.raises(InputError, match="cannot be marked as an exercise"):
        as_exercise(b"<seiscomp><EventParameters><pick/></EventParameters></seiscomp>", "the drill")


@contextmanager
def module_beating(url, playback):
    over = threading.Event()

    def beat():
        with Publisher(url) as publisher:
            while not over.wait(0.05):
                publisher.send("HEARTBEAT", b'<heartbeat interval_s="0.05" playback="%s"/>' % playback, 60)

    thread = threading.Thread(target=beat)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def command(folder, url, *flags):
    arguments = ["playback", folder, "--speed", "2000", "-H", url, *FREE_PORTS, *flags]
    return [sys.executable, "-m", "scmodule", *map(str, arguments)]


def test_a_drill_reaches_a_production_bus_only_with_the_flag(folder):
    with Broker(0) as broker, module_beating(broker.url, b"false"), Subscriber(broker.url, ["EVENT"]) as ear:
        ear.wait_until_joined(60)
        refused = subprocess.run(command(folder, broker.url, "--linger", 0), capture_output=True, text=True)
        assert refused.returncode == 2 and "--allow-production" in refused.stderr
        assert ear.receive(0.2) is None
        subprocess.run(command(folder, broker.url, "--linger", 0, "--allow-production"), check=True)
        assert parse_events(ear.receive(60)[1])[0].exercise


def test_the_command_plays_into_a_playback_module_and_serves_until_stopped(folder):
    with Broker(0) as broker, module_beating(broker.url, b"true"), Subscriber(broker.url, ["EVENT"]) as ear:
        ear.wait_until_joined(60)
        with subprocess.Popen(
            command(folder, broker.url), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as process:
            try:
                urls = [process.stdout.readline().strip() for _ in range(2)]
                assert parse_events(ear.receive(120)[1])[0].id == EVENT.id
                assert any("has ended" in line for line in process.stderr)
                assert [whole(open_source(url).feed().poll(WANTED)) for url in urls] == [IDS, IDS]
            finally:
                process.terminate()
            assert process.wait(60) == 0


def test_a_production_module_that_joins_later_stops_the_drill(monkeypatch):
    monkeypatch.setattr(playback_bus, "LISTEN_S", 0.1)
    with Broker(0) as broker, closing(EmbeddedDrillBus(broker.url)) as bus:
        bus.send("EVENT", b"<first/>")
        with module_beating(broker.url, b"false"), pytest.raises(InputError, match="production bus"):
            for _ in range(6000):
                bus.send("EVENT", b"<next/>")
                threading.Event().wait(0.01)


def test_only_this_host_counts_as_safe():
    hosts = ["localhost", "127.0.0.1", "127.0.0.1.invalid", "192.0.2.1"]
    assert [is_loopback(host) for host in hosts] == [True, True, False, False]


def test_scmaster_gets_a_drill_as_notifiers_on_its_playback_queue_only():
    from websockets.sync.server import serve

    from scmodule.messaging.scmaster import Frame

    received = queue.Queue()

    def broker(connection):
        count = 0
        for raw in connection:
            frame = Frame.parse(raw)
            count += frame.command in ("SEND", "STATE")
            connection.send(b"CONNECTED\n\n" if frame.command == "CONNECT" else b"ACK\nN:%d\n\n" % count)
            if frame.command == "SEND":
                received.put((connection.request.path, frame.body))

    event = replace(EVENT, mechanism=Mechanism(320.0, 12.0, 95.0))
    with serve(broker, "127.0.0.1", 0, subprotocols=["scmp"]) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        host = f"127.0.0.1:{server.socket.getsockname()[1]}"
        for address in (host, f"{host}/production", f"scmp://operator:s3cret@{host}/other"):
            with pytest.raises(InputError, match="--allow-production") as refusal:
                ScmasterDrillBus(address)
            assert "s3cret" not in str(refusal.value)
        with closing(ScmasterDrillBus(f"{host}/playback")) as bus:
            bus.send("EVENT", event_xml(event))
        path, body = received.get(timeout=60)
    (heard,) = parse_events(zlib.decompress(body))
    assert path == "/playback" and b"<text>EXERCISE</text>" in zlib.decompress(body)
    assert (heard.id, heard.depth_km, heard.magnitude, heard.mechanism) == (event.id, 30, 8, event.mechanism)


def test_bad_arguments_are_named(folder, tmp_path, capsys):
    assert main(["playback", str(tmp_path / "none"), "--offline", *FREE_PORTS]) == 2
    assert "no such file or folder" in capsys.readouterr().err
    assert main(["playback", str(folder), "--offline", "--speed", "0", *FREE_PORTS]) == 2
    assert "speed must be above 0" in capsys.readouterr().err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with (
            pytest.raises(InputError, match=f"cannot listen on port {port}"),
            Playback(folder, fdsnws_port=port),
        ):
            pass
