"""The bathymetry that a forecast needs, from the user's grid or the idealised margin."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from scmodule.earth.coastlines import is_near_shoreline
from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth, wrap_deg
from scmodule.earth.raster import Raster, Window
from scmodule.formats.grids.elevations import read_elevations
from scmodule.formats.notes import some_of
from scmodule.model import InputError
from scmodule.source.slip import Source
from scmodule.tsunami import margin
from scmodule.tsunami.gauges import INLAND_KM, Gauge
from scmodule.tsunami.plan import check_minutes
from scmodule.tsunami.sea import (
    AUTOMATIC_SPACING_ARCMIN,
    LATITUDE_LIMIT_DEG,
    Sea,
    budget_spacing_deg,
    extent,
    make_sea,
    needed_window,
    window_around,
)

IDEALISED = "idealised"
_DEEPEST_M = 11_500.0
_MOUNTAIN_M = 1500.0
_OVERVIEW_DEG = 0.25
_AROUND_POINTS_DEG = 9.0  # room for the waves that go round a coast, and for those that it sends back
_FAR_OUTSIDE_DEG = 1.0  # a point nearer to the grid than this is no mistake, and is reported as outside


def check_bathymetry(where: str | Path) -> Raster | None:
    """Raise InputError unless `where` is IDEALISED or a grid with some sea in it. Returns its overview."""
    if where == IDEALISED:
        return None
    overview = read_elevations(where, spacing_deg=_OVERVIEW_DEG)
    _check_elevations(where, overview)
    return overview


def check_points(gauges: Sequence[Gauge], name: str, where: str | Path, overview: Raster | None) -> None:
    """Raise InputError for points far outside the bathymetry or inland: they would pass for safe coasts.

    A point on a real coast whose water the grid lacks is no mistake. A forecast reports it as outside.
    """

    def fault(latitude: float, longitude: float) -> str | None:
        if abs(latitude) > LATITUDE_LIMIT_DEG:
            return f"lies beyond {LATITUDE_LIMIT_DEG:g} degrees of latitude, where no grid is made"
        beyond_deg = _beyond_deg(overview, latitude, longitude) if overview else 0.0
        if beyond_deg > _FAR_OUTSIDE_DEG:
            return f"lies {beyond_deg * KM_PER_DEG:.0f} km outside {where}"
        if beyond_deg or is_near_shoreline(latitude, longitude, INLAND_KM):
            return None
        if overview:
            in_water = _has_water_near(overview, latitude, longitude)
        else:
            in_water = bool(margin.is_ocean(np.array(latitude), np.array(longitude)))
        return None if in_water else f"lies over {INLAND_KM:g} km inland"

    faults = {gauge: words for gauge in gauges if (words := fault(gauge.latitude, gauge.longitude))}
    if faults:
        first, *others = faults
        hint = "" if fault(first.longitude, first.latitude) else "; are its latitude and longitude exchanged?"
        also = f" Also misplaced: {some_of(gauge.name for gauge in others)}." if others else ""
        place = f"latitude {first.latitude:g}, longitude {first.longitude:g}"
        raise InputError(f"{name}: {first.name} ({place}) {faults[first]}{hint or '.'}{also}")


def read_sea(
    where: str | Path,
    source: Source,
    minutes: float | None,
    spacing_arcmin: float | None = None,
    gauges: Sequence[Gauge] = (),
) -> Sea:
    """The part of a grid, or of the IDEALISED margin, that the source's wave can reach in the time.

    Without `minutes`, it is the part around the source and the gauges.
    """
    check_minutes(minutes)
    if minutes is None:
        latitudes, longitudes = [gauge.latitude for gauge in gauges], [gauge.longitude for gauge in gauges]
        window = window_around(source, latitudes, longitudes, _AROUND_POINTS_DEG)
    else:
        window = needed_window(source, minutes)
    sea = sea_in(where, window, spacing_arcmin)
    if not sea.holds(source.model.latitude, source.model.longitude).any():
        latitude, longitude, _ = source.model.centroid
        raise InputError(
            f"{where}: the source at latitude {latitude:.1f}, longitude {longitude:.1f} lies outside it"
        )
    return sea


def sea_in(where: str | Path, window: Window | None, spacing_arcmin: float | None) -> Sea:
    """Without a window, all of a file. The latest are kept for the source's next revision."""
    if spacing_arcmin is not None and not 0 < spacing_arcmin <= 60:
        raise InputError(f"the spacing must lie between 0 and 60 arc-minutes, not {spacing_arcmin:g}")
    return _sea_in(str(where), window, spacing_arcmin, version_of(where))


def version_of(path: str | Path) -> object:
    """Changes when the file does."""
    if not Path(path).is_file():
        return None
    status = Path(path).stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


@lru_cache(maxsize=3)
def _sea_in(where: str, window: Window | None, spacing_arcmin: float | None, version: object) -> Sea:
    if where == IDEALISED and window:
        return make_sea(margin.idealised_relief(window), margin.NAME, spacing_arcmin, idealised=True)
    overview = read_elevations(where, window, _OVERVIEW_DEG)
    _check_elevations(where, overview)
    if window is None:
        whole = extent(overview)
        south, north = max(whole.south, -LATITUDE_LIMIT_DEG), min(whole.north, LATITUDE_LIMIT_DEG)
        window = Window(south, north, whole.west, whole.east)
    automatic_deg = max(AUTOMATIC_SPACING_ARCMIN[0] / 60, budget_spacing_deg(extent(overview)))
    # Two by two of a fine file's nodes make one cell.
    relief = read_elevations(where, window, (spacing_arcmin / 60 if spacing_arcmin else automatic_deg) / 2)
    return make_sea(relief, Path(where).name, spacing_arcmin)


def _beyond_deg(grid: Raster, latitude: float, longitude: float) -> float:
    box = extent(grid)
    sideways_deg = abs(float(wrap_deg(longitude - (box.west + box.east) / 2))) - (box.east - box.west) / 2
    return max(box.south - latitude, latitude - box.north, sideways_deg, 0.0)


def _has_water_near(relief: Raster, latitude: float, longitude: float) -> bool:
    rows = np.flatnonzero(np.abs(relief.latitude - latitude) * KM_PER_DEG <= INLAND_KM)
    east_km = KM_PER_DEG * wrap_deg(relief.longitude - longitude) * np.cos(np.radians(latitude))
    columns = np.flatnonzero(np.abs(east_km) <= INLAND_KM)
    arc_deg, _ = distance_azimuth(latitude, longitude, relief.latitude[rows, None], relief.longitude[columns])
    is_water = relief.values[np.ix_(rows, columns)] < 0
    return bool(np.any(is_water & (arc_deg * KM_PER_DEG <= INLAND_KM)) or relief.at(latitude, longitude) < 0)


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
