"""The bathymetry that a forecast needs, from the user's grid or the idealised margin."""

from pathlib import Path

import numpy as np

from scmodule.earth.raster import Raster
from scmodule.formats.grids.grid import read_grid
from scmodule.model import InputError
from scmodule.source.slip import Source
from scmodule.tsunami import margin
from scmodule.tsunami.forecast import check_minutes
from scmodule.tsunami.sea import (
    AUTOMATIC_SPACING_ARCMIN,
    Sea,
    budget_spacing_deg,
    extent,
    make_sea,
    needed_window,
)

IDEALISED = "idealised"
_DEEPEST_M = 11_500.0
_MOUNTAIN_M = 1500.0
_OVERVIEW_DEG = 0.25


def check_bathymetry(where: str | Path) -> None:
    """Raise InputError unless `where` is IDEALISED or a grid of elevations with some sea in it."""
    if where != IDEALISED:
        _check_elevations(where, read_grid(where, spacing_deg=_OVERVIEW_DEG))


def read_sea(where: str | Path, source: Source, minutes: float, spacing_arcmin: float | None = None) -> Sea:
    """The part of a grid, or of the IDEALISED margin, that the source's wave can reach in the time."""
    check_minutes(minutes)
    if spacing_arcmin is not None and not 0 < spacing_arcmin <= 60:
        raise InputError(f"the spacing must lie between 0 and 60 arc-minutes, not {spacing_arcmin:g}")
    window = needed_window(source, minutes)
    if where == IDEALISED:
        return make_sea(margin.idealised_relief(window), margin.NAME, spacing_arcmin, idealised=True)
    overview = read_grid(where, window, _OVERVIEW_DEG)
    _check_elevations(where, overview)
    automatic_deg = max(AUTOMATIC_SPACING_ARCMIN[0] / 60, budget_spacing_deg(extent(overview)))
    # Two by two of a fine file's nodes make one cell.
    relief = read_grid(where, window, (spacing_arcmin / 60 if spacing_arcmin else automatic_deg) / 2)
    sea = make_sea(relief, Path(where).name, spacing_arcmin)
    if not sea.holds(source.model.latitude, source.model.longitude).any():
        latitude, longitude, _ = source.model.centroid
        raise InputError(
            f"{where}: the source at latitude {latitude:.1f}, longitude {longitude:.1f} lies outside it"
        )
    return sea


def _check_elevations(where: str | Path, relief: Raster) -> None:
    """Depths in km, in feet or positive downwards would give a wrong forecast, often a harmless one."""
    rule = "elevations must be in metres and negative at sea"
    lowest = np.nan_to_num(relief.values).min()
    if not -_DEEPEST_M <= lowest < -_DEEPEST_M / 1000:
        raise InputError(f"{where}: its lowest value is {lowest:g}; {rule}")
    rows, columns = np.nonzero(relief.values > _MOUNTAIN_M)
    if (
        len(rows) > relief.values.size / 4
        and margin.is_ocean(relief.latitude[rows], relief.longitude[columns]).mean() > 0.9
    ):
        raise InputError(f"{where}: it has mountains where the ocean is; {rule}")
