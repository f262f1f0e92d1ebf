import numpy as np

def interpolate(points: np.ndarray, stations: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    """Float64 points (g, 3) and stations (3, n); float32 table, even in chord from 0 to 2, and out (g, n)."""
