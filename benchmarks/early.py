"""The blind trial on early revisions: how often a direction given before the records are complete is wrong.

    python benchmarks/early.py

Each synthetic earthquake is analysed four times, 20 to 180 s after P has reached its ninth station.
A direction of a bilateral rupture is right if it is that of either branch.
"""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from scmodule.model import Rupture
from scmodule.pipeline import analyse
from scmodule.scenario.trial.draws import Case, draw_case, record_case
from scmodule.scenario.trial.scores import WRONG_DIRECTION_DEG, score
from scmodule.signals.selection import placement
from tests.quakes import settings, until

REPORTING_SEEDS = range(102000, 102400)
AFTER_P_S, JITTER_S = np.array([20.0, 50.0, 90.0, 150.0]), 30.0


def verdicts(case: Case, answer: Rupture) -> list[str]:
    truth = case.truth
    azimuth, length, duration = answer.azimuth_deg, answer.length_km, answer.duration_s
    if not (length and duration):
        return ["unresolved"]
    if not azimuth:
        return ["stationary", *["stationary: the rupture passes the bound"] * (truth.length_km > length.high)]
    state = "running" if answer.may_be_running else "ended"
    if truth.true_azimuth_deg is None:
        return [state, f"{state}: the source is a point"]
    # Scored as bilateral, the answer is compared with the nearer of the truth's branches.
    direction = score(case, replace(answer, character="bilateral")).comparisons["azimuth_deg"]
    covered, far_off = direction.covered, direction.miss > WRONG_DIRECTION_DEG
    found = {
        "the direction's interval holds": covered,
        f"over {WRONG_DIRECTION_DEG:.0f} degrees wrong, and outside it": far_off and not covered,
        "lasts a quarter longer than the bound": state == "ended" and truth.duration_s > 1.25 * duration.high,
    }
    return [state, *(f"{state}: {words}" for words, holds in found.items() if holds)]


def tally(seed: int) -> Counter[str]:
    case = draw_case(seed)
    event, records = record_case(case)
    ninth_s = np.sort(placement(event, case.channels)[2])[8]
    counts: Counter[str] = Counter()
    for time_s in ninth_s + AFTER_P_S + np.random.default_rng(seed).uniform(0, JITTER_S, len(AFTER_P_S)):
        answer = analyse(event, until(event, records, time_s), settings(every_method=True)).rupture
        counts.update(verdicts(case, answer))
    return counts


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        total = sum(pool.map(tally, REPORTING_SEEDS), Counter[str]())
    for words, count in sorted(total.items()):
        state, _, finding = words.partition(": ")
        print(f"  {finding}: {count} ({count / total[state]:.1%})" if finding else f"{state}: {count}")
