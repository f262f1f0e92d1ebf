"""The way out: revision numbers, the outbox, and a courier for each bus."""

import logging
import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace

from scmodule.config.settings import Settings
from scmodule.formats.results import result_json
from scmodule.formats.results.result_xml import result_xml
from scmodule.messaging import scml
from scmodule.messaging.message import RUPTURE, Link
from scmodule.model import InputError, Result
from scmodule.model.wording import headline
from scmodule.service.journal import Journal, Letter

EMBEDDED, SCMASTER = "embedded", "scmaster"

_MAX_REPEATS_OWED = 100
_RETRY_S = 0.2

logger = logging.getLogger(__name__)


class Post:
    """Every message stays in the journal until its broker has it: it arrives at least once, and in order."""

    def __init__(self, settings: Settings, journal: Journal, links: Mapping[str, Link]) -> None:
        self.published = 0
        self._settings = settings
        self._journal = journal
        self._links = links
        self._numbering = threading.Lock()
        self._mail = {bus: threading.Event() for bus in links}
        for bus in links:
            threading.Thread(target=self._carry, args=(bus,), name=f"courier to {bus}", daemon=True).start()

    @property
    def owed(self) -> int:
        return sum(map(self._journal.owed, self._links))

    def has_published(self, event_id: str) -> bool:
        return self._journal.last_revision(event_id) > 0

    def publish(self, draft: Result, *, new_rupture: bool) -> Result:
        """Returns the result with its revision number."""
        with self._numbering:
            result = replace(draft, revision=self._journal.last_revision(draft.event.id) + 1)
            letters = list(self._letters(result, new_rupture))
            text = result_json.dumps(result)
            self._journal.add_revision(result.event.id, result.revision, headline(result), text, letters)
            self.published += 1
        for mail in self._mail.values():
            mail.set()
        return result

    def repeat(self, event_id: str) -> None:
        """Send the latest revision to the embedded bus again, for a consumer that joined late."""
        if EMBEDDED in self._links and self._journal.owed(EMBEDDED) < _MAX_REPEATS_OWED:
            with self._numbering:
                if text := self._journal.latest_result(event_id):
                    self._journal.post(
                        Letter(event_id, EMBEDDED, RUPTURE, result_xml(result_json.loads(text)))
                    )
            self._mail[EMBEDDED].set()

    def _letters(self, result: Result, new_rupture: bool) -> Iterator[Letter]:
        event_id, output = result.event.id, self._settings.output
        if EMBEDDED in self._links:
            yield Letter(event_id, EMBEDDED, RUPTURE, result_xml(result))
        if SCMASTER in self._links:
            yield Letter(
                event_id,
                SCMASTER,
                self._settings.connection.primary_group,
                scml.comment_message(result, output),
            )
            wanted = output.origins and result.final and new_rupture
            if wanted and (origins := scml.origins_message(result, output)):
                yield Letter(event_id, SCMASTER, "LOCATION", origins)

    def _carry(self, bus: str) -> None:
        while True:
            self._mail[bus].clear()
            waiting = self._journal.next_letter(bus)
            if waiting and self._delivered(waiting[1]):
                self._journal.delivered(waiting[0])
            else:
                self._mail[bus].wait(_RETRY_S if waiting else None)

    def _delivered(self, letter: Letter) -> bool:
        try:
            return self._links[letter.bus].deliver(letter.group, letter.body)
        except InputError as error:
            logger.error("dropped a message that can never be sent: %s", error)
            return True
        except Exception:
            logger.exception("sending to the %s bus failed", letter.bus)
            return False
