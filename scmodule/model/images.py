"""The maps and traces behind a track."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class ArrayImage:
    """One array's semblance (times, north, east) and its aligned, scaled traces (stations, samples)."""

    name: str
    station_ids: tuple[str, ...]
    semblance: np.ndarray
    traces: np.ndarray
    traces_start_s: float
    traces_rate_hz: float


@dataclass(frozen=True, eq=False)
class Images:
    """The maps behind the track, for figures and the console.

    The grid is azimuthal equidistant about the epicentre, with axes `east_km` and `north_km`.
    `semblance` (the arrays' geometric mean) and `beampower` (relative to its largest value) are float32
    (times, north, east), and cover the time before and after the rupture too.
    """

    east_km: np.ndarray
    north_km: np.ndarray
    times_s: np.ndarray
    semblance: np.ndarray
    beampower: np.ndarray
    band_hz: tuple[float, float]
    window_s: float
    arrays: tuple[ArrayImage, ...]
