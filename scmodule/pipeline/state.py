"""All that is known of one event: its inputs, and what the stages have made of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from scmodule.config.analysis import AnalysisSettings
from scmodule.model import Event, Mechanism, Record, Result
from scmodule.model.review import Decisions
from scmodule.pipeline.identity import identity_of
from scmodule.rupture.given import WAITING, decided_rupture
from scmodule.source.gnss.offsets import Offsets

Value = TypeVar("Value")

_HYPOCENTRE = ("latitude", "longitude", "depth_km")
_PLANE = ("strike_deg", "dip_deg", "rake_deg")


@dataclass(frozen=True)
class Inputs:
    """What the module was told. The journal keeps it. A new kind of evidence is one more field."""

    told: Event
    offsets: Offsets | None = None
    decisions: Decisions = field(default_factory=Decisions)
    # Origins of other earthquakes whose P waves may fall into this one's records.
    other_events: tuple[Event, ...] = ()

    @property
    def event(self) -> Event:
        """The event as `told` by the bus, with the operator's corrections. Stages use this one."""
        event = self.told
        if place := self.decisions.latest("set_hypocentre"):
            event = replace(
                event,
                **{name: getattr(place, name) for name in _HYPOCENTRE if getattr(place, name) is not None},
            )
        if size := self.decisions.latest("set_magnitude"):
            event = replace(event, magnitude=size.magnitude, magnitude_type="Mw")
        if plane := self.decisions.latest("set_mechanism"):
            event = replace(event, mechanism=Mechanism(*(getattr(plane, name) for name in _PLANE)))
        return event

    @property
    def excluded(self) -> tuple[str, ...]:
        return tuple(each.station for each in self.decisions.of("exclude_station") if each.station)

    def analysis(self, settings: AnalysisSettings) -> AnalysisSettings:
        """The settings, with the stations that an operator has excluded from this event."""
        stations = replace(settings.stations, exclude=(*settings.stations.exclude, *self.excluded))
        return replace(settings, stations=stations)


@dataclass(frozen=True)
class Part(Generic[Value]):
    """A stage's value, with its identity and those of the arguments that it was made from.

    `revision` is the event's latest when the stage began. A `partial` one was read back from a message,
    which holds only a summary, so it must be made again before another stage can use it.
    """

    value: Value
    identity: str
    made_from: Mapping[str, str] = field(default_factory=dict)
    revision: int = 1
    partial: bool = False


@dataclass(frozen=True)
class State:
    """`imaged` is a result without the later stages' parts, which `parts` holds by the stage's name.

    `records` are those behind the rupture. After a restart only their identity is known.
    """

    inputs: Inputs
    imaged: Part[Result] | None = None
    records: Part[Sequence[Record]] | None = None
    parts: Mapping[str, Part[Any]] = field(default_factory=dict)
    # The names of the stages whose part is being made again.
    outdated: frozenset[str] = frozenset()

    @property
    def rupture(self) -> Part[Result] | None:
        """The imaged rupture, or the operator's in its place. Stages use this one."""
        decision = self.inputs.decisions.latest("reject_rupture", "set_rupture")
        if decision is None:
            return self.imaged
        event = self.inputs.event
        imaged = self.imaged or Part(Result(event, WAITING), "none", {"event": identity_of(event)})
        result = replace(imaged.value, rupture=decided_rupture(decision, event), track=())
        return Part(result, _rupture_identity(result), {**imaged.made_from, "decision": decision.id})

    def with_part(self, name: str, part: Part[Any] | None) -> "State":
        others = {key: each for key, each in self.parts.items() if key != name}
        return replace(self, parts=others | {name: part} if part else others)

    def with_rupture(self, result: Result, records: Part[Sequence[Record]] | None) -> "State":
        made_from = {"event": identity_of(result.event), "records": records.identity if records else "none"}
        return replace(self, imaged=Part(result, _rupture_identity(result), made_from), records=records)


def _rupture_identity(result: Result) -> str:
    return identity_of((result.has_data, result.rupture, result.track))


def records_part(records: Sequence[Record]) -> Part[Sequence[Record]]:
    return Part(records, identity_of([(record.id, record.segments) for record in records]))
