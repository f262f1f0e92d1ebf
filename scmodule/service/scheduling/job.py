"""One event while the module works on it. A job is never changed: the scheduler replaces it."""

import json
import time
from dataclasses import dataclass, field, replace

from scmodule.formats.results import result_json
from scmodule.model import Event, Result
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.state import State
from scmodule.service.intake.evidence import decoded_inputs, encoded_evidence
from scmodule.service.intake.notice import Notice
from scmodule.service.journal import EventRow, Journal
from scmodule.service.scheduling.run import Run

_DRILL_HANDICAP = 20.0
_LATE_HANDICAP = 100.0


def rank_of(event: Event, *, late: bool = False) -> float:
    """The largest event goes first. Drills come after real events, and runs for late data come last."""
    rank = event.magnitude or 0.0
    if event.exercise:
        rank -= _DRILL_HANDICAP
    return rank - _LATE_HANDICAP if late else rank


@dataclass(frozen=True)
class Job:
    """`published` is the latest revision. `run` gathers records, and is None once no more are waited for.

    `samples` counts those behind the last final revision. `longest` says that the rupture outran the
    usual windows. `late_epochs_s` are the times at which missing records will be asked for again.
    `faults` are the servers' at the last pass. `analyse_again` says that other origins have come since that
    began. `outdated` says that a later revision than `published` was sent, which the journal has lost.
    """

    notice: Notice
    state: State
    published: Result | None = None
    run: Run | None = None
    next_pass_epoch_s: float = 0.0
    samples: int = 0
    longest: bool = False
    late_epochs_s: tuple[float, ...] = ()
    faults: tuple[str, ...] = ()
    analyse_again: bool = False
    outdated: bool = False
    files_owed: bool = False
    opened_at: float = field(default_factory=time.monotonic)

    @property
    def id(self) -> str:
        return self.notice.event.id

    @property
    def rank(self) -> float:
        return rank_of(self.event, late=self.run is not None and self.run.late)

    @property
    def event(self) -> Event:
        """With the operator's corrections."""
        return self.state.inputs.event

    @property
    def rupture(self) -> Result | None:
        """As imaged."""
        return self.state.imaged.value if self.state.imaged else None

    @property
    def is_answered(self) -> bool:
        return self.rupture is not None and self.rupture.rupture.character != "unresolved"

    @property
    def awaits_records(self) -> bool:
        """A run for late data does not count: it follows a final revision."""
        return self.run is not None and not self.run.late

    def with_notice(self, notice: Notice) -> "Job":
        inputs = replace(self.state.inputs, told=notice.event)
        return replace(self, notice=notice, state=replace(self.state, inputs=inputs))

    def with_others(self, events: tuple[Event, ...]) -> "Job":
        return replace(
            self, state=replace(self.state, inputs=replace(self.state.inputs, other_events=events))
        )

    def row(self, *, in_work: bool = True) -> EventRow:
        return EventRow(
            self.id,
            self.notice.to_json(),
            running=self.awaits_records,
            longest=self.longest,
            samples=self.samples,
            late_epochs_s=json.dumps(self.late_epochs_s),
            due_epoch_s=0.0 if in_work else min(self.late_epochs_s, default=None),
            files_owed=self.files_owed,
        )

    @property
    def evidence(self) -> dict[str, bytes]:
        return encoded_evidence(self.state.inputs)

    @classmethod
    def restored(cls, row: EventRow, journal: Journal, chain: Chain) -> "Job":
        notice, text = Notice.from_json(row.notice), journal.latest_result(row.id)
        published = result_json.loads(text) if text else None
        inputs = decoded_inputs(notice.event, journal.evidence(row.id))
        return cls(
            notice,
            chain.restored(inputs, published, journal.parts(row.id)),
            published,
            samples=row.samples,
            longest=bool(row.longest),
            late_epochs_s=tuple(json.loads(row.late_epochs_s)),
            files_owed=bool(row.files_owed),
        )
