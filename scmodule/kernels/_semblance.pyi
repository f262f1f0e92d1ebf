import numpy as np

PADDING: int
WIDEST_LANES: int

def grid(
    traces: np.ndarray,
    delays: np.ndarray,
    first: np.ndarray,
    spread: int,
    window: int,
    step: int,
    scale: float,
    semblance: np.ndarray,
    beampower: np.ndarray,
    lanes: int,
    threads: int,
) -> None:
    """Fill float32 (nodes, windows) results. Shapes and meanings stand at GridJob in semblance.h."""

def resampled(
    scaled: np.ndarray,
    delays: np.ndarray,
    starts: np.ndarray,
    weights: np.ndarray,
    window: int,
    scale: float,
    semblance: np.ndarray,
    beampower: np.ndarray,
    lanes: int,
    threads: int,
) -> None:
    """Fill float32 (resamples, windows, nodes) results. See ResampledJob in semblance.h."""
