"""An earthquake as the warning centre first knows it."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Mechanism:
    """One nodal plane of a double couple, in the convention of Aki and Richards (2002)."""

    strike_deg: float
    dip_deg: float
    rake_deg: float


@dataclass(frozen=True)
class Event:
    """Hypocentre and size. `time` is timezone-aware; depth is below sea level; unknown is None."""

    id: str
    time: datetime
    latitude: float
    longitude: float
    depth_km: float | None = None
    magnitude: float | None = None
    magnitude_type: str | None = None
    region: str | None = None
    origin_id: str | None = None
    mechanism: Mechanism | None = None
    exercise: bool = False

    @property
    def epoch_s(self) -> float:
        return self.time.timestamp()
