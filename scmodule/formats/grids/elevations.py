"""Grids of relief, brought to metres above sea level."""

from pathlib import Path

from scmodule.earth.raster import Raster, Window
from scmodule.formats.grids.grid import read_grid


def read_elevations(
    path: Path | str, window: Window | None = None, spacing_deg: float | None = None
) -> Raster:
    """As `read_grid`, for a grid of relief."""
    return read_grid(path, window, spacing_deg)
