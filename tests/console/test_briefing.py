"""The words of page and report, and which files they take for a revision's."""

import base64
import json
from dataclasses import replace

import pytest

from scmodule.console.detail import read_detail
from scmodule.console.downloads import content_of
from scmodule.console.lookup import find_revision
from scmodule.console.pictures import images_of, long_period_fits
from scmodule.formats.results.briefing import brief
from scmodule.formats.results.folder import write_result
from scmodule.formats.results.provenance import write_file_revisions
from scmodule.formats.results.report import report_html
from scmodule.model import Branch, Mechanism, MethodResult
from scmodule.model.forecast import ForecastProgress
from scmodule.model.long_period import LongPeriodSummary, MomentTensor
from scmodule.model.published import Refusal
from tests.console.made_up import EVENT, UNRESOLVED, ZONES, about, eastward, threatening, with_everything


def lines(table):
    return [" | ".join(f"{cell.text} {cell.aside}".strip() for cell in row.cells) for row in table.rows]


def test_the_first_screen_has_the_coast_hit_first_and_says_that_there_are_more(tmp_path):
    briefing = brief(threatening(), tmp_path)
    outlook, coasts = briefing.outlook, briefing.tables["coasts"]
    assert (outlook.level, outlook.sentence) == ("above 3 m", "Vanua Levu and Taveuni")
    assert outlook.figures["First wave"].aside == "Koro, after 9 min"
    assert lines(coasts)[-1].startswith("0.3-1 m | Koro") and lines(coasts)[-1].endswith(
        "03:13 after 9 min | 90%"
    )
    assert "2 more zones" in coasts.notes[0] and len(briefing.tables["zones"].rows) == len(ZONES)
    without_zones = brief(replace(threatening(), threat=None), tmp_path).tables["coasts"]
    assert lines(without_zones)[-1].startswith("Koro first") and "3 more points" in without_zones.notes[0]
    report = report_html(threatening(input_notes=("depth read as km",)), tmp_path)
    assert all(words in report for words in ("Vanua Levu and Taveuni", "Draft", "landslides", "read as km"))


def test_one_unknown_zone_is_no_all_clear(tmp_path):
    calm = ZONES[-1]
    assert brief(threatening(zones=[calm]), tmp_path).outlook.level == "below 0.3 m"
    outlook = brief(threatening(zones=[calm, ("Koro", -17.3, 179.4, None, None, 590.0)]), tmp_path).outlook
    assert (outlook.level, outlook.colour) == ("Not known", None)
    waiting = threatening(zones=[(*zone[:3], None, None, zone[-1]) for zone in ZONES])
    assert "2 more zones further down: 2 not known." in brief(waiting, tmp_path).tables["coasts"].notes


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"tsunami": Refusal("no sea")}, "failed: no sea"),
        ({"forecast": ForecastProgress("computing")}, "being computed"),
        ({"forecast": ForecastProgress("not_configured")}, "No forecast is configured"),
        ({}, "holds no forecast"),
    ],
)
def test_a_missing_forecast_leaves_a_trace(tmp_path, parts, words):
    briefing = brief(eastward(**parts), tmp_path)
    assert words in briefing.tables["coasts"].notes[0] and briefing.outlook.colour is None


def test_reasons_and_branches_are_labelled(tmp_path):
    retraction = eastward(rupture=replace(UNRESOLVED, reason="merged into quake2"), retracted=True)
    assert brief(retraction, tmp_path).outlook.sentence == "Merged into quake2"
    one_way = eastward().rupture
    branches = (*one_way.branches, Branch(about(100, 20), about(270, 8)))
    both = replace(one_way, character="bilateral", length_km=about(250, 30), branches=branches)
    briefing = brief(eastward(rupture=both, methods={"global_stack": MethodResult(True, one_way)}), tmp_path)
    assert briefing.quantities["Length"].aside == "220 to 280, in all"
    assert briefing.quantities["Direction"].aside.endswith("longer branch")
    assert all(words in lines(briefing.tables["methods"])[1] for words in ("set aside", "disagrees"))


def test_the_history_says_what_changed(tmp_path):
    write_result(tmp_path, threatening(images=None))
    moved = [
        ("Taveuni", -16.9, -179.9, 3, 6.0, 1320.0),
        ("Vanua Levu", -16.8, 179.3, 2, 2.0, 1500.0),
        *ZONES[2:],
    ]
    write_result(tmp_path, second := threatening(zones=moved, revision=2, images=None))
    write_result(tmp_path, replace(second, revision=3, rupture=replace(second.rupture, start_s=about(1, 2))))
    third, changed, _ = (row.cells[-1].text for row in read_detail("_", tmp_path).tables["revisions"].rows)
    assert changed.splitlines() == [
        "Vanua Levu: above 3 m → 1-3 m",
        "Highest wave: 4.2 m at Vanua Levu → 6.0 m at Taveuni",
    ]
    assert third == "Small changes in: rupture"


def test_another_revisions_files_never_pass_for_this_ones(tmp_path):
    first = with_everything(tmp_path)
    (tmp_path / "summary.png").write_bytes(b"picture of the first")
    write_file_revisions(tmp_path, {"summary.png": 1, "source": 1, "tsunami": 1})
    second = eastward(replace(EVENT, latitude=-17.5), revision=2, source=replace(first.source, magnitude=8.5))
    write_result(tmp_path, second)
    picture = base64.b64encode(b"picture of the first").decode()
    assert picture in report_html(first, tmp_path)
    assert picture not in report_html(second, tmp_path) and "that of revision 1" in report_html(
        second, tmp_path
    )

    old, new = read_detail("_", tmp_path, 1), read_detail("_", tmp_path)
    assert (len(old.drawing.patches), new.drawing.patches, old.latest.revision) == (2, [], 2)
    shown = {file.path: file.revision for file in new.files}
    assert (shown["source/source.json"], shown["result.xml"], shown["images.npz"]) == (1, 2, 2)
    old, new = find_revision(tmp_path, 1), find_revision(tmp_path)
    assert content_of(old, "source/source.json") and content_of(new, "source/source.json") is None
    assert images_of(old) is None and images_of(new)


def test_our_magnitude_stands_beside_that_of_the_bus_and_an_older_fit_is_marked(tmp_path):
    tensor = MomentTensor(1, -1, 0, 0, 0, 0, (Mechanism(90, 45, 90),), 1.0, 20.0, True)
    ours = LongPeriodSummary(
        about(8.4, 0.1), False, tensor, 20, 60, 30, 10, (0, 1, 0), (0.005, 0.02), 30, 90, 0.7
    )
    write_result(tmp_path, eastward(long_period=ours, revision=2, images=None))
    waves = {"distance_deg": 50, "recorded": [0, 1], "predicted": [0, 0.8]}
    channels = [{"id": f"XX.S{n}..BHZ", "azimuth_deg": 290 - 10 * n, **waves} for n in range(30)]
    (tmp_path / "long_period.json").write_text(json.dumps({"format": 1, "step_s": 10, "channels": channels}))
    write_file_revisions(tmp_path, {"long_period.json": 1})
    magnitudes = read_detail("_", tmp_path).magnitudes
    assert [cell.text for cell in magnitudes.values()] == ["Mw 7.8", "Mw 8.4"]
    fits = long_period_fits(find_revision(tmp_path))
    assert (fits.older_revision, fits.total, [fits.channels[end].azimuth_deg for end in (0, -1)]) == (
        1,
        30,
        [0, 290],
    )
