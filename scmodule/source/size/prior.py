"""What a first magnitude says of the moment magnitude, before any record is read.

It is about right, or else it has saturated and is too low by an amount with a long tail. Every type measures
a limited time or band, so saturation grows likelier from a magnitude that depends on the type (Kanamori
1983). The figures are a judgement.
"""

from dataclasses import dataclass

import numpy as np

from scmodule.source.scaling.laws import MAGNITUDE_RANGE

MAGNITUDES = np.linspace(*MAGNITUDE_RANGE, 501)


@dataclass(frozen=True)
class _Type:
    """The scatter of an unsaturated magnitude; from where it saturates, and by how much on average."""

    sigma: float
    saturates_from: float
    shortfall: float


_MOMENT = _Type(0.1, 8.2, 0.35)  # an early one may have seen only the start of a long rupture
_UNNAMED_MOMENT = _Type(0.15, 7.7, 0.5)  # a bare Mw may have been converted from a type that saturates
_P_WAVE = _Type(0.2, 7.4, 0.6)
_SURFACE_WAVE = _Type(0.2, 7.7, 0.6)
_SHORT_PERIOD = _Type(0.25, 6.3, 0.7)
_UNKNOWN = _Type(0.2, 7.3, 0.6)

_SATURATED_SHARES = (0.06, 0.55)  # far below and far above the onset; slow earthquakes are among the first
_ONSET_WIDTH = 0.3
_SMALL_SHORTFALL = 0.35  # far below the onset
_DEGREES_OF_FREEDOM = 7  # of the scatter: a first magnitude is sometimes far too high as well
_TAIL_POWER = 4  # Sumatra 2004 and Tohoku 2011 were first given over one unit too little
_LARGEST, _LARGEST_WIDTH = 9.5, 0.07  # Chile 1960


def first_magnitude_density(magnitude: float, magnitude_type: str | None) -> np.ndarray:
    """The probability of each of `MAGNITUDES`."""
    kind = _type_of(magnitude_type)
    onset = logistic((magnitude - kind.saturates_from) / _ONSET_WIDTH)
    saturated_share = float(np.interp(onset, (0, 1), _SATURATED_SHARES))
    shortfall = float(np.interp(onset, (0, 1), (_SMALL_SHORTFALL, kind.shortfall)))
    excess = MAGNITUDES - magnitude
    right = student(excess / kind.sigma)
    saturated = (
        logistic(3 * excess / kind.sigma)
        * (1 + np.abs(excess) / ((_TAIL_POWER - 2) * shortfall)) ** -_TAIL_POWER
    )
    density = (1 - saturated_share) * right / right.sum() + saturated_share * saturated / saturated.sum()
    density *= logistic((max(_LARGEST, magnitude + kind.sigma) - MAGNITUDES) / _LARGEST_WIDTH)
    return np.asarray(density / density.sum())


def _type_of(name: str | None) -> _Type:
    """By SeisComP's and the agencies' names. Only mb and mB differ by case."""
    name = (name or "").strip()
    lower = name.lower()
    if lower.startswith("mwpd"):
        return _MOMENT
    if name.startswith("mB") or lower.startswith(("mwp", "mw(", "mi", "mj", "mb_bb")):
        return _P_WAVE
    if lower.startswith("mw"):
        return _UNNAMED_MOMENT if lower == "mw" else _MOMENT
    if lower.startswith("ms"):
        return _SURFACE_WAVE
    return _SHORT_PERIOD if lower.startswith(("mb", "ml", "md", "mc", "mn")) else _UNKNOWN


def student(deviations: np.ndarray) -> np.ndarray:
    """A bell with heavy tails and a peak of 1, so that one wild value cannot outvote the others."""
    return np.asarray((1 + deviations**2 / _DEGREES_OF_FREEDOM) ** (-(_DEGREES_OF_FREEDOM + 1) / 2))


def logistic(x: float | np.ndarray) -> np.ndarray:
    """Rises from 0 to 1, through a half at 0."""
    return np.asarray((1 + np.tanh(np.divide(x, 2))) / 2)
