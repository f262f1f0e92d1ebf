"""What a server refuses is told in its own words, and what it leaves out is asked for again."""

import socketserver
import time
from contextlib import suppress
from dataclasses import replace

import pytest

from scmodule.waveforms import fdsn, open_source, seedlink
from tests.waveforms import test_seedlink
from tests.waveforms.made_up import IDS, RECORDS, WANTED, serving, whole
from tests.waveforms.test_fdsnws import poll, records_for, service
from tests.waveforms.test_seedlink import PACKETS, scripted, stream_of


def seedlink_server(version=3, refusals=None, transfer=None):
    """`refusals` are answers by command, unsaid in BATCH mode. `transfer(stations)` gives bytes."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            silent, stations = False, set()
            for line in self.rfile:
                verb, *words = line.decode().split()
                stations |= {words[0].removeprefix("XX_")} if verb == "STATION" else set()
                if verb == "HELLO":
                    self.wfile.write(b"SeedLink v3.3" + b" :: SLPROTO:4.0" * (version == 4) + b"\r\ntest\r\n")
                elif verb in ("END", "ENDFETCH"):
                    with suppress(OSError):
                        for part in transfer(stations) if transfer else [b"END"]:
                            self.wfile.write(part)
                elif not silent:
                    self.wfile.write((refusals or {}).get(verb, b"OK") + b"\r\n")
                    silent = verb == "BATCH"

    return serving(Handler)


@pytest.mark.parametrize(
    ("version", "verb", "answer", "words"),
    [
        (4, "STATION", b"ERROR LIMIT too many stations", "ERROR LIMIT too many stations"),
        (4, "DATA", b"ERROR UNSUPPORTED no time windows", "ERROR UNSUPPORTED no time windows"),
        (3, "FETCH", b"ERROR", "refused the time window (FETCH) with 'ERROR'"),
    ],
)
def test_seedlinks_refusal_is_told_in_its_words(version, verb, answer, words):
    with seedlink_server(version, {verb: answer}) as port:
        feed = open_source(f"slink://127.0.0.1:{port}").feed()
        for _ in range(2):
            feed.poll(WANTED)
            assert words in "".join(feed.problems)


@pytest.mark.parametrize("records_before", [0, 60])
def test_a_transfer_that_pauses_is_asked_for_again(monkeypatch, records_before):
    """The times are a tenth of the real ones: every transfer pauses for 6 s, at its start or within."""
    monkeypatch.setattr(seedlink, "SILENCE_S", tuple(each / 10 for each in seedlink.SILENCE_S))

    def transfer(stations):
        own = sorted(
            (each for each in PACKETS if each.id.split(".")[1] in stations), key=lambda each: each.id
        )
        yield stream_of(own[:records_before])
        time.sleep(0.6)
        yield stream_of(own[records_before:]) + b"END"

    with seedlink_server(transfer=transfer) as port:
        records, feed = test_seedlink.poll(port)
    assert whole(records) == IDS and not feed.problems


def test_a_location_code_of_one_character_is_padded_on_the_right():
    heard = []
    with scripted(b"END", heard=heard) as port:
        test_seedlink.poll(port, [(replace(RECORDS[0].channel, id="XX.S00.1.BHZ"), *WANTED[0][1:])])
    assert "SELECT 1?BHZ.D" in heard


def test_a_busy_server_is_quoted():
    _, (problem,) = poll(lambda request: (503, b"Down for\nmaintenance", {"Retry-After": 600}))
    assert "503: Down for maintenance" in problem


ENDINGS = {
    "inside a record": lambda content: content[: 70 * 512 + 200],
    "between two records": lambda content: content[: 70 * 512],
    "with an error's text": lambda content: (
        content[: 70 * 512] + b"Error 500: the archive could not be read\n"
    ),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_answer_of_no_stated_length_that_ends_early_is_completed(ending):
    def answer(request):
        content = records_for(request.windows)
        return 200, ENDINGS[ending](content) if len(content) > 70 * 512 else content, {"Content-Length": None}

    records, problems = poll(answer)
    assert whole(records) == IDS and not problems


def test_an_error_after_status_200_is_quoted():
    def answer(request):
        sound = [window for window in request.windows if window[0] < IDS[3]]
        return 200, records_for(sound) + b"Error 500: disk failed\n" * (sound != request.windows), {}

    records, (problem,) = poll(answer)
    assert whole(records) == IDS[:3] and "Error 500: disk failed" in problem


def test_403_is_an_answer_about_those_streams_however_many_they_are():
    closed = [(replace(RECORDS[0].channel, id=f"XX.S0{n % 4}R{n}..BHZ"), *WANTED[0][1:]) for n in range(24)]
    requests = []

    def answer(request):
        requests.append(request)
        restricted = any("R" in window[0] for window in request.windows)
        return (403, b"restricted", {}) if restricted else (200, records_for(request.windows), {})

    with service(answer) as port:
        feed = open_source(f"fdsnws://127.0.0.1:{port}").feed()
        assert whole(feed.poll([*WANTED, *closed])) == IDS
        assert (
            "and 23 more: answered with status 403: restricted" in feed.problems[0] and not feed.interrupted
        )
        requests.clear()
        feed.poll([*WANTED, *closed])
    assert len(requests) == 1


def test_restricted_stations_are_asked_for_only_with_a_login():
    paths = []
    with service(lambda request: paths.append(request.path) or (204, b"", {})) as port:
        for login in ("", "me:secret@"):
            fdsn.load_inventory([f"fdsnws://{login}127.0.0.1:{port}"])
    assert ["includerestricted=false" in path for path in paths] == [True, False]


@pytest.mark.parametrize("status", [301, 302, 307])
@pytest.mark.parametrize("login", ["", "operator:s3cret@"])
def test_a_redirect_is_followed_with_the_same_request(status, login, caplog):
    def answer(request):
        if not request.path.startswith("/new/"):
            return status, b"", {"Location": f"/new{request.path}"}
        if login and f'uri="{request.path}"' not in request.headers.get("Authorization", ""):
            return 401, b"", {"WWW-Authenticate": 'Digest realm="FDSN", nonce="abc", qop="auth"'}
        return (200, records_for(request.windows), {}) if request.windows else (400, b"", {})

    records, problems = poll(answer, user=login)
    assert whole(records) == IDS and not problems
    assert caplog.text.count("has moved to http://127.0.0.1") == 1


def test_a_login_does_not_follow_to_another_host_which_is_named():
    requests = []

    def answer(request):
        requests.append(request)
        return 301, b"", {"Location": f"http://localhost:{request.server.server_address[1]}/new"}

    _, (problem,) = poll(answer, user="operator:s3cret@")
    assert "has moved to http://localhost:" in problem and len(requests) == 1
