import gzip
import json
import re
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from scmodule.formats.events.hypocentre import tensor_mechanism
from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.events.reading import parse_events, read_event, typed_event
from scmodule.formats.events.xml import withdrawn_ids
from scmodule.formats.text import parse_time
from scmodule.formats.xml import parse_xml
from scmodule.model import Event, InputError, Mechanism

TIME = datetime(2018, 9, 28, 10, 2, 43, 500000, tzinfo=UTC)
EVENT = Event(
    "smi:test/e1",
    TIME,
    -0.25,
    -119.8,
    20.5,
    7.5,
    "Mw",
    "Región",
    "smi:test/o1",
    Mechanism(350.0, 67.0, -17.0),
)
QUAKEML = event_xml(EVENT).decode()
PLACE = """<time><value>2018-09-28T10:02:43.5Z</value></time><latitude><value>-0.25</value></latitude>
<longitude><value>-119.8</value></longitude><depth><value>20.5</value></depth>"""
SIZE = "<magnitude><value>7.5</value></magnitude><type>Mw</type>"
SCML = f"""<seiscomp xmlns="http://geofon.gfz.de/ns/seiscomp-schema/0.14" version="0.14"><EventParameters>
<origin publicID="o1">{PLACE}<magnitude publicID="m1">{SIZE}</magnitude></origin>
<event publicID="e1"><preferredOriginID>o1</preferredOriginID><type>earthquake</type></event>
</EventParameters></seiscomp>"""
FEATURE = {
    "type": "Feature",
    "id": "e1",
    "properties": {"time": 1538128963500, "mag": 7.5, "magType": "mww", "place": "Somewhere"},
    "geometry": {"type": "Point", "coordinates": [-119.8, -0.25, 20.5]},
}
FDSN_TEXT = """#EventID | Time | Latitude | Longitude | Depth/km | Author | Catalog | Contributor | \
ContributorID | MagType | Magnitude | MagAuthor | EventLocationName
e1|2018-09-28T10:02:43.500|-0.25|-119.8|20.5|us|us|us|e1|mww|7.5|us|Somewhere, far away
"""
CMT = """ PDEW2018  9 28 10  2 43.50  -0.2500-119.8000  20.5 0.0 7.0 SOMEWHERE
event name:     e1
time shift:     16.0
latitude:       -0.72
longitude:    -119.86
depth:          12.0
Mrr: 0.0\nMtt: 0.0\nMpp: 0.0\nMrt: 0.0\nMrp: 0.0\nMtp: 2.24e+27
"""
FORMS = {
    "QuakeML": QUAKEML.encode(),
    "gzip": gzip.compress(QUAKEML.encode()),
    "saved as UTF-16": QUAKEML.encode("utf-16"),
    "saved in a code page, after an empty line": f"\r\n{QUAKEML}".encode("cp1252"),
    "no preferred origin or magnitude": re.sub(r"<preferred.*", "", QUAKEML).encode(),
    "longitude to 360": QUAKEML.replace("-119.8", "240.2").encode(),
    "time with an offset": QUAKEML.replace("10:02:43.500000Z", "18:02:43.5+08:00").encode(),
    "SCML": SCML.encode(),
    "SCML 0.5": SCML.replace("gfz.de/ns/seiscomp-", "gfz-potsdam.de/ns/seiscomp3-")
    .replace("0.14", "0.5")
    .encode(),
    "SCML of the future": SCML.replace("0.14", "3.0").replace("earthquake", "moonquake").encode(),
    "SCML without an event": re.sub("<event.*</event>", "", SCML).encode(),
    "notifiers": f"""<seiscomp><notifier_message>
        <notifier parentID="EventParameters"><Origin publicID="o1">{PLACE}</Origin></notifier>
        <notifier parentID="o1"><Magnitude publicID="m1">{SIZE}</Magnitude></notifier>
        </notifier_message></seiscomp>""".encode(),
    "GeoJSON feature": json.dumps(FEATURE).encode("utf-8-sig"),
    "GeoJSON collection": json.dumps({"type": "FeatureCollection", "features": [FEATURE]}).encode(),
    "FDSN text": FDSN_TEXT.encode(),
    "CSV": b"time,latitude,longitude,depth,mag,magType\n2018-09-28T10:02:43.500Z,-0.25,-119.8,20.5,7.5,mww\n",
    "CMTSOLUTION": CMT.encode(),
    "CMTSOLUTION with other line ends": CMT.replace("\n", "\r").encode(),
}


def hypocentre(event):
    return event.time, event.latitude, event.longitude, event.depth_km, event.magnitude


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_hypocentre(tmp_path, form):
    (tmp_path / "event").write_bytes(FORMS[form])
    assert hypocentre(read_event(tmp_path / "event")) == hypocentre(EVENT)


@pytest.mark.parametrize(
    "text", ["2018-09-28T10:02:43.5 -0.25 -119.8 20.5 7.5", "2018/09/28 10:02:43.5, -0.25, 240.2, 20.5, 7.5"]
)
def test_a_typed_event(text):
    assert hypocentre(typed_event(text)) == hypocentre(EVENT)
    assert hypocentre(typed_event("2018-09-28T10:02:43.5Z -0.25 -119.8"))[3:] == (None, None)
    with pytest.raises(InputError, match="is not TIME LATITUDE LONGITUDE"):
        typed_event(text + " big")


@pytest.mark.parametrize(
    "text",
    [
        "2018-09-28T10:02:43,5 -0,25 -119,8",
        "2018-09-28T10:02:43.5 -0.25,-119.8",
        "2018-09-28T10:02:43,5 -0.25 -119.8",
        "2018-09-28 10:02:43.5 UTC 0.25°S 119.8W",
        "2018-09-28T10:02:43,5; \u22120,250; -119,800",
    ],
)
def test_a_typed_event_with_decimal_commas_or_hemispheres(text):
    assert hypocentre(typed_event(text)) == (*hypocentre(EVENT)[:3], None, None)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2018-09-28 10 02 43 -0.25", "'2018-09-28' is not a time like"),
        ("2018-09-28T10:02:43 -0.25 119.8 7.5 20", "magnitude 20 is above that of any earthquake"),
        ("2018-09-28T10:02:43 119.8E 0.25S", "'119.8E' is not a number"),
    ],
)
def test_a_mistyped_event_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        typed_event(text)


@pytest.mark.parametrize(
    "table",
    [
        "id,time,lat,lon,dep,magtype,mag\ne1,2018-09-28T10:02:43.50000,-0.25,-119.8,20.5,Mw,7.5",
        "Date;Time;Lat;Lon;Depth;Mag\n2018-09-28;10:02:43,5;-0,25;-119,8;20,5;7,5",
    ],
    ids=["ObsPy", "spreadsheet"],
)
def test_a_table_of_events(table):
    assert [hypocentre(event) for event in parse_events(table.encode())] == [hypocentre(EVENT)]


@pytest.mark.parametrize("size", ["75", "7,5"])
def test_an_impossible_magnitude_costs_only_itself(size, caplog):
    (event,) = parse_events(event_xml(EVENT).replace(b">7.5<", f">{size}<".encode()))
    assert hypocentre(event) == (*hypocentre(EVENT)[:4], None)
    assert f"'{size}' is no earthquake's" in caplog.text


@pytest.mark.parametrize(
    "identifier", ["gfz2018abcd", "smi:a.b/c?d=1&e", "../../etc/x", "a:b#c#d é~41%41", "smi:scrupture/id/x"]
)
def test_any_id_and_the_exercise_mark_survive_quakeml(identifier):
    event = replace(EVENT, id=identifier, origin_id=f"{identifier}/o", exercise=True)
    assert parse_events(event_xml(event)) == [event]


def test_what_is_missing_is_none():
    (event,) = parse_events(event_xml(Event("e", TIME, 1.0, 2.0)))
    assert (event.depth_km, event.magnitude, event.region, event.mechanism, event.exercise) == (None,) * 4 + (
        False,
    )


def test_the_hypocentre_is_taken_and_not_the_preferred_centroid():
    centroid = f'<origin publicID="c">{PLACE.replace("-0.25", "-0.9")}<type>centroid</type></origin>'
    text = SCML.replace("<event", centroid + "<event").replace(
        ">o1</preferredOriginID>", ">c</preferredOriginID><originReference>o1</originReference>"
    )
    assert hypocentre(parse_events(text.encode())[0]) == hypocentre(EVENT)


def test_a_withdrawn_event_is_told():
    assert withdrawn_ids(parse_xml(SCML.replace("earthquake", "not existing").encode())) == {"e1"}
    assert withdrawn_ids(parse_xml(SCML.encode())) == set()


def test_one_of_several_events_must_be_chosen(tmp_path):
    path = tmp_path / "two.txt"
    path.write_text(FDSN_TEXT + FDSN_TEXT.splitlines()[1].replace("e1", "e2").replace("7.5", "6.1"))
    assert read_event(path, "e2").magnitude == 6.1
    with pytest.raises(InputError, match=r"two\.txt: holds 2 events; choose one by its ID: e1, e2"):
        read_event(path)
    with pytest.raises(InputError, match="holds no event 'e3', only e1, e2"):
        read_event(path, "e3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("hello", "is not XML"),
        (QUAKEML[:600], "is not XML: "),
        ("<html/>", "holds no origin"),
        (re.sub("(?s)<origin .*</origin>", "", QUAKEML), "event 'smi:test/e1' has no origin"),
        (QUAKEML.replace("-0.25", "NaN"), "has no valid latitude"),
        (QUAKEML.replace("-0.25", "95"), "latitude 95 is not between"),
        (QUAKEML.replace("20500.0", "deep"), "depth 'deep' is not a number"),
        (QUAKEML.replace("2018-09-28", "28/09/2018"), "is not a time"),
        ('{"features": [{}]}', "not a GeoJSON earthquake"),
        (FDSN_TEXT.replace("2018-09-28T", "09/10/2018 "), "line 2: .* is not a time"),
        (json.dumps(FEATURE).replace("963500", "963"), "may be in seconds or in milliseconds"),
        (CMT.replace("Mtp", "Mxx"), "moment tensor is incomplete"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, text, words):
    (tmp_path / "bad.xml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.xml.*{words}"):
        read_event(tmp_path / "bad.xml")


@pytest.mark.parametrize(
    "text", ["2018,271,10:02:43.5", "2018,09,28,10,02,43.5", "20180928T100243.5", "2018-09-28 05:02:43,5 -05"]
)
def test_spellings_of_a_time(text):
    assert parse_time(text) == TIME


@pytest.mark.parametrize(
    "tensor", [(1, -0.2, -0.8, 0.3, -1.2, 0.1), (-2, 1.5, 0.5, 0.4, 0.3, -1), (0.1, 1, -1.1, 0.2, 0.5, 2)]
)
def test_the_double_couple_of_a_tensor_is_obspys(tensor):
    from obspy.imaging.beachball import MomentTensor, aux_plane, mt2plane

    plane = mt2plane(MomentTensor(*tensor, 0))
    planes = [(plane.strike, plane.dip, plane.rake), aux_plane(plane.strike, plane.dip, plane.rake)]
    strike, dip, rake = min(planes, key=lambda each: each[1])
    found = tensor_mechanism(tensor)
    assert (found.strike_deg, found.dip_deg, found.rake_deg % 360) == pytest.approx(
        (strike, dip, rake % 360), abs=0.1
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("seiscomp/scml-events/gfz2021gmev-0.11.xml", (-58.052, -7.879, 10.0, 6.60)),
        ("seiscomp/scml-events/geonet-2015p768477-0.11.xml", (-40.578, 176.326, 23.28, 5.69)),
        ("seiscomp/scml-events/geonet-2024p344188-0.13.xml", (-38.621, 176.213, 5.12, 1.41)),
        ("seiscomp/scml-events/nrcan-barrow-strait-0.10.xml", (74.269, -92.144, 18.0, 5.9)),
        ("seiscomp/scml-events/origin-without-depth-0.11.xml", (-21.674, -68.845, None, None)),
        ("geo/gcmt/illapel2015.CMTSOLUTION", (-31.57, -71.67, 22.4, 8.27)),
        ("events/2018-palu/event.xml", (-0.178, 119.84, 10.0, 7.5)),
    ],
)
def test_real_files(shared_data, name, expected):
    assert hypocentre(read_event(shared_data / name))[1:] == pytest.approx(expected, abs=0.005)
