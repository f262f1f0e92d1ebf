"""What a result says of the tsunami at the forecast points."""

import math
from dataclasses import dataclass
from typing import Literal

from scmodule.model.published import MadeFrom, Published

# arrived:          the wave has passed within the run, and the heights hold
# not_yet_arrived:  the run ended before the wave had passed, so there is no height
# computing:        the arrival is known, and the heights follow in a later revision
# unreachable:      no water of the bathymetry leads there from the source
# outside:          the point lies beyond this forecast's grid, so nothing is known
PointStatus = Literal["arrived", "not_yet_arrived", "computing", "unreachable", "outside"]
Caution = Literal["landslide", "slow_earthquake", "idealised_depths", "source_off_grid"]
ForecastState = Literal["not_configured", "no_source", "computing", "failed", "done"]

CAUTION_TEXTS: dict[Caution, str] = {
    "landslide": (
        "Strong shaking near a coast can start landslides and local waves within minutes. "
        "The forecast does not include them, so a small height near the epicentre is no all-clear."
    ),
    "slow_earthquake": "This may be a tsunami earthquake, with higher waves than its shaking suggests.",
    "idealised_depths": "The depths are invented, so times and heights serve an exercise only.",
    "source_off_grid": "Part of the source lies outside the bathymetry, so the heights may be too low.",
}


def whole_minutes(time_s: float) -> int:
    """A time as every table, alert and figure shows it: rounded down, so that no wave comes before it."""
    return math.floor(time_s / 60)


@dataclass(frozen=True, eq=False)
class Spread(Published):
    """The preferred source model's value, and a range that holds it and 90% of the probability."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class PointForecast(Published):
    """The wave at one point. Times count from the origin; what is unknown is None, and `note` says why.

    Where one arrival time is shown, it is `earliest_arrival_s`. Older messages have no `status`.
    """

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
    zone: str | None = None
    status: PointStatus | None = None

    @property
    def earliest_arrival_s(self) -> float | None:
        return self.arrival_s.low if self.arrival_s else None


@dataclass(frozen=True, eq=False)
class ForecastSummary(Published):
    """`revision` is the one whose source was propagated.

    `current` says that this is still the source, and that no point is still being computed.
    Of points made along the coast, a message holds the highest zones' highest.
    `points_left_out` counts the rest.
    """

    bathymetry: str
    idealised: bool
    minutes: float
    spacing_arcmin: float
    members: int
    source_magnitude: float
    source_method: str
    max_initial_height_m: float | None
    note: str | None = None
    points: tuple[PointForecast, ...] = ()
    status: Literal["ok"] = "ok"
    revision: int | None = None
    current: bool = True
    made_from: MadeFrom | None = None
    cautions: tuple[Caution, ...] = ()
    points_left_out: int = 0


@dataclass(frozen=True, eq=False)
class ForecastProgress(Published):
    """Why a message has no forecast, or only part of one. `reason` is that of a failure.

    `travel_times` is a forecast without heights. It stands here until the message has one with heights.
    The `cautions` hold with or without a forecast.
    """

    state: ForecastState
    reason: str | None = None
    cautions: tuple[Caution, ...] = ()
    travel_times: ForecastSummary | None = None
