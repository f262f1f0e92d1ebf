"""A drill's way onto a bus, and the guard that keeps it off a production one."""

import logging
import threading
import time
import uuid
from typing import Any

from scmodule.formats.events.quakeml import EXERCISE
from scmodule.formats.events.reading import parse_events
from scmodule.formats.hosts import is_loopback
from scmodule.formats.text import iso_time, without_password
from scmodule.formats.xml import finite, parse_xml
from scmodule.messaging.curve import ClientKeys
from scmodule.messaging.message import HEARTBEAT
from scmodule.messaging.scmaster import ScmasterLink, websocket_url
from scmodule.messaging.scml import notifier_message
from scmodule.messaging.zmq_bus import Publisher, Subscriber, bus_address
from scmodule.model import Event, InputError

logger = logging.getLogger(__name__)

# Longer than the time between a module's heartbeats, unless one of them says otherwise.
LISTEN_S = 6.0

_JOIN_S = 2.0
_OVERRIDE = "To play a drill into it all the same, give --allow-production."


class EmbeddedDrillBus:
    """The embedded bus is a production one if it is on another host, or a module on it lacks --playback."""

    def __init__(self, url: str, allow_production: bool = False, keys: ClientKeys | None = None) -> None:
        if not allow_production and not is_loopback(bus_address(url)[0]):
            raise InputError(f"{url} is on another host, so it may be a production bus. {_OVERRIDE}")
        self._url, self._guarded, self._listened = url, not allow_production, False
        self._publisher, self._heartbeats = Publisher(url, keys), Subscriber(url, [HEARTBEAT], keys)
        self._closed, self._in_use = threading.Event(), threading.Lock()

    def ready(self) -> bool:
        """Whether the bus answers. If it does, and is a production one, that is an InputError."""
        if not self._publisher.joined(_JOIN_S):
            self._listened = False
            return False
        if self._guarded:
            self._listen(0.0 if self._listened else LISTEN_S)
            self._listened = True
        return True

    def send(self, group: str, xml: bytes) -> None:
        """Waits for a bus that is not there yet."""
        with self._in_use:
            while not self._closed.is_set():
                if self.ready() and not self._closed.is_set():
                    return self._publisher.send(group, xml)

    def close(self) -> None:
        self._closed.set()
        with self._in_use:
            self._publisher.close()
            self._heartbeats.close()

    def _listen(self, seconds: float) -> None:
        began = time.monotonic()
        while not self._closed.is_set():
            left_s = began + seconds - time.monotonic()
            if message := self._heartbeats.receive(min(max(left_s, 0), 0.2)):
                heartbeat = parse_xml(message[1], "a heartbeat")
                if heartbeat.get("playback") != "true" and heartbeat.get("state") != "stopped":
                    raise InputError(
                        f"{self._url} is a production bus: a module on it lacks --playback. {_OVERRIDE}"
                    )
                seconds = seconds and 1.2 * min(finite(heartbeat.get("interval_s")) or seconds, 60)
            elif left_s <= 0:
                return


class ScmasterDrillBus:
    """Every queue of scmaster is a production one, except SeisComP's own `playback`."""

    def __init__(self, server: str, allow_production: bool = False) -> None:
        if not allow_production and not websocket_url(server).endswith("/playback"):
            raise InputError(f"{without_password(server)} is not the queue named playback. {_OVERRIDE}")
        self._link = ScmasterLink(server, f"drill-{uuid.uuid4().hex[:8]}", ["EVENT"], timeout_s=10)
        self._joined, self._closed = threading.Event(), threading.Event()
        self._known: set[str] = set()
        threading.Thread(
            target=self._link.listen, args=(lambda _: None, self._joined.set), daemon=True
        ).start()

    def ready(self) -> bool:
        return self._joined.wait(_JOIN_S)

    def send(self, group: str, xml: bytes) -> None:
        events = parse_events(xml)
        if not events:
            logger.warning("scmaster has no class for a %s message, so it is left out", group)
        for event in events:
            message = _notifiers(event, is_new=event.id not in self._known)
            self._known.add(event.id)
            while not self._link.deliver("EVENT", message) and not self._closed.wait(0.2):
                pass

    def close(self) -> None:
        self._closed.set()
        self._link.close()


def _notifiers(event: Event, is_new: bool) -> bytes:
    """One message, in which the mark of an exercise comes with the origin that it belongs to."""
    origin_id, magnitude_id, mechanism_id = (
        f"{kind}/exercise/{uuid.uuid4().hex}" for kind in ("Origin", "Magnitude", "FocalMechanism")
    )
    place = {
        "time": iso_time(event.time),
        "latitude": event.latitude,
        "longitude": event.longitude,
        "depth": event.depth_km,
    }
    mark = {"text": EXERCISE, "id": "exercise"}
    story: dict[str, Any] = {"publicID": event.id, "preferredOriginID": origin_id}
    notifiers = [("EventParameters", "add", "Origin", {"publicID": origin_id, **_values(place)})]
    notifiers.append((origin_id, "add", "Comment", mark))
    if event.magnitude is not None:
        size = {
            "publicID": magnitude_id,
            "magnitude": {"value": event.magnitude},
            "type": event.magnitude_type or "M",
        }
        notifiers.append((origin_id, "add", "Magnitude", size))
        story["preferredMagnitudeID"] = magnitude_id
    if (plane := event.mechanism) is not None:
        angles = _values({"strike": plane.strike_deg, "dip": plane.dip_deg, "rake": plane.rake_deg})
        mechanism = {"publicID": mechanism_id, "nodalPlanes": {"nodalPlane1": angles}}
        notifiers.append(("EventParameters", "add", "FocalMechanism", mechanism))
        story["preferredFocalMechanismID"] = mechanism_id
    notifiers.append(("EventParameters", "add" if is_new else "update", "Event", story))
    if is_new:
        notifiers.append((event.id, "add", "Comment", mark))
        if event.region:
            notifiers.append(
                (event.id, "add", "EventDescription", {"text": event.region, "type": "region name"})
            )
    return notifier_message(*notifiers)


def _values(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: {"value": value} for name, value in fields.items() if value is not None}
