"""The analysis on synthetic earthquakes. The full trial is benchmarks/trial.py."""

import csv
from itertools import count, islice

import numpy as np
import pytest

from scmodule.cli.main import main
from scmodule.config.settings import load_settings
from scmodule.pipeline import analyse
from scmodule.scenario.trial.draws import draw_case, record_case
from scmodule.scenario.trial.report import event_line
from scmodule.scenario.trial.run import run_case, run_cases
from scmodule.scenario.trial.scores import LARGE_MAGNITUDE, MEDIAN_LIMITS, missed_table1_aims, summarise
from scmodule.scenario.trial.table1 import NAMES, table1_case
from scmodule.signals.selection import placement
from tests.quakes import settings, until


@pytest.mark.parametrize("name", NAMES)
def test_synthetic_table1_event_comes_back(name):
    result = run_case(table1_case(name), load_settings().analysis)
    assert not missed_table1_aims(result), event_line(result)


def test_a_handful_of_trial_events():
    """The first eight, and the next three that count in the medians."""
    later = map(draw_case, count(8))
    large = (case for case in later if case.truth.length_km and case.truth.magnitude >= LARGE_MAGNITUDE)
    scores = list(run_cases([*map(draw_case, range(8)), *islice(large, 3)], load_settings().analysis))
    summary, lines = summarise(scores), "\n".join(map(event_line, scores))
    assert summary.false_directions.total and not summary.false_directions.count, lines
    assert not summary.wrong_directions.count, lines
    assert all(summary.median_miss[name] < top for name, top in MEDIAN_LIMITS.items()), lines


@pytest.mark.parametrize("seed", [37, 267, 271])
def test_a_point_gets_no_direction_from_the_first_stations(seed):
    """Few stations hold the latest windows. benchmarks/early.py counts the errors that remain."""
    case = draw_case(seed)
    event, records = record_case(case)
    ninth_s = np.sort(placement(event, case.channels)[2])[8]
    answers = [
        analyse(event, until(event, records, ninth_s + s), settings()).rupture for s in range(35, 110, 5)
    ]
    running = [answer for answer in answers if answer.may_be_running]
    assert running
    assert case.truth.character == "stationary"
    assert not any(answer.azimuth_deg for answer in running)


def test_command_reports_events_of_several_processes_in_order(tmp_path, capsys):
    assert main(["trial", "--seeds", "2,1-2", "--jobs", "2", "--csv", str(tmp_path / "trial.csv")]) == 0
    assert "Blind trial of 2 synthetic earthquakes" in capsys.readouterr().out
    rows = csv.DictReader((tmp_path / "trial.csv").read_text().splitlines())
    assert [(row["event"], row["true_character"]) for row in rows] == [
        (str(seed), draw_case(seed).truth.character) for seed in (2, 1)
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--seeds", "9-3"], "neither a seed nor a range"),
        (["--seeds", "many"], "neither a seed nor a range"),
        (["--seeds", "0-99999999999"], "at most"),
        (["--jobs", "0"], "at least 1"),
    ],
)
def test_command_refuses_bad_options(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["trial", *arguments])
    assert message in capsys.readouterr().err
