"""What the methods share in choosing their stations and judging their own answers."""

from collections.abc import Sequence

import numpy as np

from scmodule.model import MethodResult, Observation, Rupture
from scmodule.model.methods import DurationOnly

Z_90 = 1.645  # standard deviations to either bound of a 90% interval
LEAST_MERIT = 0.1  # even a short record is worth having where no other station is near


def unresolved(reason: str, *, may_be_running: bool = False) -> MethodResult:
    """The answer of a method that cannot speak."""
    return MethodResult(False, Rupture("unresolved", reason=reason, may_be_running=may_be_running))


def unmeasured(reason: str) -> MethodResult:
    """The same for a method that measures no extent."""
    return MethodResult(False, duration_only=DurationOnly(reason))


def length_merit(observations: Sequence[Observation], enough_s: float = np.inf) -> np.ndarray:
    """Each record's length after P, up to `enough_s`, relative to the longest: a merit for `arrays.thin`."""
    lengths_s = np.array([min(o.after_p_s, enough_s) for o in observations])
    return (lengths_s / lengths_s.max()).clip(LEAST_MERIT)


def azimuthal_gap_deg(azimuths_deg: np.ndarray) -> float:
    """The widest sector without a station."""
    ordered = np.sort(azimuths_deg % 360.0)
    return float(np.diff(ordered, append=ordered[0] + 360.0).max())
