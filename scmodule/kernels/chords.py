"""A function of distance between every point and every station, without trigonometry."""

import numpy as np

from scmodule.kernels import _chords

# Arcs whose chords are evenly spaced: 0.014 degrees apart at first, and 0.022 at 100 degrees.
ARCS_DEG = np.degrees(2.0 * np.arcsin(np.linspace(0.0, 1.0, 8193)))


def at_distances(table: np.ndarray, points: np.ndarray, stations: np.ndarray) -> np.ndarray:
    """Interpolate `table`, given at ARCS_DEG, between unit vectors (points, 3) and (stations, 3).

    The result is float32 (points, stations) in the table's unit, and NaN for a vector that is NaN.
    """
    if table.shape != ARCS_DEG.shape or points.shape[1:] != (3,) or stations.shape[1:] != (3,):
        raise ValueError(
            f"a table of {ARCS_DEG.shape} and vectors of (n, 3) are needed, "
            f"not {table.shape}, {points.shape} and {stations.shape}"
        )
    out = np.empty((len(points), len(stations)), np.float32)
    points, stations = np.ascontiguousarray(points, float), np.ascontiguousarray(stations.T, float)
    _chords.interpolate(points, stations, np.ascontiguousarray(table, np.float32), out)
    return out
