"""Puts events together from the pieces in which scevent and others tell them."""

import time
from dataclasses import dataclass, field, replace
from typing import TypeVar

from lxml import etree

from scmodule.formats.events.quakeml import marks_exercise
from scmodule.formats.events.xml import is_exercise, is_hypocentre, mechanism_of, origin_event
from scmodule.formats.results.standard_elements import is_own
from scmodule.formats.xml import number_at, text_at
from scmodule.messaging.notifiers import Notifier
from scmodule.messaging.scml import METHOD_ID
from scmodule.model import Event, InputError, Mechanism
from scmodule.service.intake.notice import Notice, is_same_earthquake

MAX_ID_CHARACTERS = 255

_WITHDRAWN_TYPES = ("not existing", "duplicate")
_KEPT_EVENTS = 2000
_KEPT_PIECES = 20_000
# An origin that no event claims within this time stands for itself, where that is allowed.
_CLAIM_S = 0.5

Value = TypeVar("Value")


class Recent(dict[str, Value]):
    """Keeps the entries set last."""

    def __init__(self, size: int) -> None:
        self._size = size

    def __setitem__(self, key: str, value: Value) -> None:
        self.pop(key, None)
        super().__setitem__(key, value)
        if len(self) > self._size:
            del self[next(iter(self))]


@dataclass(frozen=True)
class _Magnitude:
    value: float
    type: str | None
    origin_id: str


@dataclass(frozen=True)
class _Preferences:
    """An event's preferences, and the last whole `event`, which stands in for pieces never heard."""

    origin_id: str | None = None
    magnitude_id: str | None = None
    mechanism_id: str | None = None
    region: str | None = None
    exercise: bool = False
    bare: bool = False
    withdrawn: str | None = None
    event: Event | None = None


@dataclass
class Changes:
    """`unknown` names the events that prefer an object never heard."""

    notices: list[Notice] = field(default_factory=list)
    withdrawn: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)


class EventAssembly:
    """Feed it with `hear` and `adopt`, then take the net effect from `changes`. Not thread-safe."""

    def __init__(self, *, bare_origins: bool) -> None:
        self._bare_origins = bare_origins
        self._preferences: Recent[_Preferences] = Recent(_KEPT_EVENTS)
        self._origins: Recent[Event | None] = Recent(_KEPT_PIECES)  # None: no hypocentre
        self._centroids: Recent[Event] = Recent(_KEPT_EVENTS)
        self._magnitudes: Recent[_Magnitude] = Recent(_KEPT_PIECES)
        self._mechanisms: Recent[Mechanism | None] = Recent(_KEPT_EVENTS)
        self._claimed: Recent[str] = Recent(_KEPT_PIECES)  # by origin, its event
        self._unclaimed: Recent[float] = Recent(_KEPT_EVENTS)
        self._touched: set[str] = set()

    def remember(self, notice: Notice) -> None:
        """Take what was known before a restart."""
        event = notice.event
        self._preferences[event.id] = _Preferences(
            origin_id=None if notice.bare else event.origin_id,
            magnitude_id=notice.magnitude_id,
            bare=notice.bare,
            withdrawn=notice.withdrawn,
            event=event,
        )
        self._origins.pop(event.origin_id or "", None)
        if notice.magnitude_id and event.magnitude is not None:
            self._magnitudes[notice.magnitude_id] = _Magnitude(event.magnitude, event.magnitude_type, "")

    def hear(self, notifier: Notifier) -> None:
        element, kind = notifier.element, notifier.kind
        if kind == "Event":
            self._hear_event(_checked_id(element.get("publicID")), notifier)
        elif notifier.operation == "remove" or is_own(element.get("publicID", "")):
            return
        elif kind in ("Origin", "Magnitude", "FocalMechanism"):
            self._hear_piece(_checked_id(element.get("publicID")), notifier)
        elif kind == "OriginReference":
            self._claimed[_checked_id(element.text)] = notifier.parent_id
        elif kind == "EventDescription" and text_at(element, "type") == "region name":
            self._amend(
                _checked_id(notifier.parent_id), region=(text_at(element, "text") or "")[:200] or None
            )
        elif kind == "Comment" and marks_exercise(text_at(element, "text") or ""):
            if origin := self._origins.get(notifier.parent_id):
                self._origins[notifier.parent_id] = replace(origin, exercise=True)
                self._touch_users_of(notifier.parent_id)
            else:
                self._amend(_checked_id(notifier.parent_id), exercise=True)

    def adopt(self, event: Event, magnitude_id: str | None = None, *, looked_up: bool = False) -> None:
        """Take a whole event from a document. One that was looked up only fills in what the bus left out."""
        if _checked_id(event.id) == event.origin_id:
            self._place(event)
        elif looked_up:
            self._amend(event.id, event=event)
        else:
            self.remember(Notice(event, magnitude_id))
            self._touched.add(event.id)

    def catch_up(self, event: Event, magnitude_id: str, *, at_centroid: bool, type_is_hidden: bool) -> None:
        """Take an event service's word. What such an answer may leave out stays as the bus told it."""
        known = self._preferences.get(_checked_id(event.id), _Preferences())
        if known.withdrawn and type_is_hidden:
            return
        if (earlier := known.event) and not known.withdrawn:
            sized = earlier if event.magnitude is None else event
            event = replace(
                earlier if at_centroid else event,
                magnitude=sized.magnitude,
                magnitude_type=sized.magnitude_type,
                mechanism=event.mechanism or earlier.mechanism,
            )
        exercise = event.exercise or known.exercise or bool(earlier and earlier.exercise)
        self.adopt(replace(event, exercise=exercise), magnitude_id or None)

    def withdraw(self, event_id: str, reason: str) -> None:
        self._amend(_checked_id(event_id), withdrawn=reason)

    def changes(self) -> Changes:
        self._adopt_unclaimed()
        for event_id in self._touched & self._preferences.keys() if self._bare_origins else ():
            self._absorb_bare_origins(event_id, self._preferences[event_id])
        changes = Changes()
        for event_id in sorted(self._touched & self._preferences.keys()):
            preferences = self._preferences[event_id]
            if preferences.withdrawn:
                changes.withdrawn[event_id] = preferences.withdrawn
                continue
            if event := self._assembled(event_id, preferences):
                self._preferences[event_id] = replace(preferences, event=event)
                changes.notices.append(Notice(event, preferences.magnitude_id, preferences.bare))
            at_centroid = event is not None and event.origin_id in self._centroids and not preferences.bare
            if at_centroid or self._lacks_pieces(preferences):
                changes.unknown.append(event_id)
        self._touched.clear()
        changes.notices.sort(key=lambda notice: -(notice.event.magnitude or 0))
        return changes

    def _hear_event(self, event_id: str, notifier: Notifier) -> None:
        element = notifier.element
        if notifier.operation == "remove":
            return self.withdraw(event_id, "the event was removed or merged into another")
        kind = text_at(element, "type")
        origin_id, magnitude_id, mechanism_id = (
            _checked_id(text) if (text := text_at(element, f"preferred{name}ID")) else None
            for name in ("Origin", "Magnitude", "FocalMechanism")
        )
        self._claimed[origin_id or ""] = event_id
        known = self._preferences.get(event_id)
        if notifier.operation == "add" and known and known.withdrawn and known.origin_id != origin_id:
            # A split has given a merged event's ID to another origin.
            self._preferences[event_id] = _Preferences()
        preferred = {"origin_id": origin_id, "magnitude_id": magnitude_id, "mechanism_id": mechanism_id}
        self._amend(
            event_id,
            # Where our own is preferred, the bus's earlier one stands.
            **{name: public_id for name, public_id in preferred.items() if not is_own(public_id or "")},
            withdrawn=f"the event's type was set to {kind}" if kind in _WITHDRAWN_TYPES else None,
            **({"exercise": True} if is_exercise(element) else {}),
        )

    def _hear_piece(self, public_id: str, notifier: Notifier) -> None:
        element, origin_id = notifier.element, None
        if notifier.kind == "Origin":
            origin = None if is_ours(element) else origin_event(element)
            if origin and not is_hypocentre(element):
                self._centroids[public_id], origin = origin, None
            self._origins[origin_id := public_id] = origin
        elif notifier.kind == "FocalMechanism":
            self._mechanisms[public_id] = mechanism_of(element)
        elif (value := number_at(element, "magnitude/value")) is not None:
            origin_id = _checked_id(notifier.parent_id)
            self._magnitudes[public_id] = _Magnitude(
                value, (text_at(element, "type") or "")[:32] or None, origin_id
            )
        if self._bare_origins and origin_id:
            self._unclaimed[origin_id] = self._unclaimed.get(origin_id, time.monotonic())
        self._touch_users_of(public_id)

    def _touch_users_of(self, public_id: str) -> None:
        self._touched.update(
            event_id
            for event_id, preferences in self._preferences.items()
            if public_id in (preferences.origin_id, preferences.magnitude_id, preferences.mechanism_id)
        )

    def _amend(self, event_id: str, **fields: object) -> None:
        self._preferences[event_id] = replace(self._preferences.get(event_id, _Preferences()), **fields)  # type: ignore[arg-type]
        self._touched.add(event_id)

    def _assembled(self, event_id: str, preferences: _Preferences) -> Event | None:
        origin = self._origins.get(preferences.origin_id or "") or preferences.event
        if origin is None and preferences.origin_id in self._centroids:
            origin = self._newest_hypocentre(event_id) or self._centroids[preferences.origin_id or ""]
        if origin is None:
            return None
        earlier = preferences.event or origin
        magnitude = self._magnitudes.get(preferences.magnitude_id or "")
        return replace(
            origin,
            id=event_id,
            magnitude=magnitude.value if magnitude else earlier.magnitude,
            magnitude_type=magnitude.type if magnitude else earlier.magnitude_type,
            mechanism=self._mechanisms.get(preferences.mechanism_id or "") or earlier.mechanism,
            region=preferences.region or earlier.region,
            exercise=preferences.exercise or origin.exercise or earlier.exercise,
        )

    def _newest_hypocentre(self, event_id: str) -> Event | None:
        own = (self._origins.get(key) for key, owner in reversed(self._claimed.items()) if owner == event_id)
        return next(filter(None, own), None)

    def _lacks_pieces(self, preferences: _Preferences) -> bool:
        origin_known = preferences.origin_id in self._origins or (
            preferences.event and preferences.event.origin_id == preferences.origin_id
        )
        return bool(
            (preferences.origin_id and not origin_known)
            or (preferences.magnitude_id and preferences.magnitude_id not in self._magnitudes)
            or (preferences.mechanism_id and preferences.mechanism_id not in self._mechanisms)
        )

    def _adopt_unclaimed(self) -> None:
        for origin_id in [
            key for key, since in self._unclaimed.items() if time.monotonic() > since + _CLAIM_S
        ]:
            del self._unclaimed[origin_id]
            origin = self._origins.get(origin_id) or self._centroids.get(origin_id)
            # A centroid stands alone if it must, but relocates nothing.
            if (
                origin_id in self._claimed
                or not origin
                or (origin_id in self._centroids and self._neighbours(origin))
            ):
                continue
            own = [found for found in self._magnitudes.values() if found.origin_id == origin_id]
            if own:
                best = max(own, key=lambda found: ((found.type or "").startswith("Mw"), found.value))
                self._place(replace(origin, magnitude=best.value, magnitude_type=best.type))

    def _place(self, origin: Event) -> None:
        """A bare origin relocates a bare one nearby, yields to a real event, or stands alone."""
        neighbours = self._neighbours(origin)
        if all(self._preferences[event_id].bare for event_id in neighbours):
            event_id = next(iter(neighbours), origin.id)
            self._amend(event_id, origin_id=None, event=replace(origin, id=event_id), bare=True)

    def _absorb_bare_origins(self, event_id: str, preferences: _Preferences) -> None:
        if not (preferences.bare or preferences.withdrawn) and (
            event := self._assembled(event_id, preferences)
        ):
            for other in self._neighbours(event):
                if self._preferences[other].bare and event.magnitude is not None:
                    self.withdraw(other, f"the origin was merged into the event {event_id}")

    def _neighbours(self, event: Event) -> list[str]:
        return [
            event_id
            for event_id, preferences in self._preferences.items()
            if preferences.event
            and not preferences.withdrawn
            and preferences.event.exercise == event.exercise
            and is_same_earthquake(preferences.event, event)
        ]


def is_ours(origin: etree._Element) -> bool:
    return (text_at(origin, "methodID") or "").rpartition("/")[2] == METHOD_ID


def _checked_id(text: str | None) -> str:
    text = (text or "").strip()
    if not 0 < len(text) <= MAX_ID_CHARACTERS or not text.isprintable():
        raise InputError(
            f"an ID must have 1 to {MAX_ID_CHARACTERS} printable characters, unlike {text!r:.60}"
        )
    return text
