"""What an operator should know: a fault that lasts, or an error that has happened."""

import logging
import time
from collections import deque
from dataclasses import dataclass

from scmodule.formats.text import without_password

INCIDENT_S = 3600.0

_KEPT = 1000
_LISTED = 12
# Of the errors that one line of code has logged, so that a flood of one kind hides no other.
_LISTED_OF_A_KIND = 4
_LONGEST_TEXT = 400


@dataclass(frozen=True)
class Problem:
    """An `alarm` keeps the module from hearing, measuring or storing an earthquake."""

    text: str
    alarm: bool = False

    @property
    def line(self) -> str:
        return " ".join(without_password(self.text).split())


@dataclass(frozen=True)
class _Incident:
    epoch_s: float
    kind: tuple[str, int]
    text: str


class Incidents(logging.Handler):
    """Every error that any part logs is a problem for INCIDENT_S, so that none reaches only the log.

    The `ignored` loggers are those whose errors are reported for as long as they last.
    """

    def __init__(self, *ignored: str) -> None:
        super().__init__(logging.ERROR)
        self._ignored = ignored
        self._incidents: deque[_Incident] = deque(maxlen=_KEPT)

    def emit(self, record: logging.LogRecord) -> None:
        if record.name not in self._ignored:
            text = record.getMessage()
            if record.exc_info and (cause := str(record.exc_info[1])) not in text:
                text += f": {cause}"
            kind = (record.pathname, record.lineno)
            self._incidents.append(_Incident(record.created, kind, without_password(text)[:_LONGEST_TEXT]))

    @property
    def problems(self) -> list[Problem]:
        """The latest first, each text once."""
        recent = [each for each in self._incidents.copy() if each.epoch_s > time.time() - INCIDENT_S]
        listed: list[_Incident] = []
        for incident in reversed(recent):
            alike = [each.text for each in listed if each.kind == incident.kind]
            if incident.text not in alike and len(alike) < _LISTED_OF_A_KIND and len(listed) < _LISTED:
                listed.append(incident)
        lines = [
            f"at {time.strftime('%H:%M:%S', time.gmtime(each.epoch_s))} UTC: {each.text}" for each in listed
        ]
        if unlisted := len({each.text for each in recent}) - len(listed):
            lines.append(f"the log has {unlisted} more errors of the last hour")
        return [Problem(line) for line in lines]
