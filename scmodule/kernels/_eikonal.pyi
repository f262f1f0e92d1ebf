import numpy as np

def march(times: np.ndarray, slowness: np.ndarray, widths: np.ndarray, height: float) -> None:
    """Lower `times` (ny, nx) to the first arrivals from its finite cells, in place. Nothing is checked.

    `slowness` (ny, nx) is zero on land, where the times must be infinite, and is overwritten. The outermost
    cells must be land. Cells are `widths` (ny,) wide and `height` high.
    """
