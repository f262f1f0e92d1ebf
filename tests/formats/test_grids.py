import gzip
import struct
import tracemalloc

import h5netcdf
import numpy as np
import pytest
from scipy.io import netcdf_file

from scmodule.earth.raster import Window
from scmodule.formats.grids.grid import read_grid, write_netcdf
from scmodule.model import InputError

LATITUDE, LONGITUDE = np.arange(-2.0, 2.1, 0.5), np.arange(176.0, 184.1, 0.5)
VALUES = 100 * LATITUDE[:, None] + LONGITUDE
VALUES[0, 0] = np.nan


def text_rows(values, blank):
    return "\n".join(" ".join(map(str, row)) for row in np.nan_to_num(values, nan=blank)) + "\n"


def netcdf4(path, latitude=LATITUDE, longitude=LONGITUDE, values=VALUES, order=("y", "x"), **attributes):
    with h5netcdf.File(path, "w") as file:
        file.dimensions = {"y": len(latitude), "x": len(longitude)}
        file.create_variable("y", ("y",), data=latitude)
        file.create_variable("x", ("x",), data=longitude)
        kind = {"dtype": "f4", "chunks": (100, 100)} if values is None else {"data": values}
        file.create_variable("elevation", order, **kind).attrs.update(attributes)


def gmt3(path):
    with netcdf_file(path, "w") as file:
        file.createDimension("side", 2)
        file.createDimension("xysize", VALUES.size)
        pairs = {
            "x_range": (175.75, 184.25),
            "y_range": (-2.25, 2.25),
            "spacing": (0.5, 0.5),
            "dimension": (17, 9),
        }
        for name, pair in pairs.items():
            file.createVariable(name, "d", ("side",))[:] = pair
        file.createVariable("z", "f", ("xysize",))[:] = VALUES[::-1].ravel()


BLANKED = np.nan_to_num(VALUES, nan=1.70141e38)
ESRI = "NCOLS 17\nnrows 9\nxllcorner 175.75\nyllcorner -2.25\ncellsize 0.5\nNODATA_value -9999\n" + text_rows(
    VALUES[::-1], -9999
)
WRITERS = {
    "ours": lambda path: write_netcdf(path, LATITUDE, LONGITUDE, {"z": (VALUES, "m", "height")}, "test"),
    "netcdf4": netcdf4,
    "north first, transposed": lambda path: netcdf4(
        path, LATITUDE[::-1], values=VALUES[::-1].T, order=("x", "y")
    ),
    "longitudes that jump": lambda path: netcdf4(path, longitude=(LONGITUDE + 180) % 360 - 180),
    "packed": lambda path: netcdf4(
        path,
        values=np.nan_to_num(2 * VALUES - 20, nan=-999).astype("i2"),
        scale_factor=0.5,
        add_offset=10,
        missing_value=-999,
    ),
    "gmt3": gmt3,
    "esri": lambda path: path.write_text(ESRI),
    "esri from windows": lambda path: path.write_text(
        ESRI.replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"
    ),
    "esri gzipped": lambda path: path.write_bytes(gzip.compress(ESRI.encode())),
    "geoclaw": lambda path: path.write_text(
        "17 ncols\n9 nrows\n176 xlower\n-2 ylower\n0.5 cellsize\n-9999 nodata_value\n"
        + text_rows(VALUES[::-1], -9999)
    ),
    "surfer text": lambda path: path.write_text("DSAA\n17 9\n176 184\n-2 2\n0 1\n" + text_rows(BLANKED, 0)),
    "surfer 6": lambda path: path.write_bytes(
        struct.pack("<4s2h6d", b"DSBB", 17, 9, 176, 184, -2, 2, 0, 1) + BLANKED.astype("<f4").tobytes()
    ),
    "surfer 7": lambda path: path.write_bytes(
        struct.pack("<4s2i4s3i8d", b"DSRB", 4, 2, b"GRID", 72, 9, 17, 176, -2, 0.5, 0.5, 0, 1, 0, 1.70141e38)
        + struct.pack("<4si", b"DATA", BLANKED.nbytes)
        + BLANKED.tobytes()
    ),
}


@pytest.mark.parametrize("layout", WRITERS)
def test_every_layout_gives_the_same_grid(tmp_path, layout):
    WRITERS[layout](tmp_path / "grid")
    whole = read_grid(tmp_path / "grid")
    assert np.concatenate([whole.latitude, whole.longitude]) == pytest.approx([*LATITUDE, *LONGITUDE])
    assert whole.values == pytest.approx(VALUES, nan_ok=True)
    part = read_grid(tmp_path / "grid", Window(0.1, 0.9, -181.2, -179))
    assert part.longitude == pytest.approx(np.arange(-181.5, -178.9, 0.5))
    assert part.at([0.25, 5], 180.25) == pytest.approx([205.25, np.nan], nan_ok=True)


@pytest.mark.parametrize("layout", WRITERS)
def test_a_file_cut_short_is_named(tmp_path, layout):
    WRITERS[layout](path := tmp_path / "cut.grd")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=r"cut\.grd"):
        read_grid(path)


@pytest.mark.parametrize("longitude", [np.arange(-180.0, 181), np.arange(0.5, 360), np.arange(-179.5, 180)])
@pytest.mark.parametrize("west", [170, -10, -190])
def test_a_global_grid_is_joined_at_its_seam(tmp_path, longitude, west):
    netcdf4(
        tmp_path / "world.nc",
        longitude=longitude,
        values=np.sin(np.radians(longitude)) + 0 * LATITUDE[:, None],
    )
    for spacing_deg in (None, 3):
        grid = read_grid(tmp_path / "world.nc", Window(-2, 2, west, west + 20), spacing_deg)
        assert np.diff(grid.longitude) == pytest.approx(spacing_deg or 1)
        assert grid.longitude[0] <= west < west + 20 <= grid.longitude[-1]
        assert grid.values[1] == pytest.approx(np.sin(np.radians(grid.longitude)), abs=1e-6)


def test_a_grid_of_gebcos_size_is_cropped_or_refused_without_being_read(tmp_path):
    netcdf4(path := tmp_path / "gebco.nc", np.linspace(-90, 90, 43200), np.linspace(-180, 180, 86400), None)
    tracemalloc.start()
    assert read_grid(path, Window(0, 2, 179, 181), 1 / 30).values.shape == pytest.approx((62, 62), abs=8)
    with pytest.raises(InputError, match="exceed the limit"):
        read_grid(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


def test_other_faults_are_named(tmp_path):
    netcdf4(path := tmp_path / "grid.nc")
    with pytest.raises(InputError, match="outside the area needed"):
        read_grid(path, Window(30, 40, 176, 180))
    netcdf4(path, longitude=LONGITUDE * 1000)
    with pytest.raises(InputError, match="not projected"):
        read_grid(path)
    path.write_text("lon,lat\n1,2\n")
    with pytest.raises(InputError, match="not NetCDF, ESRI ASCII or a Surfer grid"):
        read_grid(path)
    path.write_text(ESRI.replace("NCOLS 17", "ncols 2000000000"))
    with pytest.raises(InputError, match="promises"):
        read_grid(path)
