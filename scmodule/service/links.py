"""The connections that the settings ask for."""

from pathlib import Path

from scmodule.config.service import ConnectionSettings
from scmodule.messaging.curve import ClientKeys
from scmodule.messaging.message import REQUEST, Link
from scmodule.messaging.zmq_bus import EmbeddedLink
from scmodule.model import InputError
from scmodule.service.intake.evidence import KIND_OF_GROUP
from scmodule.service.outbox import EMBEDDED, SCMASTER


def open_links(settings: ConnectionSettings) -> dict[str, Link]:
    """Beside scmaster, an embedded bus brings no origins: a drill on it must not reach SeisComP."""
    keys = client_keys(settings)
    if settings.server.startswith("zmq://"):
        return {
            EMBEDDED: EmbeddedLink(settings.server, [*settings.subscriptions, *KIND_OF_GROUP, REQUEST], keys)
        }
    from scmodule.messaging.scmaster import ScmasterLink

    links: dict[str, Link] = {
        SCMASTER: ScmasterLink(settings.server, settings.username, settings.subscriptions, settings.timeout_s)
    }
    if settings.second_bus:
        links[EMBEDDED] = EmbeddedLink(settings.second_bus, [*KIND_OF_GROUP, REQUEST], keys)
    return links


def client_keys(settings: ConnectionSettings) -> ClientKeys | None:
    if settings.server_key and settings.client_key:
        return ClientKeys(Path(settings.server_key), Path(settings.client_key))
    if settings.server_key or settings.client_key:
        raise InputError("bus.serverKey and bus.clientKey must be set together")
    return None
