"""The API over real sockets, on a folder with good, damaged and misleading content."""

import csv
import os
import shutil
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import httpx
import numpy as np
import pytest

from scmodule.cli.main import main
from scmodule.console.detail import read_detail
from scmodule.console.event_index import EventIndex
from scmodule.console.health import HealthWatch
from scmodule.formats.results.folder import write_result
from scmodule.model import Result
from tests.console.made_up import (
    EVENT,
    UNRESOLVED,
    ZONES,
    eastward,
    threatening,
    with_everything,
    write_heartbeat,
)

PRIVATE = "not for the console"
ACTING = ("/api/session", "/api/events/{key}/decisions")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    base = tmp_path_factory.mktemp("base")
    root, outside = base / "results", base / "outside"
    write_result(
        outside,
        eastward(replace(EVENT, region=PRIVATE), revision=7, rupture=replace(UNRESOLVED, reason=PRIVATE)),
    )
    with_everything(root / "quake1")
    older = replace(EVENT, id="=1+1", region="@SUM(A1)", time=EVENT.time - timedelta(days=1))
    write_result(root / "formula", Result(older, UNRESOLVED))
    (root / "linked").symlink_to(outside)
    (root / "formula" / "link.json").symlink_to(outside / "result.json")
    (root / "formula" / "images.npz").symlink_to(outside / "images.npz")
    (root / "formula" / "revisions" / "7.json").symlink_to(outside / "revisions" / "7.json")
    for name, content in (("cut", '{"format": 1, "eve'), ("newer", '{"format": 99}'), ("list", "[]")):
        (root / name).mkdir()
        (root / name / "result.json").write_text(content)
    return root


@pytest.fixture(scope="module")
def client(root, start_console):
    with httpx.Client(base_url=start_console(root).url(), timeout=120, trust_env=False) as client:
        yield client


def test_events_come_newest_first_and_damaged_ones_are_named(client):
    assert [event["key"] for event in client.get("/api/events").json()["events"]] == ["quake1", "formula"]
    page = client.get("/api/events?limit=1&offset=1").json()
    assert page["total"] == 2 and page["events"][0]["time"] == "2020-01-01T03:04:05Z"
    assert client.get("/api/status").json()["health"][-1]["text"] == "cut, list, newer"
    assert "format" in client.get("/api/events/newer").json()["detail"]
    assert client.get("/api/events?limit=0").status_code == 422


def test_maps_are_those_of_the_result(client):
    maps = client.get("/api/events/quake1/maps").json()
    assert [layer["name"] for layer in maps["layers"]] == ["All arrays", "north", "west"]
    expected = eastward().images.arrays[1].semblance
    film = np.frombuffer(client.get("/api/events/quake1/maps/2").content, np.uint8).reshape(expected.shape)
    assert np.allclose(film / 255 * maps["layers"][2]["largest"], expected, atol=0.01)
    assert client.get("/api/events/quake1/maps/3").status_code == 404


def test_every_listed_file_downloads(client, root):
    paths = [file["path"] for file in client.get("/api/events/quake1").json()["files"]]
    assert {"result.xml", "source/source.json", "tsunami/mareograms.csv"} <= set(paths)
    for path in paths:
        content = client.get(f"/api/events/quake1/files/{path}").raise_for_status().content
        assert path == "report.html" or content == (root / "quake1" / path).read_bytes()


@pytest.mark.parametrize(
    "path",
    [
        "/api/events/linked",
        "/api/events/%2e%2e",
        "/api/events/..%2foutside",
        "/api/events/formula/files/link.json",
        "/api/events/formula/files/..%2f..%2foutside%2fresult.json",
        "/api/events/formula/files/%00",
        "/api/events/formula/maps/0",
    ],
)
def test_nothing_outside_the_folder_is_served(client, path):
    assert client.get(path).status_code == 404


def test_a_linked_revision_is_not_read(client):
    for path in ("/api/events/formula", "/api/events/formula/report.html"):
        assert PRIVATE not in client.get(path).raise_for_status().text


def test_formulas_stay_text_in_csv(client):
    row = list(csv.DictReader(client.get("/api/events.csv").text.splitlines()))[1]
    assert (row["id"], row["place"], row["latitude"]) == ("'=1+1", "'@SUM(A1)", "-17.0")


def test_the_api_is_described_and_read_only(client):
    paths = client.get("/api/openapi.json").json()["paths"]
    assert "/api/events/{key}" in paths and all(
        list(methods) == ["get"] for path, methods in paths.items() if path not in ACTING
    )
    refusal = client.post("/api/events/quake1/decisions", json={})
    assert refusal.status_code == 403 and "read-only" in refusal.text
    assert client.delete("/api/events/quake1").status_code == 405


def test_a_foreign_host_name_is_refused(client):
    assert client.get("/api/status", headers={"Host": "console.example"}).status_code == 403


def test_bad_settings_stop_the_console_before_it_listens(root, tmp_path, capsys):
    assert main(["console", str(root), "--bind", "0.0.0.0"]) == 2
    assert "needs --token-file" in capsys.readouterr().err
    (tmp_path / "token").write_text("short")
    assert main(["console", str(root), "--token-file", str(tmp_path / "token")]) == 2
    assert "at least 16" in capsys.readouterr().err
    (tmp_path / "operators").write_text("duty officer 0123456789abcdef")
    acting = [
        "console",
        str(root),
        f"--review.operators={tmp_path / 'operators'}",
        "--config-file",
        os.devnull,
    ]
    assert main([*acting, "-H", "scmp://127.0.0.1"]) == 2
    assert "embedded bus" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "alarm"),
    [
        ({}, ""),
        ({"age_s": 1900}, "silent since"),
        ({"state": "stopped"}, "stopped since"),
        ({"state": "stopped", "playback": True}, ""),
        ({"connected": False}, "lost the bus"),
        ({"state": "stopped", "playback": True, "queue": 1}, "stopped since"),
        ({"age_s": -3600}, "60 min in the future"),
        (
            {"problems": ["no answer from slink://a"], "alarms": ["no answer from slink://a"]},
            "No answer from",
        ),
        ({"problems": ["one of two servers is down"], "alarms": []}, ""),
        ({"format": 2}, "format 2"),
        ({"time": "soon"}, "cannot be read"),
    ],
)
def test_the_heartbeat_raises_the_right_alarm(tmp_path, changes, alarm):
    write_heartbeat(tmp_path, **changes)
    raised = HealthWatch(EventIndex(tmp_path)).status().alarm
    assert alarm in raised if alarm else raised is None


def test_a_drill_dated_in_the_future_does_not_hide_a_new_event(tmp_path):
    drill = replace(EVENT, time=datetime.now(UTC) + timedelta(days=900), exercise=True)
    write_result(tmp_path / "drill", Result(drill, UNRESOLVED))
    write_result(tmp_path / "real", Result(replace(EVENT, time=datetime.now(UTC)), UNRESOLVED))
    assert [summary.key for summary in EventIndex(tmp_path).listing().summaries] == ["real", "drill"]
    shutil.rmtree(tmp_path)
    assert EventIndex(tmp_path).listing().summaries == []


def test_a_drill_stopped_half_way_and_a_vanished_folder_raise_the_alarm(tmp_path):
    write_result(tmp_path / "drill", Result(EVENT, UNRESOLVED, final=False))
    write_heartbeat(tmp_path, state="stopped", playback=True)
    watch = HealthWatch(EventIndex(tmp_path))
    assert "stopped since" in watch.status().alarm
    shutil.rmtree(tmp_path)
    assert "results folder" in watch.status().alarm
    tmp_path.mkdir()  # as a mount point that has lost its disk
    assert "vanished" in watch.status().alarm


def test_a_real_earthquake_outranks_an_earlier_drill_and_a_threat_outranks_its_aftershock(tmp_path):
    def arrive(name, age_min, zones=ZONES[-1:], **changes):
        event = replace(EVENT, time=datetime.now(UTC) - timedelta(minutes=age_min), **changes)
        write_result(tmp_path / name, threatening(event, zones, images=None))
        return EventIndex(tmp_path).listing()

    arrive("drill", 1, ZONES, exercise=True)
    assert arrive("small", 30).most_urgent(time.time()) == "small"
    arrive("great", 20, ZONES)
    listing = arrive("aftershock", 5)
    assert [summary.key for summary in listing.summaries] == ["aftershock", "great", "small", "drill"]
    assert listing.most_urgent(time.time()) == "great"
    assert listing.most_urgent(time.time() + 2 * 86400) == "aftershock"


def test_search_knows_regions_folders_magnitudes_and_accents(tmp_path):
    nameless = replace(EVENT, region=None)
    write_result(tmp_path / "a", Result(replace(nameless, latitude=18.4, longitude=-72.5), UNRESOLVED))
    honshu = replace(nameless, latitude=38.3, longitude=142.4, magnitude=9.08)
    write_result(tmp_path / "2011-tohoku", Result(honshu, UNRESOLVED))
    write_result(tmp_path / "c", Result(replace(EVENT, region="Concepción, Chile"), UNRESOLVED))
    listing = EventIndex(tmp_path).listing()
    for search, place in (
        ("haiti", "Haiti Region"),
        *((words, "Near East Coast of Honshu, Japan") for words in ("M9.1", "Tōhoku", "mw9,1 honshu, japan")),
        ("CONCEPCION", "Concepción, Chile"),
    ):
        assert [summary.place for summary in listing.matching(search)] == [place]


def test_a_damaged_source_file_costs_only_the_patches(tmp_path):
    with_everything(tmp_path)
    assert len(read_detail("_", tmp_path).drawing.patches) == 2
    (tmp_path / "source" / "source.json").write_text('{"format": 1, "patc')
    detail = read_detail("_", tmp_path)
    assert detail.drawing.patches == [] and "source" in detail.tables
