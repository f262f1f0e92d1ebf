"""The layouts of grid files: their axes, and their values unread where the format allows it."""

import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.formats.text import read_text

_LATITUDE_NAMES = ("lat", "latitude", "y", "nav_lat")
_LONGITUDE_NAMES = ("lon", "longitude", "x", "long", "nav_lon")
_VALUE_NAMES = ("z", "elevation", "band1", "topo", "altitude", "height", "depth")
_ATTRIBUTES = ("units", "_FillValue", "missing_value", "scale_factor", "add_offset")
_SURFER_BLANK = 1.70141e38
MAX_AXIS_NODES = 2_000_000


@dataclass(frozen=True, eq=False)
class StoredGrid:
    """`values` can be sliced as (latitude, longitude), or the other way round if `transposed`."""

    latitude: np.ndarray
    longitude: np.ndarray
    values: Any
    attributes: Mapping[str, Any] = field(default_factory=dict)
    transposed: bool = False


def open_grid(path: Path) -> AbstractContextManager[StoredGrid]:
    """Tell the layout by the first bytes."""
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic == b"\x89HDF":
        return _netcdf4(path)
    if magic[:3] == b"CDF":
        return _netcdf3(path)
    if magic == b"DSBB":
        return nullcontext(_surfer6(path))
    if magic == b"DSRB":
        return nullcontext(_surfer7(path))
    text = read_text(path).lstrip()
    if text.startswith("DSAA"):
        return nullcontext(_surfer_text(text))
    if "ncols" in text[:500].lower():
        return nullcontext(_esri(text))
    raise ValueError("it is not NetCDF, ESRI ASCII or a Surfer grid")


@contextmanager
def _netcdf4(path: Path) -> Iterator[StoredGrid]:
    import h5netcdf

    with h5netcdf.File(path, "r", phony_dims="sort") as file:
        variables = {name: (v, v.dimensions, dict(v.attrs)) for name, v in file.variables.items()}
        yield _from_variables(variables)


@contextmanager
def _netcdf3(path: Path) -> Iterator[StoredGrid]:
    from scipy.io import netcdf_file

    with path.open("rb") as stream:
        file = netcdf_file(stream, mmap=True)
        variables = {
            name: (v.data, v.dimensions, {key: getattr(v, key) for key in _ATTRIBUTES if hasattr(v, key)})
            for name, v in file.variables.items()
        }
        with warnings.catch_warnings():
            # The mapping outlives the file and ends with the last array, which is what SciPy warns of.
            warnings.simplefilter("ignore", RuntimeWarning)
            file.close()
    yield _from_variables(variables)


def _from_variables(variables: Mapping[str, tuple[Any, tuple[str, ...], dict[str, Any]]]) -> StoredGrid:
    if {"x_range", "y_range", "dimension", "z"} <= variables.keys():
        return _gmt3(variables)

    def axis(names: tuple[str, ...], units: str) -> tuple[np.ndarray, str]:
        for name, (values, dimensions, attributes) in variables.items():
            if len(dimensions) == 1 and (name.lower() in names or units in str(attributes.get("units"))):
                if values.shape[0] > MAX_AXIS_NODES:
                    raise ValueError(f"its {names[1]} axis exceeds the limit of {MAX_AXIS_NODES:,} nodes")
                return np.array(values[:], dtype=float), dimensions[0]
        raise ValueError(f"it has no {names[1]} axis")

    latitude, rows = axis(_LATITUDE_NAMES, "degrees_north")
    longitude, columns = axis(_LONGITUDE_NAMES, "degrees_east")
    planes = [name for name, v in variables.items() if sorted(v[1]) == sorted((rows, columns))]
    known = [name for usual in _VALUE_NAMES for name in planes if name.lower() == usual]
    if not known and len(planes) != 1:
        raise ValueError(f"one variable on latitude and longitude is needed, and it has {planes or 'none'}")
    values, dimensions, attributes = variables[(known or planes)[0]]
    return StoredGrid(latitude, longitude, values, attributes, transposed=dimensions[0] == columns)


def _gmt3(variables: Mapping[str, Any]) -> StoredGrid:
    """One long vector from north to south, as GEBCO's older "1D" files have it."""
    columns, rows = (int(n) for n in variables["dimension"][0][:])
    if max(columns, rows) > MAX_AXIS_NODES:
        raise ValueError(f"an axis exceeds the limit of {MAX_AXIS_NODES:,} nodes")
    axes = []
    for name, count in (("y_range", rows), ("x_range", columns)):
        low, high = variables[name][0][:]
        step = variables["spacing"][0][int(name == "y_range")]
        inset = step / 2 if round((high - low) / step) == count else 0.0
        axes.append(np.linspace(low + inset, high - inset, count))
    values, _, attributes = variables["z"]
    return StoredGrid(axes[0][::-1], axes[1], values[:].reshape(rows, columns), attributes)


def _numbers(text: str, rows: int, columns: int) -> np.ndarray:
    values = np.fromstring(text.replace(",", "."), dtype=np.float32, sep=" ")
    if min(rows, columns) < 1 or len(values) != rows * columns:
        raise ValueError(f"its header promises {rows} x {columns} values, and it holds {len(values)}")
    return values.reshape(rows, columns)


def _esri(text: str) -> StoredGrid:
    """GeoClaw's topotype 3, which puts each value before its name, is read too."""
    header, start = {}, 0
    for line in text[:2000].splitlines(keepends=True):
        words = line.lower().replace(",", ".").split()
        names = [word for word in words if word[0].isalpha() and word != "nan"]
        if words and not names:
            break
        if words:
            header[names[0]] = float(next((word for word in words if word != names[0]), "nan"))
        start += len(line)
    values = _numbers(text[start:], int(header["nrows"]), int(header["ncols"]))
    axes = []
    for name, count in zip("yx", values.shape, strict=True):
        step = header.get(f"d{name}") or header["cellsize"]
        first = header.get(f"{name}llcenter", header.get(f"{name}lower"))
        axes.append(
            (header[f"{name}llcorner"] + step / 2 if first is None else first) + step * np.arange(count)
        )
    return StoredGrid(axes[0][::-1], axes[1], values, {"_FillValue": header.get("nodata_value", np.nan)})


def _surfer(values: np.ndarray, west: float, east: float, south: float, north: float) -> StoredGrid:
    rows, columns = values.shape
    latitude, longitude = np.linspace(south, north, rows), np.linspace(west, east, columns)
    return StoredGrid(latitude, longitude, values, {"valid_max": 0.999 * _SURFER_BLANK})


def _surfer_text(text: str) -> StoredGrid:
    _, columns, rows, *limits, _, _, body = text.split(maxsplit=9)
    return _surfer(_numbers(body, int(rows), int(columns)), *(float(x.replace(",", ".")) for x in limits))


def _surfer6(path: Path) -> StoredGrid:
    with path.open("rb") as stream:
        columns, rows, *limits = struct.unpack("<4x2H4d16x", stream.read(56))
    return _surfer(np.memmap(path, "<f4", "r", 56, (rows, columns)), *limits)


def _surfer7(path: Path) -> StoredGrid:
    """A chain of tagged sections, of which GRID describes the next DATA."""
    with path.open("rb") as stream:
        for _ in range(16):
            tag, size = struct.unpack("<4sI", stream.read(8))
            start = stream.tell()
            if tag == b"GRID":
                rows, columns, west, south, east_step, north_step = struct.unpack("<2I4d", stream.read(40))
                values = np.memmap(path, "<f8", "r", start + size + 8, (rows, columns))
                return _surfer(
                    values, west, west + east_step * (columns - 1), south, south + north_step * (rows - 1)
                )
            stream.seek(start + size)
    raise ValueError("it has no GRID section")
