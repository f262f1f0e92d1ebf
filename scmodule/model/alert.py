"""An event's latest alert. It holds all that it says, so one identifier always means one text."""

from dataclasses import dataclass
from typing import Literal

from scmodule.model.forecast import Caution
from scmodule.model.published import Published
from scmodule.model.threat import ForecastState, Level, ZoneThreat

Status = Literal["Actual", "Exercise", "Draft"]
MessageType = Literal["Alert", "Update", "Cancel"]


@dataclass(frozen=True, eq=False)
class AlertReference(Published):
    """How CAP names an earlier message."""

    sender: str
    identifier: str
    sent: str


@dataclass(frozen=True, eq=False)
class AlertContent(Published):
    """The earthquake and the threat as they stood in `revision`, when something that matters last changed.

    It is `preliminary` while the rupture may be running or the forecast is being computed.
    """

    revision: int
    origin_time: str
    latitude: float
    longitude: float
    place: str
    depth_km: float | None = None
    magnitude: float | None = None
    forecast: ForecastState = "ok"
    preliminary: bool = False
    levels: tuple[Level, ...] = ()
    zones: tuple[ZoneThreat, ...] = ()
    cautions: tuple[Caution, ...] = ()


@dataclass(frozen=True, eq=False)
class Alert(Published):
    """`revision` is the one that issued it: later ones repeat it until something that matters changes.

    `references` are the messages that it replaces. `released` are the Actual ones that stand after it,
    whatever its own status. `decision` is the `id` of the approval or cancellation by `operator` behind it.
    `note` tells the operator what is left to do. It is no part of the CAP message, and may change.
    `template_fault` says why the bulletin is the English one, and not the centre's own.
    """

    identifier: str
    sender: str
    sent: str
    status: Status
    message_type: MessageType
    number: int
    revision: int
    content: AlertContent
    headline: str = ""
    bulletin: str = ""
    language: str = "en"
    references: tuple[AlertReference, ...] = ()
    released: tuple[AlertReference, ...] = ()
    decision: str | None = None
    operator: str | None = None
    note: str | None = None
    template_fault: str | None = None

    @property
    def reference(self) -> AlertReference:
        return AlertReference(self.sender, self.identifier, self.sent)
