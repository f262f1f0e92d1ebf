"""Reading a window of a geographic grid in any layout, and writing CF NetCDF."""

import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from scmodule import __version__
from scmodule.config.atomic import atomic_path
from scmodule.earth.raster import Raster, Window
from scmodule.formats.grids.layouts import open_grid
from scmodule.formats.grids.stored import StoredGrid
from scmodule.formats.notes import note
from scmodule.model import InputError

MAX_CELLS = 100_000_000
_CELLS_AT_ONCE = 8_000_000
# Blanks that files fail to declare. A true depth has neighbours in value; a placeholder stands alone.
_PLACEHOLDERS = (-9999, 9999, -32767, -32768, 32767, -99999, 99999, -999999)
_PLACEHOLDER_GAP = 200.0
_LARGEST_VALUE = 1e30  # NetCDF's default fill and the extremes of float32 lie beyond


def read_grid(path: Path | str, window: Window | None = None, spacing_deg: float | None = None) -> Raster:
    """The nodes that cover a window, or all, as float32. Binary files are read only as far as needed.

    Longitudes come in the window's turn. With `spacing_deg`, every n-th node is taken, so that the spacing
    does not exceed it unless the file's own does.
    """
    with opened_grid(path) as stored:
        return cropped(stored, window, spacing_deg, path)


@contextmanager
def opened_grid(path: Path | str) -> Iterator[StoredGrid]:
    """Whatever goes wrong while it is open becomes an InputError with its name."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: no such grid file")
    try:
        with np.errstate(all="ignore"), open_grid(path) as stored:
            yield stored
    except MemoryError as error:
        raise InputError(
            f"{path}: cannot read the grid: its header asks for more memory than there is"
        ) from error
    except KeyError as error:
        raise InputError(f"{path}: cannot read the grid: it lacks {error}") from error
    except (ValueError, TypeError, IndexError, OverflowError, OSError, struct.error) as error:
        if isinstance(error, InputError) and str(path) in str(error):
            raise
        raise InputError(f"{path}: cannot read the grid: {error}") from error


def cropped(stored: StoredGrid, window: Window | None, spacing_deg: float | None, path: Path | str) -> Raster:
    latitude, longitude = stored.latitude, np.unwrap(stored.longitude, period=360)
    for name, axis, limit in (("latitudes", latitude, 90.5), ("longitudes", longitude, 720)):
        steps = np.diff(axis)
        if len(axis) < 2 or not (np.all(steps > 0) or np.all(steps < 0)):
            raise ValueError(f"its {name} are not two or more values in order")
        if np.abs(axis).max() > limit:
            raise ValueError(f"its {name} reach {np.abs(axis).max():g}; they must be degrees, not projected")
    window = window or Window(latitude.min(), latitude.max(), longitude.min(), longitude.max())
    rows, row_latitude = _covering(latitude, window.south, window.north, spacing_deg)
    columns, column_longitude = _covering_longitudes(longitude, window, spacing_deg)
    if min(len(rows), len(columns)) < 2:
        raise ValueError(
            f"it covers latitudes {latitude.min():g} to {latitude.max():g} and longitudes "
            f"{longitude.min():g} to {longitude.max():g}, which is outside the area needed "
            f"({window.south:.1f} to {window.north:.1f}, {window.west:.1f} to {window.east:.1f})"
        )
    if len(rows) * len(columns) > MAX_CELLS:
        raise ValueError(
            f"{len(rows)} x {len(columns)} nodes exceed the limit of {MAX_CELLS:,}: crop or thin it"
        )
    return Raster(row_latitude, column_longitude, _unpacked(stored, rows, columns, path))


def _covering(
    axis: np.ndarray, low: float, high: float, spacing_deg: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Indices and values, ascending, of the nodes in a range and the next one beyond each end."""
    order = np.argsort(axis)
    first = max(np.searchsorted(axis[order], low + 1e-9, side="right") - 1, 0)
    last = np.searchsorted(axis[order], high - 1e-9)
    stride = max(int((spacing_deg or 0) / abs(axis[order[1]] - axis[order[0]]) + 1e-3), 1)
    chosen = order[first : last + stride : stride]
    return chosen, axis[chosen]


def _covering_longitudes(
    longitude: np.ndarray, window: Window, spacing_deg: float | None
) -> tuple[np.ndarray, np.ndarray]:
    step, span = abs(longitude[1] - longitude[0]), np.ptp(longitude)
    turn = 360 * np.round((window.west + window.east - longitude.min() - longitude.max()) / 720)
    if span + 1.5 * step < 360:
        return _covering(longitude + turn, window.west, window.east, spacing_deg)
    once = np.flatnonzero(longitude < longitude.min() + 360 - step / 2)
    thrice = np.concatenate([longitude[once] + turn + extra for extra in (-360, 0, 360)])
    chosen, values = _covering(thrice, window.west, window.east, spacing_deg)
    return once[chosen % len(once)], values


def _runs(indices: np.ndarray, longest: int) -> list[slice]:
    """Slices that together give the indices in ascending order."""
    ordered = np.unique(indices)
    stride = int(np.median(np.diff(ordered))) if len(ordered) > 1 else 1
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) != stride) + 1)
    pieces = [run[n : n + longest] for run in runs for n in range(0, len(run), longest)]
    return [slice(int(piece[0]), int(piece[-1]) + 1, stride) for piece in pieces]


def _unpacked(stored: StoredGrid, rows: np.ndarray, columns: np.ndarray, path: Path | str) -> np.ndarray:
    def block(down: slice, across: slice) -> np.ndarray:
        raw = stored.values[across, down].T if stored.transposed else stored.values[down, across]
        return np.array(raw, dtype=np.float32)

    column_runs = _runs(columns, len(columns))
    row_runs = _runs(rows, max(_CELLS_AT_ONCE // len(columns), 1))
    values = np.block([[block(down, across) for across in column_runs] for down in row_runs])
    values = values[np.ix_(*(np.unique(indices, return_inverse=True)[1] for indices in (rows, columns)))]

    def attribute(name: str, default: float) -> np.float32:
        return np.float32(np.ravel(stored.attributes.get(name, default))[0])

    blank = (values == attribute("_FillValue", np.nan)) | (values == attribute("missing_value", np.nan))
    values[blank | (values > attribute("valid_max", np.inf)) | (np.abs(values) > _LARGEST_VALUE)] = np.nan
    for placeholder in _PLACEHOLDERS:
        blank = values == placeholder
        if blank.any() and not (np.abs(values[~blank] - placeholder) < _PLACEHOLDER_GAP).any():
            note(f"{path}: the value {placeholder} is taken as a blank, although the file does not say so")
            values[blank] = np.nan
    values *= attribute("scale_factor", 1)
    values += attribute("add_offset", 0)
    return values


def write_netcdf(
    path: Path,
    latitude: np.ndarray,
    longitude: np.ndarray,
    fields: Mapping[str, tuple[np.ndarray, str, str]],
    title: str,
) -> None:
    """Write CF NetCDF-3. Each field is (values, units, long name); NaN is missing."""
    from scipy.io import netcdf_file

    with atomic_path(path) as draft, netcdf_file(draft, "w", version=2) as file:
        file.Conventions, file.title, file.source = "CF-1.8", title.encode(), f"scrupture {__version__}"
        axes = (
            ("lat", latitude, "latitude", "degrees_north"),
            ("lon", longitude, "longitude", "degrees_east"),
        )
        for name, values, standard_name, units in axes:
            file.createDimension(name, len(values))
            variable = file.createVariable(name, "d", (name,))
            variable[:], variable.standard_name, variable.units = values, standard_name, units
        for name, (values, units, long_name) in fields.items():
            variable = file.createVariable(name, "f", ("lat", "lon"))
            variable[:], variable.units, variable.long_name = values, units, long_name
            variable._FillValue = np.float32(np.nan)
