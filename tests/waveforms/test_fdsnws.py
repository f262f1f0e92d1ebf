import logging
import shutil
import ssl
import subprocess
import time
from http.server import BaseHTTPRequestHandler
from itertools import takewhile

import pytest

from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.records import mseed
from scmodule.formats.stations.stationxml import station_xml
from scmodule.formats.text import parse_time
from scmodule.waveforms import fdsn, open_source, web_service
from scmodule.waveforms.web_service import WebService
from tests.waveforms.made_up import EVENT, IDS, RECORDS, WANTED, Silent, serving, whole

PACKETS = list(mseed.packets(mseed.encode(RECORDS)))


def windows_of(body):
    rows = (line.split() for line in body.decode().splitlines())
    return [
        (".".join(row[:4]).replace("--", ""), *(parse_time(t).timestamp() for t in row[4:])) for row in rows
    ]


def records_for(windows):
    return b"".join(
        packet.content
        for identifier, start_s, end_s in windows
        for packet in PACKETS
        if packet.id == identifier and packet.end_epoch_s >= start_s and packet.start_epoch_s <= end_s
    )


def service(answer, tls=None):
    """`answer(request)` gives status, body and headers; the request has the `windows` that were posted."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.windows = windows_of(self.rfile.read(int(self.headers.get("Content-Length", 0))))
            status, body, headers = answer(self)
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                if value is not None:
                    self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST

        def log_message(self, *_):
            pass

    return serving(Handler, tls)


def poll(answer, timeout_s=60, user=""):
    with service(answer) as port:
        feed = open_source(f"fdsnws://{user}127.0.0.1:{port}", timeout_s).feed()
        return feed.poll(WANTED), feed.problems


def test_a_later_poll_asks_only_for_what_is_missing():
    asked = []

    def answer(request):
        asked.append(request.windows)
        windows = [
            (name, start, end - 200 * (name == IDS[1] and len(asked) == 1))
            for name, start, end in request.windows
        ]
        return 200, records_for(windows), {}

    with service(answer) as port:
        feed = open_source(f"fdsnws://127.0.0.1:{port}").feed()
        first, second, third = feed.poll(WANTED), feed.poll(WANTED), feed.poll(WANTED)
    assert len(asked) == 2 and [window[0] for window in asked[1]] == [IDS[1]]
    assert asked[1][0][1] == pytest.approx(first[1].segments[0].end_epoch_s, abs=0.05)
    assert whole(second) == IDS and feed.complete
    assert [a is b for a, b in zip(first, third, strict=True)] == [True, False, True, True]


def test_a_gap_is_filled_when_the_data_come_late():
    polls = []

    def answer(request):
        polls.append(1)
        content = records_for(request.windows)
        return 200, content[:5120] + content[10240:] if len(polls) == 1 else content, {}

    with service(answer) as port:
        feed = open_source(f"fdsnws://127.0.0.1:{port}").feed()
        assert whole(feed.poll(WANTED)) == IDS[1:]
        deadline = time.monotonic() + 60
        while whole(records := feed.poll(WANTED)) != IDS and time.monotonic() < deadline:
            time.sleep(0.05)
    assert whole(records) == IDS


def test_204_is_no_problem():
    records, problems = poll(lambda request: (204, b"", {}))
    assert [record.segments for record in records] == [()] * 4 and not problems


def test_a_web_page_with_status_200_is_a_problem():
    _, (problem,) = poll(lambda request: (200, b"<html>Please log in</html>", {}))
    assert problem.endswith("sent no miniSEED, but '<html>Please log in</html>'")


def test_a_transfer_that_ends_with_the_mark_of_an_error_costs_one_station():
    def answer(request):
        sound = list(takewhile(lambda window: window[0] != IDS[1], request.windows))
        return 200, records_for(sound) + b"#STREAMERROR#" * 9 * (sound != request.windows), {}

    records, (problem,) = poll(answer)
    assert whole(records) == [IDS[0], *IDS[2:]] and problem.endswith(f"{IDS[1]}: broke off the transfer")


def test_413_splits_the_request_by_station_and_then_in_time():
    def answer(request):
        too_large = sum(end_s - start_s for _, start_s, end_s in request.windows) > 200
        return (413, b"too large", {}) if too_large else (200, records_for(request.windows), {})

    records, problems = poll(answer)
    assert whole(records) == IDS and not problems


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_server_is_left_alone_for_as_long_as_it_asks(status):
    times = []

    def answer(request):
        times.append(time.monotonic())
        return (
            (status, b"", {"Retry-After": 1}) if len(times) == 1 else (200, records_for(request.windows), {})
        )

    records, problems = poll(answer)
    assert whole(records) == IDS and not problems
    assert len(times) == 2 and times[1] - times[0] >= 1


def test_a_pause_beyond_the_deadline_holds_for_the_next_poll_too():
    requests = []

    def answer(request):
        requests.append(request)
        return 429, b"", {"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"}

    with service(answer) as port:
        feed = open_source(f"fdsnws://127.0.0.1:{port}").feed()
        feed.poll(WANTED), feed.poll(WANTED)
    assert len(requests) == 1 and "is busy" in feed.problems[0]


def test_a_transfer_that_always_breaks_at_one_station_costs_only_that_station():
    def answer(request):
        content = records_for(request.windows)
        return 200, content.partition(bad)[0] + bad[:100] * (bad in content), {"Content-Length": len(content)}

    bad = next(
        each.content for each in PACKETS if each.id == IDS[1] and each.start_epoch_s > WANTED[1][1] + 60
    )
    records, problems = poll(answer)
    assert whole(records) == [IDS[0], IDS[2], IDS[3]]
    assert len(records[1].segments[0].samples) > 0
    assert f"{IDS[1]}: broke off the transfer" in problems[0]


@pytest.mark.parametrize("status", [400, 403, 500])
def test_a_station_that_makes_the_server_fail_costs_only_itself(status):
    def answer(request):
        bad = IDS[2] in [window[0] for window in request.windows]
        return (status, b"bad station", {}) if bad else (200, records_for(request.windows), {})

    records, problems = poll(answer)
    assert whole(records) == [IDS[0], IDS[1], IDS[3]]
    assert f"{IDS[2]}: answered with status {status}: bad station" in problems[0]


def test_a_wrong_path_and_a_silent_host_are_named():
    assert "status 404" in poll(lambda request: (404, b"", {}))[1][0]
    with serving(Silent) as port:
        feed = open_source(f"fdsnws://127.0.0.1:{port}", 0.3).feed()
        feed.poll(WANTED)
        assert "within 0.3 s" in feed.problems[0]
        with pytest.raises(fdsn.ServiceError, match=r"within 0\.3 s"):
            fdsn.query_events(f"fdsnws://127.0.0.1:{port}", 0.3, eventid="x")


def test_a_login_goes_to_queryauth_and_its_password_into_no_log(caplog):
    def answer(request):
        if 'username="operator"' not in request.headers.get("Authorization", ""):
            return 401, b"", {"WWW-Authenticate": 'Digest realm="FDSN", nonce="abc", qop="auth"'}
        assert request.path.endswith("/queryauth")
        return (200, records_for(request.windows), {}) if len(request.windows) == 1 else (500, b"", {})

    with caplog.at_level(logging.DEBUG):
        records, _ = poll(answer, user="operator:s3cret@")
        _, problems = poll(answer, user="guest:s3cret@")
    assert whole(records) == IDS and "status 401" in problems[0]
    assert "401" in caplog.text and "s3cret" not in caplog.text + problems[0]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_fdsnwss_needs_a_certificate_that_is_trusted(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    options = ["-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    options += ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        ["openssl", "req", *options, "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    monkeypatch.setattr(web_service, "_certificates", web_service._certificates.__wrapped__)
    with service(lambda request: (200, records_for(request.windows), {}), tls) as port:
        feed = open_source(f"fdsnwss://127.0.0.1:{port}").feed()
        assert whole(feed.poll(WANTED)) == [] and "certificate verify failed" in feed.problems[0]
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert whole(feed.poll(WANTED)) == IDS


def test_event_and_station_look_ups():
    paths = []

    def answer(request):
        paths.append(request.path)
        if "/station/" in request.path:
            return 200, station_xml(record.channel for record in RECORDS), {}
        return (200, event_xml(EVENT), {}) if "made-up" in request.path else (204, b"", {})

    with service(answer) as port:
        url = f"fdsnws://127.0.0.1:{port}"
        assert [event.magnitude for event in fdsn.query_events(url, eventid="made-up")] == [8.0]
        assert fdsn.query_events(url, starttime=EVENT.time) == []
        assert [channel.id for channel in fdsn.load_inventory([f"{url}?network=XX&cha=BHZ"])] == IDS
    assert paths == [
        "/fdsnws/event/1/query?eventid=made-up",
        "/fdsnws/event/1/query?starttime=2019-12-31T23%3A55%3A00.000000",
        "/fdsnws/station/1/query?level=response&includerestricted=false&network=XX&cha=BHZ",
    ]


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("fdsnws://127.0.0.1:8080", "http://127.0.0.1:8080/fdsnws/event/1/query"),
        ("fdsnwss://127.0.0.1/", "https://127.0.0.1/fdsnws/event/1/query"),
        ("http://127.0.0.1/site/fdsnws/dataselect/1/query", "http://127.0.0.1/site/fdsnws/event/1/query"),
        ("fdsnws://127.0.0.1/own/path/query", "http://127.0.0.1/own/path/query"),
    ],
)
def test_addresses(url, expected):
    assert WebService(url, "event").url == expected
