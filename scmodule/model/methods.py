"""What one method says, and which stations stand behind it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scmodule.model.rupture import Rupture, TrackPoint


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
