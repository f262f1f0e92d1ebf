"""How the earthquake lifts the sea surface, in space and in time."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from scmodule.earth.geodesy import KM_PER_DEG, wrap_deg
from scmodule.earth.raster import Raster, Window
from scmodule.kernels.seafloor import SeaFloor
from scmodule.source.slip import SlipModel
from scmodule.tsunami.sea import Sea

_FILTER_DEPTHS_M = (0.0, 1000.0, 2000.0, 4000.0, 6500.0, 11000.0)
# A cell is the mean of points at most this far apart: a step at the trench would alias.
_FINE_KM = 5.0
# The displacement is first computed on nodes up to this far apart. Their spacing is then halved wherever
# interpolation would err by more than this share of the largest uplift.
_COARSEST_KM = 80.0
_TOLERANCE = 0.004
_ROWS_AT_ONCE = 6  # of nodes, so that those which the kernel takes together lie close
_STEEPEST_SLOPE = 0.1  # which turns an error of the sideways motion into one of the uplift
# The displacement is computed this far beyond the fault, and farther for a deep or large one.
_MARGIN_KM = 200.0
_MARGIN_PER_DEPTH = 3.0
_FADED_SHARE = 0.15  # of that box, at each edge
_TIMING_KM = 25.0  # the times of the rise vary slowly, and are interpolated from nodes about this far apart


@dataclass(frozen=True, eq=False)
class Uplift:
    """The sea surface in some `cells` of a Sea. Each rises evenly by `level_m`, from `start_s` to `end_s`.

    `centroid` is the latitude and longitude of the source.
    """

    cells: tuple[slice, slice]
    level_m: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    centroid: tuple[float, float]

    def at(self, time_s: float) -> np.ndarray:
        return self.level_m * np.clip((time_s - self.start_s) / (self.end_s - self.start_s), 0.0, 1.0)

    def history_m(self, cells: tuple[np.ndarray, np.ndarray], times_s: np.ndarray) -> np.ndarray:
        """The rise in some rows and columns (n,) of the Sea, at their times (n, samples)."""
        rows, columns = (at - part.start for at, part in zip(cells, self.cells, strict=True))
        inside = (
            (rows >= 0) & (rows < self.level_m.shape[0]) & (columns >= 0) & (columns < self.level_m.shape[1])
        )
        level_m, start_s, end_s = (
            each[rows[inside], columns[inside], None] for each in (self.level_m, self.start_s, self.end_s)
        )
        risen_m = np.zeros(times_s.shape, np.float32)
        risen_m[inside] = level_m * np.clip((times_s[inside] - start_s) / (end_s - start_s), 0.0, 1.0)
        return risen_m

    def on(self, sea: Sea) -> np.ndarray:
        """The final level over the whole grid."""
        level_m = np.zeros(sea.values.shape, np.float32)
        level_m[self.cells] = self.level_m
        return level_m


def sea_uplift(model: SlipModel, sea: Sea, threads: int = 0) -> Uplift:
    slipping = model[model.slip_m != 0]
    rows, columns = sea.cells_within(moving_window(slipping))
    near = Raster(sea.latitude[rows], sea.longitude[columns], sea.values[rows, columns])
    if min(near.values.shape) < 2:
        nothing = np.zeros(near.values.shape, np.float32)
        return Uplift((rows, columns), nothing, nothing, nothing + 1, model.centroid[:2])
    cell_m = 1e3 * KM_PER_DEG * sea.spacing_deg
    widths_m = cell_m * np.cos(np.radians(near.latitude))
    moved_m = _cell_displacement_m(slipping, near, threads)
    floor_m = floor_rise_m(moved_m, near.values, cell_m, widths_m).astype(np.float32)
    level_m = smoothed_by_depth(floor_m, near.values, cell_m, float(widths_m.mean())) * (near.values > 0)
    # The far field is cut off: fade it, or the cut would start a wave of its own.
    level_m *= np.outer(_fade(rows, len(sea.latitude)), _fade(columns, len(sea.longitude)))
    return Uplift((rows, columns), level_m, *_rising_times_s(slipping, near), model.centroid[:2])


def initial_level_m(model: SlipModel, sea: Sea, threads: int = 0) -> np.ndarray:
    """Sea level over the whole grid, for a rupture that is over before the water moves."""
    return sea_uplift(model, sea, threads).on(sea)


def moving_window(model: SlipModel) -> Window:
    """The box in which the sea floor's motion is computed."""
    latitude, longitude, depth_km = model.corners()
    margin_km = _MARGIN_KM + _MARGIN_PER_DEPTH * depth_km.max() + np.sqrt(model.area_m2.sum()) / 1e3
    return Window.around(latitude, longitude, margin_km)


def centroid_time_s(moment_nm: float) -> float:
    """A typical half duration (Ekstrom et al. 2012)."""
    return float(1.05e-8 * (1e7 * moment_nm) ** (1 / 3))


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
    wavenumber = wavenumber.astype(floor_m.dtype)
    place = np.interp(depth_m, _FILTER_DEPTHS_M, np.arange(len(_FILTER_DEPTHS_M))).astype(floor_m.dtype)
    surface_m = np.zeros_like(floor_m)
    for index, reference_m in enumerate(_FILTER_DEPTHS_M):
        filtered = fft.irfft2(spectrum / np.cosh(np.minimum(wavenumber * reference_m, 50.0)), shape)
        inside = filtered[pad : pad + floor_m.shape[0], pad : pad + floor_m.shape[1]]
        surface_m += np.maximum(1 - np.abs(place - index), 0) * inside
    return surface_m


def _fade(part: slice, cells: int) -> np.ndarray:
    """Weights along a part of an axis that fall to zero at those of its ends that lie inside the grid."""
    position = np.linspace(0.0, 1.0, part.stop - part.start)
    from_end = np.minimum(position if part.start > 0 else 1.0, 1.0 - position if part.stop < cells else 1.0)
    return np.sin(np.pi / 2 * np.minimum(from_end / _FADED_SHARE, np.ones_like(position))) ** 2


def _cell_displacement_m(model: SlipModel, grid: Raster, threads: int) -> np.ndarray:
    """Each cell's mean east, north and up (3, rows, columns), computed densely only where needed."""
    spacing_deg = float(grid.latitude[1] - grid.latitude[0])
    per_cell = int(np.ceil(spacing_deg * KM_PER_DEG / _FINE_KM))
    step_deg = spacing_deg / per_cell
    halvings = max(int(np.log2(_COARSEST_KM / (step_deg * KM_PER_DEG))), 0)
    south, west = (axis[0] - (spacing_deg - step_deg) / 2 for axis in (grid.latitude, grid.longitude))

    floor = SeaFloor(model, model.components_m, threads)

    def exact_m(wanted: np.ndarray, apart_deg: float) -> np.ndarray:
        rows, columns = np.nonzero(wanted)
        order = np.lexsort((columns, rows // _ROWS_AT_ONCE))
        found_m = np.empty((3, len(order)), np.float32)
        found_m[:, order] = floor.displacement_m(
            south + apart_deg * rows[order], west + apart_deg * columns[order]
        )
        return found_m

    rows, columns = (per_cell * size for size in grid.values.shape)
    nodes = np.ones((rows // 2**halvings + 2, columns // 2**halvings + 2), bool)
    moved_m = exact_m(nodes, step_deg * 2**halvings).reshape(3, *nodes.shape)
    for remaining in reversed(range(halvings)):
        wanted = _halved(_is_curved(moved_m).astype(np.float32)) > 0
        wanted[::2, ::2] = False
        moved_m = _halved(moved_m)
        if wanted.any():
            moved_m[:, wanted] = exact_m(wanted, step_deg * 2**remaining)
    shifts = np.ndindex(per_cell, per_cell)
    return np.mean([moved_m[:, up:rows:per_cell, right:columns:per_cell] for up, right in shifts], axis=0)


def _is_curved(moved_m: np.ndarray) -> np.ndarray:
    """The nodes beside which linear interpolation fails. Its error is an eighth of the second difference."""
    east_m, north_m, up_m = (
        np.abs(ndimage.correlate1d(moved_m, [1, -2, 1], axis=1, mode="nearest"))
        + np.abs(ndimage.correlate1d(moved_m, [1, -2, 1], axis=2, mode="nearest"))
    ) / 8
    return up_m + _STEEPEST_SLOPE * (east_m + north_m) > _TOLERANCE * np.abs(moved_m[2]).max()


def _halved(values: np.ndarray) -> np.ndarray:
    """Linear interpolation to half the spacing, along the last two axes."""
    *others, rows, columns = values.shape
    finer = np.empty((*others, 2 * rows - 1, 2 * columns - 1), values.dtype)
    finer[..., ::2, ::2] = values
    finer[..., ::2, 1::2] = (values[..., 1:] + values[..., :-1]) / 2
    finer[..., 1::2, :] = (finer[..., 2::2, :] + finer[..., :-1:2, :]) / 2
    return finer


def _rising_times_s(model: SlipModel, grid: Raster) -> tuple[np.ndarray, np.ndarray]:
    """Start and end of each cell's rise: an even one with the mean time and spread of the slip below it.

    A patch counts by its potency over the fourth power of its distance, so the nearest ones decide.
    Without rupture times, the whole floor rises around the typical centroid time.
    """
    typical_s = centroid_time_s(model.moment_nm)
    if model.rupture_time_s is None:
        ones = np.ones(grid.values.shape, np.float32)
        return ones * typical_s / 2, ones * typical_s * 3 / 2
    rise_s = np.zeros(len(model)) if model.rise_time_s is None else model.rise_time_s
    middle_s = model.rupture_time_s + rise_s / 2
    halvings = max(round(np.log2(_TIMING_KM / (KM_PER_DEG * (grid.latitude[1] - grid.latitude[0])))), 1)
    latitude, longitude = (
        axis[0] + (axis[1] - axis[0]) * 2**halvings * np.arange(len(axis) // 2**halvings + 2)[:, None]
        for axis in (grid.latitude, grid.longitude)
    )
    east_km = KM_PER_DEG * wrap_deg(longitude - model.longitude) * np.cos(np.radians(model.latitude))
    below_km2 = (KM_PER_DEG * (latitude - model.latitude)) ** 2 + model.depth_km**2 + model.area_m2 / 12e6
    potency = np.abs(model.slip_m) * model.area_m2
    moments = (potency * [np.ones(len(model)), middle_s, middle_s**2 + rise_s**2 / 12]).T.astype(np.float32)
    east_km2 = east_km.astype(np.float32) ** 2
    sums = np.array([(1 / (row + east_km2) ** 2) @ moments for row in below_km2.astype(np.float32)])
    mean_s = sums[..., 1] / sums[..., 0]
    half_s = np.sqrt(3 * np.maximum(sums[..., 2] / sums[..., 0] - mean_s**2, 0.1))
    times_s = np.array([np.maximum(mean_s - half_s, 0), np.maximum(mean_s, 0) + half_s])
    for _ in range(halvings):
        times_s = _halved(times_s)
    start_s, end_s = times_s[:, : len(grid.latitude), : len(grid.longitude)]
    return start_s, end_s
