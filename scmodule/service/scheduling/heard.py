"""The latest word on each recent event, also on those too small to be taken up."""

import time
from dataclasses import replace

from scmodule.model import Event
from scmodule.service.intake.assembly import Recent
from scmodule.service.intake.notice import Notice, is_same_earthquake
from scmodule.service.journal import HEARD_EVENTS, Journal

# The P waves of an origin from so long before an event to so long after it may fall into its records.
_BEFORE_S, _AFTER_S = 1800.0, 900.0
_MOST_OTHERS = 50


class Heard:
    """It outlasts a restart, since a later message may name only a magnitude, and not its event."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._notices: Recent[Notice] = Recent(HEARD_EVENTS)
        self._epochs_s: Recent[float] = Recent(HEARD_EVENTS)
        self._unsaved: dict[str, str] = {}
        for text, epoch_s in journal.heard():
            notice = Notice.from_json(text)
            self._notices[notice.event.id], self._epochs_s[notice.event.id] = notice, epoch_s

    def get(self, event_id: str) -> Notice | None:
        return self._notices.get(event_id)

    def since(self, epoch_s: float) -> list[Notice]:
        return [notice for event_id, notice in self._notices.items() if self._epochs_s[event_id] > epoch_s]

    def note(self, notice: Notice) -> None:
        if notice != self.get(event_id := notice.event.id):
            self._notices[event_id], self._epochs_s[event_id] = notice, time.time()
            self._unsaved[event_id] = notice.to_json()

    def save(self) -> None:
        """Apart from `note`, so that a swarm of small events does not wait for the disk one by one."""
        if self._unsaved:
            self._journal.note_heard(self._unsaved)
            self._unsaved = {}

    def note_withdrawal(self, event_id: str, reason: str) -> None:
        if notice := self.get(event_id):
            self.note(replace(notice, withdrawn=reason))
            self.save()

    def around(self, event: Event) -> tuple[Event, ...]:
        """The largest of the other earthquakes that may be in this one's records."""
        others = [each for each in self._standing() if _is_heard_in(each, event)]
        return tuple(sorted(others, key=lambda each: (-(each.magnitude or 0.0), each.id))[:_MOST_OTHERS])

    def disturbed_by(self, event: Event) -> list[Event]:
        return [each for each in self._standing() if _is_heard_in(event, each)]

    def _standing(self) -> list[Event]:
        return [notice.event for notice in self._notices.values() if not notice.withdrawn]


def _is_heard_in(other: Event, event: Event) -> bool:
    """Another origin of the same earthquake, as before a merge, is no other event."""
    return (
        -_BEFORE_S <= other.epoch_s - event.epoch_s <= _AFTER_S
        and other.exercise == event.exercise
        and other.id != event.id
        and not is_same_earthquake(other, event)
    )
