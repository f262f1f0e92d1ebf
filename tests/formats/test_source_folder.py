import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from scmodule.formats.databank import store as source_databank
from scmodule.formats.databank.store import banked
from scmodule.formats.grids.grid import read_grid
from scmodule.formats.slip.folder import read_source, write_source
from scmodule.formats.slip.models import read_slip_model
from scmodule.model import Event, InputError
from scmodule.source.displacement import displacement_m
from scmodule.source.estimate import build_source
from scmodule.source.gnss.report import GnssReport, StationFit
from scmodule.source.options import SourceOptions
from scmodule.source.slip import ScenarioMatch
from scmodule.source.summary import summarise


@pytest.fixture(scope="module")
def source():
    event = Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), -3.0, 100.6, 25, 8.2, exercise=True)
    return build_source(event, None, (), None, SourceOptions())


@pytest.fixture(scope="module")
def folder(source, tmp_path_factory):
    write_source(path := tmp_path_factory.mktemp("source"), source, spacing_arcmin=3)
    return path


def test_the_ensemble_survives_the_round_trip(source, folder):
    found = read_source(folder)
    assert summarise(found) == summarise(source)
    for a, b in zip(found.members, source.members, strict=True):
        assert (a.weight, *a.model.slip_m) == pytest.approx((b.weight, *b.model.slip_m), abs=1e-6)


def test_the_tables_that_a_message_leaves_out_are_stored(source, tmp_path):
    station = StationFit("A", -3.0, 101.0, (0.1, -0.4, None), (0.1, -0.3, 0.0), 0.2)
    full = replace(
        source,
        gnss=GnssReport(1, 0.9, outliers=("A",), stations=(station,), resolution=(0.5,)),
        matches=(ScenarioMatch(7, -3.0, 100.6, 8.25, weight=1.0),),
        earth_model="iasp91",
    )
    summary = write_source(tmp_path, full, exports=False)
    found = read_source(tmp_path)
    assert replace(found, members=full.members) == full
    assert found.gnss.stations[0].observed_m == (0.1, -0.4, None)
    assert summary.gnss.outliers == ("A",) and "stations" not in summary["gnss"]


@pytest.mark.parametrize("name", ["slip.csv", "slip.fsp", "easywave.flt"])
def test_each_slip_export_gives_the_grid_again(folder, name):
    grid = read_grid(folder / "displacement.nc")
    uplift_m = displacement_m(read_slip_model(folder / name), grid.latitude[::5, None], grid.longitude[::5])[
        2
    ]
    assert uplift_m == pytest.approx(grid.values[::5, ::5], abs=1e-4)


@pytest.mark.parametrize("name", ["slip.fsp", "easywave.flt", "rupture.json", "displacement.nc"])
def test_exports_say_what_is_assumed_and_what_is_an_exercise(folder, name):
    assert b"EXERCISE" in (folder / name).read_bytes()
    assert b"Assumed, not measured: fault" in (folder / name).read_bytes()


def test_dtopo_holds_the_same_uplift_from_north_to_south(folder):
    grid, lines = read_grid(folder / "displacement.nc"), (folder / "dtopo.tt3").read_text().splitlines()
    header = [float(line.split()[0]) for line in lines[:9]]
    assert header == pytest.approx(
        [*grid.values.shape[::-1], 2, grid.longitude[0], grid.latitude[0], 0, 0.05, 0.05, 1]
    )
    before_m, after_m = np.split(np.loadtxt(lines[9:]), 2)
    assert not before_m.any()
    assert after_m[::-1] == pytest.approx(grid.values, abs=1e-4)


def test_geojson_rings_are_closed_and_counter_clockwise(source, folder):
    features = json.loads((folder / "slip.geojson").read_text())["features"]
    assert [f["properties"]["slip_m"] for f in features] == pytest.approx(source.model.slip_m, abs=1e-4)
    x, y = np.transpose(features[0]["geometry"]["coordinates"][0])
    assert (x[0], y[0]) == (x[-1], y[-1])
    assert x[:-1] @ y[1:] > x[1:] @ y[:-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 2}', "format 2"),
        ("{}", "lacks 'patches'"),
        ('{"patches": []}', "0 patches"),
        ("[", "not a usable"),
    ],
)
def test_a_bad_source_file_is_named(tmp_path, text, cause):
    (tmp_path / "source.json").write_text(text)
    with pytest.raises(InputError, match=rf"source\.json.*{cause}"):
        read_source(tmp_path)


def test_the_databank_builds_once_for_each_input_and_mends_itself(tmp_path, monkeypatch):
    monkeypatch.setenv("SCRUPTURE_CACHE", str(tmp_path))
    builds = []

    def fetch(*inputs):
        return int(banked("test", inputs, lambda: builds.append(1) or {"n": np.array(len(builds))})["n"])

    assert [fetch("a", np.ones(3)), fetch("a", np.ones(3))] == [1, 1]
    (entry,) = (tmp_path / "databank").iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    assert [fetch("a", np.ones(3)), fetch("a", np.ones(4)), fetch("a", np.ones(3))] == [2, 3, 2]
    monkeypatch.setattr(source_databank, "FORMAT", 2)
    monkeypatch.setattr(source_databank, "MAX_BYTES", 1)
    assert fetch("a", np.ones(3)) == 4
    assert len(list((tmp_path / "databank").iterdir())) == 1
    monkeypatch.setenv("SCRUPTURE_CACHE", str(entry))
    assert [fetch("a"), fetch("a")] == [5, 6]
