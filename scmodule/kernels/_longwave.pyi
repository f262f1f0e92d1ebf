import numpy as np

RIM_CELLS: int
ROWS_PER_TILE: int
PASS_STEPS: int

def advance(
    state: np.ndarray,
    speeds: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    peak: np.ndarray | None,
    drag: float,
    span_start: np.ndarray,
    spans: np.ndarray,
    probe_start: np.ndarray,
    probe_column: np.ndarray,
    samples: np.ndarray,
    first_step: int,
    band_edges: np.ndarray,
) -> None:
    """Take one time step per row of `samples` (steps, probes), in place. Nothing is checked.

    The grid includes a rim of RIM_CELLS on every side, whose outermost cells must be land.

    state (4, ny, nx): level, eastward flow, northward flow, and the level's eastward part in the rim.
    speeds (2, ny, nx): wave speed on each cell's eastern and southern face. rows (ny, 7): the `Row` of
    longwave.h. columns (2, nx): damping at centres and eastern faces. peak (ny, nx): the highest level.
    Every PASS_STEPS steps a flow is divided by 1 + drag / speed^3. Tile row k is computed in the spans
    span_start[k] to span_start[k + 1], each a pair of columns in `spans`, both multiples of RIM_CELLS.
    Row j holds the probes probe_start[j] to probe_start[j + 1]. Each band of rows has its own thread.
    """
