"""What a result says of the earthquake's long-period P waves."""

from dataclasses import dataclass
from typing import Literal

from scmodule.model.event import Mechanism
from scmodule.model.published import MadeFrom, Published
from scmodule.model.rupture import Quantity

Misfit = Literal["gain", "polarity", "waveform"]


@dataclass(frozen=True, eq=False)
class MomentTensor(Published):
    """A deviatoric tensor of unit scalar moment; r is up, t south and p east.

    `planes` are those of its best double couple, the shallower first. Nine in ten of the mechanisms that
    the records allow lie within `spread_deg` of it, as an angle between tensors: 180 is the opposite sense.
    It is `resolved` if that is narrow enough to tell the style of faulting.
    """

    mrr: float
    mtt: float
    mpp: float
    mrt: float
    mrp: float
    mtp: float
    planes: tuple[Mechanism, ...]
    double_couple_share: float
    spread_deg: float
    resolved: bool


@dataclass(frozen=True, eq=False)
class RejectedChannel(Published):
    """A channel that the others contradict. `gain_factor` is its amplitude over the one they predict."""

    id: str
    misfit: Misfit
    gain_factor: float | None = None


@dataclass(frozen=True, eq=False)
class FaultFit(Published):
    """How slip on one fault fits. `probability` is from the records and offsets, among the faults tried."""

    label: str
    probability: float
    variance_reduction: float
    magnitude: float | None


@dataclass(frozen=True, eq=False)
class SlipSummary(Published):
    """The faults on which slip was sought, the likeliest first. `reason` tells of a failure."""

    faults: tuple[FaultFit, ...]
    used_offsets: bool
    reason: str | None = None
    made_from: MadeFrom | None = None


@dataclass(frozen=True, eq=False)
class LongPeriodSummary(Published):
    """Our own moment magnitude, with its 90% interval, and the point source behind it.

    `magnitude` is None if too few channels have a gain. While `lower_bound`, the rupture may outlast the
    records, and magnitude and duration may yet grow. `moment_rate` is the share of the moment released
    about 0, 1, 2, ... times `step_s` after the origin. `depth_km` is the centroid's.
    """

    magnitude: Quantity | None
    lower_bound: bool
    tensor: MomentTensor
    depth_km: float
    duration_s: float
    centroid_time_s: float
    step_s: float
    moment_rate: tuple[float, ...]
    band_hz: tuple[float, ...]
    station_count: int
    azimuthal_gap_deg: float
    variance_reduction: float
    rejected: tuple[RejectedChannel, ...] = ()
    slip: SlipSummary | None = None
    status: Literal["ok"] = "ok"
    made_from: MadeFrom | None = None
