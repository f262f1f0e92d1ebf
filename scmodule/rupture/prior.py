"""What the first magnitude makes plausible, as logarithms of probability, before any record is read."""

import numpy as np

from scmodule.earth.scaling import ASSUMED_MAGNITUDE, typical_length_km
from scmodule.model import Event
from scmodule.rupture.hypotheses import (
    ENDS_S,
    SECOND_END_STEPS,
    SLOW_STARTS_S,
    SPEEDS_KM_S,
    Fronts,
    Hypotheses,
)
from scmodule.signals.backprojection.track import DEEP_KM
from scmodule.signals.evidence import polar

# The length over the typical one is a mixture of log-normals: (share, mean and spread of the logarithm).
_AS_REPORTED = 0.0, 0.55  # the scatter of Wells and Coppersmith (1994), and of a first magnitude
_SATURATED = 0.9, 0.75  # the first magnitude of a great earthquake can be a whole unit low
_SATURATED_SHARES = (6.3, 7.5, 8.0, 8.6), (0.01, 0.2, 0.2, 0.08)  # by reported magnitude
_LONGEST_KM = 1600.0  # beyond the longest rupture known, the density falls off fast
_DEEP_MAGNITUDE_UNITS = 0.2  # ruptures within a slab are shorter (Strasser et al., 2010)
_POINT_SHARES = (7.0, 8.3), (0.2, 0.04)  # by magnitude: sources with no front that leaves the hypocentre
_POINT_KM_S = 5.0  # the typical length over a point's duration; about that of Brune (1970) at 3 MPa
_SPEED_KM_S, _SPEED_LOG_SPREAD = 2.8, 0.5
_SLOW_START_SHARE = 0.25  # of the duration: the spread of a half-normal
_BILATERAL_SHARE = 0.3
_BILATERAL_LENGTH = 1.6  # times the first branch, where the second's end is not yet chosen
_LOG_END_STEP = float(np.log(ENDS_S[1] / ENDS_S[0]))
_TINY = 1e-30


def sizing_magnitude(event: Event) -> float | None:
    """That of a shallow earthquake of the same length."""
    if event.magnitude is None:
        return None
    return event.magnitude - _DEEP_MAGNITUDE_UNITS * ((event.depth_km or 0.0) >= DEEP_KM)


def log_prior(magnitude: float | None, hypotheses: Hypotheses) -> np.ndarray:
    sides = np.where(hypotheses.two_sided, _BILATERAL_SHARE / len(SECOND_END_STEPS), 1.0 - _BILATERAL_SHARE)
    length_km = hypotheses.first_km + hypotheses.second_km
    return _log_prior(magnitude, hypotheses.front, hypotheses.end, length_km, sides)


def rough_log_prior(magnitude: float | None, fronts: Fronts) -> np.ndarray:
    """(fronts, ends), whether a second branch follows or not. It only chooses which hypotheses to weigh."""
    # It hardly depends on the direction, so one sector stands for all.
    front = np.flatnonzero(fronts.sector == 0)[:, None]
    length_km = np.sqrt(_BILATERAL_LENGTH) * fronts.speed_km_s[front] * ENDS_S
    one_sector = _log_prior(magnitude, front, np.arange(len(ENDS_S)), length_km, np.ones(1))
    return np.tile(one_sector.astype(np.float32), (len(polar.AZIMUTHS_DEG), 1))


def _log_prior(
    magnitude: float | None, front: np.ndarray, end: np.ndarray, length_km: np.ndarray, sides: np.ndarray
) -> np.ndarray:
    speed_km_s = Fronts.speed_km_s[front]
    point_share = np.interp(ASSUMED_MAGNITUDE if magnitude is None else magnitude, *_POINT_SHARES)
    point = point_share * _size_density(magnitude, _POINT_KM_S * ENDS_S[end])
    moving = (1.0 - point_share) * _size_density(magnitude, length_km) * _speed_share(speed_km_s) * sides
    share = np.where(speed_km_s > 0, moving, point) * _start_share(Fronts.slow_start_s[front], end)
    return np.log(share * (_LOG_END_STEP / len(polar.AZIMUTHS_DEG)) + _TINY)


def _size_density(magnitude: float | None, length_km: np.ndarray) -> np.ndarray:
    """Per unit of the length's logarithm. An origin without a magnitude may have any size."""
    excess = np.log(np.maximum(length_km, 1.0) / typical_length_km(magnitude))
    saturated = 0.5 if magnitude is None else np.interp(magnitude, *_SATURATED_SHARES)
    density = (1.0 - saturated) * _normal(excess, *_AS_REPORTED) + saturated * _normal(excess, *_SATURATED)
    return density * np.exp(-((length_km / _LONGEST_KM) ** 4))


def _speed_share(speed_km_s: np.ndarray) -> np.ndarray:
    def density(speeds: np.ndarray) -> np.ndarray:
        return _normal(np.log(np.maximum(speeds, 0.1) / _SPEED_KM_S), 0.0, _SPEED_LOG_SPREAD)

    return density(speed_km_s) / density(SPEEDS_KM_S[1:]).sum()


def _start_share(slow_start_s: np.ndarray, end: np.ndarray) -> np.ndarray:
    total = _normal(SLOW_STARTS_S[:, None] / ENDS_S, 0.0, _SLOW_START_SHARE).sum(axis=0)
    return _normal(slow_start_s / ENDS_S[end], 0.0, _SLOW_START_SHARE) / total[end]


def _normal(x: np.ndarray, mean: float, spread: float) -> np.ndarray:
    return np.exp(-0.5 * ((x - mean) / spread) ** 2) / (spread * np.sqrt(2 * np.pi))
