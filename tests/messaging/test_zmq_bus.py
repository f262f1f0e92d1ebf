import pytest
import zmq

from scmodule.cli.main import main
from scmodule.messaging import bus_history, zmq_broker
from scmodule.messaging.curve import ClientKeys, make_keys
from scmodule.messaging.message import MAX_MESSAGE_BYTES
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.model import InputError

PATIENCE_S = 30


def test_a_subscriber_hears_its_own_groups_only():
    with (
        Broker(0) as broker,
        Subscriber(broker.url, ["EVENT"]) as subscriber,
        Publisher(broker.url) as publisher,
    ):
        subscriber.wait_until_joined(PATIENCE_S)
        for group in ("PICK", "EVENTUAL", "EVENT"):
            publisher.send(group, b"<a/>", PATIENCE_S)
        assert subscriber.receive(PATIENCE_S) == ("EVENT", b"<a/>")
        assert subscriber.receive(0) is None


def test_recent_input_is_replayed_up_to_a_limit(monkeypatch):
    monkeypatch.setattr(bus_history, "HISTORY_BYTES", 25)
    with (
        Broker(0) as broker,
        Subscriber(broker.url, ["RUPTURE"]) as early,
        Publisher(broker.url) as publisher,
    ):
        early.wait_until_joined(PATIENCE_S)
        for group, body in (("EVENT", b"1"), ("EVENT", b"2"), ("EVENT", b"3"), ("RUPTURE", b"4")):
            publisher.send(group, body * 10, PATIENCE_S)
        assert early.receive(PATIENCE_S)
        with Subscriber(broker.url, ["EVENT", "RUPTURE"]) as late:
            messages, replayed = late.receive_batch(PATIENCE_S)
    assert replayed
    assert [message.body for message in messages] == [b"2" * 10, b"3" * 10]


def test_oversized_and_malformed_messages_are_not_forwarded():
    with (
        Broker(0) as broker,
        Subscriber(broker.url, ["EVENT"]) as subscriber,
        Publisher(broker.url) as publisher,
    ):
        subscriber.wait_until_joined(PATIENCE_S)
        with pytest.raises(InputError, match="may hold"):
            publisher.send("EVENT", bytes(MAX_MESSAGE_BYTES + 1))
        with (
            zmq.Context.instance().socket(zmq.XPUB) as raw,
            raw.get_monitor_socket(zmq.EVENT_DISCONNECTED) as cut,
        ):
            raw.linger = 0
            raw.connect(f"tcp://127.0.0.1:{broker.port}")
            assert raw.poll(1000 * PATIENCE_S)
            raw.send(b"EVENT with no second frame")
            raw.send_multipart([b"EVENT", bytes(MAX_MESSAGE_BYTES + 1)])
            assert cut.poll(1000 * PATIENCE_S)
            raw.disable_monitor()
        publisher.send("EVENT", b"<a/>", PATIENCE_S)
        assert subscriber.receive(PATIENCE_S) == ("EVENT", b"<a/>")


def test_with_keys_only_known_clients_get_in(tmp_path, capsys):
    assert main(["bus", "--keys", str(tmp_path), "--make-key", "centre"]) == 0
    assert "bus.clientKey" in capsys.readouterr().out
    assert (tmp_path / "centre.key_secret").stat().st_mode & 0o077 == 0
    known = ClientKeys(tmp_path / "broker.key", tmp_path / "centre.key_secret")
    unknown = ClientKeys(tmp_path / "broker.key", make_keys(tmp_path / "elsewhere", "other"))
    with (
        Broker(0, keys=tmp_path) as broker,
        Publisher(broker.url, unknown) as stranger,
        Publisher(broker.url) as keyless,
        Subscriber(broker.url, ["EVENT"]) as keyless_listener,
        Publisher(broker.url, known) as publisher,
        Subscriber(broker.url, ["EVENT"], known) as subscriber,
    ):
        subscriber.wait_until_joined(PATIENCE_S)
        publisher.send("EVENT", b"<a/>", PATIENCE_S)
        assert subscriber.receive(PATIENCE_S) == ("EVENT", b"<a/>")
        assert not stranger.joined(0.5)
        assert not keyless.joined()
        assert keyless_listener.receive_batch(0) == ([], False)


def test_the_command_asks_for_keys_beyond_loopback(capsys, monkeypatch):
    monkeypatch.delattr(zmq_broker, "Broker")
    with pytest.raises(SystemExit, match="2"):
        main(["bus", "--bind", "eth0"])
    assert "needs --keys" in capsys.readouterr().err


def test_a_port_in_use_is_named(capsys):
    with Broker(0) as broker:
        assert main(["bus", "--port", str(broker.port)]) == 1
    assert f"ports {broker.port} and {broker.port + 1}" in capsys.readouterr().err
