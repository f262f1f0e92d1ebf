import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import zmq
from lxml import etree

from scmodule.formats.event_folder import read_event_folder
from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.gnss.message import encode_offsets
from scmodule.formats.results.folder import folder_name, read_result
from scmodule.formats.results.result_xml import parse_result
from scmodule.messaging.scml import notifier_message
from scmodule.messaging.zmq_bus import Subscriber, bus_address
from scmodule.source.displacement import displacement_m
from scmodule.source.estimate import estimate_source
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions
from tests.service import stand_ins
from tests.service.harness import PATIENCE_S, ModuleProcess


def test_the_palu_origin_comes_back_as_valid_quakeml(shared_data, centre, tmp_path):
    import obspy

    folder, port = shared_data / "events/2018-palu", bus_address(centre.url)[1]
    inputs = ("-I", folder / "waveforms.mseed", "--inventory-db", folder / "stations.xml")
    context = zmq.Context.instance()
    with (
        ModuleProcess(tmp_path / "out", "-H", centre.url, *inputs) as module,
        context.socket(zmq.PUB) as plain,
    ):
        plain.connect(f"tcp://127.0.0.1:{port}")
        module.wait_for_status(connected=True)
        plain.send_multipart([b"EVENT", (folder / "event.xml").read_bytes()])
        result = centre.wait_for(module)
        module.wait_for_status(state="idle", published=result.revision)
        module.stop()
    assert "ERROR" not in module.log
    schema = etree.XMLSchema(file=str(shared_data / "seiscomp/quakeml/QuakeML-1.2.xsd"))
    for message in centre.messages:
        schema.assertValid(etree.fromstring(message))
    assert result.rupture.character == "unilateral"
    assert abs(result.rupture.azimuth_deg.value - 175) < 25
    written = tmp_path / "out" / folder_name(result.event.id)
    assert (written / "result.xml").read_bytes() == centre.messages[-1]
    assert obspy.read_events(written / "result.xml")[0].magnitudes[0].mag == 7.5
    assert {"summary.png", "report.html", "images.npz"} <= {path.name for path in written.iterdir()}


def test_an_events_life(small, centre, start):
    module = start("-H", centre.url, *small.files)
    event = replace(small.event, magnitude=5.4)
    centre.send(event)
    module.wait_for_log("passed over")

    centre.send(event := replace(event, magnitude=7.5))
    first = centre.wait_for(module)
    assert abs(first.rupture.azimuth_deg.value - 320) < 15
    assert (centre.results[0].source["method"], first.source["method"]) == ("magnitude", "track")

    centre.send(replace(event, magnitude=7.55, latitude=event.latitude + 0.01))
    repeated = centre.wait_for(module, lambda result: result is not first and result.final)
    assert repeated.revision == first.revision

    centre.send(event := replace(event, magnitude=7.9, latitude=event.latitude + 0.2))
    moved = centre.wait_for(module, lambda result: result.final and result.event.magnitude == 7.9)
    assert moved.event.latitude == event.latitude
    assert moved.source["magnitude"] == pytest.approx(7.9, abs=0.01)

    centre.send(
        event_xml(event).replace(b"<preferredOriginID>", b"<type>not existing</type><preferredOriginID>")
    )
    retraction = centre.wait_for(module, lambda result: result.retracted)
    assert (retraction.rupture.character, retraction.source, retraction.track) == ("unresolved", None, ())
    module.wait_for_status(state="idle", published=retraction.revision)
    folder = module.output / folder_name(event.id)
    assert read_result(folder).retracted
    assert not (folder / "source").exists()
    assert sorted({result.revision for result in centre.results}) == list(range(1, retraction.revision + 1))


def test_bad_input_is_logged_and_the_next_event_is_taken(small, centre, start):
    module = start("-H", centre.url, *small.files)
    module.wait_for_status(connected=True)
    good = event_xml(small.event)
    centre.send(b"not XML")
    centre.send(b"<quakeml/>")
    centre.send(good.replace(b"-4.4<", b"-400<"))
    centre.send(b"<offsets/>", "GNSS")
    centre.send(b"<anything/>", "REQUEST")
    odd = {
        "no depth": {"depth_km": None},
        "negative depth": {"depth_km": -2.0},
        "no station": {"latitude": 4.4, "longitude": -78.6},
        "no record": {"time": small.event.time.replace(year=2021)},
        "../../outside": {},
    }
    for name, change in odd.items():
        centre.send(replace(small.event, id=name, **change))
    answers = {
        name: centre.wait_for(module, lambda r, name=name: r.final and r.event.id == name) for name in odd
    }
    assert "no depth" in answers["no depth"].rupture.reason
    assert "negative depth" in answers["negative depth"].rupture.reason
    assert "30-100 deg" in answers["no station"].rupture.reason
    assert answers["no record"].rupture.character == "unresolved"
    assert answers["../../outside"].rupture.character == "unilateral"
    for cause in ("is not XML", "holds no origin", "-400", "'GNSS'", "a request is"):
        assert cause in module.log
    assert "Traceback" not in module.log
    module.wait_for_status(state="idle")
    assert len(list(module.output.glob("*/result.json"))) == len(odd)

    centre.send(centre.messages[-1].replace(b"outside", b"ours").replace(b"no ", b"ours "))
    centre.send(notifier_message(stand_ins.origin("bare", replace(small.event, latitude=-8))), "LOCATION")
    centre.send(notifier_message(stand_ins.magnitude("m", "bare", 6.0)), "MAGNITUDE")
    centre.wait_for(module, lambda result: result.event.id == "bare")
    assert "ours" not in module.log


def test_a_late_consumer_asks_for_the_latest_result(small, centre, start):
    module = start("-H", centre.url, *small.files)
    centre.send(small.event)
    centre.wait_for(module)
    with Subscriber(centre.url, ["RUPTURE"]) as late:
        late.wait_until_joined(PATIENCE_S)
        for request in (f'<latest eventID="{small.event.id}"/>', "<latest/>"):
            centre.send(request.encode(), "REQUEST")
            assert late.receive(PATIENCE_S) == ("RUPTURE", centre.messages[-1])
    with Subscriber(centre.url, ["HEARTBEAT"]) as watcher:
        heartbeat = etree.fromstring(watcher.receive(PATIENCE_S)[1])
    assert (heartbeat.get("playback"), heartbeat.get("channels")) == ("false", "30")


def test_offsets_and_forecast_join_a_drill(small, centre, start, tmp_path):
    (gauges := tmp_path / "gauges.csv").write_text("name,lon,lat\nBengkulu,102.0,-3.9\n")
    forecast = ("--tsunami.bathymetry=idealised", f"--tsunami.gauges={gauges}", "--tsunami.minutes=40")
    module = start("-H", centre.url, *small.files, *forecast, "--tsunami.spacing=6")
    centre.send(replace(small.event, magnitude=8.4, exercise=True))
    before = centre.wait_for(
        module, lambda result: result.final and result.tsunami and result.tsunami["current"]
    )
    assert min(result.tsunami["revision"] for result in centre.results if result.tsunami) == 1
    assert before.tsunami["source_method"] == "track"

    truth = estimate_source(small.event, before.rupture, before.track, None, SourceOptions()).source.model
    latitude, longitude = (
        grid.ravel() for grid in np.meshgrid(np.linspace(-5, -2.5, 5), np.linspace(100, 102.5, 5))
    )
    names = tuple(f"G{number}" for number in range(25))
    offsets = Offsets(names, latitude, longitude, displacement_m(truth, latitude, longitude), None)
    centre.send(encode_offsets(small.event.id, offsets, exercise=True), "GNSS")
    after = centre.wait_for(module, lambda result: result.source.get("gnss") and result.tsunami["current"])
    assert after.source["magnitude"] == pytest.approx(7.8, abs=0.15)
    assert after.tsunami["max_initial_height_m"] < before.tsunami["max_initial_height_m"]
    assert (after.final, after.rupture) == (True, before.rupture)
    assert all(result.event.exercise for result in centre.results)
    module.wait_for_status(state="idle", published=after.revision)
    folder = module.output / folder_name(small.event.id)
    assert json.loads((folder / "source/source.json").read_text())["magnitude"] < 8
    assert (folder / "tsunami/mareograms.csv").exists()


def test_offsets_of_a_drill_never_touch_a_real_event(small, centre, start):
    module = start("-H", centre.url, *small.files)
    offsets = Offsets(("A",), np.array([-4.0]), np.array([102.0]), np.zeros((3, 1)), None)
    centre.send(encode_offsets(small.event.id, offsets, exercise=True), "GNSS")
    centre.send(small.event)
    assert not centre.wait_for(module).source.get("gnss")
    assert "refused the GNSS offsets of an exercise" in module.log


def test_with_test_nothing_is_sent(small, centre, start):
    with Subscriber(centre.url, ["HEARTBEAT"]) as watcher:
        module = start("-H", centre.url, *small.files, "--test")
        centre.send(small.event)
        module.wait_for_log("(final)")
        module.stop()
        assert watcher.receive(0.2) is None
    assert centre.drain() == []
    assert read_result(module.output / folder_name(small.event.id)).final


def test_the_inventory_is_read_again_while_running(small, centre, start, tmp_path):
    from scmodule.formats.stations.stationxml import station_xml

    channels = [record.channel for record in read_event_folder(small.folder)[1]]
    (inventory := tmp_path / "stations.xml").write_bytes(station_xml(channels[:2]))
    (tmp_path / "scrupture").mkdir()
    options = ("--inventory-db", inventory, "--stations.refresh=0.2", f"--stations.bindings={tmp_path}")
    module = start("-H", centre.url, "-I", small.folder / "waveforms.mseed", *options)
    module.wait_for_status(channels=2, state="idle")
    inventory.write_text("<broken")
    module.wait_for(lambda: module.status["problems"])
    assert module.status["channels"] == 2
    key = f"station_{channels[0].station.replace('.', '_')}"
    (tmp_path / "scrupture" / key).write_text("enable = false\n")
    (tmp_path / key).write_text("scrupture\n")
    inventory.write_bytes(station_xml(channels))
    module.wait_for_status(channels=30, problems=[])
    centre.send(small.event)
    used = {use.id for use in centre.wait_for(module).stations if use.used}
    assert len(used) > 20
    assert channels[0].id not in used


def test_old_results_are_pruned_but_their_numbers_stay_spent(small, centre, start):
    module = start("-H", centre.url, *small.files, "--output.keepDays=0.000005", "--revisions.lateData=")
    (mine := module.output / "notes").mkdir(parents=True)
    centre.send(small.event)
    first = centre.wait_for(module)
    module.wait_for_status(state="idle", published=first.revision)
    module.wait_for(lambda: not (module.output / folder_name(small.event.id)).exists())
    centre.send(replace(small.event, magnitude=8.0))
    assert (
        centre.wait_for(module, lambda result: result.event.magnitude == 8.0).revision == first.revision + 1
    )
    assert mine.is_dir()


def test_the_manuals_script_sends_an_origin_and_reads_the_result(small, centre, start):
    page = (Path(__file__).parents[2] / "docs/messages.md").read_text()
    script = page.split("```python")[1].split("```")[0].replace("sleep(1)", "sleep(2)")
    start("-H", centre.url, *small.files)
    arguments = [small.folder / "event.xml", str(bus_address(centre.url)[1])]
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, timeout=PATIENCE_S)
    assert parse_result(done.stdout).rupture.character == "unilateral"
