import shlex
import subprocess
import sys
from dataclasses import replace

import pytest

from scmodule import pipeline
from scmodule.cli import fetch
from scmodule.cli.main import main
from scmodule.config.settings import load_settings
from scmodule.downloads.earthquake import find_event
from scmodule.formats.event_folder import read_event_folder, write_event_folder
from scmodule.formats.results.folder import read_result
from scmodule.scenario.playback.player import Playback
from tests.waveforms.made_up import EVENT, IDS, RECORDS, SENSOR, whole
from tests.waveforms.test_fdsnws import service as stand_in


def renamed(record, identifier, **changes):
    return replace(record, id=identifier, channel=replace(record.channel, id=identifier, **changes))


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("centre")
    unwanted = [
        renamed(RECORDS[0], "XX.S00..HHZ"),
        renamed(RECORDS[0], "XX.S00..BHN", dip_deg=0.0),
        renamed(RECORDS[0], "XX.FAR..BHZ", latitude=4.0, longitude=-79.0),
        replace(renamed(RECORDS[0], "XX.DEAD..BHZ", latitude=50.0), segments=()),
    ]
    write_event_folder(folder, EVENT, RECORDS + unwanted)
    with Playback(folder, speed=1e6) as playback:
        playback.start()
        assert playback.wait(60)
        yield playback.fdsnws_url


@pytest.mark.parametrize("words", ["made-up", "2019-12-31T23:57", "2019-12-31"])
def test_it_downloads_one_vertical_channel_per_station_in_range(service, tmp_path, words):
    assert main(["fetch", words, "--service", service, "--output", str(tmp_path)]) == 0
    event, records = read_event_folder(tmp_path)
    assert (event.id, event.time, event.magnitude) == (EVENT.id, EVENT.time, 8.0)
    assert [record.id for record in records] == IDS
    windows = pipeline.wanted(event, [record.channel for record in RECORDS], load_settings().analysis)
    for record, (_, start_s, end_s) in zip(records, windows, strict=True):
        assert whole([record], RECORDS, start_s, end_s) == [record.id]
        assert record.channel.response.poles == SENSOR.poles


@pytest.mark.parametrize("status", [404, 410])
def test_the_first_service_need_not_have_a_catalogue(service, tmp_path, monkeypatch, status):
    monkeypatch.setattr(fetch, "_EVENT_SERVICE", service)
    with stand_in(lambda request: (status, b"retired", {})) as port:
        retired = ["fetch", "made-up", "--output", str(tmp_path), "--service", f"http://127.0.0.1:{port}"]
        assert main([*retired, "--service", service]) == 0
        assert find_event(retired[-1:], "made-up", 60, fallback=service).id == EVENT.id


def test_the_command_that_it_prints_runs(service, tmp_path, capfd):
    assert (
        main(["fetch", "made-up", "--service", service, "--output", str(tmp_path / "a b"), "--stations", "3"])
        == 0
    )
    program, *arguments = shlex.split(capfd.readouterr().out)
    command = [
        sys.executable,
        "-m",
        "scmodule",
        *arguments,
        "--output.figures=false",
        "--source.enable=false",
    ]
    subprocess.run(command, check=True, capture_output=True)
    assert program == "scrupture" and 2 <= len(read_result(tmp_path / "a b" / "result").stations) <= 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["other"], "knows no earthquake for 'other'"),
        (["made-up", "--network", "YY"], "no vertical seismometer"),
    ],
)
def test_nothing_to_fetch_is_said(service, tmp_path, capsys, arguments, words):
    assert main(["fetch", *arguments, "--service", service, "--output", str(tmp_path)]) == 2
    assert words in capsys.readouterr().err
