"""What the long periods give the tsunami source."""

from dataclasses import dataclass

import numpy as np

from scmodule.model import Quantity
from scmodule.source.faults.setting import Fault
from scmodule.source.slip import Member


@dataclass(frozen=True, eq=False)
class PointSource:
    """One moment tensor with its moment rate. Tensors are north, east, down, of unit scalar moment.

    `magnitude` has a 90% interval, and is None if too few channels have a gain. `spread_deg` is that of
    `MomentTensor`. `moment_shares` sum to 1, and belong to triangles that peak after 0, 1, ... steps.
    """

    magnitude: Quantity | None
    lower_bound: bool
    tensor: np.ndarray
    spread_deg: float
    resolved: bool
    depth_km: float
    duration_s: float
    step_s: float
    moment_shares: np.ndarray
    variance_reduction: float


@dataclass(frozen=True, eq=False)
class FaultSlip:
    """Slip on one fault. The first member is the central estimate; the weights sum to 1.

    `log_evidence` compares with that of the other faults of the same inversion, and leaves out their prior
    weights. Unless `scaled_by_data`, no gain or offset gave the size, and the slip is a shape alone.
    """

    fault: Fault
    log_evidence: float
    members: tuple[Member, ...]
    variance_reduction: float
    used_offsets: bool
    scaled_by_data: bool
