"""One revision of all that the chain says of one event."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from scmodule.model.alert import Alert
from scmodule.model.event import Event
from scmodule.model.forecast import ForecastProgress, ForecastSummary
from scmodule.model.images import Images
from scmodule.model.long_period import LongPeriodSummary
from scmodule.model.methods import MethodResult, StationUse
from scmodule.model.published import MadeFrom, Published, Refusal, decoded
from scmodule.model.review import Review
from scmodule.model.rupture import Rupture, TrackPoint
from scmodule.model.source import SourceSummary
from scmodule.model.threat import Threat


@dataclass(frozen=True, eq=False)
class CreationInfo(Published):
    """Who issued a message, when (UTC, ISO 8601), and with which version of scrupture."""

    agency: str | None
    author: str
    time: str
    version: str


@dataclass(frozen=True)
class Result:
    """One revision of the answer for one event.

    `data_until_s` is the time of the latest sample used. `track` covers the rupture's duration only.
    `source` and `tsunami` summarise the tsunami source and the forecast, and may be given as JSON values.
    `made_from` is that of the rupture. A `kept` rupture is an earlier revision's, whose records are gone.
    `input_notes` say what the readers of files assumed, chose or left out.
    """

    event: Event
    rupture: Rupture
    revision: int = 1
    final: bool = True
    retracted: bool = False
    data_until_s: float | None = None
    track: tuple[TrackPoint, ...] = ()
    stations: tuple[StationUse, ...] = ()
    methods: Mapping[str, MethodResult] = field(default_factory=dict)
    source: SourceSummary | Refusal | None = None
    tsunami: ForecastSummary | Refusal | None = None
    images: Images | None = field(default=None, compare=False, repr=False)
    made_from: MadeFrom | None = None
    kept: bool = False
    review: Review | None = None
    forecast: ForecastProgress | None = None
    long_period: LongPeriodSummary | Refusal | None = None
    threat: Threat | None = None
    alert: Alert | None = None
    input_notes: tuple[str, ...] = ()
    creation_info: CreationInfo | None = None

    def __post_init__(self) -> None:
        summaries = {"source": SourceSummary, "tsunami": ForecastSummary, "long_period": LongPeriodSummary}
        for name, summary in summaries.items():
            if not isinstance(given := getattr(self, name), Published):
                object.__setattr__(self, name, decoded(summary | Refusal, given))

    def __str__(self) -> str:
        from scmodule.model.readable import result_in_words

        return result_in_words(self)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        """For IPython and notebooks."""
        printer.text(str(self))

    @property
    def of_rupture(self) -> "Result":
        """Without what the later stages added."""
        return Result(
            self.event,
            self.rupture,
            data_until_s=self.data_until_s,
            track=self.track,
            stations=self.stations,
            methods=self.methods,
            images=self.images,
            kept=self.kept,
        )

    @property
    def has_data(self) -> bool:
        """Some usable record stands behind it."""
        return self.data_until_s is not None
