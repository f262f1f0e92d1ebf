"""Checks that stand between a caller and the semblance loops, which trust their arguments."""

import math
from numbers import Integral

import numpy as np

# Squares of a peak this size, summed over any real array and window, stay far below float32's largest.
SCALED_PEAK_EXPONENT = 32


def checked_array(name: str, array: np.ndarray, dtype: type, *axes: str) -> np.ndarray:
    """The array in C order. A wrong type is refused, since converting delays would truncate them."""
    if not isinstance(array, np.ndarray) or array.dtype != dtype:
        found = array.dtype if isinstance(array, np.ndarray) else type(array).__name__
        raise ValueError(f"{name} must be an array of {np.dtype(dtype)}, not {found}")
    if array.ndim != len(axes):
        raise ValueError(f"{name} must have the shape ({', '.join(axes)}), not {array.shape}")
    return np.require(array, requirements=["C", "A"])


def checked_count(name: str, value: int, minimum: int = 1) -> int:
    if not isinstance(value, Integral) or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def check_stations(traces: np.ndarray, name: str, array: np.ndarray) -> None:
    if array.shape[-1] != len(traces):
        raise ValueError(f"{name} has {array.shape[-1]} stations, but traces has {len(traces)}")
    if not len(traces):
        raise ValueError("traces has no station")


def check_reach(first: np.ndarray, last: np.ndarray, length: int, samples: int) -> None:
    """Each station is read from `first` up to `length` samples after `last`."""
    for station in (int(first.argmin()), int(last.argmax())):
        begin, end = int(first[station]), int(last[station]) + length
        if begin < 0 or end > samples:
            raise ValueError(
                f"a window leaves its trace: station {station} is read from sample {begin} to {end - 1}, "
                f"but has samples 0 to {samples - 1}"
            )


def exact_scale(traces: np.ndarray) -> float:
    """A power of two by which squares of the traces neither overflow nor vanish, whatever their unit."""
    peak = max(float(traces.max()), -float(traces.min()))
    if not math.isfinite(peak):
        station, sample = np.argwhere(~np.isfinite(traces))[0]
        raise ValueError(
            f"traces must be finite: station {station} has {traces[station, sample]} at {sample}"
        )
    return math.ldexp(1.0, SCALED_PEAK_EXPONENT - math.frexp(peak)[1])
