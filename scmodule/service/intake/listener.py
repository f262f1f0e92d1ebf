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
from scmodule.formats.events.xml import events_in, withdrawn_ids
from scmodule.formats.results.result_xml import NAMESPACE
from scmodule.formats.xml import local_name, parse_xml, text_at
from scmodule.messaging.message import REQUEST, Message
from scmodule.messaging.notifiers import Notifier, decode_notifiers, notifiers_in, parse_message
from scmodule.model import Event, InputError
from scmodule.service.intake.assembly import EventAssembly, Recent, is_ours
from scmodule.service.intake.evidence import KIND_OF_GROUP, Evidence
from scmodule.service.intake.notice import Notice
from scmodule.service.journal import Journal
from scmodule.service.outbox import Outbox
from scmodule.service.scheduling.scheduler import Scheduler
from scmodule.service.scheduling.workers import RankedWorkers
from scmodule.waveforms.fdsn import query_event_xml

MAX_EVENTS_IN_DOCUMENT = 1000

_REMEMBERED_EVENTS = 500
_REPEATED_EVENTS = 20
_QUERY_S = 30.0
_WITHDRAWN = "the event was withdrawn"
# What SeisComP's event service puts before an ID to make it valid in QuakeML.
_QUAKEML_PREFIX = re.compile(r"^smi:[^/]+/(geofon/)?")

logger = logging.getLogger(__name__)


class Listener:
    def __init__(
        self,
        settings: Settings,
        journal: Journal,
        scheduler: Scheduler,
        outbox: Outbox,
        *,
        seiscomp: bool,
        playback: bool,
    ) -> None:
        self.problem: str | None = None
        self._settings = settings.inputs
        self._all_settings = settings
        self._journal = journal
        self._scheduler = scheduler
        self._outbox = outbox
        self._hand_over = scheduler.inbox.call
        self._seiscomp = seiscomp
        self._playback = playback
        self._lock = threading.Lock()
        self._assembly = EventAssembly(bare_origins=not seiscomp)
        self._queries = RankedWorkers("event query", 2)
        # The events of which the bus has told us everything since we last joined it.
        self._followed: Recent[bool] = Recent(4 * _REMEMBERED_EVENTS)
        for row in reversed(journal.recent_events(_REMEMBERED_EVENTS)):
            self._assembly.remember(Notice.from_json(row.notice))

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
                self._hand_over(self._scheduler.add_evidence, evidence)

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
        if self._settings.event_service and self._settings.catch_up_s:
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
        events = [event for event in _foreign_events(root) if event.id not in withdrawn]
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
            self._hand_over(self._scheduler.withdraw, event_id, reason)
        for notice in changes.notices:
            again = notice.event.id in (told or ())
            afresh = again and self._playback
            self._hand_over(self._scheduler.consider, notice, told_again=again, afresh=afresh)
        if not from_bus:
            return
        for event_id in (*changes.withdrawn, *(notice.event.id for notice in changes.notices)):
            self._followed[event_id] = True
        for event_id in changes.unknown:
            self._followed.pop(event_id, None)
            if self._settings.event_service:
                self._queries.submit(event_id, 0, partial(self._look_up, event_id))
            else:
                logger.warning(
                    "%s prefers an object that was never heard; events.url would find it", event_id
                )

    def _look_up(self, event_id: str) -> None:
        if (root := self._query(eventid=event_id)) is not None:
            with self._lock:
                for event in _foreign_events(root)[:1]:
                    self._assembly.adopt(replace(event, id=event_id), looked_up=True)
                self._act(from_bus=False)

    def _catch_up(self) -> None:
        if (
            root := self._query(starttime=datetime.now(UTC) - timedelta(seconds=self._settings.catch_up_s))
        ) is None:
            return
        with self._lock:
            withdrawn = withdrawn_ids(root)
            preferred = {e.get("publicID"): text_at(e, "preferredMagnitudeID") for e in root.iter("{*}event")}
            for event in _foreign_events(root):
                event_id = self._bus_id(event.id)
                if event_id in self._followed:
                    continue
                if event.id in withdrawn:
                    self._assembly.withdraw(event_id, _WITHDRAWN)
                else:
                    self._assembly.adopt(
                        replace(event, id=event_id), self._bus_id(preferred.get(event.id) or "")
                    )
            self._act(from_bus=False)

    def _bus_id(self, service_id: str) -> str:
        return _QUAKEML_PREFIX.sub("", service_id) if self._seiscomp else service_id

    def _query(self, **parameters: object) -> etree._Element | None:
        try:
            answer = query_event_xml(self._settings.event_service or "", _QUERY_S, **parameters)
            self.problem = None
            return parse_xml(answer, "the event service's answer") if answer else None
        except (InputError, OSError) as error:
            if (problem := f"the event service fails: {error}") != self.problem:
                logger.warning("%s", problem)
            self.problem = problem
            return None


@contextmanager
def _dropping(what: str) -> Iterator[None]:
    """One bad message must not stop the module."""
    try:
        yield
    except Exception as error:
        cause = str(error).replace("the message: ", "it ", 1)
        logger.warning("dropped %s: %s", what, cause, exc_info=not isinstance(error, InputError))


def _foreign_events(root: etree._Element) -> list[Event]:
    """The document's events, as they would be without our own origins."""
    for origin in [found for found in root.iter("{*}origin") if is_ours(found)]:
        origin.tag = "ours"
    return events_in(root)
