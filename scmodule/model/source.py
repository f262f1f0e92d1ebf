"""What a result says of the tsunami source."""

from dataclasses import dataclass
from typing import Literal

from scmodule.model.published import MadeFrom, Published

Setting = Literal["interface", "outer_rise", "mechanism", "track", "assumed"]
Assumption = Literal[
    "fault", "depth", "strike", "dip", "rake", "length", "position", "width", "slip_distribution", "rigidity"
]
SizeMeasure = Literal["long_period", "mwpd", "duration", "length", "gnss"]


@dataclass(frozen=True, eq=False)
class Epicentre(Published):
    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False)
class Centroid(Published):
    latitude: float
    longitude: float
    depth_km: float


@dataclass(frozen=True, eq=False)
class MemberSummary(Published):
    """One slip model of the ensemble. The label is for readers alone; no datum gave an `assumed` fault."""

    label: str
    weight: float
    magnitude: float
    assumed: bool = False


@dataclass(frozen=True, eq=False)
class SizeReading(Published):
    """The moment magnitude that one measurement suggests, with its standard deviation.

    It is a `lower_bound` while the rupture may still run. `measured` is the duration in s or the length
    in km behind it. `sigma_above` replaces `sigma` on the high side.
    """

    measure: SizeMeasure
    magnitude: float
    sigma: float
    lower_bound: bool = False
    measured: float | None = None
    sigma_above: float | None = None


@dataclass(frozen=True, eq=False)
class SizeSummary(Published):
    """The source's moment magnitude with its 90% interval, the event's own, and the evidence between them.

    A `given` magnitude was not open to the evidence. `disagrees` says that the evidence is clearly against
    the event's magnitude, also where that was kept.
    """

    magnitude: float
    low: float
    high: float
    event_magnitude: float | None = None
    event_magnitude_type: str | None = None
    given: bool = False
    lower_bound: bool = False
    disagrees: bool = False
    readings: tuple[SizeReading, ...] = ()


@dataclass(frozen=True, eq=False)
class GnssFit(Published):
    """How a source fits the GNSS offsets. The fields after `vetoed_magnitude` come from an inversion only.

    `vetoed_magnitude` is a seismic magnitude for which the stations moved too little. `trench_resolved` is
    None where no inverted patch lies near a trench.
    """

    station_count: int
    variance_reduction: float | None
    vetoed_magnitude: float | None = None
    magnitude_low: float | None = None
    magnitude_high: float | None = None
    resolved_moment_share: float | None = None
    trench_resolved: bool | None = None
    prior_slip_m: float | None = None
    outliers: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class SourceSummary(Published):
    """The preferred slip model in a few numbers, and the ensemble's members, the preferred one first.

    `outline` is a closed ring of longitudes and latitudes. `assumed` names the values that no datum gave.
    `trench_weight` is the weight of the members that slip at the trench. `slow_rupture` says that the P
    waves are those of a slow, tsunami earthquake; the members then slip in soft rock near the trench.
    """

    method: str
    magnitude: float
    moment_nm: float
    centroid: Centroid
    length_km: float
    width_km: float
    top_km: float
    rake_deg: float
    max_slip_m: float
    max_uplift_m: float
    outline: tuple[tuple[float, float], ...] = ()
    setting: Setting | None = None
    fault: str | None = None
    may_reach_trench: bool | None = None
    trench_weight: float | None = None
    assumed: tuple[Assumption, ...] = ()
    notes: tuple[str, ...] = ()
    gnss: GnssFit | None = None
    variance_reduction: float | None = None
    epicentre: Epicentre | None = None
    exercise: bool = False
    ensemble: tuple[MemberSummary, ...] = ()
    status: Literal["ok"] = "ok"
    made_from: MadeFrom | None = None
    slow_rupture: bool = False
    size: SizeSummary | None = None
