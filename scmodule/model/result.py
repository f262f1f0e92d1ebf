"""What the analysis says of one event. Times in `_s` count from the origin time; unknown is None."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from scmodule.model.event import Event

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


@dataclass(frozen=True)
class StationUse:
    """Whether a channel was used, and if not, why."""

    id: str
    used: bool
    array: str | None = None
    reason: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    distance_deg: float | None = None
    azimuth_deg: float | None = None
    time_correction_s: float | None = None


@dataclass(frozen=True)
class MethodResult:
    """One method's own answer.

    `details` holds further JSON values (Quantity allowed) that are published beside the rupture's.
    `figure_data` feeds the method's figure and is not published.
    """

    reliable: bool
    rupture: Rupture | None = None
    track: tuple[TrackPoint, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    figure_data: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class ArrayImage:
    """One array's semblance (times, north, east) and its aligned, scaled traces (stations, samples)."""

    name: str
    station_ids: tuple[str, ...]
    semblance: np.ndarray
    traces: np.ndarray
    traces_start_s: float
    traces_rate_hz: float


@dataclass(frozen=True, eq=False)
class Images:
    """The maps behind the track, for figures and the console.

    The grid is azimuthal equidistant about the epicentre, with axes `east_km` and `north_km`.
    `semblance` (the arrays' geometric mean) and `beampower` (relative to its largest value) are float32
    (times, north, east), and cover the time before and after the rupture too.
    """

    east_km: np.ndarray
    north_km: np.ndarray
    times_s: np.ndarray
    semblance: np.ndarray
    beampower: np.ndarray
    band_hz: tuple[float, float]
    window_s: float
    arrays: tuple[ArrayImage, ...]


@dataclass(frozen=True)
class Result:
    """One revision of the answer for one event.

    `data_until_s` is the time of the latest sample used. `track` covers the rupture's duration only.
    `source` and `tsunami` are the JSON summaries of the tsunami source and the forecast.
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
    source: Mapping[str, Any] | None = None
    tsunami: Mapping[str, Any] | None = None
    images: Images | None = field(default=None, compare=False, repr=False)

    @property
    def has_data(self) -> bool:
        """Some usable record stands behind it."""
        return self.data_until_s is not None
