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
class CharacterProbabilities:
    """They add up to 1. `stationary` takes in every rupture too short for these stations to see it move."""

    stationary: float
    unilateral: float
    bilateral: float


@dataclass(frozen=True)
class OtherEarthquake:
    """Radiation in the records that is not this rupture's, and is left out of it if need be.

    Its P comes `after_s` behind this earthquake's. With an `event_id` it is an origin that the module knows.
    Without one it is a possible second earthquake, placed from the epicentre if the stations can place it.
    Unless it is `masked`, it is too small or too early for that, and its waves stay in the records.
    """

    after_s: float
    event_id: str | None = None
    distance_km: float | None = None
    azimuth_deg: float | None = None
    masked: bool = True


@dataclass(frozen=True)
class DecidingPart:
    """A station (NET.STA.LOC.CHA) or an array without which the character or the direction is another."""

    kind: Literal["station", "array"]
    name: str


@dataclass(frozen=True)
class Rupture:
    """The rupture's kinematics.

    `length_km` runs from end to end; azimuth and speed are those of the longer branch, which comes first
    in `branches`. An azimuth's value lies in [0, 360) and low <= value <= high, so its bounds may leave
    that range. A stationary rupture's length is an upper bound. While `may_be_running`, length and
    duration are lower bounds. `methods_used` names the methods behind the module's one answer. Only that
    answer has `probabilities`, `other_earthquakes` and `decided_by`.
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
    probabilities: CharacterProbabilities | None = None
    other_earthquakes: tuple[OtherEarthquake, ...] = ()
    decided_by: tuple[DecidingPart, ...] = ()


@dataclass(frozen=True)
class TrackPoint:
    """The strongest radiator of one time window. Beampower is relative to the track's largest.

    The errors are half-widths of 90% intervals, relative to the epicentre.
    """

    time_s: float
    latitude: float
    longitude: float
    semblance: float
    beampower: float
    error_east_km: float | None = None
    error_north_km: float | None = None
