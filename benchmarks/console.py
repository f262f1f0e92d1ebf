"""How fast the console opens with 1000 events, beside the same with 10.

    python benchmarks/console.py [--events N] [--against CHECKOUT]

Each made-up event has 300 stations and the newest has maps. Run it from a checkout, with Chromium on PATH.
With --against, another built checkout serves the same 1000 events, and the two take turns.
"""

import argparse
import contextlib
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from unittest.mock import patch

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


@contextlib.contextmanager
def serving(folder: Path, checkout: Path | None = None) -> Iterator[tuple[str, float]]:
    """The console's address, and the time that its start took in ms."""
    start_s = time.perf_counter()
    with patch.dict(os.environ, {"PYTHONPATH": str(checkout.resolve())} if checkout else {}):
        log = folder / f"console-{start_s}.log"
        console = Child(log, "console", ".", "--port", 0, "--config-file", os.devnull)
    with console:
        yield console.url(), 1e3 * (time.perf_counter() - start_s)


def one_visit_ms(browser: Browser, url: str) -> dict[str, float]:
    times_ms = dict(zip(STAGES, page_times_ms(browser, url), strict=True))
    time.sleep(0.3)
    poll_s = httpx.get(f"{url}api/status", trust_env=False).elapsed.total_seconds()
    return times_ms | {"one poll, with a scan": 1e3 * poll_s}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1000)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    options = parser.parse_args()
    with contextlib.ExitStack() as stack:
        few, many = (Path(stack.enter_context(tempfile.TemporaryDirectory())) for _ in range(2))
        fill(few, 10)
        fill(many, options.events)
        cases = {"other": (many, options.against)} if options.against else {"10 events": (few, None)}
        cases[f"{options.events} events"] = (many, None)
        servers = [stack.enter_context(serving(*case)) for case in cases.values()]
        browser = launch(stack.enter_context(sync_playwright()))
        turns = [[one_visit_ms(browser, url) for url, _ in servers] for _ in range(REPEATS)]
    rows = {"server start": [start_ms for _, start_ms in servers]}
    for stage in turns[0][0]:
        rows[stage] = [statistics.median(turn[case][stage] for turn in turns) for case in range(2)]
    print(f"{'ms, empty browser cache':28}{''.join(f'{name:>14}' for name in cases)}{'ratio':>8}")
    for stage, (first, second) in rows.items():
        print(f"{stage:28}{first:14.0f}{second:14.0f}{second / first:8.2f}")


if __name__ == "__main__":
    main()
