"""`scrupture bus` in a process of its own, through a half-open connection and a kill."""

import configparser
import select
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress

import pytest

from scmodule.config.locations import shipped
from scmodule.messaging import bus_history
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import EmbeddedLink, Publisher, Subscriber
from tests.service.harness import PATIENCE_S, environment, wait_for


@pytest.fixture
def port():
    with Broker(0) as broker:
        return broker.port


@contextmanager
def bus(port, state):
    words = [sys.executable, "-m", "scmodule", "bus", "--port", str(port)]
    with subprocess.Popen(words, env=environment(XDG_STATE_HOME=str(state))) as process:
        try:
            yield f"zmq://127.0.0.1:{port}"
        finally:
            process.kill()


def send(url, body):
    with Subscriber(url, ["EVENT"]) as witness, Publisher(url) as publisher:
        witness.wait_until_joined(PATIENCE_S)
        publisher.send("EVENT", body, PATIENCE_S)
        assert witness.receive(PATIENCE_S) == ("EVENT", body)


def replayed(subscriber):
    messages, is_replay = subscriber.receive_batch(PATIENCE_S)
    assert is_replay
    return [message.body for message in messages]


def relay(client, server):
    """Until the client's side is shut. The server's stays open, as when a firewall forgets a connection."""
    with suppress(OSError):
        while True:
            for source in select.select([client, server], [], [])[0]:
                if not (content := source.recv(1 << 16)):
                    return
                (server if source is client else client).sendall(content)


def test_after_a_half_open_connection_the_bus_replays_what_was_missed(port, tmp_path):
    with ExitStack() as stack:
        url = stack.enter_context(bus(port, tmp_path))
        send(url, b"<before/>")
        firewall = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        firewall.settimeout(PATIENCE_S)

        def let_through():
            client = stack.enter_context(firewall.accept()[0])
            server = stack.enter_context(socket.create_connection(("127.0.0.1", port + 1)))
            threading.Thread(target=relay, args=(client, server), daemon=True).start()
            return client

        subscriber = stack.enter_context(
            Subscriber(f"zmq://127.0.0.1:{firewall.getsockname()[1] - 1}", ["EVENT"])
        )
        client = let_through()
        assert replayed(subscriber) == [b"<before/>"]
        client.shutdown(socket.SHUT_RDWR)
        send(url, b"<missed/>")
        let_through()
        assert replayed(subscriber) == [b"<before/>", b"<missed/>"]


def test_an_origin_outlives_a_kill_of_the_bus(port, tmp_path):
    with bus(port, tmp_path) as url:
        send(url, b"<origin/>")
    with bus(port, tmp_path) as url, Subscriber(url, ["EVENT"]) as module:
        assert replayed(module) == [b"<origin/>"]


def test_a_bus_that_is_gone_or_cannot_keep_its_history_is_a_problem_of_the_link(port, tmp_path, monkeypatch):
    monkeypatch.setattr(bus_history, "_RETRY_S", 0.05)
    (tmp_path / "state").write_text("a file stands where the folder should be")
    link = EmbeddedLink(url := f"zmq://127.0.0.1:{port}", ["EVENT"])
    listening = threading.Thread(target=link.listen, args=(lambda messages: None, lambda: None))
    listening.start()
    try:
        with Broker(port, history=(history := tmp_path / "state/history.sqlite")):
            wait_for(lambda: "cannot keep its history" in link.problem)
            send(url, b"<origin/>")
            (tmp_path / "state").unlink()
            wait_for(lambda: link.problem is None)
        wait_for(lambda: link.problem == f"the bus at {url} does not answer")
    finally:
        link.close()
        listening.join()
    assert list(bus_history.History(history).frames()) == [b"EVENT", b"<origin/>"]


def test_a_damaged_history_is_set_aside(tmp_path):
    (path := tmp_path / "history.sqlite").write_text("something else" * 100)
    history = bus_history.History(path)
    history._retry_at = 0
    history.mend()
    assert history.problem is None and (tmp_path / "history.sqlite.damaged").exists()


@pytest.mark.parametrize("name", ["scrupture", "scrupture-bus"])
def test_systemd_never_gives_up(name):
    unit = configparser.ConfigParser()
    unit.read(shipped(f"etc/systemd/{name}.service"))
    assert (unit["Unit"].get("StartLimitIntervalSec"), unit["Service"]["Restart"]) == ("0", "always")
