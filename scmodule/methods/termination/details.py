"""What the termination method publishes beside its rupture."""

from collections.abc import Mapping
from dataclasses import dataclass

from scmodule.model.published import Published


@dataclass(frozen=True, eq=False)
class PickDetails(Published):
    """The picks of the end of P: all that is published where they are too few to locate."""

    picker: str
    stations: int
    left_out: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class ErrorEllipse(Published):
    """Semi-axes that hold 90%, and the azimuth of the major one."""

    major_km: float
    minor_km: float
    azimuth_deg: float


@dataclass(frozen=True, eq=False)
class TerminationDetails(PickDetails):
    """The located end point. `residual_s` is the scatter of the picks about it."""

    latitude: float
    longitude: float
    ellipse: ErrorEllipse
    residual_s: float
    azimuthal_gap_deg: float
