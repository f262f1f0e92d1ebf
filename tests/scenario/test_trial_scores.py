"""The trial's draws and arithmetic, with made-up answers in place of the analysis."""

import csv
import io
import math
from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model import Quantity, Rupture
from scmodule.scenario.trial.draws import BulletinError, draw_case, record_case
from scmodule.scenario.trial.report import csv_text, table1_text, trial_text
from scmodule.scenario.trial.scores import Share, missed_aims, missed_table1_aims, score, summarise
from scmodule.scenario.trial.table1 import table1_case

NORTHWARD = table1_case("2007-bengkulu-1")  # M8, 200 km in 100 s
BILATERAL = table1_case("2005-nias")
POINT = table1_case("2009-java")
UNRESOLVED = Rupture("unresolved", reason="no stations, at all")


def around(value, margin):
    return Quantity(value, value - margin, value + margin)


def answer(length_km=200, azimuth_deg=0, character="unilateral"):
    return Rupture(
        character,
        duration_s=around(length_km / 2, 10),
        length_km=around(length_km, 20),
        azimuth_deg=around(azimuth_deg, 8),
        speed_km_s=around(length_km / 100, 0.2),
    )


def test_draws_span_the_stated_ranges():
    cases = [draw_case(seed) for seed in range(400)]
    extended = [case.truth for case in cases if case.truth.length_km]
    for values, low, high in [
        ([case.truth.magnitude for case in cases], 7.0, 9.2),
        ([truth.speed_km_s for truth in extended], 1.0, 5.0),
        ([truth.true_azimuth_deg for truth in extended], 0, 360),
        ([case.truth.longitude for case in cases], -180, 180),
        ([case.bulletin.distance_km for case in cases], 0, 30),
    ]:
        assert low <= min(values) < low + 0.03 * (high - low)
        assert high >= max(values) > high - 0.03 * (high - low)
    assert len({(case.truth.character, case.faulting, case.network) for case in cases}) == 3 * 3 * 2
    assert max(case.truth.depth_km for case in cases) > 500
    assert np.mean([case.bulletin.magnitude for case in cases if case.truth.magnitude > 8.5]) < -0.3
    assert min(case.conditions.path_delay_s for case in cases) > 0
    assert draw_case(7) == cases[7]


def test_the_analysis_is_told_only_the_wrong_bulletin():
    case = replace(NORTHWARD, channels=NORTHWARD.channels[:2], bulletin=BulletinError(30, 90, -10, -0.6))
    event, records = record_case(case)
    arc_deg, azimuth_deg = distance_azimuth(-4.6, 101.3, event.latitude, event.longitude)
    assert (arc_deg * KM_PER_DEG, azimuth_deg) == pytest.approx((30, 90))
    assert (event.depth_km, event.magnitude, event.mechanism, len(records)) == (22, 7.4, None, 2)


@pytest.mark.parametrize(
    ("azimuth_deg", "error", "covered"), [(355, -5, True), (5, 5, True), (350, -10, False)]
)
def test_directions_are_compared_across_north(azimuth_deg, error, covered):
    comparison = score(NORTHWARD, answer(azimuth_deg=azimuth_deg)).comparisons["azimuth_deg"]
    assert (comparison.error, comparison.covered) == (error, covered)


def test_either_branch_counts_only_when_truth_and_answer_are_bilateral():
    assert score(BILATERAL, answer(200, 325, "bilateral")).comparisons["azimuth_deg"].miss == 0
    assert score(BILATERAL, answer(200, 325)).comparisons["azimuth_deg"].miss == 180
    assert score(NORTHWARD, answer(200, 180, "bilateral")).comparisons["azimuth_deg"].miss == 180


def test_missing_answers_count_against_the_median():
    stationary = Rupture("stationary", length_km=Quantity(200, 0, 200))
    scores = [score(NORTHWARD, rupture) for rupture in (answer(200), answer(250), UNRESOLVED)]
    assert summarise(scores).median_miss["length_km"] == 0.25
    summary = summarise([*scores, score(NORTHWARD, stationary)])
    assert summary.median_miss["length_km"] == math.inf
    assert summary.answered["length_km"] == Share(2, 4)
    assert summary.coverage["length_km"] == Share(1, 2)
    assert summary.bounds_hold == Share(1, 1)


def test_false_and_wrong_directions():
    unsure = replace(answer(), azimuth_deg=around(90, 100))
    scores = [score(POINT, answer()), score(POINT, Rupture("stationary")), score(POINT, UNRESOLVED)]
    scores += [score(NORTHWARD, rupture) for rupture in (answer(), answer(200, 20), answer(200, 90), unsure)]
    summary = summarise(scores)
    assert (summary.false_directions, summary.wrong_directions) == (Share(1, 3), Share(1, 4))


def test_intervals_may_be_neither_too_narrow_nor_too_wide():
    right, point = [score(NORTHWARD, answer())] * 9, score(POINT, Rupture("stationary"))
    wrong = score(NORTHWARD, answer(300, 30))
    assert missed_aims(summarise([*right, wrong, point])) == []
    assert "All aims are met" in trial_text([*right, wrong, point])
    assert "coverage of length_km" in missed_aims(summarise([*right, point]))
    assert "coverage of length_km" in missed_aims(summarise([*right, wrong, wrong, point]))
    assert missed_aims(summarise([*right, wrong])) == ["directions given to points"]


def test_table1_aims():
    assert missed_table1_aims(score(NORTHWARD, answer(235, 346))) == []
    assert missed_table1_aims(score(NORTHWARD, answer(245))) == ["length_km", "duration_s", "speed_km_s"]
    assert "missed: 2009-java character." in table1_text([score(POINT, UNRESOLVED)])


def test_csv_has_truth_and_answer_and_leaves_the_unknown_empty():
    first, second = csv.DictReader(
        io.StringIO(csv_text([score(NORTHWARD, answer(250)), score(POINT, UNRESOLVED)]))
    )
    cells = [first[f"length_km_{field}"] for field in ("true", "value", "low", "error", "covered")]
    assert cells == ["200", "250", "230", "0.25", "False"]
    assert (second["length_km_value"], second["reason"]) == ("", UNRESOLVED.reason)
