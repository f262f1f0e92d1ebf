"""One event while the module works on it."""

import json
import threading
import time
from dataclasses import dataclass, field

from scmodule import pipeline
from scmodule.formats.gnss.message import decode_offsets, encode_offsets
from scmodule.formats.results import result_json
from scmodule.model import Event, Result
from scmodule.service.journal import EventRow, Journal
from scmodule.service.notice import Notice
from scmodule.service.pace import LivePace
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.slip import Source
from scmodule.tsunami.forecast import Forecast
from scmodule.waveforms.feed import Feed

_DRILL_HANDICAP, _LATE_HANDICAP = 20.0, 100.0


@dataclass(eq=False)
class Run:
    """The gathering and analysis of records for one hypocentre and magnitude.

    `samples` counts those behind the latest revision. A `late` run follows a final revision.
    """

    event: Event
    feed: Feed
    pace: LivePace
    memory: pipeline.Memory = field(default_factory=pipeline.Memory)
    samples: int = 0
    late: bool = False
    started_epoch_s: float = field(default_factory=time.time)
    due_epoch_s: float = 0.0
    over: bool = False


@dataclass(eq=False)
class Job:
    """`lock` is held while a revision is put together.

    `samples` counts those behind the last final revision. `late_epochs_s` are the times at which missing
    records will be asked for again. `longest` says that the rupture outran the usual windows. `drawn`
    says what the figures on disk show.
    """

    notice: Notice
    result: Result | None = None
    offsets: Offsets | None = None
    run: Run | None = None
    samples: int = 0
    longest: bool = False
    late_epochs_s: tuple[float, ...] = ()
    source: Source | None = None
    forecast: Forecast | None = None
    drawn: dict[str, object] = field(default_factory=dict)
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def id(self) -> str:
        return self.notice.event.id

    @property
    def rank(self) -> float:
        """The largest event goes first. Drills come after real events, and runs for late data come last."""
        late = self.run is not None and self.run.late
        event = self.notice.event
        return (event.magnitude or 0.0) - _DRILL_HANDICAP * event.exercise - _LATE_HANDICAP * late

    def row(self, *, in_work: bool = True) -> EventRow:
        offsets = encode_offsets(self.id, self.offsets) if self.offsets is not None else None
        late = json.dumps(self.late_epochs_s)
        due_epoch_s = 0.0 if in_work else min(self.late_epochs_s, default=None)
        running = self.run is not None and not (self.run.over or self.run.late)
        return EventRow(
            self.id, self.notice.to_json(), offsets, running, self.longest, self.samples, late, due_epoch_s
        )

    @classmethod
    def restored(cls, row: EventRow, journal: Journal) -> "Job":
        result = journal.latest_result(row.id)
        return cls(
            Notice.from_json(row.notice),
            result=result_json.loads(result) if result else None,
            offsets=decode_offsets(row.offsets).offsets if row.offsets else None,
            samples=row.samples,
            longest=bool(row.longest),
            late_epochs_s=tuple(json.loads(row.late_epochs_s)),
        )
