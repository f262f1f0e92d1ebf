"""How fast the console opens with 1000 events, beside the same with 10.

    python benchmarks/console.py [--events N]

Each made-up event has 300 stations and the newest has maps. Run it from a checkout, with Chromium on PATH.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import httpx
from playwright.sync_api import Browser, sync_playwright

from scmodule.cli.children import Child
from scmodule.formats.results import result_json

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.console.browser import launch
from tests.console.made_up import EVENT, eastward, with_everything

REPEATS = 5
STAGES = {
    "list shown": "#list li",
    "sentence and track shown": ".track-dot",
    "whole event page shown": "#event:not([hidden]):not([aria-busy])",
}
# The browser's own clock, from the start of navigation to the frame in which a selector first matches.
STOPWATCH = """window.marks = {};
(function look() {
    for (const selector of %r) if (document.querySelector(selector)) marks[selector] ??= performance.now();
    requestAnimationFrame(look);
})()"""


def fill(root: Path, count: int) -> None:
    model = with_everything(root / "newest")
    stations = tuple(replace(model.stations[1], id=f"XX.S{index}..BHZ") for index in range(300))
    older = eastward(stations=stations)
    for index in range(1, count):
        event = replace(EVENT, id=f"event{index}", time=EVENT.time - timedelta(hours=index))
        (root / event.id).mkdir()
        (root / event.id / "result.json").write_text(result_json.dumps(replace(older, event=event)))


def page_times_ms(browser: Browser, url: str) -> list[float]:
    with browser.new_context() as context:
        page = context.new_page()
        page.add_init_script(STOPWATCH % list(STAGES.values()))
        page.goto(url)
        return [
            page.wait_for_function("(selector) => marks[selector]", arg=selector).json_value()
            for selector in STAGES.values()
        ]


def measure(browser: Browser, count: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder), count)
        start_s = time.perf_counter()
        with Child(
            Path(folder, "console.log"), "console", ".", "--port", 0, "--config-file", os.devnull
        ) as console:
            url = console.url()
            times_ms = {"server start": 1e3 * (time.perf_counter() - start_s)}
            loads = [page_times_ms(browser, url) for _ in range(REPEATS)]
            times_ms |= dict(zip(STAGES, map(statistics.median, zip(*loads, strict=True)), strict=True))
            polls_s = []
            for _ in range(REPEATS):
                time.sleep(0.3)
                polls_s.append(httpx.get(f"{url}api/status", trust_env=False).elapsed.total_seconds())
            return times_ms | {"one poll, with a scan": 1e3 * statistics.median(polls_s)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1000)
    count = parser.parse_args().events
    with sync_playwright() as playwright:
        browser = launch(playwright)
        few, many = measure(browser, 10), measure(browser, count)
    print(f"{'ms, empty browser cache':28}{'10 events':>12}{f'{count} events':>14}{'ratio':>8}")
    for stage in few:
        print(f"{stage:28}{few[stage]:12.0f}{many[stage]:14.0f}{many[stage] / few[stage]:8.1f}")


if __name__ == "__main__":
    main()
