"""What a result says of the threat to each coastal zone. Times count from the origin time."""

from dataclasses import dataclass
from typing import Literal

from scmodule.model.forecast import Spread
from scmodule.model.published import MadeFrom, Published

Severity = Literal["Minor", "Moderate", "Severe", "Extreme"]
Response = Literal["Monitor", "Prepare", "Avoid", "Evacuate"]
# "too_deep": there is no source, and at the earthquake's depth none is needed.
ForecastState = Literal["ok", "computing", "failed", "too_deep"]
ZoneState = Literal["complete", "computing", "not_yet_arrived", "not_covered", "failed", "open_ocean"]
Hold = Literal["rupture_running", "forecast_incomplete", "near_threshold"]
Ring = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Level(Published):
    """One level of a scheme, from a coastal height of `from_m` up. Severity and response are CAP's words."""

    name: str
    from_m: float
    colour: str
    severity: Severity
    response: Response
    advice: str


@dataclass(frozen=True)
class Scheme:
    """Levels in order of rank. The first begins at 0 m."""

    name: str
    levels: tuple[Level, ...]

    def rank_of(self, word: str | None) -> int | None:
        return next((rank for rank, level in enumerate(self.levels) if level.name == word), None)

    def word(self, rank: int | None) -> str | None:
        return None if rank is None else self.levels[rank].name


@dataclass(frozen=True, eq=False)
class Area(Published):
    """A circle around a zone's points, and the centre's own polygons as rings of longitude and latitude."""

    latitude: float
    longitude: float
    radius_km: float
    outlines: tuple[Ring, ...] = ()


@dataclass(frozen=True, eq=False)
class ZoneThreat(Published):
    """`level` and `rank` are None while the threat is not known, which is never an all-clear.

    `probabilities` has one entry for each rank. Unless `state` is "complete", they, the height and the level
    are lower bounds. `held` says why the level is above what the latest forecast alone would give.
    `model_level` and `model_rank` are the module's own; they differ only where `decided_by` an operator.
    `highest_point` names the point with the greatest height.
    """

    name: str
    level: str | None = None
    rank: int | None = None
    height_m: Spread | None = None
    earliest_arrival_s: float | None = None
    probabilities: tuple[float, ...] | None = None
    state: ZoneState = "complete"
    held: Hold | None = None
    model_level: str | None = None
    model_rank: int | None = None
    decided_by: str | None = None
    highest_point: str | None = None
    area: Area | None = None


@dataclass(frozen=True, eq=False)
class Threat(Published):
    """Zones stand in order of urgency, and `levels` in order of rank.

    A level is declared where it or a higher one has at least `probability`, and rank 1 from half of it.
    `note` is for readers alone: it says why a forecast is missing, or what else the operator must know.
    """

    scheme: str
    zones: tuple[ZoneThreat, ...] = ()
    levels: tuple[Level, ...] = ()
    probability: float | None = None
    forecast: ForecastState = "ok"
    rupture_may_be_running: bool = False
    note: str | None = None
    made_from: MadeFrom | None = None
