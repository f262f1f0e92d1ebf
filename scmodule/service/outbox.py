"""The way out: revision numbers, the outbox, and a sender for each bus."""

import logging
import threading
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

from scmodule.config.settings import Settings
from scmodule.formats.results import result_json
from scmodule.formats.results.result_xml import result_xml
from scmodule.formats.warning.cap import cap_xml
from scmodule.messaging import scml
from scmodule.messaging.message import ALERT, RUPTURE, Link
from scmodule.model import InputError, Result
from scmodule.model.wording import headline
from scmodule.pipeline.issuing import issued
from scmodule.service.journal import EventRow, Journal, Outgoing
from scmodule.service.revision_numbers import SpentNumbers

EMBEDDED, SCMASTER = "embedded", "scmaster"

_MAX_REPEATS_OWED = 100
_RETRY_S = 0.2

logger = logging.getLogger(__name__)


class Outbox:
    """Every message stays in the journal until its broker has it: it arrives at least once, and in order.

    Only the scheduler's thread publishes and repeats.
    """

    def __init__(
        self, settings: Settings, journal: Journal, spent: SpentNumbers, links: Mapping[str, Link]
    ) -> None:
        self.published = 0
        self._settings = settings
        self._journal = journal
        self._spent = spent
        self._links = links
        self._wake = {bus: threading.Event() for bus in links}
        for bus in links:
            threading.Thread(target=self._send_all, args=(bus,), name=f"sender to {bus}", daemon=True).start()

    @property
    def owed(self) -> int:
        return sum(map(self._journal.owed, self._links))

    def last_revision(self, event_id: str) -> int:
        return max(self._journal.last_revision(event_id), self._spent.last(event_id))

    def publish(self, draft: Result, previous: Result | None, row: EventRow) -> Result:
        """Returns the result with its revision number. The event's `row` is saved in the same transaction."""
        revision = max(self.last_revision(draft.event.id), previous.revision if previous else 0) + 1
        result = issued(draft, revision, previous, self._settings, datetime.now(UTC))
        messages = list(self._messages(result, previous))
        self._spent.spend(result.event.id, revision)
        self._journal.add_revision(
            row, result.revision, headline(result), result_json.dumps(result), messages
        )
        self.published += 1
        self._wake_senders()
        if (alert := result.alert) and alert.revision == revision and alert.template_fault:
            logger.error(
                "%s: the bulletin is not the centre's own: %s", result.event.id, alert.template_fault
            )
        return result

    def resend(self, event_id: str) -> None:
        """Send the latest revision and alert to every bus again, since they may have been lost unsent."""
        if text := self._journal.latest_result(event_id):
            for message in self._messages(result := result_json.loads(text), result, repeat_alert=True):
                self._journal.post(message)
            self._wake_senders()

    def repeat(self, event_id: str) -> None:
        """Send the latest revision to the embedded bus again, for a consumer that joined late."""
        if EMBEDDED in self._links and self._journal.owed(EMBEDDED) < _MAX_REPEATS_OWED:
            if text := self._journal.latest_result(event_id):
                self._journal.post(Outgoing(event_id, EMBEDDED, RUPTURE, result_xml(result_json.loads(text))))
            self._wake[EMBEDDED].set()

    def _wake_senders(self) -> None:
        for wake in self._wake.values():
            wake.set()

    def _messages(
        self, result: Result, previous: Result | None, *, repeat_alert: bool = False
    ) -> Iterator[Outgoing]:
        event_id, output = result.event.id, self._settings.output
        if EMBEDDED in self._links:
            yield Outgoing(event_id, EMBEDDED, RUPTURE, result_xml(result))
            if result.alert and (repeat_alert or result.alert.revision == result.revision):
                yield Outgoing(event_id, EMBEDDED, ALERT, cap_xml(result))
        if SCMASTER in self._links:
            yield Outgoing(
                event_id,
                SCMASTER,
                self._settings.connection.primary_group,
                scml.comment_message(result, output),
            )
            sent_before = previous is not None and previous.final and previous.rupture == result.rupture
            wanted = output.origins and result.final and not sent_before
            if wanted and (origins := scml.origins_message(result, output)):
                yield Outgoing(event_id, SCMASTER, "LOCATION", origins)
            wanted = self._settings.long_period.send_to_scmaster and _has_new_long_period(result, previous)
            if wanted and (objects := scml.long_period_message(result, output)):
                yield Outgoing(event_id, SCMASTER, "FOCMECH", objects)

    def _send_all(self, bus: str) -> None:
        while True:
            self._wake[bus].clear()
            waiting = self._journal.next_outgoing(bus)
            if waiting and self._delivered(waiting[1]):
                self._journal.delivered(waiting[0])
            else:
                self._wake[bus].wait(_RETRY_S if waiting else None)

    def _delivered(self, message: Outgoing) -> bool:
        try:
            return self._links[message.bus].deliver(message.group, message.body)
        except InputError as error:
            logger.error("dropped a message that can never be sent: %s", error)
            return True
        except Exception:
            logger.exception("sending to the %s bus failed", message.bus)
            return False


def _has_new_long_period(result: Result, previous: Result | None) -> bool:
    """Whether this is the first final revision with its solution."""

    def identity(each: Result | None) -> str | None:
        made_from = each.long_period.made_from if each and each.final and each.long_period else None
        return made_from.identity if made_from else None

    return identity(result) not in (None, identity(previous))
