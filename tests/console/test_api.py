"""The API over real sockets, on a folder with good, damaged and misleading content."""

import csv
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import httpx
import numpy as np
import pytest

from scmodule.cli.main import main
from scmodule.console.detail import read_detail
from scmodule.console.event_index import EventIndex
from scmodule.console.health import read_status
from scmodule.formats.results.folder import write_result
from scmodule.model import Result
from tests.console.made_up import EVENT, UNRESOLVED, eastward, with_everything, write_heartbeat

PRIVATE = "not for the console"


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
        assert client.get(f"/api/events/quake1/files/{path}").content == (root / "quake1" / path).read_bytes()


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
    assert "/api/events/{key}" in paths and all(list(methods) == ["get"] for methods in paths.values())
    assert client.delete("/api/events/quake1").status_code == 405


def test_a_foreign_host_name_is_refused(client):
    assert client.get("/api/status", headers={"Host": "console.example"}).status_code == 403


def test_a_token_guards_every_route(root, start_console, tmp_path):
    (tmp_path / "token").write_text("0123456789abcdef\r\n", encoding="utf-8-sig")
    url = start_console(root / "quake1", "--token-file", tmp_path / "token").url()
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        for path in (
            "/",
            "/?token=wrong",
            "/api/events",
            "/static/js/main.js",
            "/api/events/_/files/result.json",
        ):
            assert client.get(path).status_code == 401
        answer = client.get("/api/events/_", headers={"Authorization": "Bearer 0123456789abcdef"})
    assert answer.json()["summary"]["id"] == "quake1"


def test_bad_settings_stop_the_console_before_it_listens(root, tmp_path, capsys):
    assert main(["console", str(root), "--bind", "0.0.0.0"]) == 2
    assert "needs --token-file" in capsys.readouterr().err
    (tmp_path / "token").write_text("short")
    assert main(["console", str(root), "--token-file", str(tmp_path / "token")]) == 2
    assert "at least 16" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "alarm"),
    [
        ({}, ""),
        ({"age_s": 1900}, "silent since"),
        ({"state": "stopped"}, "stopped since"),
        ({"state": "stopped", "playback": True}, ""),
        ({"connected": False}, "lost the bus"),
        ({"format": 2}, "format 2"),
        ({"time": "soon"}, "cannot be read"),
    ],
)
def test_the_heartbeat_raises_the_right_alarm(tmp_path, changes, alarm):
    write_heartbeat(tmp_path, **changes)
    raised = read_status(tmp_path, EventIndex(tmp_path).listing()).alarm
    assert alarm in raised if alarm else raised is None


def test_a_drill_dated_in_the_future_does_not_hide_a_new_event(tmp_path):
    drill = replace(EVENT, time=datetime.now(UTC) + timedelta(days=900), exercise=True)
    write_result(tmp_path / "drill", Result(drill, UNRESOLVED))
    write_result(tmp_path / "real", Result(replace(EVENT, time=datetime.now(UTC)), UNRESOLVED))
    assert [summary.key for summary in EventIndex(tmp_path).listing().summaries] == ["real", "drill"]
    shutil.rmtree(tmp_path)
    assert EventIndex(tmp_path).listing().summaries == []


def test_a_damaged_source_file_costs_only_the_patches(tmp_path):
    with_everything(tmp_path)
    assert len(read_detail("_", tmp_path).drawing.patches) == 2
    (tmp_path / "source" / "source.json").write_text('{"format": 1, "patc')
    detail = read_detail("_", tmp_path)
    assert detail.drawing.patches == [] and "source" in detail.tables
