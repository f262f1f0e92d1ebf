import gzip
import math
import re
from dataclasses import replace

import numpy as np
import pytest

from scmodule.formats.stations import inventory
from scmodule.formats.stations.inventory import channel_for, channels_at, parse_inventory, read_inventory
from scmodule.formats.stations.stationxml import station_xml
from scmodule.model import Channel, InputError
from tests.waveforms.made_up import SENSOR

CHANNEL = Channel("XX.STA.00.BHZ", -12.5, -70.25, 350.0, -90.0, 20.0, 6e8, SENSOR, 1e9, 1.5e9)
STATIONXML = station_xml([CHANNEL]).decode()
SCML = """<seiscomp xmlns="http://geofon.gfz.de/ns/seiscomp-schema/9.9"><Inventory>
<sensor publicID="s" response="r"><unit>M/S</unit></sensor>
<responsePAZ publicID="r"><type>B</type><zeros>(0,0) 0</zeros>
<poles>(-0.0058887,0.0058887) (-0.0058887,-0.0058887)</poles></responsePAZ>
<network code="XX"><station code="STA"><latitude>-12.5</latitude><longitude>289.75</longitude>
<elevation>350</elevation>
<sensorLocation code="00"><stream code="BHZ" sensor="s"><start>2001-09-09T01:46:40.0000Z</start><dip>-90</dip>
<gain>0.6</gain><gainFrequency>1</gainFrequency><gainUnit>nm/s</gainUnit></stream>
</sensorLocation></station></network></Inventory></seiscomp>"""
FDSN_TEXT = """#Network | Station | Location | Channel | Latitude | Longitude | Elevation | Depth | \
Azimuth | Dip | SensorDescription | Scale | ScaleFreq | ScaleUnits | \
SampleRate | StartTime | EndTime
XX|STA|00|BHZ|-12.5|-70.25|350.0|0|0|-90|STS-2, 120 s|6E8|1.0|M/S|20.0|2001-09-09T01:46:40|
"""
POLE_ZEROS = """* NETWORK   (KNETWK): XX\n* STATION    (KSTNM): STA
* LOCATION   (KHOLE): 00\n* CHANNEL   (KCMPNM): BHZ
* LATITUDE : -12.5\n* LONGITUDE : -70.25\n* ELEVATION : 350\n* DIP : 0.0\n* INPUT UNIT : M
ZEROS 3\nPOLES 2\n-0.037 0.037\n-0.037 -0.037\nCONSTANT 6e8
"""


def counts_per_m_s(channel, frequency_hz):
    s, shape = 2j * math.pi * frequency_hz, channel.response
    return (
        channel.gain_counts_per_m_s
        * shape.normalisation
        * np.prod(s - np.array(shape.zeros))
        / np.prod(s - np.array(shape.poles))
    )


@pytest.mark.parametrize(
    ("content", "has_shape"),
    [
        (STATIONXML.encode(), True),
        (gzip.compress(STATIONXML.replace('"1.2"', '"7.0"').encode("utf-16")), True),
        (SCML.encode(), True),
        (POLE_ZEROS.replace("\n", "\r").encode(), True),
        (FDSN_TEXT.encode(), False),
        (b"Stations\nnet;sta;loc;cha;lat;lon;elev (km);gain\nxx;sta;0;bhz;-12,5;289,75;0,35;6e8", False),
        (b"id lon lat height gain\nXX.STA.00.BHZ -70.25 -12.5 350 6e8", False),
    ],
    ids=["StationXML", "StationXML gzip UTF-16", "SCML", "pole-zeros", "FDSN text", "spreadsheet", "table"],
)
def test_every_form_gives_the_same_channel(tmp_path, content, has_shape):
    (tmp_path / "stations").write_bytes(content)
    (channel,) = read_inventory(tmp_path / "stations")
    assert (channel.id, channel.latitude, channel.longitude, channel.elevation_m) == (
        CHANNEL.id,
        -12.5,
        -70.25,
        350,
    )
    assert channel.gain_counts_per_m_s == pytest.approx(6e8, rel=1e-3)
    assert (channel.response is not None) == has_shape
    if has_shape:
        assert counts_per_m_s(channel, 0.005) == pytest.approx(counts_per_m_s(CHANNEL, 0.005), rel=1e-3)


@pytest.mark.parametrize(
    "response",
    [
        "",
        "<Response/>",
        "<Response><InstrumentSensitivity><Value>0</Value></InstrumentSensitivity></Response>",
    ],
)
def test_a_missing_or_empty_response_costs_only_the_amplitude(response):
    text = re.sub("(?s)<Response>.*</Response>", response, STATIONXML)
    assert parse_inventory(text.encode()) == [replace(CHANNEL, gain_counts_per_m_s=None, response=None)]


@pytest.mark.parametrize(("unit", "zeros", "power"), [("M", 3, -1), ("m/s**2", 1, 1)])
def test_a_response_to_displacement_or_acceleration_becomes_one_to_velocity(unit, zeros, power):
    stated = replace(CHANNEL, response=replace(SENSOR, zeros=(0j,) * zeros))
    (channel,) = parse_inventory(station_xml([stated]).replace(b">m/s<", f">{unit}<".encode()))
    assert counts_per_m_s(channel, 0.2) == pytest.approx(
        counts_per_m_s(stated, 0.2) * (0.4j * math.pi) ** power
    )


def test_a_negative_gain_is_a_reversed_sensor():
    (channel,) = parse_inventory(STATIONXML.replace("<Value>", "<Value>-").encode())
    assert channel.dip_deg == 90 and channel.gain_counts_per_m_s == pytest.approx(6e8, rel=1e-3)


def test_the_epoch_of_the_event_is_taken():
    moved = replace(CHANNEL, latitude=5.0, start_epoch_s=1.5e9, end_epoch_s=None)
    channels = parse_inventory(station_xml([moved, CHANNEL]))
    assert [channels_at(channels, t)[CHANNEL.id].latitude for t in (1.2e9, 1.5e9, 2e9)] == [-12.5, 5, 5]
    assert channels_at(channels, 0.5e9) == {}


@pytest.mark.parametrize(
    "text", ["station,lat,lon\nSTA,1,2", "#Network|Station|Latitude|Longitude\nXX|STA|1|2"]
)
def test_a_list_of_stations_places_all_their_channels(text):
    current = channels_at(parse_inventory(text.encode()), 0)
    assert channel_for("XX.STA.10.HHZ", current) == Channel("XX.STA.10.HHZ", 1, 2)
    assert channel_for("XX.OTHER..BHZ", current) is None


def test_a_station_without_coordinates_costs_only_itself(caplog):
    text = station_xml([CHANNEL, replace(CHANNEL, id="XX.BAD..BHZ", latitude=777.0)])
    assert [channel.id for channel in parse_inventory(text)] == [CHANNEL.id]
    assert "no valid coordinates for XX.BAD..BHZ" in caplog.text


def test_a_folder_with_stray_files_and_a_wildcard(tmp_path):
    (tmp_path / "a.xml").write_text(STATIONXML)
    (tmp_path / "b.xml").write_text(SCML.replace('"STA"', '"TWO"'))
    (tmp_path / "README").write_text("Our stations.")
    for path in (tmp_path, tmp_path / "*.xml"):
        assert [channel.station for channel in read_inventory(path)] == ["XX.STA", "XX.TWO"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<quakeml/>", "root <quakeml>, not StationXML or SCML"),
        ("<FDSNStationXML/>", "holds no channel"),
        (FDSN_TEXT.replace("BHZ", "BHZ."), "line 2: 'XX.STA.00.BHZ.' is not STA, NET.STA or"),
        ("station,lat\nA,1", "has no column longitude"),
        ("ZEROS 3\nPOLES 0\nCONSTANT 5", "neither the header nor the name"),
        (FDSN_TEXT.replace("2001-09-09T", "09/09/2001 "), "line 2: .* is not a time"),
    ],
)
def test_a_bad_inventory_is_named_with_its_cause(tmp_path, text, words):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(InputError, match=f"bad.*{words}"):
        read_inventory(tmp_path / "bad")


def test_the_limit_on_channels(monkeypatch):
    monkeypatch.setattr(inventory, "MAX_CHANNELS", 2)
    with pytest.raises(InputError, match="more than the limit of 2 channel epochs"):
        parse_inventory(station_xml([CHANNEL] * 3))


def test_what_we_write_is_valid_stationxml(tmp_path):
    from obspy.io.stationxml.core import validate_stationxml

    (tmp_path / "s.xml").write_bytes(station_xml([CHANNEL, Channel("XX.B..BHZ", 1, 2)]))
    assert validate_stationxml(str(tmp_path / "s.xml")) == (True, ())


@pytest.mark.parametrize(
    "name", ["events/2015-illapel/stations.xml", "seiscomp/scml-inventory/eb-response.xml"]
)
def test_real_responses_agree_with_obspy(shared_data, name):
    import obspy

    theirs, channels = obspy.read_inventory(shared_data / name), read_inventory(shared_data / name)
    assert sorted(channel.id for channel in channels) == sorted(theirs.get_contents()["channels"])
    for channel in channels:
        response = theirs.get_response(channel.id, obspy.UTCDateTime((channel.start_epoch_s or 0) + 1))
        if channel.station == "II.SUR":  # its 120 s and 360 s sensors have poles in Hz, labelled as rad/s
            response.response_stages[0].pz_transfer_function_type = "LAPLACE (HERTZ)"
        frequencies_hz = np.array([response.instrument_sensitivity.frequency, 0.005, 0.5])
        shape = response.get_evalresp_response_for_frequencies(frequencies_hz, "VEL", end_stage=1)
        expected = response.instrument_sensitivity.value * shape / abs(shape[0])
        np.testing.assert_allclose([counts_per_m_s(channel, f) for f in frequencies_hz], expected, rtol=1e-3)
