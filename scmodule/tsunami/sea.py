"""The grid of water depths on which a forecast runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth, wrap_deg
from scmodule.earth.raster import Raster, Window
from scmodule.kernels.longwave import tiled
from scmodule.model import InputError
from scmodule.source.slip import Source

# No long wave keeps up more than this over an ocean path: it is the speed in 6400 m of water.
FASTEST_KM_S = 0.25
# Shallower water is deepened to this: a linear wave has no meaning there.
SHALLOWEST_M = 10.0
# Cells shrink towards the poles, and the time step with them.
LATITUDE_LIMIT_DEG = 75.0
AUTOMATIC_SPACING_ARCMIN = (2.0, 5.0)
AUTOMATIC_CELLS = 4_000_000
MAX_CELLS = 40_000_000
_SOURCE_MARGIN_KM = 300.0
_WINDOW_STEP_DEG = 2.0  # windows end on a lattice, so that the revisions of a source mostly share one grid
_POND_KM2 = 10_000.0


@dataclass(frozen=True, eq=False)
class Sea(Raster):
    """`values` are depths in m, zero on land, on axes with the same even spacing."""

    name: str = ""
    idealised: bool = False

    @property
    def spacing_deg(self) -> float:
        return float(self.longitude[-1] - self.longitude[0]) / (len(self.longitude) - 1)

    @cached_property
    def wet(self) -> np.ndarray:
        return self.values > 0

    def holds(self, latitude: np.ndarray | float, longitude: np.ndarray | float) -> np.ndarray:
        return np.isfinite(self.at(latitude, longitude))

    def unwrapped(self, longitude: np.ndarray | float) -> np.ndarray:
        """A longitude in the turn of the grid's own."""
        middle = (self.longitude[0] + self.longitude[-1]) / 2
        return middle + wrap_deg(longitude - middle)

    def nearest_cells(self, latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns. Places off the grid get a cell of its edge."""
        rows, columns = (
            np.clip(np.round((place - axis[0]) / self.spacing_deg).astype(int), 0, len(axis) - 1)
            for axis, place in ((self.latitude, latitude), (self.longitude, self.unwrapped(longitude)))
        )
        return rows, columns

    def cells_within(self, window: Window) -> tuple[slice, slice]:
        centre = (window.west + window.east) / 2
        turn = self.unwrapped(centre) - centre
        rows = np.searchsorted(self.latitude, [window.south, window.north])
        columns = np.searchsorted(self.longitude, [window.west + turn, window.east + turn])
        return slice(*rows.tolist()), slice(*columns.tolist())

    def cropped(self, cells: tuple[slice, slice]) -> "Sea":
        latitude, longitude = self.latitude[cells[0]], self.longitude[cells[1]]
        return replace(self, latitude=latitude, longitude=longitude, values=self.values[cells])

    def coarsened(self, factor: int) -> "Sea":
        """With cells so many times as wide. Each has its mean depth, and is water if any of it is."""
        rows, columns = (size - size % factor for size in self.values.shape)
        mean_m = tiled(self.values[:rows, :columns], (factor, factor), np.add) / factor**2
        return replace(
            self,
            latitude=self.latitude[:rows].reshape(-1, factor).mean(axis=1),
            longitude=self.longitude[:columns].reshape(-1, factor).mean(axis=1),
            values=mean_m,
        )


def wave_reach(source: Source, minutes: float) -> tuple[float, float, float]:
    """Latitude, longitude and radius in degrees of a circle that the wave cannot leave in the time."""
    latitude, longitude, _ = source.model.centroid
    corners = np.concatenate([member.model.corners() for member in source.members], axis=-1)
    extent_deg = float(distance_azimuth(latitude, longitude, corners[0], corners[1])[0].max())
    return latitude, longitude, extent_deg + (_SOURCE_MARGIN_KM + FASTEST_KM_S * 60 * minutes) / KM_PER_DEG


def needed_window(source: Source, minutes: float) -> Window:
    """The box around `wave_reach`. One that goes round the Earth is cut opposite the source."""
    latitude, longitude, radius_deg = wave_reach(source, minutes)
    half_deg = 180.0
    if abs(latitude) + radius_deg < 90.0:
        half_deg = float(np.degrees(np.arcsin(np.sin(np.radians(radius_deg)) / np.cos(np.radians(latitude)))))
    box = Window(latitude - radius_deg, latitude + radius_deg, longitude - half_deg, longitude + half_deg)
    return _on_lattice(box, latitude, longitude)


def window_around(
    source: Source, latitudes: Sequence[float], longitudes: Sequence[float], margin_deg: float
) -> Window:
    """The box around a source and some places. One that goes round the Earth is cut opposite the source."""
    latitude, longitude, radius_deg = wave_reach(source, 0.0)
    norths = [latitude - radius_deg, latitude + radius_deg, *latitudes]
    easts = longitude + np.r_[-radius_deg, radius_deg, wrap_deg(np.subtract(longitudes, longitude))]
    wider_deg = margin_deg / np.cos(np.radians(min(np.abs(norths).max(), LATITUDE_LIMIT_DEG)))
    box = Window(
        min(norths) - margin_deg, max(norths) + margin_deg, easts.min() - wider_deg, easts.max() + wider_deg
    )
    return _on_lattice(box, latitude, longitude)


def _on_lattice(box: Window, source_latitude: float, source_longitude: float) -> Window:
    if abs(source_latitude) >= LATITUDE_LIMIT_DEG:
        raise InputError(
            f"the source lies beyond {LATITUDE_LIMIT_DEG:g} degrees of latitude, where no grid is made"
        )
    step = _WINDOW_STEP_DEG
    middle = step * round(source_longitude / step)
    return Window(
        max(step * math.floor(box.south / step), -LATITUDE_LIMIT_DEG),
        min(step * math.ceil(box.north / step), LATITUDE_LIMIT_DEG),
        max(step * math.floor(box.west / step), middle - 179.9),
        min(step * math.ceil(box.east / step), middle + 179.9),
    )


def budget_spacing_deg(window: Window, cells: int = AUTOMATIC_CELLS) -> float:
    """The finest spacing at which a window has no more than so many cells."""
    return float(np.sqrt((window.north - window.south) * (window.east - window.west) / cells))


def extent(grid: Raster) -> Window:
    return Window(*map(float, (*grid.latitude[[0, -1]], *grid.longitude[[0, -1]])))


def make_sea(relief: Raster, name: str, spacing_arcmin: float | None = None, idealised: bool = False) -> Sea:
    """Turn elevations in m (negative at sea, NaN counts as land) into a Sea.

    The automatic spacing is the relief's own within AUTOMATIC_SPACING_ARCMIN, widened if there would be
    more than AUTOMATIC_CELLS. Ponds are filled in, so that no forecast point is put into one.
    """
    steps_deg = [np.diff(axis) for axis in (relief.latitude, relief.longitude)]
    if spacing_arcmin is None:
        own_arcmin = np.clip(60 * min(np.median(steps) for steps in steps_deg), *AUTOMATIC_SPACING_ARCMIN)
        spacing_arcmin = max(float(own_arcmin), float(np.ceil(120 * budget_spacing_deg(extent(relief))) / 2))
    spacing_deg = spacing_arcmin / 60
    if spacing_deg < budget_spacing_deg(extent(relief), MAX_CELLS):
        raise InputError(
            f"{name}: a spacing of {spacing_arcmin:g} arc-minutes gives more than {MAX_CELLS:,} cells; "
            "use a wider one or a shorter forecast"
        )
    grid = Raster(relief.latitude, relief.longitude, np.fmax(-relief.values, 0).astype(np.float32))
    if not np.allclose(np.concatenate(steps_deg), spacing_deg, rtol=0.01, atol=0):
        grid = _resampled(grid, spacing_deg)
    if min(grid.values.shape) < 3:
        raise InputError(
            f"{name}: fewer than 3 x 3 cells of {spacing_arcmin:g} arc-minutes lie in the wave's reach"
        )
    wet = _without_ponds(grid.values > 0, spacing_deg)
    if not wet.any():
        raise InputError(
            f"{name}: no water near the source; elevations must be in metres and negative at sea"
        )
    latitude, longitude = (
        np.linspace(axis[0], axis[-1], len(axis)) for axis in (grid.latitude, grid.longitude)
    )
    depth_m = wet * np.maximum(grid.values, np.float32(SHALLOWEST_M))
    return Sea(latitude, longitude, depth_m, name, idealised)


def _resampled(depths: Raster, spacing_deg: float) -> Raster:
    """Mean depth about each new node. A node is water where most of its cell is."""
    old_axes = (depths.latitude, depths.longitude)
    latitude, longitude = (
        spacing_deg * np.arange(np.ceil(axis[0] / spacing_deg - 1e-9), axis[-1] / spacing_deg + 1e-9)
        for axis in old_axes
    )
    fields = np.array([depths.values, depths.values > 0], np.float32)
    for dimension, old, new in zip((1, 2), old_axes, (latitude, longitude), strict=True):
        ratio = spacing_deg / np.median(np.diff(old))
        if ratio > 1:
            box = np.clip(ratio / 2 + 0.5 - np.abs(np.arange(-int(ratio), int(ratio) + 1)), 0, 1) / ratio
            fields = ndimage.convolve1d(fields, box, dimension, mode="nearest")
        position = np.interp(new, old, np.arange(len(old)))
        index = np.minimum(position.astype(int), len(old) - 2)
        beyond = np.expand_dims(position - index, 2 - dimension).astype(np.float32)
        fields = fields.take(index, dimension) * (1 - beyond) + fields.take(index + 1, dimension) * beyond
    return Raster(latitude, longitude, fields[0] * (fields[1] >= 0.5))


def _without_ponds(wet: np.ndarray, spacing_deg: float) -> np.ndarray:
    labels, _ = ndimage.label(wet)
    cells = np.bincount(labels.ravel())
    cells[0] = 0
    return wet & (cells >= min(cells.max(), _POND_KM2 / (spacing_deg * KM_PER_DEG) ** 2))[labels]
