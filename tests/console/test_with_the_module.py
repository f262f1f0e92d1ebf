"""The browser against one real module, bus and console, with a synthetic earthquake and sea floor."""

import json
import re
import socket
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.grids.grid import write_netcdf
from scmodule.formats.results.folder import folder_name
from scmodule.formats.results.result_xml import parse_result
from scmodule.formats.review.operators import add_operator
from scmodule.messaging.zmq_broker import Broker
from tests.service.harness import LEAN, Centre, ModuleProcess, write_small_event

GAUGES = "name,lon,lat,zone\nBengkulu,102.4,-4.0,Bengkulu\nMuko Muko,102.4,-2.8,North\n"


class Night:
    def __init__(self, folder, centre):
        self.folder, self.centre, self.results, self.module = folder, centre, folder / "out", None
        self.event = write_small_event(folder, datetime(2020, 1, 1, tzinfo=UTC))
        self.token = add_operator(folder / "operators", "duty officer")
        self.acting = ("-H", centre.url, f"--review.operators={folder / 'operators'}")
        (folder / "gauges.csv").write_text(GAUGES)
        latitude, longitude = np.arange(-8, 0, 0.1), np.arange(97, 104, 0.1)
        height_m = np.clip(3000 * (longitude - 102.5), -4000, 100) * np.ones((len(latitude), 1))
        write_netcdf(folder / "sea.nc", latitude, longitude, {"z": (height_m, "m", "height")}, "made up")
        self.restart()

    def restart(self, *more, records=None):
        if self.module:
            self.module.__exit__()
        inputs = (
            "-I",
            records or self.folder / "waveforms.mseed",
            "--inventory-db",
            self.folder / "stations.xml",
        )
        sea = (
            f"--tsunami.bathymetry={self.folder / 'sea.nc'}",
            f"--tsunami.gauges={self.folder / 'gauges.csv'}",
        )
        (self.results / "status.json").unlink(missing_ok=True)
        self.module = ModuleProcess(self.results, *LEAN, *self.acting, *inputs, *sea, *more)
        self.module.wait_for_status(connected=True)

    def heard(self, event, condition):
        return self.centre.wait_for(
            self.module, lambda result: result.event.id == event.id and condition(result)
        )

    def another(self, name, days):
        """One that has no records, and so costs little."""
        return replace(self.event, id=name, origin_id=None, time=self.event.time - timedelta(days=days))

    def open(self, page, event):
        self.module.wait_for((self.results / folder_name(event.id) / "result.json").exists)
        page.goto(f"{self.url}#{folder_name(event.id)}")

    def settle(self, page):
        """Until the module is idle, and the page has its latest revision."""
        since = time.time()
        self.module.wait_for(lambda: self._idle_after(since))
        revision = self.centre.drain(0.1)[-1].revision
        expect(page.locator("#origin")).to_contain_text(re.compile(f"revision {revision}$"))
        return revision

    def _idle_after(self, epoch_s):
        status = self.module.status
        return (
            status["state"] == "idle" and datetime.fromisoformat(status["time"]).timestamp() > epoch_s + 0.3
        )


@pytest.fixture(scope="module")
def night(tmp_path_factory, start_console):
    with Broker(0) as broker, Centre(broker.url) as centre:
        night = Night(tmp_path_factory.mktemp("night"), centre)
        try:
            night.url = start_console(night.results, *night.acting).url()
            yield night
        finally:
            night.module.__exit__()


def decide(page, button, why, **values):
    button.click()
    for name, value in values.items():
        field = page.locator(f"#dialog [name={name}]")
        field.select_option(value) if name == "level" else field.fill(value)
    page.locator("#dialog [name=why]").fill(why)
    page.keyboard.press("Enter")
    page.wait_for_selector("#dialog:not([open]:has(.primary)), #dialog .fault:not(:empty)", state="attached")
    assert page.locator("#dialog .fault").text_content() == ""
    page.keyboard.press("Escape")  # the caveat, if the data disagree


def in_force(result):
    return [each.decision.why for each in result.review.decisions if each.in_force] if result.review else []


def downloaded(page, label):
    with page.expect_download() as download:
        page.locator("#downloads").get_by_role("link", name=label, exact=True).click()
    return download.value.path().read_bytes()


def test_review_from_decision_to_message_across_a_restart(night, page):
    event = night.event
    night.centre.send(event)
    first = night.heard(event, lambda result: result.final and result.alert)
    night.open(page, event)
    seen = night.settle(page)
    expect(page.locator("#alert")).to_contain_text("Draft")
    expect(page.locator("#actions button")).to_have_count(0)
    decisions = f"{night.url}api/events/{folder_name(event.id)}/decisions"
    assert (
        page.request.post(decisions, data={"action": "cancel_alert", "why": "x", "revision": seen}).status
        == 401
    )

    page.locator("#operator").click()
    page.locator("#dialog input").fill("not the operator's token")
    page.keyboard.press("Enter")
    expect(page.locator("#dialog .fault")).to_contain_text("not known")
    page.locator("#dialog input").fill(night.token)
    page.keyboard.press("Enter")
    decide(page, page.get_by_role("button", name="Magnitude…"), "W phase", magnitude="7.4")
    station = next(use.id for use in first.stations if use.used)
    decide(page, page.locator("#stations tr", has_text=station).get_by_role("button"), "noisy")
    corrected = night.heard(event, lambda result: result.final and "noisy" in in_force(result))
    assert corrected.source.magnitude == pytest.approx(7.4, abs=0.01)
    assert station not in [use.id for use in corrected.stations if use.used]
    decision = corrected.review.decided.history[0]
    assert (decision.operator, decision.why, decision.revision) == ("duty officer", "W phase", seen)
    expect(page.locator("#magnitudes")).to_contain_text(re.compile(r"Bus magnitude\w+ 7\.8Operator'sMw 7\.4"))

    expect(page.locator("#warnings .disagreement")).to_contain_text("Mw 7.4 (duty officer), but the bus")

    night.restart("--output.figures=true")
    decide(
        page, page.locator("#coasts tr", has_text="North").get_by_role("button"), "gauge", level="above 3 m"
    )
    overruled = night.heard(event, lambda result: in_force(result) == ["W phase", "noisy", "gauge"])
    assert overruled.event.magnitude == 7.4
    assert [zone.rank for zone in overruled.threat.zones if zone.decided_by == "duty officer"] == [3]
    night.settle(page)
    decide(page, page.get_by_role("button", name="Approve…"), "checked")
    assert night.heard(event, lambda result: "checked" in in_force(result)).alert.status == "Actual"
    expect(page.locator("#alert")).to_contain_text("approved by duty officer")
    decide(page, page.locator("#decisions tr", has_text="gauge").get_by_role("button"), "wrong gauge")
    undone = night.heard(event, lambda result: in_force(result) == ["W phase", "noisy", "checked"])
    assert not any(zone.decided_by for zone in undone.threat.zones)

    latest = night.settle(page)
    expect(page.locator("#downloads")).to_contain_text("Summary figure")
    expect(page.locator("#downloads .older")).to_have_count(0)
    message = parse_result(downloaded(page, "QuakeML"))
    assert message.revision == json.loads(downloaded(page, "Result as JSON"))["revision"] == latest
    assert message.alert.identifier.encode() in downloaded(page, "Alert (CAP 1.2)")
    assert downloaded(page, "Bulletin").decode() == message.alert.bulletin
    assert f"Mw {message.source.magnitude:.2f}".encode() in downloaded(page, "Slip model (SRCMOD FSP)")
    assert (
        json.loads(downloaded(page, "Forecast at all points"))["source_magnitude"] == message.source.magnitude
    )
    report = downloaded(page, "Report").decode()
    assert f"revision {latest}<" in report and "data:image/png" in report and "No figure" not in report
    for link in page.locator("#downloads li a").evaluate_all("(links) => links.map((link) => link.href)"):
        assert f"-r{latest}-" in page.request.get(link).headers["content-disposition"]

    page.locator("#revisions").get_by_role("link", name=str(seen), exact=True).click()
    expect(page.locator("#old")).to_contain_text(f"old revision {seen}")
    assert parse_result(downloaded(page, "QuakeML")).event.magnitude == 7.8
    expect(page.locator("#downloads li", has_text="slip.fsp")).to_contain_text(f"newer: revision {latest}")
    assert (
        page.request.get(decisions.replace("decisions", f"files/source/slip.fsp?revision={seen}")).status
        == 409
    )
    expect(page.locator("#actions button")).to_have_count(0)


def test_a_failed_forecast_and_then_a_retraction(night, page):
    event, sea = night.another("doubtful", 1), night.folder / "sea.nc"
    grid = sea.read_bytes()
    sea.write_bytes(b"damaged")
    try:
        night.centre.send(event)
        night.open(page, event)
        expect(page.locator("#level")).to_have_text("Forecast failed")
    finally:
        sea.write_bytes(grid)
    expect(page.locator("#coasts")).to_contain_text("sea.nc")
    withdrawn = b"<type>not existing</type><preferredOriginID>"
    night.centre.send(event_xml(event).replace(b"<preferredOriginID>", withdrawn))
    reason = night.heard(event, lambda result: result.retracted).rupture.reason
    expect(page.locator("#level")).to_have_text("Retracted")
    expect(page.locator("#verdict")).to_contain_text(reason, ignore_case=True)


def test_a_dead_waveform_server_brings_the_red_band(night, page):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        server = f"127.0.0.1:{silent.getsockname()[1]}"
        night.restart("--readiness.interval=0.2", records=f"slink://{server}")
        page.goto(night.url)
        expect(page.locator("#alarm")).to_contain_text(server)
