"""Geographic grids: bathymetry and plate interfaces."""

from scmodule.formats.grids.grid import read_grid

__all__ = ["read_grid"]
