"""What the global stack publishes beside its rupture."""

from dataclasses import dataclass
from typing import Literal

from scmodule.model import Mechanism
from scmodule.model.published import Published


@dataclass(frozen=True, eq=False)
class NodalPlane(Published):
    strike_deg: float
    dip_deg: float
    rake_deg: float

    def as_mechanism(self) -> Mechanism:
        return Mechanism(self.strike_deg, self.dip_deg, self.rake_deg)


@dataclass(frozen=True, eq=False)
class UsedMechanism(NodalPlane):
    """The double couple that corrected the records. The last two are None for one given with the event."""

    auxiliary_plane: NodalPlane
    style: Literal["normal", "strike-slip", "thrust"]
    source: Literal["search", "event"]
    depth_km: float
    variance_reduction: float | None
    style_is_distinct: bool | None


@dataclass(frozen=True, eq=False)
class GlobalStackDetails(Published):
    """`significance` is the mean semblance in standard deviations above chance."""

    mechanism: UsedMechanism
    stations: int
    bundles: int
    azimuthal_gap_deg: float
    significance: float
