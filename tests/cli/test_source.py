import io
import json
import tarfile
import threading
from datetime import UTC, datetime
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from scmodule.cli.main import main
from scmodule.earth.slab_sunda import sunda
from scmodule.formats.gnss.table import read_offsets, write_offsets
from scmodule.formats.grids.grid import write_netcdf
from scmodule.formats.records import mseed
from scmodule.formats.slip import folder as source_folder
from scmodule.model import Record, Segment
from scmodule.source.displacement import displacement_m
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.scaling.generator import generate

EPICENTRE = "--latitude -3 --longitude 100.6"
TRUTH = generate(sunda(), -3.0, 100.6, 8.25)
SITES = sunda()[62:82:2][:, [9, 22]].flat()
OFFSETS = Offsets(
    tuple(f"S{n}" for n in range(20)),
    SITES.latitude,
    SITES.longitude,
    displacement_m(TRUTH, SITES.latitude, SITES.longitude),
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in a scratch folder and return source.json; the exports are left out unless asked for."""
    monkeypatch.chdir(tmp_path)

    def command(line, exports=False):
        with monkeypatch.context() as patched:
            if not exports:
                patched.setattr(source_folder, "_write_exports", lambda *_: None)
            assert main([*line.split(), "--output", "out"]) == 0
        return json.loads((tmp_path / "out/source.json").read_text())

    return command


def test_a_source_from_the_magnitude_with_points_and_back_from_its_export(run, tmp_path):
    (tmp_path / "nod2d.out").write_text("2\n1 100.3 -3.2 0\n2 101.5 -2.5 1\n")
    found = run(f"source {EPICENTRE} --magnitude 8.25 --points nod2d.out --spacing 4", exports=True)
    assert found["magnitude"] == 8.25
    assert found["centroid"] == pytest.approx(
        dict(zip(found["centroid"], TRUTH.centroid, strict=True)), abs=0.06
    )
    assert [patch["slip_m"] for patch in found["patches"]] == pytest.approx(TRUTH.slip_m, abs=1e-5)
    assert read_offsets("out/points.csv").offset_m == pytest.approx(
        displacement_m(TRUTH, [-3.2, -2.5], [100.3, 101.5]), abs=1e-5
    )
    assert (tmp_path / "out/source.png").stat().st_size > 30_000
    for extra in ("", "--on-mesh"):
        again = run(f"source --slip-model out/slip.fsp {extra}")
        assert (again["magnitude"], again["max_uplift_m"]) == pytest.approx(
            (8.25, found["max_uplift_m"]), rel=0.03
        )


def test_a_result_with_only_the_fixed_names_guides_the_source(run, tmp_path):
    event = {
        "id": "a",
        "time": "2030-01-01T00:00:00Z",
        "latitude": -3,
        "longitude": 100.6,
        "depth_km": 25,
        "magnitude": 8.0,
    }
    rupture = {
        "character": "unilateral",
        "length_km": {"value": 300, "low": 250, "high": 350},
        "azimuth_deg": {"value": 142, "low": 130, "high": 150},
    }
    (tmp_path / "result.json").write_text(
        json.dumps({"format": 1, "event": event, "rupture": rupture, "track": []})
    )
    found = run("source --rupture result.json --magnitude 8.5")
    assert (found["method"], found["magnitude"]) == ("track", 8.5)
    assert found["centroid"]["latitude"] == pytest.approx(-4.1, abs=0.25)


def test_a_typed_magnitude_and_rupture_are_taken_as_given(run, tmp_path):
    found = run(f"source {EPICENTRE} --magnitude 8 --length 500 --azimuth 142 --law BLASER --verbosity 2")
    assert {member["magnitude"] for member in found["ensemble"]} == {8.0}
    assert found["method"] == "track" and found["length_km"] > 450
    assert found["centroid"]["latitude"] < -4.3
    stored = source_folder.read_source(tmp_path / "out").model
    assert stored.rupture_time_s.max() == pytest.approx(200, abs=30) and stored.rise_time_s.min() > 0


@pytest.mark.parametrize("method", ["inversion", "match", "match-gnss", "match-seismic", "pair"])
def test_each_gnss_method(run, tmp_path, method):
    write_offsets(tmp_path / "offsets.csv", OFFSETS)
    found = run(
        f"gnss offsets.csv {EPICENTRE} --magnitude 8.3 --method {method}", exports=method == "inversion"
    )
    assert found["magnitude"] == pytest.approx(8.25, abs=0.1)
    assert method == "match-seismic" or found["variance_reduction"] > 0.8


def test_miniseed_records_in_millimetres(run, tmp_path):
    origin_s, ramp = (
        datetime(2030, 1, 1, tzinfo=UTC).timestamp(),
        np.clip((np.arange(-60, 400) - 70) / 30, 0, 1),
    )
    records = [
        Record(
            f"XX.{name}..LY{letter}",
            None,
            (Segment(origin_s - 60, 1.0, np.round(1000 * m * ramp).astype("i4")),),
        )
        for name, offset_m in zip(OFFSETS.station, OFFSETS.offset_m.T, strict=True)
        for letter, m in zip("ENZ", offset_m, strict=True)
    ]
    (tmp_path / "gnss.mseed").write_bytes(mseed.encode(records))
    write_offsets(tmp_path / "sites.csv", OFFSETS)
    found = run(
        f"gnss gnss.mseed {EPICENTRE} --stations sites.csv --unit mm --time 2030-01-01T00:00:00 --rigidity 35"
    )
    assert found["magnitude"] == pytest.approx(8.25, abs=0.03)
    settled = read_offsets("out/settled_offsets.csv")
    assert sorted(settled.offset_m[0]) == pytest.approx(sorted(OFFSETS.offset_m[0]), abs=1e-3)


def test_real_1_hz_records_settle_near_the_published_offsets(run, shared_data):
    geo = shared_data / "geo"
    slab = geo / "slab2/sam_slab2_dep_02.23.18.grd"
    found = run(f"gnss {geo}/gnss/illapel2015_1hz --event {geo}/gcmt/illapel2015.CMTSOLUTION --slab {slab}")
    settled, published = read_offsets("out/settled_offsets.csv"), read_offsets(geo / "gnss/illapel2015.csv")
    for name in ("PEDR", "PFRJ"):
        expected_m = published.offset_m[:, published.station.index(name)]
        assert np.linalg.norm(
            settled.offset_m[:, settled.station.index(name)] - expected_m
        ) < 0.15 * np.linalg.norm(expected_m)
    assert found["magnitude"] == pytest.approx(8.25, abs=0.2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"source {EPICENTRE}", "no magnitude"),
        (f"source {EPICENTRE} --magnitude 8 --length 100", "go together"),
        ("source --magnitude 8", "epicentre is needed"),
        (f"source {EPICENTRE} --magnitude 8 --law mine", "unknown scaling law"),
        (f"source {EPICENTRE} --magnitude 8 --slab sum_slab2_dip_02.23.18.grd", "depth grid"),
        (f"gnss missing.csv {EPICENTRE}", "missing.csv"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, monkeypatch, capsys, line, cause):
    monkeypatch.setenv("SCRUPTURE_CACHE", str(tmp_path / "cache"))
    assert main([*line.split(), "--output", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_fetched_slab_is_found_without_being_named(run, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("SCRUPTURE_CACHE", str(tmp_path / "cache"))
    latitude, longitude = np.arange(-36, -26, 0.05), np.arange(286, 292, 0.05)
    depth_km = 5 + 30 * (longitude - 287) + 0 * latitude[:, None]
    write_netcdf(
        tmp_path / "grid",
        latitude,
        longitude,
        {"z": (np.where(depth_km > 5, -depth_km, np.nan), "km", "z")},
        "synthetic",
    )
    with tarfile.open(tmp_path / "slab2.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "grid", "Slab2/sam_slab2_dep_02.23.18.grd")
        archive.addfile(tarfile.TarInfo("Slab2/sam_slab2_dip_02.23.18.grd"), io.BytesIO())
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://user:secret@127.0.0.1:{server.server_port}"
        statuses = [
            main(["slab", region, "--url", f"{url}/{name}"])
            for region, name in (
                ("sam", "slab2.tar.gz"),
                ("kur", "slab2.tar.gz"),
                ("sam", "grid"),
                ("sam", "gone"),
            )
        ]
        server.shutdown()
    assert statuses == [0, 2, 2, 1]
    assert "secret" not in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "cache/slab2").iterdir()] == ["sam_slab2_dep_02.23.18.grd"]
    found = run("source --latitude -31 --longitude -72.2 --magnitude 8")
    assert (found["fault"], found["centroid"]["depth_km"]) == ("Slab2 sam", pytest.approx(29, abs=1))
