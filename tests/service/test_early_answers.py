import shutil
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from scmodule.config.settings import load_settings
from scmodule.formats.event_folder import read_event_folder
from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.events.reading import read_event
from scmodule.formats.records import mseed
from scmodule.formats.results.result_xml import parse_result
from scmodule.scenario.playback.player import Playback
from scmodule.service.scheduling import pace
from scmodule.service.scheduling.pace import PlaybackPace, Progress
from tests.service.harness import ModuleProcess, assert_same_answer, command, free_port, write_small_event

LATENCY_S = 10


def hold(playback, elapsed_s):
    """Stop the playback's clock there, so that the machine's load does not decide what the module sees."""
    playback._clock.now_s = lambda: playback.event.epoch_s + elapsed_s


def run_on(playback, elapsed_s, speed):
    began = time.monotonic()
    playback._clock.now_s = lambda: playback.event.epoch_s + elapsed_s + speed * (time.monotonic() - began)


def played_module(centre, playback, folder, tmp_path, *more):
    inputs = ("-I", playback.seedlink_url, "--inventory-db", folder / "stations.xml")
    options = ("--output.figures=false", "--revisions.interval=60", *more)
    return ModuleProcess(tmp_path / "out", "-H", centre.url, *inputs, *options)


def test_palu_has_its_direction_by_ten_minutes_and_ends_as_offline(shared_data, centre, tmp_path):
    folder = shared_data / "events/2018-palu"
    with (
        Playback(folder, latency_s=LATENCY_S) as playback,
        played_module(centre, playback, folder, tmp_path, "--playback") as module,
    ):
        hold(playback, 240)
        centre.send(playback.event)
        assert centre.wait_for(module, lambda result: True).data_until_s is None
        hold(playback, 440)
        sized = centre.wait_for(module, lambda result: "discriminants" in result.methods)
        # Ten minutes, less one interval between revisions and some seconds of computing.
        hold(playback, 565)
        early = centre.wait_for(module, lambda result: result.rupture.azimuth_deg)
        run_on(playback, 565, 200)
        final = centre.wait_for(module)
    assert not early.final
    assert sized.rupture.azimuth_deg is None and sized.methods.keys() <= early.methods.keys()
    assert early.data_until_s <= 565 - LATENCY_S
    assert abs(early.rupture.azimuth_deg.value - 170) <= 25
    inputs = ("-I", folder / "waveforms.mseed", "--inventory-db", folder / "stations.xml")
    done = command(
        "--ep", folder / "event.xml", *inputs, "--output", tmp_path / "ep", "--output.figures=false"
    )
    assert_same_answer(final, parse_result(done.stdout))


@pytest.mark.parametrize(("name", "first_s"), [("2016-myanmar-m69", 420), ("2012-chile-m62", 660)])
def test_no_early_revision_of_a_small_event_claims_a_direction(shared_data, centre, tmp_path, name, first_s):
    folder = shared_data / "events" / name
    with (
        Playback(folder, latency_s=LATENCY_S) as playback,
        played_module(centre, playback, folder, tmp_path) as module,
    ):
        module.wait_for_status(connected=True)
        run_on(playback, first_s, 60)
        centre.send(playback.messages[0].xml)
        centre.wait_for(module, lambda result: (result.data_until_s or 0) > first_s + 150)
    assert any(result.methods and not result.final for result in centre.results)
    assert all(result.rupture.azimuth_deg is None for result in centre.results)


def test_a_live_event_is_answered_in_part_and_reports_the_latency(centre, start, tmp_path):
    event = write_small_event(tmp_path, datetime.now(UTC) - timedelta(seconds=700))
    with Playback(tmp_path, latency_s=LATENCY_S) as playback:
        playback._clock.now_s = time.time
        options = ("--inventory-db", playback.fdsnws_url, "--revisions.interval=1")
        module = start("-H", centre.url, "-I", playback.seedlink_url, *options)
        centre.send(replace(event, id="tomorrow", time=event.time + timedelta(days=1)))
        centre.send(event)
        first = centre.wait_for(module, lambda result: result.data_until_s)
        later = centre.wait_for(module, lambda result: (result.data_until_s or 0) > first.data_until_s)
        module.wait_for(lambda: module.status["data_latency_s"])
        assert LATENCY_S <= module.status["data_latency_s"] < time.time() - event.epoch_s - 500
    assert not later.final
    assert later.data_until_s <= time.time() - event.epoch_s - LATENCY_S
    assert "tomorrow: held back" in module.log


def test_late_data_bring_another_final_revision(small, centre, start, tmp_path):
    (archive := tmp_path / "archive").mkdir()
    (archive / "some.mseed").write_bytes(mseed.encode(read_event_folder(small.folder)[1][:20]))
    late = ",".join(str(seconds) for seconds in range(1, 120))
    module = start("-H", centre.url, "-I", archive, *small.inventory, f"--revisions.lateData={late}")
    centre.send(small.event)
    first = centre.wait_for(module)
    shutil.copy(small.folder / "waveforms.mseed", tmp_path)
    (tmp_path / "waveforms.mseed").rename(archive / "all.mseed")
    second = centre.wait_for(module, lambda result: result.revision > first.revision)
    assert second.final
    assert sum(use.used for use in first.stations) <= 20 < sum(use.used for use in second.stations)


def test_a_server_that_is_down_is_waited_for_and_its_loss_keeps_the_answer(small, centre, start):
    port = free_port()
    options = ("--revisions.interval=1", "--revisions.maxLatency=100")
    arguments = ("-H", centre.url, "-I", f"slink://127.0.0.1:{port}", *small.inventory)
    module = start(*arguments, *options)
    centre.send(small.event)
    module.wait_for_log("refused")
    playback = Playback(small.folder, seedlink_port=port)
    hold(playback, 5000)
    with playback:
        first = centre.wait_for(module)
    assert first.rupture.character == "unilateral"
    module.stop()

    module = start(*arguments, "--revisions.maxLatency=0")
    centre.send(replace(small.event, magnitude=8.1))
    kept = centre.wait_for(module, lambda result: result.final and result.event.magnitude == 8.1)
    assert kept.rupture.length_km == first.rupture.length_km
    assert "kept from an earlier revision" in kept.rupture.reason


@pytest.mark.parametrize("speed", [1, 20, 300])
def test_a_playback_ends_by_its_own_clock_whatever_its_speed(monkeypatch, speed):
    """Records stop at 1000 s, after a silence from 500 to 800 s. The last window ends at 1200 s."""
    now = [0.0]
    monkeypatch.setattr(pace.time, "time", lambda: now[0])
    playback = PlaybackPace(load_settings().revisions, 0.0)
    while True:
        clock_s = 240 + speed * now[0]
        newest_s = None if clock_s < 300 else 500 if 500 < clock_s < 800 else min(clock_s // 15 * 15, 1000)
        if playback.is_over(Progress(1, False, newest_s, None, 800, 1200), now[0]):
            break
        now[0] += playback.pause_s(True)
    assert 1200 < clock_s < 1330 + 3 * speed


def test_a_rupture_that_outruns_its_first_magnitude_is_followed_to_its_end(shared_data, centre, tmp_path):
    folder = shared_data / "events/2004-sumatra-lhz"
    event = replace(read_event(folder / "event.xml"), magnitude=7.0)
    inputs = (
        "-I",
        folder / "waveforms.mseed",
        "--inventory-db",
        folder / "stations.xml",
        "--output.figures=false",
    )
    with ModuleProcess(tmp_path / "out", "-H", centre.url, *inputs) as module:
        centre.send(event)
        final = centre.wait_for(module)
    assert any(result.rupture.may_be_running for result in centre.results)
    assert final.rupture.length_km.value > 1000
    done = command("--ep", "-", *inputs, "--output", tmp_path / "ep", input=event_xml(event))
    assert_same_answer(final, parse_result(done.stdout))


def test_a_failure_on_early_records_does_not_end_the_event(small, centre, start):
    fails_once = """
from scmodule import pipeline
analyse = pipeline.analyse
def failing(*arguments, **options):
    pipeline.analyse = analyse
    raise ZeroDivisionError("planted")
pipeline.analyse = failing
"""
    with Playback(small.folder) as playback:
        hold(playback, 500)
        module = start("-H", centre.url, "-I", playback.seedlink_url, *small.inventory, preamble=fails_once)
        centre.send(playback.messages[0].xml)
        module.wait_for_log("planted")
        run_on(playback, 500, 400)
        assert centre.wait_for(module).rupture.character == "unilateral"
