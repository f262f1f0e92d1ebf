"""An operator's decisions on one event: what was decided, by whom, when and why."""

from dataclasses import dataclass
from typing import Literal

from scmodule.model.published import Published

Action = Literal[
    "exclude_station",
    "set_hypocentre",
    "set_magnitude",
    "set_mechanism",
    "reject_rupture",
    "set_rupture",
    "set_zone_level",
    "approve_alert",
    "cancel_alert",
    "undo",
]


@dataclass(frozen=True, eq=False)
class Decision(Published):
    """`time` is UTC in ISO 8601, and `revision` the one that the operator saw.

    Each action has its own few of the other fields. `station` is a channel ID that may hold wildcards.
    `level` is a word of the threat scheme. `undoes` is the `id` of an earlier decision.
    """

    id: str
    action: Action
    operator: str
    time: str
    why: str
    revision: int
    station: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    magnitude: float | None = None
    strike_deg: float | None = None
    dip_deg: float | None = None
    rake_deg: float | None = None
    length_km: float | None = None
    azimuth_deg: float | None = None
    zone: str | None = None
    level: str | None = None
    undoes: str | None = None

    @property
    def subject(self) -> tuple[str, str | None]:
        """Of two decisions on one subject, the later holds."""
        if self.action in ("reject_rupture", "set_rupture"):
            return "rupture", None
        if self.action in ("approve_alert", "cancel_alert"):
            return "alert", None
        return self.action, self.station or self.zone


@dataclass(frozen=True)
class Decisions:
    """All decisions on one event, in the order in which the module heard them."""

    history: tuple[Decision, ...] = ()

    def updated(self, newer: "Decisions") -> "Decisions":
        """One that is heard twice, as in a replay, counts once."""
        known = {decision.id for decision in self.history}
        return Decisions((*self.history, *(each for each in newer.history if each.id not in known)))

    @property
    def in_force(self) -> tuple[Decision, ...]:
        """Undoing a decision brings back the one that it had replaced."""
        undone: set[str | None] = set()
        by_subject: dict[tuple[str, str | None], Decision] = {}
        for decision in reversed(self.history):
            if decision.id in undone:
                continue
            if decision.action == "undo":
                undone.add(decision.undoes)
            else:
                by_subject.setdefault(decision.subject, decision)
        return tuple(reversed(by_subject.values()))

    def of(self, *actions: Action) -> tuple[Decision, ...]:
        """Those in force that have one of these actions."""
        return tuple(decision for decision in self.in_force if decision.action in actions)

    def latest(self, *actions: Action) -> Decision | None:
        return next(reversed(self.of(*actions)), None)


@dataclass(frozen=True, eq=False)
class ReviewedDecision(Published):
    """`summary` is the decision in words. `disagreement` says what newer data hold against it."""

    decision: Decision
    in_force: bool
    summary: str
    disagreement: str | None = None


@dataclass(frozen=True, eq=False)
class Review(Published):
    """The decisions in a message. The `bus_` values are the event's own, before any correction."""

    decisions: tuple[ReviewedDecision, ...]
    bus_latitude: float
    bus_longitude: float
    bus_depth_km: float | None = None
    bus_magnitude: float | None = None
    bus_magnitude_type: str | None = None

    @property
    def decided(self) -> Decisions:
        return Decisions(tuple(each.decision for each in self.decisions))
