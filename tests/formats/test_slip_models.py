import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scmodule.formats.slip.easywave import easywave_text
from scmodule.formats.slip.fsp import fsp_text
from scmodule.formats.slip.models import checked_model, parse_slip_model, read_slip_model, slip_csv
from scmodule.model import InputError
from scmodule.source.displacement import displacement_m
from scmodule.source.slip import SlipModel

WRITERS = (slip_csv, lambda m: easywave_text(m, "test"), lambda m: fsp_text(m, ["test"], 100, 50))
RANGES = (
    (-85, 85),
    (-179.9, 179.9),
    (30, 600),
    (1, 300),
    (1, 50),
    (0, 359.9),
    (0, 90),
    (-180, 180),
    (0.01, 60),
    (1e10, 7e10),
)
MODELS = st.lists(st.tuples(*(st.floats(*limits) for limits in RANGES)), min_size=1, max_size=4).map(
    lambda rows: SlipModel(*np.array(rows).T)
)
PARAM = """#Total number of fault_segments= 1
#Fault_segment = 1 nx(Along-strike)= 2 Dx= 20.00km ny(downdip)= 1 Dy= 10.00km
#Lon. Lat. Depth
100.0 0.0 5.0
100.0 0.36 5.0
100.078 0.36 10.0
100.078 0.0 10.0
#Lat. Lon. depth slip rake strike dip t_rup t_ris t_fal mo
{}
"""
CENTRES = PARAM.format("0.09 100.039 7.5 100 90 0 30 0 1 1 6e25\n0.27 100.039 7.5 200 90 0 30 0 1 1 12e25")
SAMPLE = SlipModel.of(
    30e9, latitude=[0.09, 0.27], longitude=100.039, depth_km=7.5, length_km=20, width_km=10, strike_deg=0,
    dip_deg=30, rake_deg=90, slip_m=[1, 2],
)  # fmt: skip


def assert_same(found, expected, tolerance=3e-4):
    for name, values in expected.arrays().items():
        assert getattr(found, name) == pytest.approx(
            values, rel=tolerance * (name == "rigidity_pa"), abs=tolerance
        ), name


@settings(derandomize=True, max_examples=40, deadline=None)
@given(MODELS, st.sampled_from(WRITERS))
def test_round_trips(model, write):
    assert_same(parse_slip_model(write(model), "test"), model)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    st.sampled_from([CENTRES, *(write(SAMPLE) for write in WRITERS)]),
    st.floats(0, 1),
    st.integers(0, 60),
    st.sampled_from(["", "\n", " ", "nan", "1e999", "-", "0", "%", "#", "=", " -mw 999 ", ".", "9" * 400])
    | st.text(max_size=4),
)
def test_damage_gives_a_sound_model_or_an_input_error(text, share, removed, inserted):
    at = int(share * len(text))
    try:
        model = parse_slip_model(text[:at] + inserted + text[at + removed :], "damaged.txt")
    except InputError as error:
        assert str(error).startswith("damaged.txt")
    else:
        assert np.isfinite(displacement_m(model, 0.1, 100.1, 1)).all()
        assert np.isfinite(model.magnitude)


def test_param_rows_are_centres_or_top_corners_as_the_outline_shows():
    assert_same(parse_slip_model(CENTRES.replace("\n", "\r"), "test"), SAMPLE)
    corners = PARAM.format("0.0 100.0 5.0 100 90 0 30 0 1 1 6e25\n0.18 100.0 5.0 200 90 0 30 0 1 1 12e25")
    assert_same(parse_slip_model(corners, "test"), SAMPLE)


@pytest.mark.parametrize(
    "place",
    [
        "100.039 0.09 7.5",
        "100 0.09 5 -refpos MT",
        "100 0 5 -refpos BT",
        "100.078 0.09 10 -refpos mb",
        "100.078 0 10 -refpos BB",
    ],
)
def test_each_reference_point_of_easywave(place):
    line = f"-location {place} -strike 0 -dip 30 -rake 90 -size 20 10 -rigidity 3e10 -mw 6.4521 ; remark"
    assert_same(parse_slip_model(line, "test"), SAMPLE[:1])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_as_a_spreadsheet_saves_it(tmp_path, encoding):
    (tmp_path / "slip.csv").write_text(
        "Modèle de glissement\r\n\r\n"
        "Slip (cm);LAT;Lon;Depth [m];Length;Width (km);Strike (°);Dip;Rake;Rigidity (GPa)\r\n"
        "100;0,09;100,039;7500;20;10;0;30;90;30\r\n;;;\r\n200;0,27;100,039;7500;20;10;360;30;90;30\r\n",
        encoding,
    )
    assert_same(read_slip_model(tmp_path / "slip.csv"), SAMPLE)


def test_overturned_planes_and_negative_slip_keep_their_displacement():
    def moved_m(**angles):
        model = checked_model(SlipModel.of(**SAMPLE.arrays() | angles))
        return displacement_m(model, [0.3, -0.1], [100.2, 99.9])

    assert moved_m(dip_deg=90.001, rake_deg=40) == pytest.approx(
        moved_m(dip_deg=89.999, rake_deg=40), abs=1e-4
    )
    assert moved_m(slip_m=-SAMPLE.slip_m) == pytest.approx(-moved_m())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (slip_csv(SAMPLE).replace("7.5", "7500"), "depth_km 7500"),
        (CENTRES.rsplit("\n", 2)[0], "should have 2 equal rows"),
        (fsp_text(SAMPLE, ["test"], 1, 1).replace("Nsbfs = 1", "Nsbfs = 3"), "promises 3"),
        ("-location 100 0 5 -size 20 10 -slip 1 -dip 30 -rake 90", "line 1: -strike"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_slip_model(text, "test")


@pytest.mark.parametrize(
    ("name", "patches", "magnitude", "centroid"),
    [
        ("fsp/illapel2015_us20003k7a.fsp", 207, 8.27, (-31.2, -71.9)),
        ("fsp/myanmar2025_usgs_multi_segment.fsp", 265, 7.7, (21.2, 96.0)),
        ("fsp/ridgecrest2019_usgs_single_segment.fsp", 336, 7.0, (35.8, -117.6)),
        ("fsp/s2010MAULEC02LORI.fsp", 200, 8.8, (-35.8, -72.9)),
        ("param/illapel2015_wisp_Solution.txt", 207, 8.27, (-31.2, -71.9)),
        ("param/tohoku2011_ucsb_shao2011.txt", 190, 9.1, (38.0, 143.0)),
        ("easywave_flt/maule2010_delouis2010.flt", 126, 8.77, (-35.8, -72.9)),
        ("easywave_flt/sumatra2004_kowalik.flt", 2, 9.3, (7.4, 93.9)),
        ("sunda_csv/nias2005_fujii2020.csv", 8, 8.54, (1.7, 97.1)),
    ],
)
def test_published_models(shared_data, name, patches, magnitude, centroid):
    model = read_slip_model(shared_data / "geo/slip_models" / name)
    assert len(model) == patches
    assert model.magnitude == pytest.approx(magnitude, abs=0.05)
    assert model.centroid[:2] == pytest.approx(centroid, abs=0.4)
    assert model.top_km.min() > -1e-9
