"""What a result says of the tsunami at the forecast points."""

from dataclasses import dataclass
from typing import Literal

from scmodule.model.published import MadeFrom, Published


@dataclass(frozen=True, eq=False)
class Spread(Published):
    """The preferred source model's value, and a range that holds it and 90% of the ensemble's weight."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class PointForecast(Published):
    """The wave at one point. Times count from the origin; what is unknown is None, and `note` says why."""

    name: str
    latitude: float
    longitude: float
    depth_m: float | None = None
    moved_km: float | None = None
    arrival_s: Spread | None = None
    peak_time_s: Spread | None = None
    offshore_height_m: Spread | None = None
    coastal_height_m: Spread | None = None
    note: str | None = None


@dataclass(frozen=True, eq=False)
class ForecastSummary(Published):
    """`revision` is the one whose source was propagated; `current` says that this is still the source."""

    bathymetry: str
    idealised: bool
    minutes: float
    spacing_arcmin: float
    members: int
    source_magnitude: float
    source_method: str
    max_initial_height_m: float
    note: str | None = None
    points: tuple[PointForecast, ...] = ()
    status: Literal["ok"] = "ok"
    revision: int | None = None
    current: bool = True
    made_from: MadeFrom | None = None
