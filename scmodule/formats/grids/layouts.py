"""Telling the layout of a grid file, packed or not, and the binary layouts: NetCDF and Surfer's."""

import struct
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from scmodule.config.decoding import decode_text
from scmodule.formats.grids.geotiff import open_geotiff
from scmodule.formats.grids.stored import MAX_AXIS_NODES, StoredGrid, surfer_grid, words_of
from scmodule.formats.grids.text import text_grid
from scmodule.formats.notes import note
from scmodule.formats.tables.units import LENGTH_M
from scmodule.formats.text import MAX_FILE_BYTES, copy_limited, read_bytes, unzip_into

_LATITUDE_NAMES = ("lat", "latitude", "y", "nav_lat")
_LONGITUDE_NAMES = ("lon", "longitude", "x", "long", "nav_lon")
_VALUE_NAMES = ("z", "elevation", "band1", "topo", "altitude", "height", "bathymetry", "depth")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GRID_STARTS = (b"\x89hdf", b"cdf", b"dsbb", b"dsrb", b"dsaa", b"ncols", *(each.lower() for each in _TIFF))


@contextmanager
def open_grid(path: Path) -> Iterator[StoredGrid]:
    """A packed file is unpacked into a temporary one, since the binary layouts are read piece by piece."""
    with path.open("rb") as stream, tempfile.NamedTemporaryFile() as plain:
        is_packed = unzip_into(stream, plain, str(path), MAX_FILE_BYTES) or _unzip_member(stream, plain, path)
        plain.flush()
        state = path.resolve(), path.stat().st_size, path.stat().st_mtime_ns, path.stat().st_ctime_ns
        with _open_plain(Path(plain.name) if is_packed else path, state) as stored:
            yield stored


def _unzip_member(stream: IO[bytes], target: IO[bytes], path: Path) -> bool:
    """The one grid of a zip archive, beside which GEBCO puts its documents."""
    if stream.read(4) != b"PK\x03\x04":
        return False
    try:
        with zipfile.ZipFile(stream) as archive:
            names = sorted(archive.namelist())
            grids = [name for name in names if archive.open(name).read(8).lower().startswith(_GRID_STARTS)]
            if len(grids or names) != 1:
                raise ValueError(
                    f"this archive holds {', '.join((grids or names)[:10])}; unpack the one grid"
                )
            copy_limited(archive.open((grids or names)[0]), target, f"{path} (unpack it)", MAX_FILE_BYTES)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise ValueError(f"it is a damaged or encrypted archive: {error}") from error
    return True


def _open_plain(path: Path, state: object) -> AbstractContextManager[StoredGrid]:
    """Tell the layout by the first bytes. `state` changes with the user's file."""
    with path.open("rb") as stream:
        head = stream.read(512)
    if head[:4] == b"\x89HDF":
        return _netcdf4(path)
    if head[:4] == b"CDF\x05":
        raise ValueError("it is NetCDF's variant CDF-5; convert it with `nccopy -k nc4`")
    if head[:3] == b"CDF":
        return _netcdf3(path)
    if head[:4] in _TIFF:
        return open_geotiff(path)
    if head[:4] == b"DSBB":
        return nullcontext(_surfer6(path))
    if head[:4] == b"DSRB":
        return nullcontext(_surfer7(path))
    if head[257:262] == b"ustar":
        raise ValueError("it is a tar archive; unpack the grid")
    latest = _latest_text(state)
    if not latest:
        latest.append(text_grid(decode_text(read_bytes(path))))
    return nullcontext(latest[0])


@lru_cache(maxsize=1)
def _latest_text(state: object) -> list[StoredGrid]:
    """Holds the text grid that was parsed last: a forecast reads its grid more than once."""
    return []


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
        variables = {name: (v.data, v.dimensions, dict(v._attributes)) for name, v in file.variables.items()}
        with warnings.catch_warnings():
            # The mapping outlives the file and ends with the last array, which is what SciPy warns of.
            warnings.simplefilter("ignore", RuntimeWarning)
            file.close()
    yield _from_variables(variables)


def _from_variables(variables: Mapping[str, tuple[Any, tuple[str, ...], dict[str, Any]]]) -> StoredGrid:
    if {"x_range", "y_range", "dimension", "z"} <= variables.keys():
        return _gmt3(variables)

    def axis(names: tuple[str, ...], units: str) -> tuple[np.ndarray, str]:
        """By its unit, else by the best name."""
        stated = {name: words_of(v[2].get("units", "")) for name, v in variables.items() if len(v[1]) == 1}
        by_unit = sorted(
            name for name, unit in stated.items() if unit.replace("degree_", "degrees_") == units
        )
        for name in (*by_unit, *(name for usual in names for name in stated if name.lower() == usual)):
            values, dimensions, _ = variables[name]
            if stated[name] in LENGTH_M or stated[name].startswith("rad"):
                raise ValueError(
                    f"its axis {name} is in {stated[name]}; it must be in degrees, not projected"
                )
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
    name = (known or planes)[0]
    if len(planes) > 1:
        note(f"Of the grid's variables {', '.join(sorted(planes))}, {name} is taken for its name")
    values, dimensions, attributes = variables[name]
    return StoredGrid(latitude, longitude, values, attributes | {"name": name}, dimensions[0] == columns)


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
    attributes = (variables["z_range"][2] if "z_range" in variables else {}) | attributes
    return StoredGrid(axes[0][::-1], axes[1], values[:].reshape(rows, columns), attributes)


def _surfer6(path: Path) -> StoredGrid:
    with path.open("rb") as stream:
        columns, rows, *limits = struct.unpack("<4x2H4d16x", stream.read(56))
    return surfer_grid(np.memmap(path, "<f4", "r", 56, (rows, columns)), *limits)


def _surfer7(path: Path) -> StoredGrid:
    """A chain of tagged sections, of which GRID describes the next DATA."""
    with path.open("rb") as stream:
        for _ in range(16):
            tag, size = struct.unpack("<4sI", stream.read(8))
            start = stream.tell()
            if tag == b"GRID":
                rows, columns, west, south, east_step, north_step = struct.unpack("<2I4d", stream.read(40))
                values = np.memmap(path, "<f8", "r", start + size + 8, (rows, columns))
                return surfer_grid(
                    values, west, west + east_step * (columns - 1), south, south + north_step * (rows - 1)
                )
            stream.seek(start + size)
    raise ValueError("it has no GRID section")
