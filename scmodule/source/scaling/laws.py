"""Rupture length and width from moment magnitude."""

from math import log10

from scmodule.model import InputError

_OKAL_HALF_AREA = -3.99 / 2
_HALF_LOG_2 = 0.150515

# log10(km) = a + b Mw, as ((a, b) of length, (a, b) of width).
_LAWS = {
    "strasser": ((-2.477, 0.585), (-0.882, 0.351)),  # Strasser et al. (2010), interface
    "blaser": ((-2.37, 0.57), (-1.86, 0.46)),  # Blaser et al. (2010), reverse, orthogonal regression
    "wells-coppersmith": ((-2.42, 0.58), (-1.61, 0.41)),  # Wells and Coppersmith (1994), reverse
    "okal": (
        (_OKAL_HALF_AREA + _HALF_LOG_2, 0.49),
        (_OKAL_HALF_AREA - _HALF_LOG_2, 0.49),
    ),  # their area, L = 2W
    "any-mechanism": ((-2.44, 0.59), (-1.01, 0.32)),  # Wells and Coppersmith (1994), all slip types
}
LAWS = ("strasser", "blaser", "wells-coppersmith", "okal")
OFF_INTERFACE_LAW = "any-mechanism"
LAW_SCATTER = 0.41  # of the natural logarithm of length (Strasser et al. 2010)
MAGNITUDE_RANGE = (5.0, 10.0)


def dimensions_km(magnitude: float, law: str) -> tuple[float, float]:
    """Length and width."""
    length, width = (10.0 ** (a + b * magnitude) for a, b in _LAWS[law])
    return length, width


def magnitude_of_length(length_km: float, law: str) -> float:
    a, b = _LAWS[law][0]
    return (log10(length_km) - a) / b


def checked_magnitude(magnitude: float | None) -> float:
    low, high = MAGNITUDE_RANGE
    if magnitude is None:
        raise InputError("the event has no magnitude")
    if not low <= magnitude <= high:
        raise InputError(f"magnitude {magnitude:g} lies outside {low:g} to {high:g}")
    return magnitude
