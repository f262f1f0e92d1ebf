"""The chain from Python, with ObsPy's objects in and out."""

import csv
import io
import json
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest

import scmodule
from scmodule import pipeline
from scmodule.config.settings import load_settings
from scmodule.formats.event_folder import read_event_folder
from scmodule.formats.results.result_json import to_dict
from scmodule.model import InputError, Result
from scmodule.workbench.obspy_inputs import holdings_of
from tests.service.harness import command
from tests.workbench.conftest import LEAN, obspy_objects

ONLY_IMAGING = LEAN | {"source.enable": False, "longPeriod.enable": False}


def leaves(value, path=""):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {name: leaf for key, each in items for name, leaf in leaves(each, f"{path}/{key}").items()}
    return {path: value}


def test_palu_from_obspy_equals_palu_from_files(shared_data, tmp_path):
    palu = shared_data / "events/2018-palu"
    files = (
        "--ep",
        palu / "event.xml",
        "-I",
        palu / "waveforms.mseed",
        "--inventory-db",
        palu / "stations.xml",
    )
    assert command(*files, "--output", tmp_path, "--output.figures=false").returncode == 0
    of_files = leaves(json.loads((tmp_path / "result.json").read_text()))
    of_objects = leaves(to_dict(scmodule.analyse(*obspy_objects(palu))))
    for each in (of_files, of_objects):
        del each["/creation_info/time"]
    assert of_objects == of_files
    assert of_objects["/source/magnitude"] > 7


def test_a_result_prints_and_gives_plain_tables(analysed):
    assert isinstance(analysed, Result)
    assert "Ran 1" in str(analysed) and f"Mw {analysed.source.magnitude:.2f}" in str(analysed)
    tables = analysed.tables()
    assert tables["rupture"][0]["length_km_high"] == analysed.rupture.length_km.high
    assert len(tables["stations"]) == 30 and len(tables["radiators"]) == len(analysed.track)
    assert sum(row["weight"] for row in tables["members"]) == pytest.approx(1, abs=0.01)
    for rows in filter(None, tables.values()):
        json.dumps(rows, allow_nan=False)
        csv.DictWriter(io.StringIO(), rows[0]).writerows(rows)


def test_the_obspy_event_has_the_rupture_and_survives_writing(analysed, tmp_path):
    scmodule.to_obspy(analysed).write(tmp_path / "event.xml", "QUAKEML", validate=True)
    event = obspy.read_events(tmp_path / "event.xml")[0]
    assert event.preferred_origin().latitude == analysed.event.latitude
    assert event.preferred_magnitude().mag == analysed.event.magnitude
    end = next(origin for origin in event.origins if origin.origin_type == "rupture end")
    assert end.latitude > analysed.event.latitude + 0.5 and end.longitude < analysed.event.longitude - 0.5
    length_km = event.extra.rupture.value.length_km.value.value.value
    assert float(length_km) == analysed.rupture.length_km.value


def test_stations_are_dropped_by_name_or_by_binding(folder, tmp_path):
    event, stream, inventory = obspy_objects(folder)
    first, second = (trace.stats.station for trace in stream[:2])
    (tmp_path / "scrupture").mkdir()
    (tmp_path / f"station_XX_{second}").write_text("scrupture\n")
    (tmp_path / "scrupture" / f"station_XX_{second}").write_text("enable = false\n")
    before = stream.copy()
    chosen = {"stations.exclude": [f"xx.{first}.*", "NO.SUCH"], "stations.bindings": tmp_path}
    result = scmodule.analyse(event, stream, inventory, ONLY_IMAGING | chosen)
    reasons = {use.id.split(".")[1]: use.reason_code for use in result.stations}
    assert (reasons[first], reasons[second]) == ("excluded", "disabled")
    assert any("NO.SUCH" in note for note in result.input_notes)
    assert stream == before

    settings = load_settings({"stations.bindings": str(tmp_path), "imaging.resamples": "16"})
    result = pipeline.analyse(*read_event_folder(folder), settings.analysis)
    assert next(use for use in result.stations if f".{second}." in use.id).reason_code == "disabled"


def test_the_gap_of_a_merged_trace_stays_a_gap():
    start = obspy.UTCDateTime(2020, 1, 1)
    pieces = [
        obspy.Trace(np.arange(100, dtype=np.int32), {"starttime": start + s, "station": "A"})
        for s in (0, 150)
    ]
    [segments] = holdings_of(obspy.Stream(pieces).merge(), None).segments.values()
    assert [(each.start_epoch_s - start.timestamp, len(each.samples)) for each in segments] == [
        (0, 100),
        (150, 100),
    ]


def test_sac_headers_in_a_stream_stand_in_for_event_and_inventory(shared_data):
    sac = shared_data / "as-downloaded/wilber_sac_tohoku"
    ours, of_files = holdings_of(obspy.read(str(sac / "*.SAC")), None), holdings_of(str(sac / "*.SAC"), None)
    assert {c.id: c.latitude for c in ours.channels} == {c.id: c.latitude for c in of_files.channels}
    assert ours.event.latitude == of_files.event.latitude
    assert ours.event.epoch_s == pytest.approx(of_files.event.epoch_s, abs=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"parameters": {"trigger.minMagnitude": 7}}, "trigger.minMagnitude would have no effect"),
        ({"parameters": {"recordstream": "slink://host"}}, "as the stream is given"),
        ({"parameters": {"stations.exlude": "A.B"}}, "nearest is stations.exclude"),
        ({"parameters": {"imaging.band": [2, 1]}}, "the lower one first"),
        ({"parameters": {"imaging.band": {"low": 1}}}, "not a dict"),
        ({"event": 7.5}, "an ObsPy Event or the path"),
        ({"stream": obspy.Stream()}, "holds no samples"),
        ({"inventory": obspy.Inventory()}, "channel"),
    ],
)
def test_bad_input_is_refused_with_its_cause(folder, change, cause):
    given = dict(
        zip(
            ("event", "stream", "inventory"),
            (folder / name for name in ("event.xml", "waveforms.mseed", "stations.xml")),
            strict=True,
        )
    )
    with pytest.raises(InputError, match=cause):
        scmodule.analyse(**given | change)


def test_the_rupture_stage_points_obspy_users_onwards(folder):
    event, stream, _ = obspy_objects(folder)
    with pytest.raises(InputError, match=r"scmodule\.analyse takes"):
        pipeline.analyse(event, stream, load_settings().analysis)


def test_a_given_rupture_steers_the_source_and_its_waves(tmp_path):
    event = scmodule.Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), -4.4, 101.4, 25.0, 8.2)
    (gauges := tmp_path / "gauges.csv").write_text("name,lon,lat\nnorth,101.0,-2.8\nsouth,103.2,-4.9\n")
    heights_m = {}
    for azimuth_deg in (320, 130):
        source = scmodule.tsunami_source(event, length_km=220, azimuth_deg=azimuth_deg)
        assert source.model.magnitude == pytest.approx(8.2, abs=0.01)
        lean = {"tsunami.minutes": 70, "tsunami.spacing": 6}
        result = scmodule.tsunami_forecast(event, source.model, "idealised", gauges, lean)
        assert {zone.name for zone in result.threat.zones} == {"north", "south"}
        heights_m[azimuth_deg] = {name: np.nanmax(each) for name, each in result.mareograms.levels_m.items()}
    assert heights_m[320]["north"] > 1.5 * heights_m[130]["north"]
    assert heights_m[130]["south"] > 1.5 * heights_m[320]["south"]
    with pytest.raises(InputError, match="needs GNSS offsets"):
        scmodule.tsunami_source(event, method="pair")
    with pytest.raises(InputError, match=r"imaging\.band would have no effect"):
        scmodule.tsunami_source(event, parameters={"imaging.band": [0.2, 1]})
