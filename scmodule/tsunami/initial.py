"""The sea surface just after the earthquake."""

import numpy as np
from scipy import fft, ndimage

from scmodule.earth.geodesy import KM_PER_DEG, wrap_deg
from scmodule.earth.raster import Raster, Window
from scmodule.source.displacement import displacement_m
from scmodule.source.slip import SlipModel
from scmodule.tsunami.sea import Sea

_FILTER_DEPTHS_M = (0.0, 1000.0, 2000.0, 4000.0, 6500.0, 11000.0)
# Away from the fault the displacement is smooth, and is interpolated from nodes this far apart.
_COARSE_KM = 20.0
# Above it, a cell is the mean of points at most this far apart: a step at the trench would alias.
_FINE_KM = 5.0
# The displacement is computed this far beyond the fault, and farther for a deep or large one.
_MARGIN_KM = 200.0
_MARGIN_PER_DEPTH = 3.0
_FADED_SHARE = 0.15  # of that box, at each edge


def initial_level_m(model: SlipModel, sea: Sea, threads: int = 0) -> np.ndarray:
    """Sea level over the whole grid, for a rupture that is over before the water moves."""
    slipping = model[model.slip_m != 0]
    corners = slipping.corners()
    margin_km = _MARGIN_KM + _MARGIN_PER_DEPTH * corners[2].max() + np.sqrt(slipping.area_m2.sum()) / 1e3
    rows, columns = _cells_within(sea, Window.around(corners[0], corners[1], margin_km))
    level_m = np.zeros(sea.values.shape, np.float32)
    near = Raster(sea.latitude[rows], sea.longitude[columns], sea.values[rows, columns])
    if min(near.values.shape) < 2:
        return level_m
    cell_m = 1e3 * KM_PER_DEG * sea.spacing_deg
    widths_m = cell_m * np.cos(np.radians(near.latitude))
    floor_m = floor_rise_m(_cell_displacement_m(slipping, near, threads), near.values, cell_m, widths_m)
    level_m[rows, columns] = smoothed_by_depth(floor_m, near.values, cell_m, float(widths_m.mean()))
    # The far field is cut off: fade it, or the cut would start a wave of its own.
    level_m[rows] *= _fade(rows, len(sea.latitude))[:, None]
    level_m[:, columns] *= _fade(columns, len(sea.longitude))
    return level_m * sea.wet


def floor_rise_m(moved_m: np.ndarray, depth_m: np.ndarray, cell_m: float, widths_m: np.ndarray) -> np.ndarray:
    """Uplift plus the effect of a slope that moves sideways (Tanioka and Satake 1996).

    rise = up + east dh/dx + north dh/dy, for a displacement (3, rows, columns) and depths h, positive
    down, on cells `cell_m` high and `widths_m` (rows,) wide.
    """
    east_m, north_m, up_m = moved_m
    per_row, per_column = np.gradient(depth_m)
    return up_m + east_m * per_column / widths_m[:, None] + north_m * per_row / cell_m


def smoothed_by_depth(floor_m: np.ndarray, depth_m: np.ndarray, cell_m: float, width_m: float) -> np.ndarray:
    """What the water column passes on to the surface: 1 / cosh(k h) in wavenumber (Kajiura 1963).

    The filter is applied for a few constant depths, and each cell interpolates to its own.
    """
    pad = 16
    padded = np.pad(floor_m, pad, "edge")
    shape = [fft.next_fast_len(size, real=True) for size in padded.shape]
    spectrum = fft.rfft2(padded, shape)
    wavenumber = 2 * np.pi * np.hypot(fft.fftfreq(shape[0], cell_m)[:, None], fft.rfftfreq(shape[1], width_m))
    surface_m = np.zeros(floor_m.shape)
    for reference_m, chosen in zip(_FILTER_DEPTHS_M, np.eye(len(_FILTER_DEPTHS_M)), strict=True):
        filtered = fft.irfft2(spectrum / np.cosh(np.minimum(wavenumber * reference_m, 50.0)), shape)
        inside = filtered[pad : pad + floor_m.shape[0], pad : pad + floor_m.shape[1]]
        surface_m += np.interp(depth_m, _FILTER_DEPTHS_M, chosen) * inside
    return surface_m


def _cells_within(grid: Raster, window: Window) -> tuple[slice, slice]:
    centre, middle = (window.west + window.east) / 2, grid.longitude.mean()
    turn = middle + wrap_deg(centre - middle) - centre
    rows = np.searchsorted(grid.latitude, [window.south, window.north])
    columns = np.searchsorted(grid.longitude, [window.west + turn, window.east + turn])
    return slice(*rows.tolist()), slice(*columns.tolist())


def _fade(part: slice, cells: int) -> np.ndarray:
    """Weights along a part of an axis that fall to zero at those of its ends that lie inside the grid."""
    position = np.linspace(0.0, 1.0, part.stop - part.start)
    from_end = np.minimum(position if part.start > 0 else 1.0, 1.0 - position if part.stop < cells else 1.0)
    return np.sin(np.pi / 2 * np.minimum(from_end / _FADED_SHARE, np.ones_like(position))) ** 2


def _cell_displacement_m(model: SlipModel, grid: Raster, threads: int) -> np.ndarray:
    """East, north and up (3, rows, columns), computed densely only where it varies quickly."""
    spacing_deg = float(grid.latitude[1] - grid.latitude[0])
    cell_km = spacing_deg * KM_PER_DEG
    latitude, longitude = (
        np.linspace(axis[0], axis[-1], int(len(axis) * cell_km / _COARSE_KM) + 2)
        for axis in (grid.latitude, grid.longitude)
    )
    coarse_m = displacement_m(model, latitude[:, None], longitude, threads)
    moved_m = np.array(
        [Raster(latitude, longitude, part).at(grid.latitude[:, None], grid.longitude) for part in coarse_m]
    )
    rows, columns = np.nonzero(_above_fault(model, grid, cell_km))
    count = int(np.ceil(cell_km / _FINE_KM))
    offsets_deg = spacing_deg * ((np.arange(count) + 0.5) / count - 0.5)
    points = (
        grid.latitude[rows, None, None] + offsets_deg[:, None],
        grid.longitude[columns, None, None] + offsets_deg,
    )
    moved_m[:, rows, columns] = displacement_m(model, *points, threads).mean(axis=(2, 3))
    return moved_m


def _above_fault(model: SlipModel, grid: Raster, cell_km: float) -> np.ndarray:
    """The cells within two coarse nodes of the fault's surface projection."""
    along, down = (
        np.linspace(-0.5, 0.5, int(size.max() / _COARSE_KM) + 2) for size in (model.length_km, model.width_km)
    )
    latitude, longitude, _ = model.point(along[:, None, None], down[:, None])
    middle = grid.longitude.mean()
    clear = np.ones(grid.values.shape, bool)
    clear[
        np.searchsorted(grid.latitude[:-1], latitude),
        np.searchsorted(grid.longitude[:-1], middle + wrap_deg(longitude - middle)),
    ] = False
    sampling_km = cell_km * np.array([1.0, np.cos(np.radians(grid.latitude.mean()))])
    return ndimage.distance_transform_edt(clear, sampling_km) <= 2 * _COARSE_KM + cell_km
