"""Changing one thing, comparing, drawing for a paper and scoring, on the command line."""

import csv
import importlib
import json

import numpy as np
import pytest
from PIL import Image

from scmodule.cli.main import SUBCOMMANDS, main
from scmodule.formats.results.folder import read_result
from tests.service.harness import command


@pytest.fixture(scope="module")
def stored(analysed, folder, tmp_path_factory):
    """Revision 1 from Python, and revision 2 from the command with other inputs."""
    output = tmp_path_factory.mktemp("result")
    analysed.write(output)
    files = (
        "--ep",
        folder / "event.xml",
        "-I",
        folder / "waveforms.mseed",
        "--inventory-db",
        folder / "stations.xml",
    )
    changed = ("--depth", 30, "--mechanism", 315, 15, 95, f"--stations.exclude={analysed.stations[0].id}")
    lean = ("--imaging.resamples=16", "--imaging.maxDuration=120", "--output.figures=false")
    done = command(*files, *changed, *lean, "--trigger.shift=3", "--output", output)
    assert b"this is revision 2" in done.stderr and b"trigger.shift has no effect" in done.stderr
    return output


def test_running_again_with_a_correction_keeps_the_earlier_revision(stored, analysed):
    first, second = read_result(stored / "revisions/1.json"), read_result(stored)
    assert (first.event, first.rupture) == (analysed.event, analysed.rupture)
    assert (second.revision, second.event.depth_km, second.event.mechanism.dip_deg) == (2, 30, 15)
    assert (second.event.latitude, second.stations[0].reason_code) == (first.event.latitude, "excluded")


def test_compare_names_what_differs(stored, tmp_path, capsys):
    results = [str(stored / "revisions/1.json"), str(stored)]
    assert main(["compare", *results, "--output", f"{tmp_path}/c.png", "--csv", f"{tmp_path}/c.csv"]) == 0
    findings, differences = capsys.readouterr().out.split("Inputs and settings that differ:\n")
    assert findings.count("unilateral") == 2
    corrected = {"depth, km", "given mechanism", "stations.exclude", "trigger.shift"}
    from_files = {"recordstream", "database.inventory"}
    assert {line.split("  ")[0] for line in differences.splitlines()} == corrected | from_files
    assert ["depth, km", "25", "30"] in csv.reader((tmp_path / "c.csv").open())
    assert Image.open(tmp_path / "c.png").width > 1000


def test_plot_writes_figures_an_animation_and_the_radiators(stored, tmp_path):
    files = {"--output": ("f.pdf", "f.svg"), "--animation": ("a.gif",), "--radiators": ("r.csv", "r.geojson")}
    words = [
        word for option, names in files.items() for name in names for word in (option, str(tmp_path / name))
    ]
    assert main(["plot", str(stored), "--panels", "map,slip", *words]) == 0
    result, drawing = read_result(stored), (tmp_path / "f.svg").read_text()
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")
    assert "Slip (m)" in drawing and "SYNTHETIC DATA" in drawing
    assert "Ran " not in drawing and "Distance towards" not in drawing
    assert "#44403a" in drawing, "the trench"
    assert Image.open(tmp_path / "a.gif").n_frames > 10
    rows = list(csv.DictReader((tmp_path / "r.csv").open()))
    features = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert len(rows) == len(features) == len(result.track)
    assert features[-1]["geometry"]["coordinates"] == pytest.approx(
        [result.track[-1].longitude, result.track[-1].latitude]
    )
    assert all(0 < float(row[f"error_{way}_km"]) < 200 for row in rows for way in ("east", "north"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--output", "f.jpg"), ".pdf, .svg, .png"),
        (("--output", "f.png", "--panels", "globe"), "no panel 'globe'"),
        (("--output", "f.png", "--panels", "mareograms"), "needs a forecast"),
        (("--radiators", "r.kml"), ".csv or .geojson"),
    ],
)
def test_plot_names_the_cause(stored, words, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["plot", str(stored), *words]) == 2
    assert cause in capsys.readouterr().err


TIMES_S = np.arange(0, 3601, 30)


def wave_m(crest_m, at_s):
    return crest_m * np.exp(-(((TIMES_S - at_s) / 240) ** 2))


@pytest.fixture
def forecast(tmp_path):
    """Made up: a crest of 1 m offshore at A after 20 minutes, and none at B."""
    heights = {
        "offshore_height_m": {"value": 1, "low": 0.5, "high": 1.5},
        "coastal_height_m": {"value": 2, "low": 1, "high": 3},
    }
    points = [
        {"name": "A", "latitude": 0, "longitude": 0, **heights},
        {"name": "B", "latitude": 1, "longitude": 0, "note": "too far"},
    ]
    (tmp_path / "forecast.json").write_text(json.dumps({"format": 1, "points": points}))
    rows = (f"{time},{level:.5f}," for time, level in zip(TIMES_S, wave_m(1, 1200), strict=True))
    (tmp_path / "mareograms.csv").write_text("\n".join(["time_s,A,B", *rows]))
    return tmp_path


LAYOUTS = {
    "a column for each point": ("time_s,A,B", "{s},{m},0.1", ()),
    "minutes and centimetres": ("Time (min);a (cm)", "{minutes};{cm}", ()),
    "a row for each point": ("name,time_s,height_m", "A,{s},{m}", ()),
    "no header": ("", "{s} {m}", ("--point", "A")),
    "dates": (
        "time,sea level (cm)",
        "2020-01-01T{clock},{cm}",
        ("--point", "A", "--time", "2020-01-01T00:00:00"),
    ),
}


def scored(forecast, layout, *more):
    header, row, options = LAYOUTS[layout]
    rows = [
        row.format(
            s=s,
            minutes=s / 60,
            clock=f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}",
            m=f"{m:.4f}",
            cm=f"{100 * m:.2f}",
        )
        for s, m in zip(TIMES_S, wave_m(2, 1500), strict=True)
    ]
    (forecast / "record.csv").write_text("\n".join([header, *rows]))
    status = main(
        [
            "score",
            str(forecast),
            str(forecast / "record.csv"),
            "--csv",
            str(forecast / "s.csv"),
            *options,
            *more,
        ]
    )
    return next(csv.DictReader((forecast / "s.csv").open())) if status == 0 else status


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_score_is_the_same_for_every_layout(forecast, layout, capsys):
    row = scored(forecast, layout)
    assert (row["factor"], row["in_range"], row["arrival_late_min"], row["crest_late_min"]) == (
        "0.5",
        "False",
        "-5.0",
        "-5.0",
    )
    assert "off by a factor of 2.00" in capsys.readouterr().out


def test_a_tide_gauge_is_scored_at_the_coast_and_no_record_is_dropped_in_silence(forecast, capsys):
    row = scored(forecast, "a column for each point", "--coastal", "--output", str(forecast / "s.png"))
    assert (row["factor"], row["in_range"]) == ("1.0", "True")
    assert "Not scored, B: the forecast has no height there (too far)" in capsys.readouterr().out
    assert (forecast / "s.png").stat().st_size


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_s,A\n0,4321.1\n30,4321.2\n", "above the tide"),
        ("time_s,A\n9000,0.1\n9030,0.2\n9060,0.1\n", "share no time"),
        ("time,A\n2020-01-01T00:00:00,0.1\n", "--time"),
        ("0 0.1\n30 0.2\n", "--point"),
        ("name,time_s,height_m\nC,0,1\n", "no point of this name"),
    ],
)
def test_score_names_the_cause(forecast, text, cause, capsys):
    (forecast / "record.csv").write_text(text)
    assert main(["score", str(forecast), str(forecast / "record.csv")]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("name", ["module", *SUBCOMMANDS])
def test_every_command_takes_the_same_logging_options(name, capsys):
    with pytest.raises(SystemExit):
        importlib.import_module(f"scmodule.cli.{name.replace('-', '_')}").run(["--help"])
    shown = capsys.readouterr().out
    assert all(option in shown for option in ("--quiet", "--verbosity", "--debug", "--log-file", "--syslog"))
