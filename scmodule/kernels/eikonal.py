"""First arrivals of long waves, by the fast marching method (Sethian 1996)."""

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.kernels import _eikonal
from scmodule.kernels.longwave import GRAVITY_M_S2


def first_arrivals_s(
    depth_m: np.ndarray, start_s: np.ndarray, latitudes: np.ndarray, spacing_deg: float
) -> np.ndarray:
    """When a front that moves at sqrt(g h) reaches each cell; infinite on land and where it never does.

    `depth_m` (positive in water) and `start_s` are (latitudes, longitudes), on axes of the same spacing.
    The front leaves each wet cell whose `start_s` is finite at that time.
    """
    if depth_m.ndim != 2 or depth_m.shape != start_s.shape or len(depth_m) != len(latitudes):
        raise ValueError(f"depths {depth_m.shape}, times {start_s.shape} and {len(latitudes)} latitudes")
    wet, padded = depth_m > 0, np.add(depth_m.shape, 2)
    times_s, slowness_s_m = np.full(padded, np.inf, np.float32), np.zeros(padded, np.float32)
    np.copyto(times_s[1:-1, 1:-1], start_s, where=wet)
    np.divide(1.0, np.sqrt(GRAVITY_M_S2 * np.maximum(depth_m, 0)), out=slowness_s_m[1:-1, 1:-1], where=wet)
    height_m = 1e3 * KM_PER_DEG * spacing_deg
    widths_m = height_m * np.cos(np.radians(np.pad(latitudes, 1, "edge")))
    _eikonal.march(times_s, slowness_s_m, widths_m.astype(np.float32), height_m)
    return times_s[1:-1, 1:-1]
