import numpy as np

RIM_CELLS: int

def advance(
    state: np.ndarray,
    speeds: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    maps: np.ndarray | None,
    threshold: float,
    probe_start: np.ndarray,
    probe_column: np.ndarray,
    samples: np.ndarray,
    first_step: int,
    threads: int,
) -> None:
    """Take one time step per row of `samples` (steps, probes), in place. Nothing is checked.

    The grid includes a rim of RIM_CELLS on every side, whose outermost cells must be land.

    state (4, ny, nx): level, eastward flow, northward flow, and the level's eastward part in the rim.
    speeds (2, ny, nx): wave speed on each cell's eastern and southern face. rows (ny, 7): the `Row` of
    longwave.h. columns (2, nx): damping at centres and eastern faces. maps (2, ny, nx): highest level, and
    first step with |level| >= threshold. Row j holds the probes probe_start[j] to probe_start[j + 1].
    """
