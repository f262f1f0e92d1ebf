import io
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from scmodule.config.locations import shipped
from scmodule.formats.results import result_json
from scmodule.formats.results.folder import folder_name, read_result, write_result
from scmodule.formats.results.result_xml import NAMESPACE, parse_result, result_xml
from scmodule.formats.results.schema import SCHEMA_FILE, result_schema
from scmodule.model import (
    ArrayImage,
    Branch,
    Images,
    InputError,
    Mechanism,
    MethodResult,
    Quantity,
    Result,
    Rupture,
    StationUse,
    TrackPoint,
)
from scmodule.model.forecast import ForecastSummary
from scmodule.model.methods import DurationOnly
from scmodule.model.source import SourceSummary
from tests.waveforms.made_up import EVENT

Q = Quantity(150.0, 130.5, 170.25)
RUPTURE = Rupture(
    "bilateral",
    Q,
    Q,
    Q,
    Quantity(2.0, -5.0, 9.0),
    Q,
    None,
    "12",
    (Branch(Q, Q, Q), Branch(Q, Q)),
    True,
    False,
    ("multi_array",),
)
TRACK = (TrackPoint(0.0, -4.0, 101.0, 0.5, 1.0), TrackPoint(5.0, -4.1, 101.1, 0.4, 1e-7))
RESULT = Result(
    replace(EVENT, origin_id="o/1", mechanism=Mechanism(320.0, 12.0, 95.0), exercise=True),
    RUPTURE,
    revision=3,
    final=False,
    retracted=True,
    data_until_s=1126.0,
    track=TRACK,
    stations=(
        StationUse("IU.ANMO.00.BHZ", False, "1", "clipped", reason_code="clipped", reason_figures={"n": 2}),
        StationUse("XX.A..BHZ", True, "EU", None, 1.0, 2.0, 40.0, 10.0, 0.1),
    ),
    methods={
        "multi_array": MethodResult(True, RUPTURE, TRACK, {"band_hz": [0.4, 1.5]}),
        "termination": MethodResult(False, Rupture("unresolved", reason="few"), details={"latitude": 3.0}),
        "discriminants": MethodResult(True, details={"theta": -5.0}, duration_only=DurationOnly("none", Q)),
        "own": MethodResult(True, details={"duration_s": Q, "t0_s": Q, "slow": False, "1 odd key": {}}),
    },
    source=SourceSummary.from_json(
        {"status": "ok", "magnitude": 8.4, "outline": [[101.0, -4.0], [None, 1]], "notes": []}
    ),
    tsunami=ForecastSummary.from_json(
        {"points": [{"name": "true", "arrival_s": {"value": 1.0, "low": 0.5, "high": 2.0}}]}
    ),
)
QUAKEML_SCHEMAS = Path(obspy.__file__).parent / "io/quakeml/data"
SCHEMAS = (
    etree.XMLSchema(file=str(QUAKEML_SCHEMAS / "QuakeML-1.2.xsd")),
    etree.RelaxNG(file=str(QUAKEML_SCHEMAS / "QuakeML-1.2.rng")),
)
OUR_SCHEMA = etree.XMLSchema(file=str(shipped(SCHEMA_FILE)))


def assert_valid(xml):
    root = etree.fromstring(xml)
    for schema in SCHEMAS:
        schema.assertValid(root)
    OUR_SCHEMA.assertValid(root.find(f".//{{{NAMESPACE}}}result"))
    for additions in root.iter(f"{{{NAMESPACE}}}additions"):
        OUR_SCHEMA.assertValid(additions)


def test_the_shipped_schema_is_current():
    assert shipped(SCHEMA_FILE).read_bytes() == result_schema(), (
        "run python -m scmodule.formats.results.schema"
    )


def test_keys_that_the_first_schema_lacks_stand_before_the_result():
    *_, additions, result = etree.fromstring(result_xml(RESULT)).find(".//{*}event")
    assert additions.findtext("{*}stations/{*}station/{*}reason_code") == "clipped"
    assert result.tag == f"{{{NAMESPACE}}}result" and result.find(".//{*}reason_code") is None


def test_the_json_has_the_fixed_names():
    document = json.loads(result_json.dumps(RESULT))
    assert [document[key] for key in ("format", "revision", "final", "data_until_s")] == [1, 3, False, 1126]
    fixed = {
        "id": "made-up",
        "time": "2019-12-31T23:55:00.000000Z",
        "latitude": -4,
        "longitude": 101,
        "depth_km": 30,
        "magnitude": 8,
    }
    assert fixed.items() <= document["event"].items()
    assert document["rupture"]["length_km"] == {"value": 150, "low": 130.5, "high": 170.25}
    assert document["rupture"]["area_km2"] is None
    assert document["track"][0] == {
        "time_s": 0,
        "latitude": -4,
        "longitude": 101,
        "semblance": 0.5,
        "beampower": 1,
        "error_east_km": None,
        "error_north_km": None,
    }
    assert {"id": "IU.ANMO.00.BHZ", "array": "1", "used": False, "reason": "clipped"}.items() <= document[
        "stations"
    ][0].items()
    termination = document["methods"]["termination"]
    assert (termination["reliable"], termination["latitude"], termination["length_km"]) == (False, 3, None)


def test_a_termination_that_found_no_place_still_has_its_keys():
    result = replace(RESULT, methods={"termination": MethodResult(False)})
    termination = result_json.to_dict(result)["methods"]["termination"]
    assert (termination["latitude"], termination["longitude"]) == (None, None)
    assert result_json.loads(result_json.dumps(result)) == result


@pytest.mark.parametrize(
    "result",
    [
        RESULT,
        Result(replace(EVENT, depth_km=None, magnitude=None, magnitude_type=None), Rupture("unresolved")),
    ],
)
def test_json_and_xml_are_two_renderings_of_one_object(result):
    assert result_json.loads(result_json.dumps(result)) == result
    assert parse_result(result_xml(result)) == result
    assert_valid(result_xml(result))


def test_numbers_may_be_spelt_as_other_programs_do():
    text = result_json.dumps(RESULT).replace('"revision": 3', '"revision": 3.0').replace("1126.0", '"1126"')
    assert result_json.dumps(result_json.loads(text)) == result_json.dumps(RESULT)


def test_obspy_reads_the_event_and_finds_the_rupture():
    (event,) = obspy.read_events(io.BytesIO(result_xml(RESULT)))
    assert (event.preferred_origin().depth, event.preferred_magnitude().mag) == (30_000, 8)
    assert event.preferred_focal_mechanism().nodal_planes.nodal_plane_1.dip == 12
    rupture = event.extra["result"]["value"]["rupture"]["value"]
    assert (
        rupture["character"]["value"] == "bilateral"
        and rupture["length_km"]["value"]["low"]["value"] == "130.5"
    )


def test_the_schema_refuses_a_wrong_result():
    for right, wrong in (
        (b">bilateral<", b">sideways<"),
        (b">130.5<", b">NaN<"),
        (b"magnitude>8.4<", b"magnitude>great<"),
        (b"r:arrival_s>", b"r:arrival_min>"),
        (b"theta>-5.0<", b"theta>low<"),
        (b"r:reason_code>", b"r:code>"),
    ):
        with pytest.raises(etree.DocumentInvalid):
            assert_valid(result_xml(RESULT).replace(right, wrong))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text(min_size=1) | st.from_regex(r"smi:[a-c.]{3}/[a#?:/&% ]{1,6}", fullmatch=True), st.text())
def test_any_id_and_text_give_valid_quakeml(identifier, text):
    event = replace(EVENT, id=identifier, origin_id=text, region=text, magnitude_type=text * 9)
    methods = {"own": MethodResult(False, details={"table": {text: text}})}
    xml = result_xml(Result(event, Rupture("unresolved", reason=text), methods=methods))
    assert_valid(xml)
    assert parse_result(xml).event.id == identifier


def test_what_is_not_finite_is_null_or_absent():
    rupture = Rupture(
        "unilateral", length_km=Quantity(math.nan, 0, 1), speed_km_s=Quantity(np.float32(2), 1, math.inf)
    )
    details = {"x": np.array([np.nan, 1]), "n": np.int64(3), "yes": np.True_}
    result = Result(
        EVENT, rupture, data_until_s=math.nan, methods={"m": MethodResult(np.True_, details=details)}
    )
    document = json.loads(result_json.dumps(result), parse_constant=pytest.fail)
    assert document["rupture"]["length_km"] is None and document["data_until_s"] is None
    assert document["rupture"]["speed_km_s"] == {"value": 2, "low": 1, "high": None}
    assert [document["methods"]["m"][key] for key in details] == [[None, 1], 3, True]
    assert_valid(result_xml(result))
    assert b"length_km" not in result_xml(result)


def test_a_folder_keeps_every_revision_and_the_images(tmp_path):
    maps = np.random.default_rng(0).random((6, 4, 5), np.float32)
    array = ArrayImage("EU", ("XX.A..BHZ", "XX.B..BHZ"), maps, maps[0, :2] - 0.5, -20.0, 4.0)
    images = Images(
        np.arange(5.0), np.arange(4.0), np.arange(6.0), maps, maps / 2, (0.4, 1.5), 10.0, (array,)
    )
    for revision in (2, 10):
        write_result(str(tmp_path), replace(RESULT, revision=revision, images=images))
    result = read_result(tmp_path, images=True)
    assert result == replace(RESULT, revision=10) == parse_result((tmp_path / "result.xml").read_bytes())
    assert read_result(tmp_path / "result.json").images is None
    np.testing.assert_allclose(result.images.beampower, maps / 2, atol=5e-4)
    np.testing.assert_allclose(result.images.arrays[0].traces, array.traces, atol=5e-4)
    assert (result.images.band_hz, result.images.arrays[0].station_ids) == ((0.4, 1.5), array.station_ids)
    assert [read_result(tmp_path / f"revisions/{number}.json").revision for number in (2, 10)] == [2, 10]
    np.savez(tmp_path / "images.npz", format=2)
    with pytest.raises(InputError, match=r"images\.npz: .*format 2"):
        read_result(tmp_path, images=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", "is not JSON"),
        ("[]", "is not a result"),
        ('{"format": 2}', "has format 2"),
        ('{"format": 1}', "has no 'event'"),
        (result_json.dumps(RESULT).replace("150.0", '"far"'), "not a valid result"),
        (result_json.dumps(RESULT).replace("bilateral", "sideways"), "'sideways' is none of"),
        (result_json.dumps(RESULT).replace('"used"', '"taken"'), "has no 'used'"),
    ],
    ids=range(7),
)
def test_a_bad_result_file_is_named(tmp_path, text, words):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(InputError, match=rf"result\.json: .*{words}"):
        read_result(tmp_path)


def test_folder_names_are_safe_and_distinct(tmp_path):
    identifiers = [
        "gfz2021gmev",
        "GFZ2021gmev",
        "a/b",
        "a:b",
        "a-b",
        "..",
        ".",
        "",
        "/etc/x",
        "status.json",
        "\0",
        "é" * 999,
        "-rf",
    ]
    names = [folder_name(identifier) for identifier in [*identifiers, folder_name("a/b")]]
    assert names[0] == "gfz2021gmev" and len({name.lower() for name in names}) == len(names)
    for name in names:
        (tmp_path / name).mkdir()
        assert name[0].isalnum() and "." not in name
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(names)
