"""The way in: messages from the buses, and answers of the event service, become work for the scheduler."""

import logging
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial

from lxml import etree

from scmodule.config.settings import Settings
from scmodule.formats.events.quakeml import plain_id
from scmodule.formats.events.xml import events_in, is_hypocentre, withdrawn_ids
from scmodule.formats.notes import collected_notes
from scmodule.formats.results.result_xml import NAMESPACE
from scmodule.formats.results.standard_elements import is_own
from scmodule.formats.xml import local_name, text_at
from scmodule.messaging.message import REQUEST, Message
from scmodule.messaging.notifiers import Notifier, decode_notifiers, notifiers_in, parse_message
from scmodule.model import Event, InputError
from scmodule.service.intake.assembly import EventAssembly, Recent, is_ours
from scmodule.service.intake.event_service import EventService
from scmodule.service.intake.evidence import KIND_OF_GROUP, Evidence
from scmodule.service.intake.notice import Notice
from scmodule.service.journal import Journal
from scmodule.service.outbox import Outbox
from scmodule.service.scheduling.inbox import Inbox
from scmodule.service.scheduling.triage import Triage
from scmodule.service.scheduling.workers import RankedWorkers

MAX_EVENTS_IN_DOCUMENT = 1000

_REMEMBERED_EVENTS = 500
_REPEATED_EVENTS = 20
_WITHDRAWN = "the event was withdrawn"
# What SeisComP's event service puts before an ID to make it valid in QuakeML.
_QUAKEML_PREFIX = re.compile(r"^smi:[^/]+/(geofon/)?")

logger = logging.getLogger(__name__)


class Listener:
    def __init__(
        self,
        settings: Settings,
        journal: Journal,
        inbox: Inbox,
        triage: Triage,
        outbox: Outbox,
        *,
        seiscomp: bool,
        playback: bool,
    ) -> None:
        self._settings = settings.inputs
        self._all_settings = settings
        self._journal = journal
        self._triage = triage
        self._outbox = outbox
        self._hand_over = inbox.call
        self._seiscomp = seiscomp
        self._playback = playback
        self._lock = threading.Lock()
        self._assembly = EventAssembly(bare_origins=not seiscomp)
        self._queries = RankedWorkers("event query", 2)
        # The events of which the bus has told us everything since we last joined it.
        self._followed: Recent[bool] = Recent(4 * _REMEMBERED_EVENTS)
        self._logged_notes: Recent[bool] = Recent(_REMEMBERED_EVENTS)
        url = settings.inputs.event_service
        self._service = EventService(url, seiscomp=seiscomp) if url else None
        taken_up = [row.notice for row in reversed(journal.recent_events(_REMEMBERED_EVENTS))]
        for text in (*taken_up, *(text for text, _ in journal.heard())):
            self._assembly.remember(Notice.from_json(text))

    @property
    def problem(self) -> str | None:
        return self._service.problem if self._service else None

    def on_messages(self, messages: Sequence[Message]) -> None:
        """Only the net effect of a batch counts, so a replay does not take an event through its past."""
        with self._lock:
            told: set[str] = set()
            evidence: list[Evidence] = []
            for message in messages:
                with _dropping(f"a message to {message.group!r:.40}"):
                    if kind := KIND_OF_GROUP.get(message.group):
                        parse_message(message)  # for its limits
                        if kind.check:
                            kind.check(message.body, self._all_settings)
                        evidence.append(Evidence.decoded(kind, message.body))
                    else:
                        told |= self._take(message)
            self._act(told)
            if evidence:
                self._hand_over(self._triage.add_evidence, evidence)

    def on_join(self) -> None:
        with self._lock:
            self._followed.clear()
        self.catch_up()

    def advance(self) -> None:
        """Let origins that no event has claimed stand for themselves."""
        with self._lock:
            self._act()

    def catch_up(self) -> None:
        """Ask the event service for recent events, in case the bus has not brought them."""
        if self._service and self._settings.catch_up_s:
            self._queries.submit("recent events", 1, self._catch_up)

    def _take(self, message: Message) -> set[str]:
        """Returns the IDs of the whole events that a live message tells."""
        if message.group == REQUEST:
            self._answer(parse_message(message))
        elif message.content_type.endswith("xml"):
            root = parse_message(message)
            if notifiers := notifiers_in(root):
                self._hear(notifiers)
            elif not self._seiscomp:
                told = self._adopt(root)
                return set() if message.replayed else told
        elif message.content_type != "text/plain":
            self._hear(decode_notifiers(message))
        return set()

    def _hear(self, notifiers: list[Notifier]) -> None:
        for notifier in notifiers:
            with _dropping("a notifier"):
                self._assembly.hear(notifier)

    def _adopt(self, root: etree._Element) -> set[str]:
        if root.find(f".//{{{NAMESPACE}}}*") is not None:
            return set()
        withdrawn = withdrawn_ids(root)
        events = [event for event in self._foreign_events(root) if event.id not in withdrawn]
        if not (events or withdrawn):
            raise InputError("it holds no origin")
        if len(events) + len(withdrawn) > MAX_EVENTS_IN_DOCUMENT:
            raise InputError(f"it holds more than {MAX_EVENTS_IN_DOCUMENT} events")
        for event_id in withdrawn:
            self._assembly.withdraw(event_id, _WITHDRAWN)
        for event in events:
            self._assembly.adopt(event)
        return {event.id for event in events}

    def _answer(self, request: etree._Element) -> None:
        if local_name(request) != "latest":
            raise InputError('a request is <latest/> or <latest eventID="..."/>')
        if event_id := request.get("eventID"):
            self._hand_over(self._outbox.repeat, event_id)
        else:
            for row in reversed(self._journal.recent_events(_REPEATED_EVENTS)):
                self._hand_over(self._outbox.repeat, row.id)

    def _act(self, told: set[str] | None = None, *, from_bus: bool = True) -> None:
        """A finished event that is told again gets its result again or, in a playback, is done again."""
        changes = self._assembly.changes()
        for event_id, reason in changes.withdrawn.items():
            self._hand_over(self._triage.withdraw, event_id, reason)
        for notice in changes.notices:
            again = notice.event.id in (told or ())
            afresh = again and self._playback
            self._hand_over(self._triage.consider, notice, told_again=again, afresh=afresh)
        if not from_bus:
            return
        for event_id in (*changes.withdrawn, *(notice.event.id for notice in changes.notices)):
            self._followed[event_id] = True
        for event_id in changes.unknown:
            self._followed.pop(event_id, None)
            if self._service:
                self._queries.submit(event_id, 0, partial(self._look_up, event_id))
            else:
                logger.error(
                    "%s prefers a centroid or an object never heard; events.url would help", event_id
                )

    def _look_up(self, event_id: str) -> None:
        if event := self._with_all_origins(event_id):
            with self._lock:
                self._assembly.adopt(event, looked_up=True)
                self._act(from_bus=False)

    def _with_all_origins(self, event_id: str) -> Event | None:
        """With them, a hypocentre is found also where a centroid is preferred."""
        assert self._service is not None
        if (root := self._service.query(eventid=event_id, includeallorigins=True)) is None:
            return None
        events = [self._as_on_the_bus(event) for event in self._foreign_events(root)]
        own = [event for event in events if event.id == event_id or len(events) == 1]
        return replace(own[0], id=event_id) if own else None

    def _catch_up(self) -> None:
        assert self._service is not None
        since = datetime.now(UTC) - timedelta(seconds=self._settings.catch_up_s)
        if (root := self._service.query(starttime=since)) is None:
            return
        withdrawn = set(map(self._bus_id, withdrawn_ids(root)))
        elements = {self._bus_id(each.get("publicID", "")): each for each in root.iter("{*}event")}
        centroids = {
            self._bus_id(each.get("publicID", ""))
            for each in root.iter("{*}origin")
            if not is_hypocentre(each)
        }
        events = [
            (self._with_all_origins(event.id) or event) if event.origin_id in centroids else event
            for event in map(self._as_on_the_bus, self._foreign_events(root))
            if event.id not in withdrawn and event.id not in self._followed
        ]
        with self._lock:
            for event_id in withdrawn - self._followed.keys():
                with _dropping("an event of the event service"):
                    self._assembly.withdraw(event_id, _WITHDRAWN)
            for event in [each for each in events if each.id not in self._followed]:
                element = elements.get(event.id)
                with _dropping("an event of the event service"):
                    self._assembly.catch_up(
                        event,
                        self._bus_id(text_at(element, "preferredMagnitudeID") or ""),
                        at_centroid=event.origin_id in centroids,
                        # SeisComP's QuakeML says this for "duplicate", among others.
                        type_is_hidden=text_at(element, "type") == "other event",
                    )
            self._act(from_bus=False)

    def _as_on_the_bus(self, event: Event) -> Event:
        return replace(
            event, id=self._bus_id(event.id), origin_id=event.origin_id and self._bus_id(event.origin_id)
        )

    def _bus_id(self, service_id: str) -> str:
        plain = plain_id(service_id.strip())
        return _QUAKEML_PREFIX.sub("", plain) if self._seiscomp else plain

    def _foreign_events(self, root: etree._Element) -> list[Event]:
        """The document's events, as they would be without our own objects. A note is logged once."""
        for element in list(root.iter("{*}origin", "{*}magnitude", "{*}focalMechanism")):
            public_id = _QUAKEML_PREFIX.sub("", given := element.get("publicID", ""))
            if is_own(given) or is_own(public_id) or (local_name(element) == "origin" and is_ours(element)):
                element.tag = "ours"
        with collected_notes(log=False) as notes:
            events = events_in(root)
        for note in notes:
            if note not in self._logged_notes:
                self._logged_notes[note] = True
                logger.warning("%s", note)
        return events


@contextmanager
def _dropping(what: str) -> Iterator[None]:
    """One bad message must not stop the module."""
    try:
        yield
    except Exception as error:
        cause = str(error).replace("the message: ", "it ", 1)
        logger.error("dropped %s: %s", what, cause, exc_info=not isinstance(error, InputError))
