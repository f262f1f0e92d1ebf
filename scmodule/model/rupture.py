"""A rupture's kinematics. Times in `_s` count from the origin time; unknown is None."""

from dataclasses import dataclass
from typing import Literal

Character = Literal["unilateral", "bilateral", "stationary", "unresolved"]


@dataclass(frozen=True)
class Quantity:
    """A value with its 90% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Branch:
    """One arm of a rupture, measured from the epicentre."""

    length_km: Quantity
    azimuth_deg: Quantity
    speed_km_s: Quantity | None = None


@dataclass(frozen=True)
class Rupture:
    """The rupture's kinematics.

    `length_km` runs from end to end; azimuth and speed are those of the longer branch, which comes first
    in `branches`. An azimuth's value lies in [0, 360) and low <= value <= high, so its bounds may leave
    that range. A stationary rupture's length is an upper bound. While `may_be_running`, length and
    duration are lower bounds. `methods_used` names the methods behind the module's one answer.
    """

    character: Character
    start_s: Quantity | None = None
    duration_s: Quantity | None = None
    length_km: Quantity | None = None
    azimuth_deg: Quantity | None = None
    speed_km_s: Quantity | None = None
    area_km2: Quantity | None = None
    reason: str | None = None
    branches: tuple[Branch, ...] = ()
    may_be_running: bool = False
    deep: bool = False
    methods_used: tuple[str, ...] = ()


@dataclass(frozen=True)
class TrackPoint:
    """The strongest radiator of one time window. Beampower is relative to the track's largest."""

    time_s: float
    latitude: float
    longitude: float
    semblance: float
    beampower: float
