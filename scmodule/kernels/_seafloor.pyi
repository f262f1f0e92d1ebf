import numpy as np

def add_displacement(
    patches: np.ndarray,
    slip: np.ndarray,
    points: np.ndarray,
    radius_km: float,
    ratio: float,
    lengths: float,
    out: np.ndarray,
    threads: int,
) -> None:
    """As `_okada.add_displacement`, with a float32 `out`. Nothing is checked."""
