"""What travels on a bus, and the limits that it must keep."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

MAX_MESSAGE_BYTES = 16 * 2**20
MAX_DECOMPRESSED_BYTES = 16 * 2**20

RUPTURE = "RUPTURE"
GNSS = "GNSS"
REVIEW = "REVIEW"
ALERT = "ALERT"
REQUEST = "REQUEST"
HEARTBEAT = "HEARTBEAT"

XML = "application/x-sc-xml"


@dataclass(frozen=True)
class Message:
    """`replayed` marks one that the broker had kept, and that may have been heard before."""

    group: str
    body: bytes
    content_type: str = XML
    encoding: str | None = None
    replayed: bool = False


Handler = Callable[[Sequence[Message]], None]


class Link(Protocol):
    """The module's lasting connection to one bus. It reconnects by itself."""

    @property
    def connected(self) -> bool: ...

    @property
    def problem(self) -> str | None:
        """A sentence that names the bus, while it is not connected or complains."""

    def listen(self, on_messages: Handler, on_join: Callable[[], None]) -> None:
        """Pass on what arrives, until `close`. `on_join` is called after every (re)connection."""

    def deliver(self, group: str, body: bytes) -> bool:
        """Send, and say whether the broker is known to have the message."""

    def report(self, status: Mapping[str, Any]) -> None:
        """Publish the heartbeat, if the bus is there."""

    def close(self) -> None: ...
