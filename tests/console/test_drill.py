"""`scrupture demo --console`: a playback through real bus and module, followed in the browser."""

import re
import subprocess
import sys
from itertools import takewhile

import psutil
import pytest
from playwright.sync_api import expect

from scmodule.config.locations import shipped

LEAN = (
    "--longPeriod.enable=false",
    *(f"--methods.{name}=false" for name in ("globalStack", "termination", "slownessBeam", "discriminants")),
)
WATCH = """window.seen = [];
new MutationObserver(() => seen.push(document.querySelector("#event").dataset.state))
    .observe(document.querySelector("#origin"), {childList: true})"""


def lean_scenario(folder):
    """The demo's earthquake with two forecast points and no GNSS, whose every message costs a forecast."""
    (folder / "two.csv").write_text("name,lon,lat\nMuko Muko,101.10,-2.57\nBengkulu,102.25,-3.79\n")
    text = shipped("share/scenarios/bengkulu.toml").read_text().replace("sunda-gauges.csv", "two.csv")
    (folder / "bengkulu.toml").write_text(re.sub(r"(?m)^(gnss|buoys) = .*", "", text))
    return folder / "bengkulu.toml"


def test_the_page_follows_a_drill_from_first_revision_to_final(page, tmp_path):
    earlier = tmp_path / "de mo, 1" / "bengkulu-1"
    earlier.mkdir(parents=True)
    options = ("--speed", "400", "--scenario", lean_scenario(tmp_path), "--output", earlier.parent)
    command = [sys.executable, "-m", "scmodule", "demo", "--console", *options, *LEAN]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = next(line.split()[-1] for line in demo.stdout if line.startswith("Watch it at"))
            page.goto(url)
            page.evaluate(WATCH)
            printed = "".join(takewhile(lambda line: "Ctrl-C" not in line, demo.stdout))
            revisions = re.findall(r"^ +(\d+) +\d+:\d\d ", printed, re.MULTILINE)
            last = int(re.search(r"after revision (\d+)", printed)[1])
            expect(page.locator("#origin")).to_contain_text(f"revision {last}")
            expect(page.locator("#headline")).to_have_text(
                re.compile(r"Ran \d+ km northwest in \d+ s \(final\)")
            )
            expect(page.locator("#exercise")).to_have_text("EXERCISE, SYNTHETIC DATA")
            expect(page.locator("#revisions tbody tr")).to_have_count(last)
            expect(page.locator("#warnings")).to_contain_text("depths are invented")
            expect(page.locator("#health")).to_contain_text("Bus connected")
            for selector in (
                ".slip-patch",
                ".travel-time",
                "#mareograms .wave",
                "#waveforms .stack",
                "#slider",
            ):
                page.locator(selector.split()[0]).first.evaluate("(node) => node.scrollIntoView()")
                expect(page.locator(selector).first).to_be_attached()
            seen = page.evaluate("window.seen")  # A reload would have lost this.
            page.close()
            children = demo.children(recursive=True)
        finally:
            demo.terminate()
    assert demo.returncode == 0
    assert len(children) >= 3 and not psutil.wait_procs(children, 30)[1]

    assert revisions[0] == "1" and seen[0] != "final" and seen[-1] == "final"
    assert "true (synthetic)" in printed
    assert len(revisions) < last and re.search(r"^Bengkulu +(1-3|above 3) m ", printed, re.MULTILINE)
    for label, true, tolerance in (("Length", 250, 50), ("Direction", 323, 15), ("Duration", 100, 20)):
        numbers = re.findall(r"\d+", re.search(f"^{label}.*", printed, re.MULTILINE)[0])
        assert int(numbers[0]) == pytest.approx(true, abs=tolerance) and int(numbers[-1]) == true
    results = earlier.with_name("bengkulu-2") / "results"
    figure = results / "exercise-bengkulu" / "summary.png"
    assert f"Figure:  {figure}" in printed and figure.is_file() and f"console '{results}'" in printed
    assert "data:image/png" in figure.with_name("report.html").read_text()
