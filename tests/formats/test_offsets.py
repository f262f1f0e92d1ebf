import numpy as np
import pytest

from scmodule.formats.gnss.message import decode_offsets, encode_offsets
from scmodule.formats.gnss.table import read_offsets, write_offsets
from scmodule.model import InputError
from scmodule.source.gnss.offsets import Offsets

OFFSETS = Offsets(
    ("PDNG", "Ñ<1>"),
    np.array([-0.95, -31.5]),
    np.array([100.37, -71.5]),
    np.array([[-0.5, 1.25], [0.25, 0.0], [np.nan, -0.125]]),
    np.array([[0.01, np.nan], [0.01, np.nan], [np.nan, np.nan]]),
)


def assert_same(found, expected=OFFSETS):
    assert found.station == expected.station
    for name in ("latitude", "longitude", "offset_m", "stated_sigma_m"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), nan_ok=True)


def test_table_and_message_round_trips(tmp_path):
    write_offsets(tmp_path / "offsets.csv", OFFSETS)
    assert_same(read_offsets(tmp_path / "offsets.csv"))
    message = decode_offsets(encode_offsets("smi:a/b&c", OFFSETS, exercise=True))
    assert (message.event_id, message.exercise) == ("smi:a/b&c", True)
    assert_same(message.offsets)


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    (tmp_path / "offsets.csv").write_text(
        "Coseismic offsets\r\nLatitude;Longitude;Site;North (mm);East (mm);Up (cm);Sigma E (mm);"
        "Sigma N (mm)\r\n-0,95;100,37;PDNG;250;-500;;10;10\r\n0;0;DEAD;;;;;\r\n"
        "-31,5;288,5;Ñ<1>;0;1250;-12,5;;\r\n",
        "utf-16",
    )
    assert_same(read_offsets(tmp_path / "offsets.csv"))


def test_the_published_illapel_table_reads_as_it_is(shared_data):
    folder = shared_data / "geo/gnss"
    assert_same(read_offsets(folder / "illapel2015_gnss_data.txt"), read_offsets(folder / "illapel2015.csv"))


@pytest.mark.parametrize(
    ("row", "cause"), [("A,-0.95,100.37,0.1,0,0", "swapped"), ("A,100.37,-0.95,-500,250,3", "millimetres")]
)
def test_slips_of_the_pen_are_named(tmp_path, row, cause):
    (tmp_path / "bad.csv").write_text(f"station,lon,lat,east_m,north_m,up_m\n{row}\n")
    with pytest.raises(InputError, match=rf"bad\.csv.*{cause}"):
        read_offsets(tmp_path / "bad.csv")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'format="1"', b'format="2"', "format 1"),
        (b'event="e"', b"", "name the event"),
        (b'latitude="-0.95"', b"", "latitude nan"),
        (b"1.25", b"much", "much"),
        (b"1.25", b"inf", "metres"),
        (b"</gnssOffsets>", b"", "GNSS message"),
    ],
)
def test_a_bad_message_is_an_input_error(old, new, cause):
    with pytest.raises(InputError, match=cause):
        decode_offsets(encode_offsets("e", OFFSETS).replace(old, new))


def test_a_later_message_replaces_and_adds_stations():
    later = Offsets(("NEW", "PDNG"), np.zeros(2), np.zeros(2), np.ones((3, 2)))
    both = OFFSETS.updated(later)
    assert both.station == ("Ñ<1>", "NEW", "PDNG")
    assert both.offset_m[0] == pytest.approx([1.25, 1, 1])
