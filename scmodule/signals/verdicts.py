"""What the methods share in judging their own answers."""

import numpy as np

from scmodule.model import MethodResult, Rupture

Z_90 = 1.645  # standard deviations to either bound of a 90% interval


def unresolved(reason: str, *, may_be_running: bool = False) -> MethodResult:
    """The answer of a method that cannot speak."""
    return MethodResult(False, Rupture("unresolved", reason=reason, may_be_running=may_be_running))


def azimuthal_gap_deg(azimuths_deg: np.ndarray) -> float:
    """The widest sector without a station."""
    ordered = np.sort(azimuths_deg % 360.0)
    return float(np.diff(ordered, append=ordered[0] + 360.0).max())
