"""Ordinary files that are easy to misread. Each gives the right result, a note or a refusal."""

import gzip
import io
import json
import math
import os
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from scmodule.cli.main import main
from scmodule.config.settings import read_configuration, settings_from
from scmodule.formats.events.reading import chosen_event, typed_event
from scmodule.formats.gnss.records import gnss_series
from scmodule.formats.gnss.table import parse_offsets
from scmodule.formats.grids.elevations import read_elevations
from scmodule.formats.notes import collected_notes
from scmodule.formats.records import mseed
from scmodule.formats.records.holdings import read_files
from scmodule.formats.slip.easywave import easywave_text
from scmodule.formats.slip.models import parse_slip_model
from scmodule.formats.stations.inventory import parse_inventory, read_inventory
from scmodule.formats.tables.table import LATITUDE, LONGITUDE, csv_text, name_column, parse_table
from scmodule.formats.text import iso_time
from scmodule.model import InputError, Record, Segment
from scmodule.source.displacement import reach
from tests.formats import samples
from tests.formats.samples import (
    GAIN,
    ORIGIN_S,
    POLES,
    RELIEF,
    created,
    digitiser,
    magnitude,
    mechanism,
    origin,
    quakeml,
    sensor,
    stationxml,
    total,
)

ID = "XX.STA..BHZ"
COUNTS = np.random.default_rng(1).integers(-30_000, 30_000, 2000, np.int32)
IN_HERTZ = [pole / (2 * math.pi) for pole in POLES]
POINTS = (name_column("name"), LONGITUDE, LATITUDE)


@pytest.fixture
def told():
    """Gives all that the readers have told the user so far."""
    with collected_notes() as notes:
        yield lambda: "\n".join(notes)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def event_of(text, event_id=None):
    return chosen_event(text.encode(), "file", event_id)


# --- Tables ---

PLAIN = "site lon lat de dn du sde\nA 100.4 -1 -5 -20 -4 2\nB 101 -2.5 -28 -24 -13 3\n"
HEADER = "de dn du sde"


@pytest.mark.parametrize(
    "text",
    [
        "# " + PLAIN.replace("\nA", "\n# - deg deg cm cm cm cm\nA"),
        PLAIN.replace("\nA", "\n#  (cm) (cm) (cm) (cm)\nA"),
        "- deg deg cm cm cm cm\n" + PLAIN,
        "# units: cm\n" + PLAIN,
        "Offsets within 500 km of an M 8 (centimetres)\n" + PLAIN,
        "# hypocentre at a depth of 25 km; all values in cm\n" + PLAIN,
        PLAIN + "# displacements are in cm, heights in m\n",
        PLAIN.replace("du", "du(cm)"),
        PLAIN.replace(HEADER, "dE(cm) dN(cm) dU(cm) E+-"),
        PLAIN.replace(HEADER, "E_cm N_cm U_cm \u03c3E"),
        PLAIN.replace(" -5 ", " -5 cm ").replace(" -20 ", " -20cm ").replace(" -4 ", " -4\xa0cm "),
        "site,lon,lat,e,n,u,se,unit\nA,100.4,-1,-50,-200,-40,20,mm\nB,101,-2.5,-.28,-.24,-.13,.03,m\n",
        "site,lon,lat,e_cm,+-,n_cm,+-,u_cm\nA,100.4,-1,-5,2,-20,NA,-4\nB,101,-2.5,-28,3,-24,NaN,-13\n",
        PLAIN.replace("de ", "de_cm ", 1) + "C 99 -1 -9999 -9999 -9999 -9999\nD 0 0 1 1 1 1\nTotal -33 -44\n",
    ],
)
def test_a_unit_is_believed_wherever_it_is_stated(text, told):
    offsets = parse_offsets(text, "file")
    assert offsets.station == ("A", "B") and "assumed" not in told()
    assert offsets.offset_m == pytest.approx(np.array([[-5, -28], [-20, -24], [-4, -13]]) / 100)
    assert offsets.sigma_m[0] == pytest.approx([0.02, 0.03])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# offsets in feet\n" + PLAIN, "the unit feet is none of"),
        (PLAIN.replace("\nA", "\n# - deg deg ft ft ft ft\nA"), "the unit 'ft' is none of"),
        (PLAIN.replace(HEADER, "de_m dn_cm du sde"), "up has no unit"),
        (PLAIN.replace("sde", "sde(mm)"), "the errors have a unit and the offsets have none"),
        ("# offsets in cm\n# offsets in mm\n" + PLAIN, "in cm and in mm"),
        (PLAIN.replace("100.4", '"100 24"'), "has minutes"),
    ],
)
def test_a_unit_that_is_unclear_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_offsets(text, "file")


def test_what_a_table_leaves_open_or_has_to_spare_is_told(told):
    text = "site,lon,lat,E,dE,dN,quality\nA,100,-1,350000,0.1,0.2,good\n"
    assert parse_offsets(text, "file").offset_m[0] == 0.1
    assert "not used: E (dE is taken), quality" in told() and "dE in metres, dN in metres" in told()


def test_rows_that_are_left_out_are_told(told):
    table = parse_table(
        "name,lon,lat\n#1 pier,101,-3.5\n# a remark\nBuoy,100,-4\nMean,100.5,-3.7\n", POINTS, "t"
    )
    assert table["name"] == ["Buoy"] and "remark" not in told()
    assert "line 2, '#1 pier,101,-3.5' is taken for a comment" in told() and "'Mean' is taken for" in told()
    assert parse_table(csv_text(("name", "lon", "lat"), [("#1", 1, 2)]), POINTS, "t")["name"] == ["#1"]


def test_the_blanks_of_pandas_and_r_in_a_list_of_stations():
    text = "network,station,location,channel,lat,lon,elev,end\nNA,SABA,NaN,BHZ,17.6,-63.2,-9999,NA\n"
    (channel,) = parse_inventory(text.encode())
    assert (channel.id, channel.elevation_m, channel.end_epoch_s) == ("NA.SABA..BHZ", 0, None)


# --- Events ---


def test_the_choice_among_origins_magnitudes_and_mechanisms_ignores_their_order(told):
    groups = (
        [origin("old", latitude=-4, more=created(10)), origin("new", more=created(20))],
        [origin("centroid", latitude=-5, more=f"<type>centroid</type>{created(30)}")],
        [magnitude("mb", 6.6, "new"), magnitude("Mww", 8.4, "centroid"), magnitude("Ms", 8.5, "old")],
        [mechanism("a", 10, 80, 0, created(15)), mechanism("b", 325, 15, 90, created(40))],
    )
    (event,) = {
        event_of(quakeml(*(part for group in order for part in group[::step])))
        for order in permutations(groups)
        for step in (1, -1)
    }
    assert (event.origin_id, event.magnitude, event.mechanism.dip_deg) == ("new", 8.4, 15)
    for words in ("Mww 8.4 is taken", "not Ms 8.5, mb 6.6", "hypocentre is taken: new", "newest is taken: b"):
        assert words in told()


def test_a_preferred_magnitude_is_taken_but_a_much_larger_mw_is_told(told):
    preferred = "<preferredMagnitudeID>m/mb</preferredMagnitudeID>"
    assert event_of(quakeml(preferred, origin(), magnitude("mb", 6.6), magnitude("Mw", 8.4))).magnitude == 6.6
    assert "although the file also gives Mw 8.4" in told()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("mag,Mw", "6.6,8.4"),
        ("Mww,mb", "8.4,6.6"),
        ("mb,Ms,mw", "6.6,8.4,0"),
        ("Magnitude (Mw)", "8.4"),
        ("M", "8.4 Mw"),
        ("mag_strec,mag_error", "8.4,0.1"),
        ("EQ_MAG_MW,EQ_MAG_MS", "8.4,8.5"),
    ],
)
def test_a_magnitude_is_found_under_its_usual_names(header, cells):
    assert event_of(f"time,lat,lon,{header}\n2020-03-04T05:06:07,-3,100.6,{cells}").magnitude == 8.4


def test_placeholders_are_not_taken_for_values(told):
    event = event_of(quakeml(origin(depth=-9999), magnitude("Mw", 0), mechanism("f", 0, 0, 0)))
    assert (event.depth_km, event.magnitude, event.mechanism) == (None, None, None)
    assert told().count("stands for none") == 2 and "no nodal plane" in told()


@pytest.mark.parametrize("depth", [25, 150])
def test_a_quakeml_depth_that_may_be_in_km_is_told(depth, told):
    event_of(quakeml(origin(depth=1000 * depth), magnitude("Mw", 8)))
    assert not told()
    event_of(quakeml(origin(depth=depth), magnitude("Mw", 8)))
    assert f"a depth of {depth} m is not likely" in told() and "may be in km" in told()


@pytest.mark.parametrize(
    "text",
    [
        quakeml(origin(), "<type>not existing</type>"),
        "time,lat,lon,status\n2020-03-04T05:06:07,-3,100.6,deleted",
        '{"properties": {"time": 1583298367000, "status": "deleted"}, "geometry": {"coordinates": [1, 2]}}',
    ],
)
def test_a_withdrawn_event_is_refused(text):
    with pytest.raises(InputError, match="was withdrawn"):
        event_of(text)


@pytest.mark.parametrize("named", [False, True])
def test_the_points_of_a_cmtsolution_are_one_earthquake(named, told):
    text = samples.cmtsolution(8, named)
    assert event_of(text).magnitude == 8.33 and "8 point sources are summed" in told()
    model = parse_slip_model(text, "file")
    assert model.magnitude == pytest.approx(8.33, abs=0.01) and model.dip_deg == pytest.approx(15, abs=0.1)
    assert model.rupture_time_s == pytest.approx(2 + 15 * np.arange(8)) and model.rise_time_s[0] == 16


def test_ndk_gives_what_its_cmtsolution_gives():
    catalogue = samples.NDK + samples.NDK.replace("0506A", "0506B")
    assert replace(event_of(catalogue, "C202003040506B"), id="made-up") == event_of(samples.cmtsolution())


def test_a_tensor_in_newton_metres_is_refused():
    with pytest.raises(InputError, match="is this one in N m"):
        event_of(samples.cmtsolution(scale=1e-7))


def test_a_tensor_is_not_lost_with_its_first_line():
    with pytest.raises(InputError, match=r"line 8: this tensor .* has no hypocentre line"):
        event_of("?" + samples.cmtsolution(2))


def test_a_typed_event_with_units():
    event = typed_event("2020-03-04\xa005:06:07 -3 100.6 25 km Mw 8.4")
    assert (event.depth_km, event.magnitude) == (25, 8.4)
    assert typed_event("2020-03-04T05:06:07 -3 100.6 M8.4") == replace(event, depth_km=None)


# --- Responses ---


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (stationxml(digitiser()), "does not begin with ground motion"),
        (stationxml(total(4e5), sensor(), digitiser()), "contradicts the gain of the stages"),
        (stationxml(total(5000, given="V"), sensor()), "ends in volts"),
        (stationxml(total(4e5)), "no seismometer with a digitiser"),
        (samples.scml(gain=1500), "no seismometer with a digitiser"),
        (samples.STATION_TEXT.replace("M/S", "nm/s"), "no seismometer with a digitiser"),
        (samples.pole_zeros(1.2e17, poles=(), zeros=1, sensitivity=None), "no seismometer with a digitiser"),
        (samples.pole_zeros(poles=(), sensitivity=None), "CONSTANT is no gain without its poles"),
        (samples.pole_zeros(constant=GAIN), "contradicts the gain"),
        (samples.pole_zeros(zeros=2, sensitivity=None), "the zeros do not fit the input unit"),
        ("sta,lat,lon,gain\nSTA,40,100,2e9\nSTA,40,100,5e8", "given twice, with different gains"),
    ],
)
def test_a_gain_that_cannot_be_right_gives_no_amplitude(text, cause, told):
    (channel,) = parse_inventory(text.encode())
    assert channel.gain_counts_per_m_s is None and cause in told()


@pytest.mark.parametrize(
    "text",
    [
        samples.pole_zeros(1.2e17, poles=(), zeros=1),
        stationxml(total(2 * math.pi * GAIN, "M")),
        samples.STATION_TEXT.replace("2e9|1|M/S", f"{2 * math.pi * GAIN}|1|M"),
    ],
)
def test_a_response_without_poles_is_flat_in_velocity(text):
    (channel,) = parse_inventory(text.encode())
    assert channel.gain_counts_per_m_s == pytest.approx(GAIN) and channel.response is None


def test_poles_in_hertz_are_recognised(told):
    text = samples.pole_zeros(GAIN * samples.NORMALISATION / (2 * math.pi), IN_HERTZ)
    (channel,) = parse_inventory(text.encode())
    assert channel.response.poles == pytest.approx(POLES) and "seem to be in Hz" in told()
    assert channel.gain_counts_per_m_s == pytest.approx(GAIN, rel=0.01)


def test_metadata_that_contradicts_itself(told):
    dates = 'startDate="2010-01-01T00:00:00" endDate="1970-01-01T00:00:00"'
    (channel,) = parse_inventory(stationxml(place=(0, 0, -9999), dates=dates).encode())
    assert (channel.latitude, channel.elevation_m, channel.end_epoch_s) == (40, 0, None)
    assert parse_inventory(stationxml(code="BHN").encode())[0].dip_deg == 0
    with pytest.raises(InputError, match="no channel with coordinates"):
        parse_inventory(stationxml(place=(-40, 100, 0)).encode())
    for words in ("elevation is a placeholder", "ends before it begins", "a horizontal's", "a degree apart"):
        assert words in told()


def test_resp_gets_its_place_from_a_table_or_from_sac(saved, tmp_path):
    path = saved(samples.resp(), "RESP.XX.STA..BHZ")
    with pytest.raises(InputError, match="RESP files have none"):
        read_inventory(path)
    (listed,) = read_inventory(path, saved("station,lat,lon\nSTA,40,100"))
    saved(samples.sac(COUNTS), "z.sac")
    for channel in (listed, *read_files([tmp_path]).channels):
        assert (channel.id, channel.latitude, channel.gain_counts_per_m_s) == (ID, 40, GAIN)
        assert channel.response.poles == pytest.approx(POLES)
    with pytest.raises(InputError, match=r"is RESP, but too incomplete .* convert it"):
        parse_inventory(b"B050F03 Station: STA\nB052F04 Channel: BHZ\n")


def test_dataless_seed(saved):
    from obspy.io.xseed import Parser

    volume = Parser(str(saved(samples.resp(), "resp")))
    for blockette in volume.stations[0][:2]:
        blockette.latitude, blockette.longitude, blockette.elevation = 40.0, 100.0, 10.0
    (channel,) = read_inventory(saved(volume.get_seed()))
    assert (channel.id, channel.latitude, channel.gain_counts_per_m_s) == (ID, 40, GAIN)


# --- Records ---


@pytest.mark.parametrize(
    ("content", "gain", "words"),
    [
        (samples.sac(COUNTS, scale=GAIN, idep="ivel"), GAIN, ""),
        (samples.sac(COUNTS + 0.5, scale=GAIN), GAIN, ""),
        (samples.sac(COUNTS / GAIN, scale=GAIN, idep="ivel"), 1, "ground velocity by their header"),
        (samples.sac(COUNTS / 2, scale=GAIN, idep="ivel"), None, "in a unit that it does not tell"),
        (samples.sac(COUNTS / GAIN, scale=GAIN), None, "as if already corrected"),
        (
            mseed.encode([Record(ID, None, (Segment(ORIGIN_S, 20, COUNTS / GAIN),))]),
            None,
            "already corrected",
        ),
    ],
    ids=["whole counts", "demeaned counts", "m/s", "nm/s", "m/s unsaid", "miniSEED"],
)
def test_a_gain_is_not_divided_out_twice(saved, told, content, gain, words):
    inventory = parse_inventory(stationxml(total(), sensor(), digitiser()).encode())
    (record,) = read_files([saved(content)]).records(inventory, ORIGIN_S)
    assert record.channel.gain_counts_per_m_s == gain and (record.channel.response is None) == bool(words)
    assert words in told() and bool(told()) == bool(words)


def test_displacement_becomes_velocity(saved):
    phase = 0.01 * np.arange(2000)
    (record,) = read_files([saved(samples.sac(1e-4 * np.sin(phase), idep="idisp"))]).records([], ORIGIN_S)
    assert record.segments[0].samples == pytest.approx(2e-5 * np.cos(phase), abs=2e-7)


def test_a_sac_year_of_two_digits_and_a_file_cut_short(saved, told):
    (segment,) = read_files([saved(samples.sac(COUNTS, nzyear=99)[:-400])]).segments[ID]
    assert iso_time(segment.start_epoch_s).startswith("1999-03-05")
    assert "taken as 1999" in told() and "ends before the last sample" in told()


def test_gnss_components_come_from_the_endings_of_the_files(saved, tmp_path):
    for value, ending in enumerate("enu", 1):
        saved(samples.sac([value] * 9, kcmpnm=None, delta=1.0), f"STA.disp.{ending}")
    saved(samples.sac([1] * 9, kcmpnm=None, kstnm="TWO"), "TWO.sac")
    (series,), left_out = gnss_series(read_files([tmp_path]).segments, {"STA": (1, 2)}, ORIGIN_S)
    assert np.nanmax(series.displacement_m, axis=1).tolist() == [1, 2, 3]
    assert "name no component" in left_out["TWO"]


@pytest.mark.parametrize("drifts", [(1e-4, 1e-4), (-1e-4, -1e-4), (2e-4, -2e-4)])
def test_a_drifting_clock_is_followed(drifts):
    starts_s = ORIGIN_S + np.cumsum(20 * (1 + np.repeat(drifts, 100)))
    pieces = (Segment(start_s, 20.0, np.arange(400 * n, 400 * n + 400)) for n, start_s in enumerate(starts_s))
    segments = mseed.decode(mseed.encode([Record(ID, None, tuple(pieces))]))[ID]
    times_s = np.concatenate(
        [each.start_epoch_s + np.arange(len(each.samples)) / each.rate_hz for each in segments]
    )
    assert times_s[::400] - ORIGIN_S == pytest.approx(starts_s - ORIGIN_S, abs=0.02)
    assert len(segments) == len(set(drifts))


@pytest.mark.parametrize("encoding", ["STEIM1", "STEIM2", "INT32"])
def test_records_without_blockette_1000_are_read_or_refused(encoding, told):
    decoded = mseed.decode(samples.without_blockettes(COUNTS // 100, encoding))
    if encoding == "INT32":
        assert not decoded and "neither Steim-1 nor Steim-2" in told()
    else:
        assert np.array_equal(decoded[ID][0].samples, COUNTS // 100) and not told()


def test_day_files_cost_only_their_windows(saved, tmp_path):
    day = Segment(ORIGIN_S - 18_000, 20.0, np.resize(COUNTS // 1000, 86_400 * 20))
    content = mseed.encode([Record(ID, None, (day,))], 4096)
    for n in range(3):
        saved(content.replace(b"STA  ", b"ST%d  " % n), str(n))
    tracemalloc.start()
    holdings = read_files([tmp_path], origin_epoch_s=ORIGIN_S)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [len(segment.samples) for (segment,) in holdings.segments.values()] == [5400 * 20 + 1] * 3
    assert peak < day.samples.nbytes


def test_what_is_missing_from_a_download_is_told(saved, told):
    content = mseed.encode([Record(ID, None, (Segment(ORIGIN_S, 20.0, COUNTS),))])
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, part in (("notes.txt", b"hello"), ("z.mseed", content[:-100]), ("lost", content)):
            archive.add(saved(part, name), name)
        cut = archive.getmember("lost").offset or packed.getvalue().rindex(b"././@PaxHeader")
    inventory = parse_inventory(b"station,lat,lon,end\nSTA,1,2,2019-12-31\nMUTE,3,4,\n")
    read_files([saved(packed.getvalue()[:cut])]).records(inventory, ORIGIN_S)
    for words in (
        "notes.txt",
        "middle of a record",
        "no end mark",
        "stations: *.MUTE",
        "ended on 2019-12-31",
    ):
        assert words in told()


# --- Grids ---


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("terms.pdf", "%PDF")
        archive.writestr("relief.nc", content)
    return packed.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: samples.netcdf(-RELIEF, "depth", positive="down", units="m"),
        lambda: samples.netcdf(-RELIEF, "depth"),
        lambda: samples.netcdf(RELIEF, "depth"),
        lambda: samples.netcdf(RELIEF / 0.3048, units="feet"),
        lambda: gzip.compress(samples.netcdf()),
        lambda: zipped(samples.netcdf()),
        lambda: samples.geotiff(compress="deflate", predictor=3),
        lambda: samples.geoclaw(labels=("mx", "my", "xll", "yll")),
    ],
)
def test_a_grid_as_it_is_downloaded(saved, make):
    relief = read_elevations(saved(make()))
    assert relief.latitude == pytest.approx(samples.GRID_LATITUDE)
    assert relief.values == pytest.approx(RELIEF, abs=0.01)


def test_an_undeclared_blank_is_no_sea(saved, told):
    relief = read_elevations(saved(samples.esri(np.where(RELIEF > 0, -9999, RELIEF))))
    assert np.array_equal(np.isnan(relief.values), RELIEF > 0)
    assert "-9999 is taken as a blank" in told() and "assumed to give metres" in told()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: samples.esri(-RELIEF), "mountains where the ocean is"),
        (lambda: samples.netcdf(positive="down"), "mountains where the ocean is"),
        (lambda: samples.netcdf(units="mGal"), "no unit of height"),
        (lambda: samples.geotiff(crs="EPSG:32647"), "gdalwarp"),
        (lambda: "98 -6 -4000\n98.5 -6 -4000\n", "xyz2grd"),
        (lambda: b"\x28\xb5\x2f\xfd\0\0", "packed with zstd"),
    ],
)
def test_a_grid_that_cannot_be_right_is_refused(saved, make, cause):
    with pytest.raises(InputError, match=cause):
        read_elevations(saved(make()))


# --- Slip models ---


@pytest.mark.parametrize(
    "text",
    [
        samples.SLIP_TABLE.replace("4e10", "4e11"),
        samples.SLIP_TABLE.replace("4e10", "40"),
        samples.SLIP_TABLE.replace("4e10", "4e11").replace("mu", "mu_dyne_cm2"),
        "# depth in km, slip in cm\n" + samples.SLIP_TABLE.replace(",5,", ",500,"),
        samples.SLIP_TABLE.replace("length", "length_m").replace("200,100", "2e5,1e5"),
        samples.SLIP_TABLE.replace("depth", "top_depth").replace("100.9,-2.9,18", "100.5437,-3.1491,5.059"),
        samples.MUDPY,
        samples.MUDPY.partition("\n")[2],
    ],
)
def test_one_rectangle_in_many_tables(text):
    model = parse_slip_model(text, "file")
    for name, values in parse_slip_model(samples.SLIP_TABLE, "file").arrays().items():
        assert getattr(model, name) == pytest.approx(values, rel=1e-4), name


def test_the_depth_of_a_top_edge_is_not_taken_for_a_centres():
    with pytest.raises(InputError, match="Are the depths those of the top edge"):
        parse_slip_model(samples.SLIP_TABLE.replace(",18,", ",5,"), "file")


def test_slip_that_no_earthquake_has_is_told(told):
    parse_slip_model(samples.SLIP_TABLE.replace(",5,", ",120,"), "file")
    assert "check the units of slip" in told()


@pytest.mark.parametrize(
    ("text", "starts_s", "rises_s"),
    [(samples.FSP, [0, 12, 28], [4, 6, 8]), (samples.PARAM, [0, 8], [3, 4]), (samples.MUDPY, [3], [20])],
    ids=["FSP", "param", "MudPy"],
)
def test_the_timing_of_slip(text, starts_s, rises_s):
    model = parse_slip_model(text, "file")
    assert (model.rupture_time_s.tolist(), model.rise_time_s.tolist()) == (starts_s, rises_s)


def test_fsp_segments_have_their_own_cells(told):
    model = parse_slip_model(samples.FSP, "file")
    assert (model.length_km.tolist(), model.width_km.tolist()) == ([20, 40, 40], [10, 40, 40])
    assert model.moment_nm == pytest.approx(3.4e20) and "sized by its own LEN and WID" in told()
    in_cgs = samples.FSP.replace("SLIP in m", "SLIP in cm").replace(" 2.5 ", " 250 ").replace("e+20", "e+27")
    assert parse_slip_model(in_cgs, "file").moment_nm == pytest.approx(3.4e20)
    with pytest.raises(InputError, match="line 17: 'x' is not a number"):
        parse_slip_model(samples.FSP.replace("2.5 12.0", "2.5 x 12.0"), "file")
    with pytest.raises(InputError, match="promises 2 segments and has 1"):
        parse_slip_model(samples.FSP.partition("% SEGMENT # 2")[0], "file")


@pytest.mark.parametrize("longitudes", [(179, -179), (-179, 179)])
def test_easywave_longitudes_run_on_across_the_date_line(longitudes):
    model = parse_slip_model("".join(samples.EASYWAVE.replace("100.9", str(x)) for x in longitudes), "file")
    written = [float(line.split()[1]) for line in easywave_text(model, "").splitlines()[1:]]
    assert np.ptp(written) == 2 and reach(model).west < min(written) < max(written) < reach(model).east


# --- Configuration and commands ---


def test_a_configuration_as_typed(saved):
    clean = (
        "profile = roessler2010\nimaging.band = 0.5, 2\nstations.exclude = XX.A, XX.B\nrecords.timeout = 9\n"
    )
    typed = (
        'profile\xa0=\xa0Roessler2010\nimaging.band = "0.5, 2"\nstations.exclude = \u201cXX.A, XX.B\u201d\n'
    )
    found = settings_from(read_configuration(saved(typed + "records.timeout = 9 s\n", "typed")))
    expected = settings_from(read_configuration(saved(clean, "clean")))
    assert (found.analysis, found.inputs) == (expected.analysis, expected.inputs)


def test_notes_reach_the_result_and_no_command_crashes_in_an_ascii_locale(saved, tmp_path):
    events = "id,time,lat,lon,mb,mw\na,2020-03-04T05:06:07,-3,100.6,6.6,8\nb,2020-03-05T00:00:00,1,2,5,5\n"
    source, forecast = tmp_path / "source", tmp_path / "forecast"
    assert (
        main(["source", "--event", str(saved(events)), "-E", "a", "--spacing", "20", "--output", str(source)])
        == 0
    )
    assert "Mw 8 is taken" in json.dumps(json.loads((source / "source.json").read_text("utf-8")))
    gauges = saved("name,lon,lat\nConcepción,100,-4\n=1+1,100.2,-4\n#1 pier,101,-3.5\n")
    options = ["--bathymetry", "idealised", "--gauges", gauges, "--minutes", "2", "--output", forecast]
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    run = subprocess.run(
        [sys.executable, "-m", "scmodule", "tsunami", source, *options],
        env=os.environ | ascii_only,
        capture_output=True,
    )
    assert run.returncode == 0 and b"#1 pier" in run.stderr, run.stderr
    assert (forecast / "mareograms.csv").read_text("utf-8").startswith("time_s,Concepción,'=1+1\n")
