"""Static offsets from GNSS displacement records, once the shaking has passed and the level holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model import Event
from scmodule.source.gnss.offsets import DEFAULT_SIGMA_M, Offsets

_FASTEST_KM_S = 8.0  # of P: the ground rests until then
_SLOWEST_KM_S = 3.0  # of the surface waves, which must have passed
_BEFORE_S = 60.0  # gives the level at rest
_WINDOW_S = 15.0  # the last two windows give the new level, and its drift
_LEAST_SAMPLES = 3  # in each
_DRIFT_DEVIATIONS = 3.0  # so that noise alone does not pass for drift
_DRIFT_SHARE = 0.1  # of the offset, from one window to the next


@dataclass(frozen=True, eq=False)
class GnssSeries:
    """East, north and up in m (3, samples), NaN where missing. `times_s` count from the origin time."""

    station: str
    latitude: float
    longitude: float
    times_s: np.ndarray
    displacement_m: np.ndarray


def settle(event: Event, stations: Sequence[GnssSeries]) -> tuple[Offsets, dict[str, str]]:
    """The offsets that have settled by the end of their records, and why each other station is left out."""
    settled, rows, left_out = [], [], {}
    for series in stations:
        outcome = _offset(event, series)
        if isinstance(outcome, str):
            left_out[series.station] = outcome
        else:
            settled.append(series.station)
            rows.append([series.latitude, series.longitude, *outcome[0], *outcome[1]])
    table = np.reshape(rows, (-1, 8)).T
    return Offsets(tuple(settled), table[0], table[1], table[2:5], table[5:]), left_out


def _offset(event: Event, series: GnssSeries) -> tuple[np.ndarray, np.ndarray] | str:
    """The mean of the last two windows less the level before P, with its error; or the reason for none."""
    arc_deg, _ = distance_azimuth(event.latitude, event.longitude, series.latitude, series.longitude)
    distance_km = float(np.hypot(arc_deg * KM_PER_DEG, event.depth_km or 0.0))
    recorded = np.isfinite(series.displacement_m).any(axis=1)
    complete = np.isfinite(series.displacement_m[recorded]).all(axis=0)
    if not recorded[:2].all() or not complete.any():
        return "it lacks a horizontal component"
    times_s, values_m = series.times_s[complete], series.displacement_m[:, complete]

    def window(start_s: float, end_s: float) -> np.ndarray:
        return values_m[:, (times_s > start_s) & (times_s <= end_s)]

    end_s, p_time_s = times_s[-1], distance_km / _FASTEST_KM_S
    before_m = window(p_time_s - _BEFORE_S, p_time_s)
    earlier_m, last_m = window(end_s - 2 * _WINDOW_S, end_s - _WINDOW_S), window(end_s - _WINDOW_S, end_s)
    if not before_m.size:
        return "its record begins after the P wave"
    if (
        end_s - 2 * _WINDOW_S < distance_km / _SLOWEST_KM_S
        or min(earlier_m.shape[1], last_m.shape[1]) < _LEAST_SAMPLES
    ):
        return "its record ends before the waves have passed"
    after_m = np.hstack([earlier_m, last_m])
    offset_m = after_m.mean(axis=1) - np.median(before_m, axis=1)
    drift_m = last_m.mean(axis=1) - earlier_m.mean(axis=1)
    # Positions wander slowly, so averaging removes little of their scatter.
    noise_m = np.maximum(before_m.std(axis=1), DEFAULT_SIGMA_M[:, 0])
    drift_size_m, offset_size_m, noise_size_m = (np.linalg.norm(m[:2]) for m in (drift_m, offset_m, noise_m))
    if drift_size_m > _DRIFT_SHARE * offset_size_m + _DRIFT_DEVIATIONS * noise_size_m:
        return "it is still moving"
    return offset_m, np.hypot(noise_m, drift_m / 2)
