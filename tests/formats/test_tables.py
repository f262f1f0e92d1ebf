import csv
import gzip
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scmodule.formats.tables.cells import is_placeholder
from scmodule.formats.tables.table import (
    LATITUDE,
    LENGTH_M,
    LONGITUDE,
    Column,
    csv_text,
    name_column,
    parse_table,
    read_table,
)
from scmodule.model import InputError

COLUMNS = (
    name_column("station"),
    LONGITUDE,
    LATITUDE,
    Column("east_m", ("e", "de"), units=LENGTH_M),
    Column("sigma_m", required=False, units=LENGTH_M, default=0.01),
)
CLEAN = "station,lon,lat,east_m\nConcepción,-73.05,-36.8,-3.04\nPadang Pariaman,100.25,-0.6,0.125\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "legacy code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": SEMICOLONS.encode(),
    "Excel's sep line": f"sep=;\n{SEMICOLONS}".encode(),
    "quoted decimal commas": ('"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1]).encode(),
    "a line break in a cell": CLEAN.replace("Padang Pariaman", '"Padang\nPariaman"').encode(),
    "units in the header and below it": CLEAN.replace("east_m", "east_m\n,deg,deg,m").encode(),
    "blanks": CLEAN.replace(",", "   ").encode(),
    "upper case": CLEAN.replace("station,lon,lat,east_m", "STATION, LON, LAT, EAST_M").encode(),
    "title and empty rows": f"Offsets, as of today,,\n,,,\n\n{CLEAN},,,\n\n".encode(),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()).encode(),
    "commented header": f"# from the survey\n# {CLEAN}# end".encode(),
    "header repeated": CLEAN.replace("\nPadang", "\nstation,lon,lat,east_m\nPadang").encode(),
    "longitudes to 360": CLEAN.replace("-73.05", "286.95").encode(),
    "typographic minus": CLEAN.replace("-", "\u2212").encode(),
    "hemispheres": CLEAN.replace("-73.05,-36.8", "73.05° W,36.8°S").replace("100.25", "100.25E").encode(),
    "other order, names and units": """E (mm);Latitude [°N];Longitude (deg);Site
        -3040;-36,8;-73,05;Concepción\n125;-0,6;100,25;Padang Pariaman""".encode(),
    "a row of units": """name,lon,lat,east\n,deg,deg,cm
        Concepción,-73.05,-36.8,-304\nPadang Pariaman,100.25,-0.6,12.5""".encode(),
    "grouped thousands": CLEAN.replace("east_m", "east_mm")
    .replace("-3.04", '"-3,040.0"')
    .replace("0.125", "125")
    .encode(),
    "empty optional cells": CLEAN.replace("east_m", "east_m,sigma_m").replace("-3.04", "-3.04,n/a").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_values(tmp_path, caplog, form):
    (tmp_path / "t.csv").write_bytes(FORMS[form])
    table = read_table(tmp_path / "t.csv", COLUMNS)
    assert ("read as Windows-1252" in caplog.text) == (form == "legacy code page")
    assert table["station"] == ["Concepción", "Padang Pariaman"]
    values = [table[name] for name in ("longitude", "latitude", "east_m", "sigma_m")]
    np.testing.assert_allclose(
        values, [[-73.05, 100.25], [-36.8, -0.6], [-3.04, 0.125], [0.01, 0.01]], rtol=1e-12
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.csv: is empty"),
        ("station,lon,lat,east_m\n", "t.csv: has a header but no rows"),
        (CLEAN.replace("east_m", "north_m"), "t.csv: has no column east_m; its header reads 'station, lon"),
        (CLEAN.replace("east_m", "east (ft)"), r"t.csv: the unit of 'east \(ft\)' is none of m,"),
        (CLEAN.replace("east_m", "east_m,sigma (ft)"), r"t.csv, line 1: the unit of 'sigma \(ft\)'"),
        (CLEAN.replace("east_m", "east_m,lat"), "t.csv, line 1: two columns are called 'lat'"),
        (CLEAN.replace("-36.8", "far"), "t.csv, line 2: latitude 'far' is not a number"),
        (CLEAN.replace("-36.8", "136.8"), "t.csv, line 2: latitude 136.8 is not between -90 and 90"),
        (CLEAN.replace("-36.8", "36°48'S"), "t.csv, line 2: latitude .* write decimal degrees"),
        (CLEAN.replace("0.125", ""), "t.csv, line 3: east_m is empty"),
        (CLEAN.replace("0.125", "inf"), "t.csv, line 3: east_m 'inf' is not a number"),
        (CLEAN.replace(".", ","), "t.csv, line 2: has 7 cells where 4 are expected"),
        (CLEAN.replace("0.125", '"1,125"'), "t.csv, line 3: east_m in '1,125' the ',' may group thousands"),
        (
            SEMICOLONS.replace("0,125", "1.125"),
            "t.csv, line 3: east_m in '1.125' the '.' may group thousands",
        ),
        (
            CLEAN.replace("east_m", "east_m\nx,deg,deg,mm"),
            "t.csv, line 2: the unit 'mm' contradicts 'east_m'",
        ),
        ("lon,lat,e,id\n1,2,3,A\n#DIV/0!,2,3,B", "t.csv, line 3: longitude '#DIV/0!' is not a number"),
        ("PK\x03\x04 a workbook", "t.csv: is a workbook or other binary file; save the table as CSV"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, message):
    with pytest.raises(InputError, match=f"^{message}"):
        parse_table(text, COLUMNS, "t.csv")


@pytest.mark.parametrize(
    "text", ["; made by hand - lon lat\nArica -70.3 -18.5\t\n", "-70.3,-18.5,Arica", "Arica;-70,3;-18,5"]
)
def test_a_table_without_a_header_is_read_in_the_given_order(text):
    table = parse_table(text, COLUMNS[:3], "t", headerless=("longitude", "latitude", "station"))
    assert list(table.rows()) == [{"station": "Arica", "longitude": -70.3, "latitude": -18.5}]


def test_published_tables(shared_data):
    first = read_table(shared_data / "geo/gnss/illapel2015_gnss_data.txt", COLUMNS)
    assert (first["station"][0], first["east_m"][0], first.lines[0]) == ("VALN", -0.00966, 3)
    second = read_table(shared_data / "geo/gnss/tohoku2011_ozawa2011_tableS1.txt", COLUMNS[:3])
    assert (second["latitude"][0], second["longitude"][0]) == (36.2008, 138.0592)


def test_a_written_formula_is_defused_and_read_back():
    text = csv_text(("station", "lon", "lat", "east_m", "sigma_m"), [("=cmd()", -1.5, 2, 3, float("nan"))])
    assert text.splitlines()[1] == "'=cmd(),-1.5,2,3,"
    assert parse_table(text, COLUMNS, "t")["station"] == ["=cmd()"]


names = st.text('abé ,;"|1', max_size=8).map(lambda text: f"S{text}x")
rows = st.tuples(
    names,
    st.floats(-180, 180),
    st.floats(-90, 90),
    st.floats(-1e6, 1e6).filter(lambda x: not is_placeholder(round(x, 5))),
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(rows, min_size=1, max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.permutations(range(4)),
)
def test_whatever_a_csv_writer_saves_is_read_back(rows, delimiter, mark, order):
    cells = [[name, *(f"{value:.5f}".replace(".", mark) for value in values)] for name, *values in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [row[i] for i in order] for row in [["Name", "Lon", "Lat", "dE"], *cells]
    )
    table = parse_table(text.getvalue(), COLUMNS, "t")
    assert table["station"] == [row[0] for row in rows]
    read = np.transpose([table["longitude"], table["latitude"], table["east_m"]])
    np.testing.assert_allclose(read, [row[1:] for row in rows], atol=1e-5)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(0, len(CLEAN)), st.integers(0, 4), st.text(',;\t "\n\r#.-e9(°\0x', max_size=5))
def test_a_mangled_table_is_refused_or_gives_sound_values(position, removed, inserted):
    with suppress(InputError):
        table = parse_table(CLEAN[:position] + inserted + CLEAN[position + removed :], COLUMNS, "t")
        assert len(table["station"]) == len(table["east_m"]) == len(table) > 0
        assert np.isfinite(table["east_m"]).all() and (np.abs(table["latitude"]) <= 90).all()
