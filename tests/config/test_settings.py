import argparse
from pathlib import Path

import pytest

from scmodule.cli.options import add_configuration_options, add_input_options, parse_with_settings
from scmodule.config import manual
from scmodule.config.bindings import apply_bindings
from scmodule.config.description import parameters
from scmodule.config.locations import shipped
from scmodule.config.settings import load_settings, read_configuration, settings_from
from scmodule.config.values import Values
from scmodule.model import Channel, InputError


@pytest.fixture(autouse=True)
def outside_seiscomp(monkeypatch, tmp_path):
    monkeypatch.delenv("SEISCOMP_ROOT", raising=False)
    monkeypatch.setenv("SEISCOMP_LOCAL_CONFIG", str(tmp_path / "home"))


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def parse(*arguments):
    parser = argparse.ArgumentParser()
    add_configuration_options(parser)
    add_input_options(parser)
    return parse_with_settings(parser, arguments)[1]


def test_generated_files_are_current():
    assert shipped("etc/defaults/scrupture.cfg").read_text() == manual.defaults_file()
    page = (Path(__file__).parents[2] / "docs/configuration.md").read_text()
    assert page == manual.with_tables(page)


def test_the_defaults_file_changes_nothing():
    assert settings_from(read_configuration(shipped("etc/defaults/scrupture.cfg"))) == load_settings()


def test_every_declared_parameter_is_read(monkeypatch):
    seen, read = set(), Values.__getitem__
    monkeypatch.setattr(Values, "__getitem__", lambda self, key: seen.add(key) or read(self, key))
    # The record of the settings reads every one, whether or not anything uses it.
    monkeypatch.setattr("scmodule.config.settings._by_key", lambda *_: {})
    monkeypatch.setattr(
        Values,
        "__init__",
        lambda self, given, declared: vars(self).update(_entries=given.entries, _declared=declared),
    )
    region = {"regions": "NAME", "region.NAME.latitude": "1", "region.NAME.longitude": "2"}
    load_settings({"arrays": "NAME", "array.NAME.stations": "IU.*"} | region)
    assert seen == set(parameters())


def test_the_manuals_example_is_valid(tmp_path):
    page = (Path(__file__).parents[2] / "docs/configuration.md").read_text()
    settings = parse("--config-file", str(write(tmp_path / "a.cfg", page.split("```")[1])))
    assert settings.trigger.min_magnitude == 6.5
    assert len(settings.analysis.arrays) == 7
    assert settings.analysis.arrays[-1].radius_deg == 4


def test_files_and_options_win_in_seiscomps_order(tmp_path, monkeypatch):
    root = tmp_path / "seiscomp"
    monkeypatch.setenv("SEISCOMP_ROOT", str(root))
    write(root / "etc/defaults/scrupture.cfg", "agencyID = A\nthreads = 1\ndefaultDepth = 1\n")
    write(
        root / "etc/global.cfg", "agencyID = B\nthreads = 2\nscheme.colors.x = 1\nrecordstream = slink://a\n"
    )
    write(root / "etc/scrupture.cfg", "threads = 3\nplugins = x\nlogging.file = true\ntrigger.shift = 3\n")
    write(tmp_path / "home/scrupture.cfg", "d = @DATADIR@\noutput.directory = ${d}/${agencyID}\n")
    settings = parse("--trigger.shift=4", "-I", "x,y.mseed", "z", "-I", "w")
    assert (settings.analysis.default_depth_km, settings.output.agency, settings.analysis.threads) == (
        1,
        "B",
        3,
    )
    assert settings.trigger.shift_km == 4
    assert settings.inputs.record_urls == ("x,y.mseed", "z", "w")
    assert settings.output.directory == f"{root}/share/B"
    assert settings.connection.server == "localhost/production"
    assert parse("--config-file", str(write(tmp_path / "only.cfg", ""))).analysis.threads == 0


def test_outside_seiscomp_the_bus_is_the_embedded_one():
    assert load_settings().connection.server.startswith("zmq://127.0.0.1:")


def test_an_archive_list_stays_one_url():
    urls = load_settings({"recordstream": "sdsarchive:///a,/b,slink://c"}).inputs.record_urls
    assert urls == ("sdsarchive:///a,/b", "slink://c")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("trigger.minMagnitud = 6", "the nearest is trigger.minMagnitude"),
        ("minmagnitude = 6", "the nearest is trigger.minMagnitude"),
        ("connection.sever = x", "the nearest is connection.server"),
        ("array.eu.radios = 6", "the nearest is array.eu.radius"),
        ("trigger.minMagnitude = 6,5", "the decimal mark is a point"),
        ("trigger.minMagnitude = nan", "must be a number"),
        ("trigger.minMagnitude = 65", "between 0 and 10"),
        ('threads = ""', "needs a value"),
        ("output.figures = yes", "must be true or false"),
        ("profile = fast", "must be one of adaptive, roessler2010"),
        ("imaging.band = 2, 1", "the lower one first"),
        ("arrays = eu", "needs array.eu.latitude"),
        ("tsunami.gauges = g.csv", "needs tsunami.bathymetry"),
    ],
)
def test_a_fault_is_named_with_file_and_line(tmp_path, line, complaint):
    path = write(tmp_path / "my.cfg", f"# first line\n{line}\n")
    with pytest.raises(InputError, match=f"my.cfg, line 2: .*{complaint}"):
        parse("--config-file", str(path))


def test_bindings_choose_stream_array_and_correction(tmp_path):
    write(tmp_path / "station_XX_A", "global:bb\r\nscrupture:late\r\n")
    write(tmp_path / "station_XX_B", "# comment\nglobal:bb\nscautopick\n")
    write(tmp_path / "station_XX_C", "scrupture\n")
    write(tmp_path / "station_XX_D", "scrupture:typo\n")
    write(tmp_path / "global/profile_bb", "detecLocid = 00\ndetecStream = BH\nother = 1\n")
    write(tmp_path / "scrupture/profile_late", "stream = 10.BHZ\ntimeCorrection = 1.5\narray = alps\n")
    write(tmp_path / "scrupture/station_XX_C", "enable = false\n")
    write(tmp_path / "scrupture/profile_typo", "enabel = false\n")
    channels = [Channel(f"XX.{name}.{place}.BHZ", 0, 0) for name in "ABCDE" for place in ("00", "10")]
    bound, complaints = apply_bindings(channels, tmp_path)
    assert [channel.id[3:7] for channel in bound if channel.enabled] == [
        "A.10",
        "B.00",
        "D.00",
        "D.10",
        "E.00",
        "E.10",
    ]
    assert (bound[1].array, bound[1].time_correction_s) == ("alps", 1.5)
    assert len(complaints) == 1
    assert complaints[0].endswith("profile_typo, line 1: enabel is not a parameter; the nearest is enable")
