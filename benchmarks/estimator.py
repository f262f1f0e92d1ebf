"""How often the one answer is wrong, on the real recordings and on composite ruptures.

    python benchmarks/estimator.py real         # each recording as it is, beside the published values
    python benchmarks/estimator.py rough [N]    # N times each (10), with a rough origin and channels lost
    python benchmarks/estimator.py early [N]    # every Nth (1) of the early revisions, 10 s apart
    python benchmarks/estimator.py composites [N]   # N (100) ruptures summed from a real small earthquake

The seeds are kept for reporting. The check for a deciding station changes no figure here, and is skipped.
"""

import os
import sys
from collections import Counter
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from benchmarks import recordings
from benchmarks.recordings import SETTINGS, one_per_recording, recording
from scmodule.model import Event, Record, Rupture, wording
from scmodule.pipeline import analyse
from scmodule.scenario.trial.composites import draw_composite, record_composite
from scmodule.scenario.trial.scores import Share, score, summarise

FIRST_SEED = 103000
COMPOSITE_NETWORKS = ("2018-palu", "2016-myanmar-m69", "2004-sumatra-lhz")


def answer(event: Event, records: list[Record]) -> Rupture:
    with mock.patch("scmodule.rupture.answer.deciding_parts", return_value=()):
        return analyse(event, records, SETTINGS).rupture


def in_words(rupture: Rupture) -> str:
    rows = wording.quantities_in_words(rupture)
    cells = (
        f"{rows[name][0]} ({rows[name][1]})"
        for name in ("Length", "Direction", "Duration", "Speed")
        if name in rows
    )
    return f"{rupture.character}: {', '.join(cells)}"


def real() -> None:
    for expected in one_per_recording():
        rupture = analyse(*recording(expected.name), SETTINGS).rupture
        remarks = (
            expected.misses(rupture),
            rupture.probabilities,
            rupture.decided_by,
            rupture.other_earthquakes,
        )
        print(expected.name, in_words(rupture), *filter(None, remarks), sep="\n    ")


def rough(times: int = 10) -> None:
    wrong, in_range = [], []
    for seed in range(FIRST_SEED, FIRST_SEED + times):
        for expected in one_per_recording():
            rupture = answer(*recordings.with_rough_origin(*recording(expected.name), seed))
            wrong.append(expected.confidently_wrong(rupture))
            if expected.is_long:
                in_range.append(not expected.misses(rupture))
            if wrong[-1] or expected.misses(rupture):
                print(" ", expected.name, in_words(rupture), f"WRONG: {wrong[-1]}" if wrong[-1] else "")
        print(
            f"confidently wrong: {Share.of(wrong)}; long ruptures in range: {Share.of(in_range)}", flush=True
        )


def early(every: int = 1) -> None:
    """One letter a revision: the character's, in lower case while it may be running, or ! if it is wrong."""
    wrong = []
    for expected in one_per_recording():
        event, records = recording(expected.name)
        letters = ""
        for _, arrived in list(recordings.early_revisions(event, records, FIRST_SEED))[every - 1 :: every]:
            rupture = answer(event, arrived)
            if rupture.character == "unresolved":
                letters += "."
                continue
            wrong.append(expected.confidently_wrong(rupture))
            letter = rupture.character[0] if rupture.may_be_running else rupture.character[0].upper()
            letters += "!" if wrong[-1] else letter
        print(f"{expected.name:<20}{letters}", flush=True)
    print(f"wrong findings: {Share.of(wrong)}", *filter(None, wrong), sep="\n  ")


def composites(count: int = 100) -> None:
    networks = [recordings.network(name) for name in COMPOSITE_NETWORKS]
    cases = (draw_composite(seed, networks) for seed in range(FIRST_SEED, FIRST_SEED + count))
    scores = [score(case, answer(*record_composite(case, recordings.small_earthquake()))) for case in cases]
    for (truth, found), number in sorted(
        Counter((s.case.truth.character, s.answer.character) for s in scores).items()
    ):
        print(f"{truth} found {found}: {number}")
    lengths = [s.comparisons["length_km"] for s in scores if "length_km" in s.comparisons]
    widths = [(c.answer.high - c.answer.low) / c.truth for c in lengths if c.answer]
    summary, miss = summarise(scores), np.median([c.miss for c in lengths])
    print(f"length: median error {miss:.0%}, median interval {np.median(widths):.0%}")
    print(f"it holds: {summary.coverage['length_km']}; wrong directions: {summary.wrong_directions}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (real, rough, early, composites)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](*map(int, sys.argv[2:]))
