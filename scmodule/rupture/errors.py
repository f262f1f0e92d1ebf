"""Standard deviations by which even the best hypothesis misses: no rupture is a line run at a steady pace."""

import numpy as np
from numpy.typing import ArrayLike

SPEED_FACTOR = 0.94  # the hypotheses run this much too fast on the ruptures that the weights were fitted to


def length_km(branch_km: ArrayLike) -> np.ndarray:
    return np.hypot(7.0, np.multiply(0.06, branch_km))


def duration_s(lasting_s: ArrayLike) -> np.ndarray:
    return np.hypot(2.0, np.multiply(0.05, lasting_s))


def azimuth_deg(branch_km: ArrayLike) -> np.ndarray:
    return np.hypot(3.5, np.degrees(np.arctan2(7.0, branch_km)))
