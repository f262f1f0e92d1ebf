"""Seismic moment and moment magnitude: Mw = (log10 M0 - 9.1) / 1.5, with M0 in N m (IASPEI 2013)."""

from typing import overload

import numpy as np

LOG_MOMENT_PER_MAGNITUDE = 1.5
_LOG_MOMENT_AT_ZERO = 9.1


@overload
def moment_nm(magnitude: float) -> float: ...
@overload
def moment_nm(magnitude: np.ndarray) -> np.ndarray: ...
def moment_nm(magnitude: float | np.ndarray) -> float | np.ndarray:
    moment = 10.0 ** (LOG_MOMENT_PER_MAGNITUDE * magnitude + _LOG_MOMENT_AT_ZERO)
    return moment if isinstance(moment, np.ndarray) else float(moment)


@overload
def moment_magnitude(moment_nm: float) -> float: ...
@overload
def moment_magnitude(moment_nm: np.ndarray) -> np.ndarray: ...
def moment_magnitude(moment_nm: float | np.ndarray) -> float | np.ndarray:
    magnitude = (np.log10(moment_nm) - _LOG_MOMENT_AT_ZERO) / LOG_MOMENT_PER_MAGNITUDE
    return magnitude if isinstance(magnitude, np.ndarray) else float(magnitude)
