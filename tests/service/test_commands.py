import fcntl
import os
import runpy
import shutil
import signal
import subprocess
import sys
import types
from dataclasses import replace

import pytest
from lxml import etree

from scmodule import __version__
from scmodule.formats.event_folder import read_event_folder
from scmodule.formats.results.folder import read_result
from scmodule.formats.results.result_xml import parse_result
from scmodule.formats.stations.stationxml import station_xml
from scmodule.scenario.playback.player import Playback
from tests.service.harness import LEAN, command, environment, free_port, wait_for
from tests.service.stand_ins import PASSWORD, EventService, Scmaster


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "scmodule", "--help"], capture_output=True
    )
    assert b"--ep" in done.stdout
    assert b"install-seiscomp" in done.stdout
    assert b"numpy" not in done.stderr


def test_ep_writes_its_xml_before_it_draws(small, tmp_path):
    words = [sys.executable, "-m", "scmodule", "--ep", "-", *small.files, "--output", tmp_path]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*words, *LEAN, "--output.figures=true"], env=environment(), **pipes) as process:
        process.stdin.write((small.folder / "event.xml").read_bytes())
        process.stdin.close()
        xml = process.stdout.read()
        assert not (tmp_path / "report.html").exists()
    assert process.returncode == 0
    assert xml == (tmp_path / "result.xml").read_bytes()
    assert abs(parse_result(xml).rupture.azimuth_deg.value - 320) < 15
    assert read_result(tmp_path).source["method"] == "track"
    assert all(
        (tmp_path / name).stat().st_size for name in ("summary.png", "report.html", "source/source.json")
    )


def test_a_typed_event_with_records_from_a_server_and_an_unwritable_folder(small, tmp_path):
    (tmp_path / "file").touch()
    with Playback(small.folder, speed=1e6) as playback:
        playback.start()
        playback.wait()
        inputs = ("-I", playback.fdsnws_url, "--inventory-db", playback.fdsnws_url)
        typed = "2020-01-01T00:00:00 -4.4 101.4 25 7.8"
        done = command("--event", typed, *inputs, "--output", tmp_path / "file/out", *LEAN)
    assert parse_result(done.stdout).rupture.character == "unilateral"
    assert done.returncode == 1
    assert b"file/out" in done.stderr


def test_sac_headers_give_event_and_coordinates(shared_data, tmp_path):
    done = command("--ep", "-I", shared_data / "as-downloaded/wilber_sac_tohoku", "--output", tmp_path, *LEAN)
    result = parse_result(done.stdout)
    assert (result.event.latitude, result.event.longitude) == pytest.approx((38.3, 142.4), abs=0.3)
    assert all(70 < use.distance_deg < 95 for use in result.stations)


@pytest.mark.parametrize(
    ("name", "schema"), [("gfz2021gmev-0.11", "0.11"), ("geonet-2024p344188-0.13", "0.13")]
)
def test_scml_in_gives_the_same_scml_with_our_comment(shared_data, small, tmp_path, name, schema):
    given = (shared_data / f"seiscomp/scml-events/{name}.xml").read_bytes()
    once = command("--ep", "-", *small.files, "--output", tmp_path, *LEAN, input=given).stdout
    root = etree.fromstring(
        command("--ep", "-", *small.files, "--output", tmp_path, *LEAN, input=once).stdout
    )
    etree.XMLSchema(file=str(shared_data / f"seiscomp/scml-xsd/sc3ml_{schema}.xsd")).assertValid(root)
    [ours] = [each for each in root.iterfind(".//{*}event/{*}comment") if each.findtext("{*}id") == "rupture"]
    assert '"character":"unresolved"' in ours.findtext("{*}text")
    original = etree.fromstring(given)
    assert len(root.findall(".//*")) == len(original.findall(".//*")) + 1 + len(ours.findall(".//*"))


def test_scml_out_can_hold_the_ruptures_start_and_end(shared_data, small, tmp_path):
    given = b"""<seiscomp xmlns="http://geofon.gfz.de/ns/seiscomp-schema/0.14" version="0.14">
      <EventParameters><origin publicID="o"><time><value>2020-01-01T00:00:00Z</value></time>
      <latitude><value>-4.4</value></latitude><longitude><value>101.4</value></longitude></origin>
      <event publicID="ev"><preferredOriginID>o</preferredOriginID><originReference>o</originReference>
      </event></EventParameters></seiscomp>"""
    done = command(
        "--ep", "-", *small.files, "--output", tmp_path, "--output.origins=true", *LEAN, input=given
    )
    root = etree.fromstring(done.stdout)
    etree.XMLSchema(file=str(shared_data / "seiscomp/scml-xsd/scml_0.14.xsd")).assertValid(root)
    assert [origin.findtext("{*}type") for origin in root.iter("{*}origin")] == [
        None,
        "rupture start",
        "rupture end",
    ]
    assert len(root.findall(".//{*}originReference")) == 3


@pytest.mark.parametrize(
    ("arguments", "given", "complaint"),
    [
        (["--ep", "-"], b"hello", "standard input: is not XML"),
        (["--ep", "-"], b"<quakeml/>", "holds no origin"),
        (["--ep", "nowhere.xml"], b"", "nowhere.xml: cannot be read"),
        (["--ep", "."], b"", "is a folder: give --ep event.xml -I ."),
        (
            ["--event", "2020-01-01T00:00:00 -4.4 101.4 25 7.8", "-I", "sdsarchive://typo"],
            b"",
            "no records came",
        ),
        (["--ep"], b"", "do not say which event"),
        (["--ep", "--imaging.bnad=1,2"], b"", "the nearest is imaging.band"),
        (["--offline"], b"", "--offline needs an event"),
        (["-H", "zmq://nowhere"], b"", "zmq://HOST:PORT"),
        (["dmeo"], b"", "no subcommand 'dmeo'"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(small, tmp_path, arguments, given, complaint):
    inputs = small.inventory if "-I" in arguments else small.files
    done = command(*arguments, *inputs, "--output", tmp_path, input=given)
    assert (done.returncode, done.stdout) == (2, b"")
    assert complaint in done.stderr.decode()


def test_batch_applies_bindings_and_says_who_issued_the_result(small, tmp_path):
    station = read_event_folder(small.folder)[1][0].channel.station
    key = f"station_{station.replace('.', '_')}"
    (tmp_path / "scrupture").mkdir()
    (tmp_path / "scrupture" / key).write_text("enable = false\n")
    (tmp_path / key).write_text("scrupture\n")
    options = (f"--stations.bindings={tmp_path}", "--agencyID=TEST", "--source.enable=false")
    assert command("batch", small.folder, "--output", tmp_path / "out", *LEAN, *options).returncode == 0
    result = read_result(folder := tmp_path / "out" / small.folder.name)
    assert [use.used for use in result.stations if use.id.startswith(f"{station}.")] == [False]
    creation = etree.parse(folder / "result.xml").find(".//{*}event/{*}creationInfo")
    assert creation.findtext("{*}agencyID") == "TEST" and creation.findtext("{*}version") == __version__
    assert creation.findtext("{*}creationTime") == result.creation_info.time


def test_closed_epochs_are_named_with_their_last_date(small, tmp_path):
    channels = [record.channel for record in read_event_folder(small.folder)[1]]
    closed = [
        replace(channel, start_epoch_s=0.0, end_epoch_s=small.event.epoch_s - 86400) for channel in channels
    ]
    (inventory := tmp_path / "closed.xml").write_bytes(station_xml(closed))
    inputs = ("-I", f"fdsnws://127.0.0.1:{free_port()}", "--inventory-db", inventory)
    done = command("--ep", small.folder / "event.xml", *inputs, "--output", tmp_path, *LEAN)
    assert done.returncode == 2
    assert b"30 channels all ended before 2020-01-01, the last on 2019-12-31" in done.stderr


def test_offline_takes_its_events_from_the_event_service(small, start):
    with EventService() as service:
        service.answer = (small.folder / "event.xml").read_bytes()
        start("--offline", f"--events.url={service.url}", *small.files).wait_for_log("northwest")


def is_locked(path):
    with path.open("r+") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return True
    return False


def test_installed_in_seiscomp_it_starts_and_stops_as_a_module(small, tmp_path, monkeypatch):
    root = tmp_path / "seis comp"
    (root / "etc/inventory").mkdir(parents=True)
    shutil.copy(small.folder / "stations.xml", root / "etc/inventory")
    (root / "etc/scrupture.cfg").write_text(mine := "threads = 1\n")
    inside = environment(SEISCOMP_ROOT=str(root), SEISCOMP_LOCAL_CONFIG=str(tmp_path / "home"))
    assert command("install-seiscomp", env=inside).returncode == 0
    assert (root / "etc/scrupture.cfg").read_text() == mine
    assert etree.parse(root / "etc/descriptions/scrupture.xml").find("module").get("name") == "scrupture"

    kernel = types.SimpleNamespace(Module=type("Module", (), {"__init__": lambda *_: None}))
    monkeypatch.setitem(sys.modules, "seiscomp", types.SimpleNamespace(kernel=kernel))
    monkeypatch.setitem(sys.modules, "seiscomp.kernel", kernel)
    script = runpy.run_path(str(root / "etc/init/scrupture.py"))
    assert script["Module"](types.SimpleNamespace(moduleName=os.path.basename)).updateConfig() == 0

    (root / "etc/defaults/global.cfg").write_text("logging.level = 2\n")  # as SeisComP ships it
    lock = root / "var/run/scrupture.pid"
    with Scmaster() as scmaster:
        settings = (
            f'connection.server = {scmaster.address}\nrecordstream = "{small.folder}"\nother.module = 1\n'
        )
        (root / "etc/global.cfg").write_text(settings)
        launch = [root / "bin/scrupture", "-D", "-l", lock]
        assert subprocess.run(launch, env=inside, capture_output=True).returncode == 0
        pid = int(lock.read_text())
        try:
            assert is_locked(lock)
            second = subprocess.run(launch, env=inside, capture_output=True)
            assert (second.returncode, b"running already" in second.stderr) == (1, True)
            wait_for(lambda: scmaster.clients)
        finally:
            os.kill(pid, signal.SIGTERM)
        wait_for(lambda: not is_locked(lock))
    assert "stopped" in (tmp_path / "home/log/scrupture.log").read_text()
    assert (root / "var/lib/scrupture/journal.sqlite").exists()


def test_check_says_what_would_happen(small, centre, tmp_path):
    with Playback(small.folder, speed=1e6) as playback, Scmaster() as scmaster:
        playback.start()
        playback.wait()
        buses = ("-H", scmaster.address, f"--bus.url={centre.url}", "--connection.timeout=30")
        place = ("--latitude", "-4.4", "--longitude", "101.4", "--time", "2020-01-01T00:12:00")
        done = command(
            "check", *buses, "-I", playback.seedlink_url, *small.inventory, *place, "--output", tmp_path
        )
    report = done.stdout.decode()
    assert done.returncode == 0, report + done.stderr.decode()
    for words in ("path,", "scmaster at", "embedded bus at", "30 channels", "median latency", "first answer"):
        assert words in report
    assert report.count(": 10 stations") == 3
    assert scmaster.sent == []


def test_check_names_every_fault_and_no_password(tmp_path):
    dead = f"me:{PASSWORD}@127.0.0.1:{free_port()}"
    inputs = ("-H", f"scmp://{dead}", "-I", f"fdsnws://{dead}", "--inventory-db", f"mysql://{dead}/db")
    done = command(
        "check", *inputs, f"--events.url=http://{dead}", "--records.timeout=2", "--output", tmp_path
    )
    failed = [line[5:20].strip() for line in done.stdout.decode().splitlines() if line.startswith("FAIL")]
    assert (done.returncode, failed) == (1, ["bus", "event service", "inventory", "records"])
    assert PASSWORD.encode() not in done.stdout + done.stderr


def test_no_password_reaches_the_log_or_the_status(small, centre, start):
    dead = f"me:{PASSWORD}@127.0.0.1:{free_port()}"
    options = (f"--events.url=http://{dead}", "--records.timeout=1", "--revisions.maxLatency=0", "--debug")
    module = start("-H", centre.url, "-I", f"fdsnws://{dead}", *small.inventory, *options)
    centre.send(small.event)
    centre.wait_for(module)
    module.wait_for(lambda: module.status["problems"])
    assert "127.0.0.1" in module.status["problems"][0]
    assert PASSWORD not in module.log + str(module.status) + b"".join(centre.messages).decode()
