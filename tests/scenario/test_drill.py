import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scmodule.cli.main import main
from scmodule.config.locations import shipped
from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.earth.slab_sunda import sunda
from scmodule.formats.event_folder import read_event_folder, read_messages
from scmodule.formats.events.reading import parse_events
from scmodule.formats.gnss.message import decode_offsets
from scmodule.formats.gnss.table import read_offsets
from scmodule.formats.slip.folder import read_source
from scmodule.model import InputError
from scmodule.scenario.drill import build_drill
from scmodule.scenario.library import load_scenario, shipped_scenarios
from scmodule.scenario.synthetic.kinematic import sub_sources
from scmodule.scenario.synthetic.statics import gnss_displacements_m, true_slip
from scmodule.source.displacement import displacement_m

BENGKULU = shipped("share/scenarios/bengkulu.toml").read_text()


@pytest.fixture(scope="module")
def drill(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drill")
    assert main(["scenario", "bengkulu", "--output", str(folder)]) == 0
    return folder


def test_the_library_is_listed(capsys):
    assert main(["scenario", "--list"]) == 0
    names = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert names == [
        "bengkulu",
        "deep",
        "java-slow",
        "long",
        "padang",
        "twin-north",
        "twin-south",
        "two-asperities",
    ]


@pytest.mark.parametrize("name", shipped_scenarios())
def test_the_slip_is_that_of_the_seismic_sources(name):
    scenario = load_scenario(name)
    model, times_s = true_slip(scenario.rupture, scenario.seed)
    sources = sub_sources(scenario.rupture, scenario.seed)
    centroid = np.average([sources.latitude, sources.longitude], axis=1, weights=sources.moment_nm)
    assert model.magnitude == pytest.approx(scenario.rupture.magnitude, abs=1e-3)
    assert KM_PER_DEG * distance_azimuth(*centroid, *model.centroid[:2])[0] < 5
    assert model.top_km.min() > 0 and times_s.max() < 1.1 * scenario.rupture.duration_s
    assert np.cos(np.radians(model.strike_deg - scenario.rupture.mechanism.strike_deg)).min() > 0.99
    if name not in ("deep", "padang"):
        place = sunda().locate(*model.centroid[:2])
        assert place.outside_km < 1 and place.depth_km == pytest.approx(model.centroid[2], abs=8)


def test_the_twins_differ_in_direction_alone():
    north, south = load_scenario("twin-north"), load_scenario("twin-south")
    assert (north.origins, north.rupture) == (south.origins, replace(south.rupture, azimuth_deg=320))


def test_every_message_is_an_exercise_and_the_magnitude_is_updated(drill):
    messages = read_messages(drill)
    origins = [parse_events(message.xml)[0] for message in messages if message.group == "EVENT"]
    offsets = [decode_offsets(message.xml) for message in messages if message.group == "GNSS"]
    assert [origin.magnitude for origin in origins] == [8.2, 8.4]
    assert offsets and all(each.exercise for each in (*origins, *offsets))
    assert {each.event_id for each in offsets} == {origin.id for origin in origins}
    event, records = read_event_folder(drill)
    assert event.exercise and "synthetic" in event.region
    assert len(records) == 180 and all(record.channel.gain_counts_per_m_s for record in records)


def test_gnss_records_settle_on_the_true_offsets(drill):
    offsets = read_offsets(drill / "gnss/offsets.csv")
    true_m = displacement_m(read_source(drill / "truth").model, offsets.latitude, offsets.longitude)
    assert len(offsets.station) > 35 and np.abs(true_m).max() > 1
    assert np.abs(offsets.offset_m - true_m).max() < 0.12
    stream = obspy.read(drill / "gnss/displacements.mseed")
    assert len(stream) == 3 * 46 and {trace.stats.sampling_rate for trace in stream} == {1.0}


def test_a_gnss_site_moves_when_the_rupture_reaches_it():
    scenario = load_scenario("long")
    simeulue = [site for site in scenario.gnss if site.name == "N007"]
    east_m = gnss_displacements_m(scenario.rupture, simeulue, np.arange(700.0), scenario.seed)[0, 0]
    assert np.abs(east_m[:330]).max() < 0.15 and east_m[560:].max() < -1


def test_sea_level_records_hold_the_true_wave(drill):
    truth = np.genfromtxt(drill / "truth/mareograms.csv", delimiter=",", names=True)[::6]
    buoy = np.loadtxt(drill / "sea_level/13-Buoy-3.dart")[::-1]
    gauge = json.loads((drill / "sea_level/06-Bengkulu.json").read_text())
    assert buoy[60, :7].tolist() == [2030, 1, 1, 0, 0, 0, 2] and gauge[60]["stime"] == "2030-01-01 00:00:00"
    for recorded_m, name in (
        (buoy[:, 7], "Buoy_3"),
        (np.array([row["slevel"] for row in gauge]), "Bengkulu"),
    ):
        assert np.corrcoef(np.diff(recorded_m[60:]), np.diff(truth[name]))[0, 1] > 0.97
        assert abs(recorded_m[60] - recorded_m[59]) < 0.05
    assert json.loads((drill / "truth.json").read_text())["tsunami"]["idealised"]


def test_real_recordings_replace_synthetic_ones(drill, tmp_path):
    real, folder = tmp_path / "real", tmp_path / "drill"
    shutil.copytree(drill / "gnss", real / "gnss")
    (real / "sea_level").mkdir()
    (real / "sea_level/padang.txt").write_text("as recorded")
    shutil.copytree(drill, folder)
    truth = build_drill(load_scenario("twin-south"), folder, real=real, sea_level=False)
    assert truth["real"] == ["gnss", "sea_level"]
    sent, recorded = (read_offsets(each / "gnss/offsets.csv") for each in (folder, drill))
    assert sent.offset_m.min(axis=1) == pytest.approx(recorded.offset_m.min(axis=1), abs=0.05)
    assert [path.name for path in (folder / "sea_level").iterdir()] == ["padang.txt"]
    assert (folder / "waveforms.mseed").read_bytes() != (drill / "waveforms.mseed").read_bytes()
    with pytest.raises(InputError, match="nothing in the hour after 2007"):
        build_drill(replace(load_scenario("deep"), time=datetime(2007, 9, 12, tzinfo=UTC)), folder, real=real)


def test_a_real_earthquake_gets_synthetic_gnss_at_its_own_time(shared_data, tmp_path):
    real = shared_data / "events/2004-sumatra"
    assert build_drill(load_scenario("long"), tmp_path, real=real, sea_level=False)["real"] == [
        "origin",
        "seismic",
    ]
    (event, records), (true_event, true_records) = read_event_folder(tmp_path), read_event_folder(real)
    assert event.exercise and (event.time, event.latitude) == (true_event.time, true_event.latitude)
    assert np.array_equal(records[0].segments[0].samples, true_records[0].segments[0].samples)
    assert obspy.read(tmp_path / "gnss/displacements.mseed")[0].stats.starttime.date == event.time.date()


def test_only_a_drill_is_overwritten(tmp_path, capsys):
    (tmp_path / "waveforms.mseed").write_text("precious")
    assert main(["scenario", "deep", "--output", str(tmp_path)]) == 2
    assert "neither empty nor an earlier drill" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_minimal_scenario_works_anywhere(tmp_path):
    (tmp_path / "tonga.toml").write_text(
        "format = 1\n[rupture]\nlatitude = -20\nlongitude = 186\ndepth_km = 20\nmagnitude = 8\n"
        "azimuth_deg = 20\nforward_km = 150\nwidth_km = 60\n"
        "mechanism = { strike_deg = 200, dip_deg = 20, rake_deg = 90 }\n"
    )
    build_drill(load_scenario(tmp_path / "tonga.toml"), tmp_path / "drill")
    (message,) = read_messages(tmp_path / "drill")
    assert parse_events(message.xml)[0].longitude == -174


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "format must be 1"),
        ("forward_km", "foward_km", "the nearest is forward_km"),
        ("depth_km = 22", "depth_km = 22000", "depth_km in rupture must be a number from 3 to 700"),
        ("depth_km = 22", "", "rupture lacks depth_km"),
        ("width_km = 100", "", "needs forward_km and width_km"),
        ("speed_km_s = 2.5", "speed_km_s = nan", "speed_km_s"),
        ("seed = 1", "seed = 'one'", "seed must be of type int"),
        ('"sunda"', '"mars"', "seismic must be one of"),
        ("sunda-gnss", "sunda-gauges", "Banda Aceh needs a station code"),
        ("sunda-buoys", "sunda-gauges", "both a gauge and a buoy"),
        ("sunda-gnss", "absent", "absent.csv"),
        ("[rupture]", "[rupture", "line 6"),
    ],
)
def test_a_bad_scenario_names_file_and_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.toml").write_text(BENGKULU.replace(old, new))
    with pytest.raises(InputError, match=f"bad.toml.*{cause}"):
        load_scenario(tmp_path / "bad.toml")


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.sampled_from([line for line in BENGKULU.splitlines() if " = " in line]),
    st.sampled_from(["[]", "[1]", "{}", "true", "-1", "0", "inf", "''", "'.'", "2030-01-01", "9" * 400, "7"]),
)
def test_any_value_is_read_or_refused(tmp_path_factory, line, value):
    path = tmp_path_factory.getbasetemp() / "changed.toml"
    path.write_text(BENGKULU.replace(line, f"{line.split(' = ')[0]} = {value}"))
    try:
        scenario = load_scenario(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite(true_slip(scenario.rupture, scenario.seed)[0].slip_m).all()
