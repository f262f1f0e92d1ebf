import numpy as np

BLOCK: int

def add_displacement(
    patches: np.ndarray,
    slip: np.ndarray,
    points: np.ndarray,
    radius_km: float,
    ratio: float,
    out: np.ndarray,
    threads: int,
) -> None:
    """Float64 patches (n, 14), slip (n, 2), points (blocks, 9, BLOCK) and out (blocks, 3, BLOCK)."""

def fill_greens(
    patches: np.ndarray, points: np.ndarray, radius_km: float, ratio: float, out: np.ndarray, threads: int
) -> None:
    """As `add_displacement`, for unit slip on each patch: out is (patches, blocks, 6, BLOCK)."""
