"""90% intervals from resampled values and the errors that resampling cannot see."""

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth.geodesy import wrap_deg
from scmodule.model import Quantity

Z_90 = 1.645


def interval(value: float, samples: ArrayLike, sigma: float = 0.0, *, floor: float = 0.0) -> Quantity:
    """The samples' 5 and 95% points, each widened in quadrature by a normal error `sigma`."""
    low, high = np.quantile(np.append(samples, value), [0.05, 0.95])
    below, above = (float(np.hypot(max(side, 0.0), Z_90 * sigma)) for side in (value - low, high - value))
    return Quantity(float(value), float(min(max(value - below, floor), value)), float(value + above))


def azimuth_interval(value_deg: float, samples_deg: ArrayLike, sigma_deg: float = 0.0) -> Quantity:
    """As `interval`, on the circle."""
    turn = interval(0.0, wrap_deg(np.subtract(samples_deg, value_deg)), sigma_deg, floor=-180.0)
    value_deg = float(value_deg % 360.0)
    return Quantity(value_deg, value_deg + turn.low, value_deg + min(turn.high, 180.0))
