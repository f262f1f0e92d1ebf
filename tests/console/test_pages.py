"""The console in a real browser."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from scmodule.formats.results import result_json
from scmodule.formats.results.folder import folder_name, write_result
from scmodule.messaging.zmq_broker import Broker
from scmodule.model import Result
from tests.console.made_up import (
    EVENT,
    STATIONARY,
    UNRESOLVED,
    ZONES,
    eastward,
    threatening,
    with_everything,
    write_heartbeat,
)

SHARED, OWN = "0123456789abcdef", "fedcba9876543210"
COUNT_TONES = """const start = OscillatorNode.prototype.start;
window.tones = 0;
OscillatorNode.prototype.start = function (at) { tones++; start.call(this, at); }"""
MARKUP = '<img src=x onerror="window.ran=1"><b id="bold">Fiji</b>'
MARKED_UP = replace(EVENT, id="smi:a/<i>b</i>", region=MARKUP, time=EVENT.time - timedelta(days=1))


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("results")
    with_everything(root / "quake1")
    with_everything(root / folder_name(MARKED_UP.id), MARKED_UP)
    chukotka = replace(EVENT, id="unresolved", time=EVENT.time - timedelta(days=9), latitude=67.0)
    write_result(root / "unresolved", Result(chukotka, UNRESOLVED))
    running = replace(eastward().rupture, may_be_running=True)
    others = {
        "running": {"rupture": running, "final": False},
        "preliminary": {"final": False},
        "retracted": {"retracted": True},
        "stationary": {"rupture": STATIONARY},
    }
    for age, (name, changes) in enumerate(others.items(), 2):
        event = replace(EVENT, id=name, time=EVENT.time - timedelta(days=age), exercise=name == "stationary")
        write_result(root / name, eastward(event, **changes))
    write_heartbeat(root)
    return root


@pytest.fixture(scope="module")
def url(root, start_console):
    return start_console(root).url()


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """A guarded console's folder, with more events than the list shows at first."""
    root = tmp_path_factory.mktemp("own")
    for age in range(105):
        haiti = replace(
            EVENT, latitude=18.4, longitude=-72.5, region=None, time=EVENT.time - timedelta(days=age)
        )
        (root / f"old{age}").mkdir()
        (root / f"old{age}" / "result.json").write_text(result_json.dumps(Result(haiti, UNRESOLVED)))
    return root


@pytest.fixture(scope="module")
def own_url(own, start_console):
    (own / "token").write_text(SHARED)
    (own / "operators").write_text(f"duty officer {OWN}")
    with Broker(0) as bus:
        acting = (f"--review.operators={own / 'operators'}", "-H", bus.url)
        yield start_console(own, "--token-file", own / "token", *acting).url()


def wait_for_event(page):
    page.wait_for_selector("#event:not([hidden]):not([aria-busy])")


def centre_x(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2


def test_the_newest_event_opens_with_everything_drawn_across_the_date_line(page, url):
    page.goto(url)
    wait_for_event(page)
    expect(page.locator("#headline")).to_have_text("Ran 150 km east in 50 s (final)")
    expect(page.locator("#quantities")).to_contain_text("90%: 130 to 170")
    expect(page.locator("#health")).to_contain_text(re.compile("Bus connected.*Heartbeat.*Data latency 8 s"))
    expect(page.locator("#coasts tbody tr").first).to_contain_text(
        re.compile(r"Fiji Islands first2\.0 m.*03:23")
    )
    expect(page.locator("#stations tbody tr").first).to_contain_text("clipped")
    drawn = {".track-dot": 11, ".termination": 1, ".slip-patch": 2, ".gnss-arrow": 1, ".forecast-point": 2}
    drawn |= {"#distance circle": 11, "#power .line": 2}
    assert {selector: page.locator(selector).count() for selector in drawn} == drawn
    dots = [centre_x(dot) for dot in page.locator(".track-dot").all()]
    steps = [after - before for before, after in pairwise(dots)]
    assert min(steps) > 5 and max(steps) - min(steps) < 3
    assert dots[0] < centre_x(page.locator(".degrees", has_text="180°")) < dots[-1]
    assert centre_x(page.locator(".termination")) == pytest.approx(dots[-1], abs=6)
    for tiles, lines, count in (("#mareograms", ".wave", 2), ("#waveforms", ".trace", 12)):
        page.locator(tiles).scroll_into_view_if_needed()  # They are drawn when they come near.
        expect(page.locator(f"{tiles} {lines}")).to_have_count(count)


def test_the_cut_through_land_at_the_date_line_is_not_drawn_as_a_shore(page, url):
    page.goto(f"{url}#unresolved")
    wait_for_event(page)
    longest = {}
    for pane in ("land", "shore"):
        strokes = page.locator(f".leaflet-{pane}-pane path").get_attribute("d").split("M")[1:]
        lines = [np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", stroke), float) for stroke in strokes]
        longest[pane] = max(np.abs(np.diff(line[:, 1])).max(initial=0) for line in lines)
    assert longest["shore"] < 60 < 150 < longest["land"]


def brightest_pixel(page):
    """Where the semblance map on the screen peaks."""
    return page.locator(".leaflet-image-layer").evaluate(
        """async (image) => {
            await image.decode();
            const {naturalWidth: width, naturalHeight: height} = image;
            const context = new OffscreenCanvas(width, height).getContext("2d");
            context.drawImage(image, 0, 0);
            const alpha = context.getImageData(0, 0, width, height).data.filter((_, i) => i % 4 === 3);
            const at = alpha.indexOf(alpha.reduce((a, b) => Math.max(a, b)));
            const box = image.getBoundingClientRect();
            return [box.x + (box.width * (at % width)) / width, box.y + (box.height * at) / width / height];
        }"""
    )


def test_the_slider_plays_the_maps_where_the_track_is(page, url, complaints):
    page.goto(f"{url}#quake1")
    wait_for_event(page)
    page.locator("#slider").focus()
    for _ in range(6):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#moment")).to_have_text("30 s")
    assert page.locator('.track-dot[stroke-opacity="1"]').count() == 7
    dot = page.locator(".track-dot").nth(6).bounding_box()
    x, y = brightest_pixel(page)
    assert (x, y) == pytest.approx((dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2), abs=8)

    page.route("**/maps/2?*", lambda route: route.fulfill(status=500))
    page.locator("#layer").select_option(label="west")
    expect(page.locator("#moment")).to_contain_text("retrying")
    expect(page.locator(".leaflet-image-layer")).to_have_count(0)
    page.unroute("**/maps/2?*")
    expect(page.locator("#moment")).to_have_text("30 s")
    complaints[:] = [text for text in complaints if "status of 500" not in text]
    assert page.locator(".track-dot").nth(6).bounding_box()["y"] < dot["y"] - 40
    for selector in ("#legend", "#distance", "#power"):
        expect(page.locator(selector)).to_contain_text("west")
    assert brightest_pixel(page)[1] < y - 40  # This array's made-up peak lies 60 km to the north.
    page.locator("#slider").press("End")
    page.keyboard.type(",,p")
    expect(page.locator("#play")).to_have_text("Play")
    expect(page.locator("#moment")).to_have_text("90 s")
    page.locator("#whole").click()
    expect(page.locator(".leaflet-image-layer")).to_have_count(0)


def test_each_state_looks_different_and_keys_walk_the_list(page, url):
    page.goto(f"{url}#{folder_name(MARKED_UP.id)}")
    wait_for_event(page)
    looks = {}
    for words in (
        "may still be running",
        "50 s (preliminary",
        "Retracted",
        "at most 40 km",
        "no usable record",
    ):
        page.keyboard.press("j")
        expect(page.locator("#headline")).to_contain_text(words)
        looks[words] = page.locator("#verdict").evaluate("(node) => getComputedStyle(node).borderLeft")
        assert page.locator("#exercise").is_visible() == (words == "at most 40 km")
    assert len(set(looks.values())) == 5
    expect(page.locator("#list .drill")).to_have_text(["EXERCISE"])
    page.keyboard.press("/")
    page.keyboard.type("retr")
    expect(page.locator("#list li")).to_have_count(1)


def test_markup_stays_text_in_page_downloads_and_report(page, url, tmp_path):
    page.goto(f"{url}#{folder_name(MARKED_UP.id)}")
    wait_for_event(page)
    for selector in ("#origin", "#list", "#coasts", "#mareograms", ".leaflet-tooltip-pane"):
        expect(page.locator(selector)).to_contain_text(MARKUP)
    assert page.locator("#bold").count() == 0 and page.evaluate("window.ran") is None

    for link, name in (("Result as JSON", "result.json"), ("Report", "report.html")):
        with page.expect_download() as download:
            page.get_by_role("link", name=link).click()
        assert re.fullmatch(rf"[\w-]+{name}", download.value.suggested_filename)
        download.value.save_as(tmp_path / name)
    assert json.loads((tmp_path / "result.json").read_text())["event"]["region"] == MARKUP
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("header")).to_contain_text(MARKUP)
    assert page.locator("#bold").count() == 0


def test_the_page_survives_a_restart_of_the_server(page, complaints, start_console, tmp_path):
    root, secret = tmp_path / "results", tmp_path / "token"
    root.mkdir()
    secret.write_text("0123456789abcdef\n")
    first = start_console(root, "--token-file", secret)
    page.goto(f"{first.url()}?token=0123456789abcdef")
    assert page.url == first.url()
    expect(page.locator("#empty")).to_contain_text("No events yet")
    page.evaluate("window.neverReloaded = true")
    write_result(root / "quake1", eastward(final=False))
    wait_for_event(page)
    assert complaints == []

    first.process.kill()
    expect(page.locator("#alarm")).to_contain_text("Connection lost")
    write_result(root / "quake1", eastward(revision=2))
    start_console(root, "--token-file", secret, port=urlsplit(first.url()).port)
    expect(page.locator("#headline")).to_contain_text("(final)")
    expect(page.locator("#alarm")).to_be_hidden()
    write_heartbeat(root, connected=False)
    expect(page.locator("#alarm")).to_contain_text("lost the bus")
    assert page.evaluate("window.neverReloaded")
    # The browser itself logs each poll that found no server.
    complaints[:] = [text for text in complaints if not re.search("ERR_(CONNECTION_|EMPTY_RESPONSE)", text)]


def test_news_is_announced_whatever_is_on_screen_and_an_approval_keeps_its_revision(
    page, own, own_url, complaints
):
    page.add_init_script(COUNT_TONES)
    page.goto(f"{own_url}#old0")
    expect(page.locator("form")).to_contain_text("Sign in")
    page.locator("input").fill(OWN)
    page.keyboard.press("Enter")
    expect(page.locator("#origin")).to_contain_text("Haiti Region")
    complaints[:] = [text for text in complaints if "status of 401" not in text]  # the sign-in page
    page.locator("#sound").click()
    tones = page.evaluate("tones")
    page.locator("#search").fill("haiti")

    event = replace(EVENT, time=datetime.now(UTC))
    write_result(own / "new", threatening(event, ZONES[4:], final=False))
    expect(page.locator("#notices")).to_contain_text("New earthquake: M7.8 Fiji Islands")
    assert page.evaluate("tones") > tones
    page.reload()
    page.locator("#notices a").click()
    expect(page.locator("#wave")).to_contain_text(re.compile(r"in [5-8] min \d\d s.*Koro"))
    expect(page.locator("#notices li")).to_have_count(0)
    assert page.locator('.forecast-point[fill="#e6c229"]').count() == 3

    page.get_by_role("button", name="Approve…").click()
    write_result(own / "new", threatening(event, final=False, revision=2))
    expect(page.locator("#notices")).to_contain_text("Level raised at 4 zones")
    expect(page.locator("#dialog")).to_contain_text("Revision 2 has come since")
    page.route("**/decisions", lambda route: route.fulfill(json={"summary": "Approved", "revision": 3}))
    page.locator("#dialog input").fill("jk/p")
    with page.expect_request("**/decisions") as request:
        page.keyboard.press("Enter")
    assert request.value.post_data_json == {"action": "approve_alert", "why": "jk/p", "revision": 1}


def test_no_key_is_lost_in_search_or_list_and_a_link_names_the_event(page, own_url):
    page.goto(f"{own_url}?token={SHARED}")
    wait_for_event(page)
    assert page.locator("#link").get_attribute("href") == "#" + page.locator("#list a").first.get_attribute(
        "data-key"
    )
    page.keyboard.type("/old9")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page).to_have_url(f"{own_url}#old90")
    held = []
    page.route("**/api/events/old103", lambda route: held.append(route))
    page.keyboard.press("/")
    page.keyboard.press("Escape")
    page.keyboard.type("j" * 14 + "k")
    expect(page).to_have_url(f"{own_url}#old103")
    expect(page.locator("#empty")).to_have_text("Loading M7.8 Haiti Region…")
    expect(page.locator("#event")).to_be_hidden()
    page.unroute_all(behavior="ignoreErrors")


def test_a_phone_gives_the_screen_to_the_threat(page, url):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(f"{url}#quake1")
    wait_for_event(page)
    assert page.locator("#top").bounding_box()["height"] < 50
    expect(page.locator("#coasts")).to_be_in_viewport()
    page.locator("#show-health").click()
    expect(page.locator("#health")).to_be_in_viewport(ratio=1)
    assert (
        page.evaluate("[document.body, document.querySelector('main')].map((node) => node.scrollWidth)")
        == [390] * 2
    )
    page.locator("#station-filter").fill("WEST xx.w3")
    expect(page.locator("#stations tbody tr:visible")).to_have_count(1)
