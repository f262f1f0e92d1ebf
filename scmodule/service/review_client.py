"""Sending an operator's decision to the running module, and seeing it published."""

import time
from contextlib import suppress

from scmodule.config.service import ConnectionSettings
from scmodule.formats.results.result_xml import parse_result
from scmodule.formats.review.message import encode_decisions
from scmodule.messaging.message import REVIEW, RUPTURE
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.model import InputError, Result
from scmodule.model.review import Decision, Decisions
from scmodule.service.links import client_keys

_JOIN_S = 5.0


def review_bus(connection: ConnectionSettings) -> str:
    """Decisions travel on the embedded bus, since scmaster has no class for them."""
    if connection.server.startswith("zmq://"):
        return connection.server
    if connection.second_bus:
        return connection.second_bus
    raise InputError("decisions need the embedded bus: beside scmaster, set bus.url")


def send_decision(
    connection: ConnectionSettings, event_id: str, decision: Decision, token: str, timeout_s: float = 30.0
) -> Result:
    """Returns the first revision that holds the decision. A `TimeoutError` says why there was none."""
    url, keys = review_bus(connection), client_keys(connection)
    with Subscriber(url, [RUPTURE], keys) as results, Publisher(url, keys) as publisher:
        results.wait_until_joined(_JOIN_S)
        publisher.send(REVIEW, encode_decisions(event_id, Decisions((decision,)), token), _JOIN_S)
        deadline = time.monotonic() + timeout_s
        while message := results.receive(max(deadline - time.monotonic(), 0)):
            with suppress(InputError):
                result = parse_result(message[1])
                if result.review and any(each.id == decision.id for each in result.review.decided.history):
                    return result
            if time.monotonic() > deadline:
                break
    raise TimeoutError(
        f"the bus has the decision, but no module published it within {timeout_s:g} s. It may still take "
        "effect: see whether the module runs, and whether its heartbeat says that it refused a decision"
    )
