import os
import shutil
import ssl
import subprocess
import threading
from dataclasses import replace

import pytest
from lxml import etree

from scmodule.formats.events.quakeml import event_xml
from scmodule.messaging import scmaster as client
from scmodule.messaging.scmaster import ScmasterLink, websocket_url
from scmodule.model import InputError
from tests.service.harness import wait_for
from tests.service.stand_ins import PASSWORD, EventService, Scmaster, event, magnitude, origin


def final_comment(module, scmaster, condition=lambda comment: True):
    return module.wait_for(lambda: next((c for c in scmaster.comments if c["final"] and condition(c)), None))


def test_stock_traffic_makes_one_job(shared_data, small, start):
    with Scmaster() as scmaster:
        module = start("-H", scmaster.address, *small.files)
        module.wait_for(lambda: scmaster.clients)
        for path in sorted((shared_data / "seiscomp/messages/stock-traffic").glob("*.frame")):
            scmaster.forward(path.read_bytes())
        last = final_comment(module, scmaster, lambda comment: comment["event"].get("mechanism"))["event"]
    assert {comment["event"]["id"] for comment in scmaster.comments} == {"2021goao"}
    assert (last["latitude"], last["longitude"], last["depth_km"]) == (-58.05224609, -7.879018307, 10)
    assert last["magnitude"] == pytest.approx(6.374272088)
    assert last["time"] == "2021-04-03T01:16:40.081642Z"
    assert len(list(module.output.glob("*/result.json"))) == 1


def test_results_reach_seiscomp_through_faults(small, centre, start):
    with Scmaster(name_in_use=2, lost=1) as scmaster:
        options = (f"--bus.url={centre.url}", "--output.origins=true", "--agencyID=TEST", "--debug")
        module = start(
            "-H", f"scmp://me:{PASSWORD}@{scmaster.address}/playback", "-u", "sr", *small.files, *options
        )
        module.wait_for(lambda: scmaster.clients)
        centre.send(replace(small.event, id="drill", exercise=True))
        scmaster.forward(b"RECV\nD:EVENT\nT:application/x-sc-bin\nE:deflate\n\nrubbish")
        scmaster.tell(origin("o", small.event), magnitude("m", "o", 7.8), event("ev", "o", "m"))
        comment = final_comment(module, scmaster)
        module.wait_for(lambda: scmaster.sent[-1][0] == "LOCATION")
        assert centre.wait_for(module).revision == comment["revision"]

        scmaster.tell(event("ev", "o", "m", operation="remove"))
        final_comment(module, scmaster, lambda comment: comment["retracted"])
        module.stop()
    assert scmaster.greetings[0]["path"] == "/playback"
    assert scmaster.greetings[0]["Client-Name"] == "sr"
    assert [each["revision"] for each in scmaster.comments] == list(range(1, comment["revision"] + 2))
    assert {each["event"]["id"] for each in scmaster.comments} == {"ev"}
    assert comment["summary"].startswith("Ran ")
    assert PASSWORD not in module.log
    for group, root in scmaster.sent:
        steps = [(n.get("parentID"), n.get("operation"), etree.QName(n[0]).localname) for n in root[0]]
        if group == "EVENT":
            assert steps == [("ev", "remove", "Comment"), ("ev", "add", "Comment")]
        else:
            assert steps == [("EventParameters", "add", "Origin")] * 2
            assert [kind.text for kind in root.iter("{*}type")] == ["rupture start", "rupture end"]
            assert float(root[0][1].findtext(".//{*}latitude/{*}value")) == pytest.approx(-3.37, abs=0.3)
        assert (root.get("version"), root.findtext(".//{*}agencyID")) == ("0.11", "TEST")


def test_unknown_ids_are_looked_up_and_missed_events_caught_up(small, start):
    with Scmaster() as scmaster, EventService() as service:
        module = start("-H", scmaster.address, *small.files, f"--events.url={service.url}")
        module.wait_for(lambda: scmaster.clients and service.queries)
        service.answer = event_xml(replace(small.event, id="smi:org.gfz.de/geofon/first"))
        scmaster.tell(event("first", "never heard", "nor this"))
        found = final_comment(module, scmaster)["event"]
        assert (found["id"], found["magnitude"]) == ("first", 7.8)
        assert "first" in [query.get("eventid") for query in service.queries]

        service.answer = event_xml(replace(small.event, id="smi:org.gfz-potsdam.de/geofon/missed"))
        scmaster.hang_up()
        final_comment(module, scmaster, lambda comment: comment["event"]["id"] == "missed")


def test_the_connection_is_kept_alive_during_a_stack(small, start):
    endless_stack = """
import time
from scmodule import pipeline
from scmodule.messaging import scmaster
scmaster.KEEP_ALIVE_S = 0.1
def analyse(*_, **__):
    while True:
        sum(range(10000))
pipeline.analyse = analyse
"""
    with Scmaster() as scmaster:
        module = start("-H", scmaster.address, *small.files, preamble=endless_stack)
        module.wait_for(lambda: scmaster.clients)
        scmaster.tell(origin("o", small.event), magnitude("m", "o", 7.8), event("ev", "o", "m"))
        module.wait_for(lambda: sum(state.get("state") == "working" for state in scmaster.states) >= 5)
        module.stop()
    assert scmaster.states[0]["pid"] == str(module.process.pid)
    assert len(scmaster.greetings) == 1


def test_a_broker_that_stops_answering_is_left(monkeypatch):
    monkeypatch.setattr(client, "_ACK_TIMEOUT_S", 0.3)
    with Scmaster() as scmaster:
        link = ScmasterLink(scmaster.address, "us", ["EVENT"], 30)
        listening = threading.Thread(target=link.listen, args=(print, lambda: None))
        listening.start()
        wait_for(lambda: len(scmaster.greetings) >= 2)
        link.close()
        listening.join()
    assert not link.deliver("EVENT", b"<a/>")
    with pytest.raises(InputError, match="scmaster takes messages of"):
        link.deliver("EVENT", os.urandom(2**20))


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_scmps_checks_the_certificate(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = (
        "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with Scmaster(ssl=context) as scmaster:
        link = ScmasterLink(f"scmps://{scmaster.address}", "us", ["EVENT"], 30)
        with pytest.raises(ConnectionError, match="CERTIFICATE_VERIFY_FAILED"), link.session():
            pass
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        with link.session():
            assert scmaster.greetings[0]["Subscriptions"] == "EVENT"


def test_addresses():
    assert websocket_url("host") == "ws://host:18180/production"
    assert websocket_url("scmps://host/playback") == "wss://host:18181/playback"
    assert websocket_url("scmp://[::1]:1234/") == "ws://[::1]:1234/production"
    with pytest.raises(InputError, match="the address of a bus"):
        websocket_url("tcp://host:1")
