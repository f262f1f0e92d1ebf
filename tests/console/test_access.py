"""Who may read and who may act, over real sockets. The console's bus has ended."""

import httpx
import pytest

from scmodule.messaging.zmq_broker import Broker
from tests.console.made_up import with_everything

SHARED, OWN = "0123456789abcdef", "fedcba9876543210"
DECISIONS = "/api/events/_/decisions"
DECISION = {"action": "set_magnitude", "magnitude": 8.1, "why": "W phase", "revision": 1}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("access")


@pytest.fixture(scope="module")
def url(folder, start_console):
    with_everything(folder / "quake1")
    (folder / "token").write_text(f"{SHARED}\r\n", encoding="utf-8-sig")
    (folder / "operators").write_text(f"duty officer {OWN}\n")
    with Broker(0) as bus:
        acting = (f"--review.operators={folder / 'operators'}", "-H", bus.url)
        return start_console(folder / "quake1", "--token-file", folder / "token", *acting).url()


@pytest.fixture
def client(url):
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        yield client


def test_a_token_guards_every_route_and_the_page_asks_for_it(client):
    for path in (
        "/",
        "/?token=wrong",
        "/api/events",
        "/static/js/main.js",
        "/api/events/_/files/result.json",
    ):
        assert client.get(path).status_code == 401
    assert "Sign in" in client.get("/").text
    assert client.post("/api/session", headers=bearer("wrong")).status_code == 401
    for token in (SHARED, OWN):
        assert client.get("/api/events/_", headers=bearer(token)).json()["summary"]["id"] == "quake1"
    assert client.get(f"/?token={SHARED}", follow_redirects=True).status_code == 200


def test_neither_the_shared_token_nor_a_cookie_can_act(client):
    assert client.post(DECISIONS, json=DECISION, headers=bearer(SHARED)).status_code == 401
    assert client.post("/api/session", headers=bearer(OWN)).json() == {"operator": "duty officer"}
    (cookie,) = client.cookies.values()
    assert OWN not in cookie and client.get("/api/events").status_code == 200
    for headers in ({}, bearer(cookie)):
        assert client.post(DECISIONS, json=DECISION, headers=headers).status_code == 401
    client.delete("/api/session")
    assert client.get("/api/events").status_code == 401


@pytest.mark.parametrize("sender", [{"Origin": "http://other.example"}, {"Sec-Fetch-Site": "same-site"}])
def test_another_sites_page_can_neither_act_nor_frame_the_console(client, sender):
    answer = client.post(DECISIONS, json=DECISION, headers=bearer(OWN) | sender)
    assert answer.status_code == 403 and "frame-ancestors 'self'" in answer.headers["content-security-policy"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"magnitude": 81}, "from 4 to 10"), ({"why": " "}, "needs why"), ({"revision": 2}, "no revision 2")],
)
def test_a_bad_decision_is_refused_with_its_cause(client, change, cause):
    answer = client.post(DECISIONS, json=DECISION | change, headers=bearer(OWN))
    assert answer.status_code == 422 and cause in answer.json()["detail"]


def test_a_decision_that_reaches_no_bus_says_so(client):
    answer = client.post(DECISIONS, json=DECISION, headers=bearer(OWN))
    assert answer.status_code == 503 and "zmq://127.0.0.1" in answer.json()["detail"]


def test_a_removed_operator_is_out_at_once(client, folder):
    lines = (folder / "operators").read_text()
    (folder / "operators").write_text(f"{lines}relief officer {OWN.upper()}\n")
    client.post("/api/session", headers=bearer(OWN.upper())).raise_for_status()
    (folder / "operators").write_text(lines)
    assert client.get("/api/events").status_code == 401
    assert client.post(DECISIONS, json=DECISION, headers=bearer(OWN.upper())).status_code == 401
