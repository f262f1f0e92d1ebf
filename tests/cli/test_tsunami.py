import io
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np
import pytest
from scipy.io import netcdf_file

from scmodule.cli.main import main
from scmodule.downloads import etopo as forecast_etopo
from scmodule.formats.grids.bathymetry import check_bathymetry
from scmodule.formats.grids.grid import read_grid, write_netcdf
from scmodule.formats.slip.folder import write_source
from scmodule.model import InputError
from scmodule.source.slip import Source
from tests.tsunami.test_forecast import flat_relief, thrust


@pytest.fixture
def folder(tmp_path):
    """A source east of the date line, on a grid whose longitudes run past 180."""
    write_source(tmp_path / "source", Source.single(thrust(longitude=-179.5)), exports=False)
    write_relief(tmp_path / "sea.nc", flat_relief(180.0))
    (tmp_path / "gauges.csv").write_text('name,lon,lat\nbuoy,178,0\n"Port, $old$",-175.5,1\noff,173.5,0\n')
    return tmp_path


def write_relief(path, relief, factor=1.0):
    write_netcdf(path, relief.latitude, relief.longitude, {"z": (factor * relief.values, "m", "z")}, "test")


def move_sea(folder, longitude):
    write_relief(folder / "sea.nc", flat_relief(longitude))
    write_points(folder, f"a,{longitude},0")


def write_points(folder, *rows, header="name,lon,lat"):
    (folder / "gauges.csv").write_text("\n".join([header, *rows]))


def run(folder, *more, bathymetry=None, output="out"):
    files = ["--bathymetry", bathymetry or folder / "sea.nc", "--gauges", folder / "gauges.csv"]
    arguments = ["tsunami", folder / "source", *files, "--minutes", 50, "--output", folder / output, *more]
    return main(list(map(str, arguments)))


def test_a_forecast_writes_mareograms_maps_and_figure(folder, capsys, monkeypatch):
    # Only the records of points are corrected for dispersion, so without it they agree with the map.
    monkeypatch.setattr("scmodule.tsunami.propagation.dispersed", lambda level_m, *_: level_m)
    assert run(folder) == 0
    assert "on land: moved" in capsys.readouterr().out
    header, *rows = (folder / "out/mareograms.csv").read_text().splitlines()
    assert header == 'time_s,buoy,"Port, $old$",off'
    table = np.genfromtxt(rows, delimiter=",")
    assert table[[0, -1], 0].tolist() == [0, 3000] and np.isnan(table[:, 3]).all()
    summary = json.loads((folder / "out/forecast.json").read_text())
    height_m = summary["points"][0]["offshore_height_m"]["value"]
    assert (
        summary["format"] == 1 and height_m == pytest.approx(table[:, 1].max(), abs=1e-3) and height_m > 0.3
    )
    with netcdf_file(folder / "out/maps.nc", mmap=False) as maps:
        assert maps.variables["max_height"][72, 48] == pytest.approx(height_m, rel=0.01)
        assert 0 < maps.variables["arrival_time"][72, 48] < summary["points"][0]["peak_time_s"]["value"]
        assert np.isnan(maps.variables["max_height"][72, -1])
    assert (folder / "out/tsunami.png").stat().st_size > 30_000


def test_an_esri_grid_gives_the_same_mareograms(folder):
    values = flat_relief().values
    header = f"ncols 145\nnrows 145\nxllcenter 174\nyllcenter -6\ncellsize {1 / 12:.8f}\nNODATA_value 100"
    np.savetxt(folder / "sea.asc", values[::-1], "%d", header=header, comments="")
    assert run(folder) == run(folder, bathymetry=folder / "sea.asc", output="esri") == 0
    one, other = (
        np.genfromtxt(folder / name / "mareograms.csv", delimiter=",", skip_header=1)
        for name in ("out", "esri")
    )
    assert other == pytest.approx(one, abs=1e-3, nan_ok=True)


def test_the_idealised_margin_is_labelled(folder, capsys):
    assert run(folder, "--minutes", 10, bathymetry="idealised") == 0
    assert "invented depths" in capsys.readouterr().out
    assert json.loads((folder / "out/forecast.json").read_text())["idealised"]


@pytest.mark.parametrize(
    ("spoil", "more", "cause"),
    [
        (lambda f: write_relief(f / "sea.nc", flat_relief(180.0), 1e-3), [], "must be in metres"),
        (lambda f: write_relief(f / "sea.nc", flat_relief(180.0), -1), [], "negative at sea"),
        (lambda f: move_sea(f, 172.0), [], "lies outside it"),
        (lambda f: move_sea(f, 20.0), [], "outside the area needed"),
        (lambda f: (f / "sea.nc").unlink(), [], "no such grid"),
        (
            lambda f: (f / "gauges.csv").write_text("name,lon,lat\na,178,0\na,177,0\n"),
            [],
            "a is already taken",
        ),
        (lambda f: (f / "gauges.csv").write_text("name,lon,lat\na,0,178\n"), [], "gauges.csv"),
        (
            lambda f: (f / "gauges.csv").write_text("name,lon,lat\na,173.5,0\n"),
            [],
            "every gauge lies outside",
        ),
        (
            lambda f: write_points(f, "a,178,0", "b,150,0"),
            [],
            "b (latitude 0, longitude 150) lies 2669 km outside",
        ),
        (lambda f: write_points(f, "a,178,0", "b,-174.5,0"), [], "km inland"),
        (lambda f: write_points(f, "a,178,0,0", header="name,lon,lat,factor"), [], "line 2: the factor 0"),
        (lambda f: (move_sea(f, 20.0), write_points(f, "a,1,22")), [], "latitude and longitude exchanged?"),
        (lambda f: None, ["--minutes", "nan"], "from 1 to 2880 minutes"),
        (lambda f: None, ["--spacing", "0"], "spacing"),
    ],
)
def test_bad_input_names_its_cause(folder, capsys, spoil, more, cause):
    spoil(folder)
    assert run(folder, *more) == 2
    assert cause in capsys.readouterr().err
    assert not (folder / "out").exists()


def test_the_start_up_check_refuses_a_grid_without_sea(folder):
    check_bathymetry(folder / "sea.nc")
    write_relief(folder / "sea.nc", flat_relief(), 0)
    with pytest.raises(InputError, match="negative at sea"):
        check_bathymetry(folder / "sea.nc")


def altitude_m(latitude, longitude):
    return np.round(-4000 + 30 * latitude + 900 * np.sin(np.radians(3 * longitude)))


class Erddap(BaseHTTPRequestHandler):
    """Answers index queries as ERDDAP's griddap does. /etopo180 starts at 180 W, and /page is not a grid."""

    def do_GET(self):
        name, ranges = re.fullmatch(r"/(\w+)\.nc\?altitude(.*)", unquote(self.path)).groups()
        rows, columns = (
            np.arange(int(a), int(b) + 1, int(n)) for a, n, b in re.findall(r"\[(\d+):(\d+):(\d+)]", ranges)
        )
        if name == "missing" or rows[-1] > 10800 or columns[-1] > 21600:
            return self.send_error(404)
        file = netcdf_file(content := io.BytesIO(), "w")
        axes = {"latitude": rows / 60 - 90, "longitude": columns / 60 - 180 * (name == "etopo180")}
        for axis, values in axes.items():
            file.createDimension(axis, len(values))
            file.createVariable(axis, "d", (axis,))[:] = values
        file.createVariable("altitude", "h", tuple(axes))[:] = altitude_m(
            axes["latitude"][:, None], axes["longitude"]
        )
        file.flush()
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b"<html>Please sign in</html>" if name == "page" else content.getvalue())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def fetch(tmp_path, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Erddap) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        output = ["--spacing", "7", "--output", str(tmp_path / "sea.nc")]
        yield lambda name, region: main(
            [
                "bathymetry",
                "--url",
                f"http://127.0.0.1:{server.server_port}/{name}",
                "--region",
                *region.split(),
                *output,
            ]
        )
        server.shutdown()


@pytest.mark.parametrize("region", ["95 105 -8 2", "170 -170 -20 -10", "-12 8 80 90"])
def test_bathymetry_is_fetched_in_pieces_across_either_meridian(fetch, tmp_path, monkeypatch, region):
    monkeypatch.setattr(forecast_etopo, "_NODES_PER_REQUEST", 4000)
    assert fetch("etopo360", region) == 0
    grid = read_grid(tmp_path / "sea.nc")
    west, east, south, _ = map(float, region.split())
    assert np.isfinite(grid.at(south, [west, east])).all()
    assert grid.values == pytest.approx(altitude_m(grid.latitude[:, None], grid.longitude), abs=1)


@pytest.mark.parametrize(
    ("name", "cause"), [("missing", "404"), ("page", "not a NetCDF"), ("etopo180", "another area")]
)
def test_a_failed_download_keeps_the_old_file(fetch, tmp_path, capsys, name, cause):
    (tmp_path / "sea.nc").write_text("old")
    assert fetch(name, "95 105 -8 2") == 1
    assert cause in capsys.readouterr().err
    assert (tmp_path / "sea.nc").read_text() == "old"
