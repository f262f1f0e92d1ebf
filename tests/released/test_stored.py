"""What users stored with a release opens whole."""

import csv
import json
import re
import subprocess
import time
import tomllib
from dataclasses import replace

import httpx
import numpy as np
import pytest
from lxml import etree

from scmodule.config.locations import shipped
from scmodule.formats.calibration import read_calibration, write_calibration
from scmodule.formats.result_folder import read_result, write_result
from scmodule.formats.result_xml import parse_result
from scmodule.formats.slip.folder import read_source, write_source
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from tests.released.support import PATIENCE_S, differences, running, scrupture

ONE_MORE_STATION = """<gnssOffsets format="1" event="{event}" exercise="false">
<station code="FAR" latitude="5" longitude="101" east_m="0" north_m="0" up_m="0"
 sigma_east_m="0.02" sigma_north_m="0.02" sigma_up_m="0.04"/></gnssOffsets>"""


def json_in(path):
    return json.loads(path.read_text())


def test_results_and_revisions_lose_nothing_when_read_and_written(event_folder, tmp_path):
    revisions = list(event_folder.glob("revisions/*.json"))
    assert revisions
    for path in (event_folder / "result.json", *revisions):
        stored, result = json_in(path), read_result(path)
        stored.pop("written", None)
        write_result(tmp_path / "again", result)
        assert differences(stored, json_in(tmp_path / "again" / "result.json")) == [], path


def test_a_stored_message_is_valid_and_says_what_the_json_says(event_folder, tmp_path):
    def elements(path):
        result = etree.parse(path).find(".//{urn:scrupture:result:1}result")
        etree.XMLSchema(file=str(shipped("share/schemas/result-1.xsd"))).assertValid(result)
        return {
            result.getroottree().getelementpath(each): (each.text or "").strip() for each in result.iter()
        }

    result, from_json = parse_result((event_folder / "result.xml").read_bytes()), read_result(event_folder)
    assert (result.rupture, result.track) == (from_json.rupture, from_json.track)
    write_result(tmp_path / "again", result)
    assert differences(elements(event_folder / "result.xml"), elements(tmp_path / "again/result.xml")) == []


def test_source_forecast_and_details_are_still_read_by_key(event_folder):
    stored, result = json_in(event_folder / "result.json"), read_result(event_folder)
    assert result.source["magnitude"] == stored["source"]["magnitude"]
    assert differences(stored["source"], json.loads(json.dumps(result.source))) == []
    assert (
        result.tsunami["points"][1]["coastal_height_m"] == stored["tsunami"]["points"][1]["coastal_height_m"]
    )
    assert result.methods["multi_array"].details["band_hz"] == stored["methods"]["multi_array"]["band_hz"]
    assert replace(result, source=stored["source"], tsunami=stored["tsunami"]) == result


def test_images_lose_nothing_when_read_and_written(event_folder, tmp_path):
    write_result(tmp_path / "again", read_result(event_folder, images=True))
    with np.load(event_folder / "images.npz") as stored, np.load(tmp_path / "again/images.npz") as again:
        for name in stored:
            np.testing.assert_array_equal(again[name], stored[name], name)


def test_a_source_folder_loses_nothing_when_read_and_written(event_folder, tmp_path):
    write_source(tmp_path / "again", read_source(event_folder / "source"), exports=False)
    stored, again = json_in(event_folder / "source/source.json"), json_in(tmp_path / "again/source.json")
    assert differences(stored, again) == []


def test_a_stored_source_gives_the_stored_forecast(event_folder, quake, tmp_path):
    sea = ("--bathymetry", "idealised", "--gauges", quake / "gauges.csv", "--minutes", 40)
    scrupture("tsunami", event_folder / "source", *sea, "--output", tmp_path / "forecast")
    stored, again = (
        {point["name"]: point for point in json_in(folder / "forecast.json")["points"]}["Bengkulu"]
        for folder in (event_folder / "tsunami", tmp_path / "forecast")
    )
    assert stored.keys() <= again.keys()
    for measure in ("arrival_s", "coastal_height_m"):  # loosely: the wave model may improve, the source not
        assert again[measure]["value"] == pytest.approx(stored[measure]["value"], rel=0.1)


def test_a_calibration_loses_nothing_when_read_and_written(release, tmp_path):
    stored = release.folder / "calibration.json"
    write_calibration(tmp_path / "again.json", read_calibration(stored))
    assert differences(json_in(stored), json_in(tmp_path / "again.json")) == []


def test_a_scenario_builds_its_drill(release, quake):
    stated = tomllib.loads((release.folder / "scenario.toml").read_text())["rupture"]
    truth = json_in(quake / "truth.json")
    assert truth["magnitude"] == pytest.approx(stated["magnitude"], abs=0.01)
    assert truth["rupture"]["azimuth_deg"] == pytest.approx(stated["azimuth_deg"])
    assert truth["rupture"]["length_km"] == pytest.approx(stated["forward_km"])


def test_the_console_serves_a_stored_folder_on_every_route(release, output, event_folder):
    stored, key = json_in(event_folder / "result.json"), event_folder.name
    with running("console", output, "--port", 0, stdout=subprocess.PIPE) as console:
        url = re.search(r"http://\S+", console.stdout.readline())[0]
        with httpx.Client(base_url=url, timeout=PATIENCE_S, trust_env=False) as client:
            place = {"latitude": 0, "longitude": 100, "radius_km": 100}
            replies = {
                route: client.get(route.format(key=key, layer=0, path="tsunami/forecast.json"), params=place)
                for route in release.surface["routes"]
            }
    assert [route for route, reply in replies.items() if reply.status_code != 200] == []
    assert [event["key"] for event in replies["/api/events"].json()["events"]] == [key]
    detail = replies["/api/events/{key}"].json()
    assert differences(stored, detail["result"]) == []
    assert len(detail["tables"]["revisions"]["rows"]) == len(list(event_folder.glob("revisions/*.json")))
    assert {"coasts", "source", "forecast", "methods", "discriminants"} <= detail["tables"].keys()
    assert all(detail["drawing"][shapes] for shapes in ("patches", "offsets", "forecast_points"))
    assert replies["/api/events/{key}/files/{path}"].json() == json_in(event_folder / "tsunami/forecast.json")
    with (event_folder / "tsunami/mareograms.csv").open() as table:
        times_s = [float(row["time_s"]) for row in csv.DictReader(table)]
    assert replies["/api/events/{key}/mareograms"].json()["times_s"][-1] == times_s[-1]


def test_a_module_goes_on_from_a_stored_journal(output, event_folder, quake):
    stored = parse_result((event_folder / "result.xml").read_bytes())
    (event_folder / "result.json").unlink()  # so that only the journal can know the last revision
    inputs = ("-I", quake / "waveforms.mseed", "--inventory-db", quake / "stations.xml")
    with running("bus", "--port", 0, stderr=subprocess.PIPE) as bus:
        url = re.search(r"zmq://[\d.:]+", bus.stderr.readline())[0]
        with Publisher(url) as centre, Subscriber(url, ["RUPTURE"]) as results:
            results.wait_until_joined(PATIENCE_S)
            with running(
                "-H", url, *inputs, "--output", output, "--playback", "--output.figures=false"
            ) as module:

                def reply_to(group, body, wanted=lambda result: True):
                    """Asks again and again, since the module may not have joined yet."""
                    deadline = time.monotonic() + PATIENCE_S
                    while module.poll() is None and time.monotonic() < deadline:
                        centre.send(group, body, PATIENCE_S)
                        while message := results.receive(0.5):
                            if wanted(result := parse_result(message[1])):
                                return result
                    pytest.fail(f"the module did not answer on {group}")

                latest = reply_to("REQUEST", b"<latest/>")
                offsets = ONE_MORE_STATION.format(event=stored.event.id).encode()
                following = reply_to("GNSS", offsets, lambda result: result.revision > stored.revision)
    assert latest == stored
    assert following.revision == stored.revision + 1
    assert following.rupture == stored.rupture
    assert following.source["gnss"]["station_count"] == stored.source["gnss"]["station_count"] + 1
