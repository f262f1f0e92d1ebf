"""Travel times from the edge of the source, and their contours."""

import numpy as np
from contourpy import LineType, contour_generator
from scipy import ndimage

from scmodule.earth.geodesy import KM_PER_DEG, wrap_deg
from scmodule.earth.raster import Window
from scmodule.kernels.eikonal import first_arrivals_s
from scmodule.kernels.longwave import tiled
from scmodule.source.slip import SlipModel, Source
from scmodule.tsunami.propagation import effective_depth_m
from scmodule.tsunami.sea import Sea

# The source is the sea above the patches with this share of a model's largest slip.
_SLIPPING_SHARE = 0.1
# It includes the preferred model, and every place where this share of the ensemble's weight slips.
_LEAST_WEIGHT = 0.05
_EDGE_PER_DEPTH = 1.5  # the floor also moves beside a patch, and farther from a deep one
_PIECE_KM = 25.0
_INLAND_REACH_KM = 500.0  # from a fault under land, the wave starts in the nearest water within this
_CONTOUR_NODES = 250  # along the grid's longer side, which keeps the lines' file small
_CONTOUR_INTERVALS_MIN = (10, 15, 30, 60, 120, 240)
_MOST_CONTOURS = 12


def travel_times_s(source: Source, sea: Sea) -> np.ndarray:
    """The earliest time at which a long wave reaches each cell; infinite on land and where none does."""
    corners = np.concatenate([member.model.corners() for member in source.members], axis=-1)
    cells = sea.cells_within(Window.around(corners[0], corners[1], _INLAND_REACH_KM))
    start_s = np.full(sea.values.shape, np.inf, np.float32)
    if sea.wet[cells].any():
        start_s[cells][_source_cells(source, sea.cropped(cells))] = 0.0
    return first_arrivals_s(effective_depth_m(sea.values), start_s, sea.latitude, sea.spacing_deg)


def _source_cells(source: Source, sea: Sea) -> np.ndarray:
    weight = np.zeros(sea.values.shape, np.float32)
    for index, member in enumerate(source.members):
        weight += _moved_cells(member.model, sea) * np.float32(member.weight if index else 1.0)
    moved = weight >= _LEAST_WEIGHT
    if np.any(moved & sea.wet):
        return moved
    distance = ndimage.distance_transform_edt(~moved)
    return distance <= distance[sea.wet].min()


def _moved_cells(model: SlipModel, sea: Sea) -> np.ndarray:
    """The cells above and beside the patches that slip, as discs around pieces of them."""
    slipping = model[np.abs(model.slip_m) >= _SLIPPING_SHARE * np.abs(model.slip_m).max()]
    along, down = (
        (np.arange(count := int(size.max() / _PIECE_KM) + 1) + 0.5) / count - 0.5
        for size in (slipping.length_km, slipping.width_km)
    )
    latitude, longitude, depth_km = map(np.ravel, slipping.point(along[:, None, None], down[:, None]))
    radius = (_PIECE_KM / 2 + _EDGE_PER_DEPTH * depth_km) / (KM_PER_DEG * sea.spacing_deg)  # in cells
    rows, columns = sea.nearest_cells(latitude, longitude)
    # A disc is a run of cells in each of its rows: mark where the runs start and end, and sum along the rows.
    offsets = np.arange(-int(radius.max()), int(radius.max()) + 1)[:, None]
    offset, disc = np.nonzero(
        (np.abs(offsets) <= radius) & (rows + offsets >= 0) & (rows + offsets < len(sea.latitude))
    )
    half = (np.sqrt(radius[disc] ** 2 - offsets[offset, 0] ** 2) / np.cos(np.radians(latitude[disc]))).astype(
        int
    )
    marks = np.zeros(np.add(sea.values.shape, (0, 1)), np.int32)
    row = rows[disc] + offsets[offset, 0]
    np.add.at(marks, (row, np.maximum(columns[disc] - half, 0)), 1)
    np.add.at(marks, (row, np.minimum(columns[disc] + half + 1, len(sea.longitude))), -1)
    return np.cumsum(marks, axis=1)[:, :-1] > 0


def travel_contours(sea: Sea, travel_s: np.ndarray, until_s: float) -> dict[int, list[np.ndarray]]:
    """By whole minutes, the lines (points, 2) of longitude and latitude. None crosses the date line."""
    stride = int(np.ceil(max(travel_s.shape) / _CONTOUR_NODES))
    minutes = np.ma.masked_invalid(tiled(travel_s, (stride, stride), np.minimum) / 60)
    if min(minutes.shape) < 2 or not minutes.count():
        return {}
    last_min = min(float(minutes.max()), until_s / 60)
    intervals = (each for each in _CONTOUR_INTERVALS_MIN if last_min <= _MOST_CONTOURS * each)
    interval = next(intervals, _CONTOUR_INTERVALS_MIN[-1])
    x, y = (axis[::stride] + sea.spacing_deg * (stride - 1) / 2 for axis in (sea.longitude, sea.latitude))
    generator = contour_generator(x, y, minutes, line_type=LineType.Separate)
    return {
        level: [piece for line in generator.lines(level) for piece in _cut_at_date_line(np.array(line))]
        for level in range(interval, int(last_min) + 1, interval)
    }


def _cut_at_date_line(line: np.ndarray) -> list[np.ndarray]:
    line[:, 0] = wrap_deg(line[:, 0])
    pieces = np.split(line, np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180) + 1)
    return [piece for piece in pieces if len(piece) > 1]
