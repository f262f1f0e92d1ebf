"""What one method says, and which stations stand behind it."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, TypeVar

import numpy as np

from scmodule.model.published import Published
from scmodule.model.reasons import Figures, LeftOut, Reason
from scmodule.model.rupture import Quantity, Rupture, TrackPoint

MAPPING_METHOD = "multi_array"  # the one whose maps are a result's `images`

_Details = TypeVar("_Details", bound=Published)


@dataclass(frozen=True)
class StationUse:
    """Whether a channel was used, and if not, why: `reason` is `reason_code` and its figures in words."""

    id: str
    used: bool
    array: str | None = None
    reason: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    distance_deg: float | None = None
    azimuth_deg: float | None = None
    time_correction_s: float | None = None
    reason_code: str | None = None
    reason_figures: Figures | None = field(default=None, hash=False)

    def left_out(self, reason: Reason) -> "StationUse":
        """The same station, not used for this reason."""
        return replace(
            self,
            used=False,
            reason=reason.words,
            reason_code=reason.code.value,
            reason_figures=reason.figures or None,
        )

    @property
    def reason_heading(self) -> str | None:
        """What to count it under. A result of another release may have no code that this one knows."""
        if self.reason_code is None or self.reason_code not in list(LeftOut):
            return self.reason
        return Reason(LeftOut(self.reason_code), self.reason_figures or {}).heading


@dataclass(frozen=True)
class DurationOnly:
    """The answer of a method that measures no extent. `reason` says so, or why it has no duration either."""

    reason: str | None
    duration_s: Quantity | None = None
    may_be_running: bool = False
    deep: bool = False


@dataclass(frozen=True, eq=False)
class SlowSource(Published):
    """The part of a method's details that warns of a tsunami earthquake. None is "cannot tell yet"."""

    tsunami_earthquake: bool | None


@dataclass(frozen=True)
class MethodResult:
    """One method's own answer.

    It is an `extent` or, from a method that measures none, `duration_only`. Programs read either as
    `rupture`. `details` are published beside it: JSON values to programs, and typed through `details_as`.
    `figure_data` feeds the method's figure and is not published.
    """

    reliable: bool
    rupture: Rupture | None = None
    track: tuple[TrackPoint, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    figure_data: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False, repr=False)
    duration_only: DurationOnly | None = None

    def __post_init__(self) -> None:
        if self.duration_only:
            object.__setattr__(self, "rupture", Rupture("unresolved", **vars(self.duration_only)))

    @property
    def extent(self) -> Rupture | None:
        """The rupture that the method measured, or tried to."""
        return None if self.duration_only else self.rupture

    @property
    def reason(self) -> str | None:
        """Why the method is not reliable, or else its remark."""
        return self.rupture.reason if self.rupture else None

    def details_as(self, kind: type[_Details]) -> _Details | None:
        """The details as `kind`, also those read from a file. None if the method did not get that far."""
        if isinstance(self.details, kind):
            return self.details
        required = (each.name for each in fields(kind) if each.default is each.default_factory is MISSING)
        return kind.from_json(self.details) if all(name in self.details for name in required) else None
