"""Fit the estimator's weights to synthetic and composite ruptures, and write scmodule/rupture/weights.py.

    python benchmarks/fit_weights.py [CASES]

A third of the cases are those of the blind trial. A third are uneven ruptures, half of them on sparse
networks. A third are composites on real networks. Every second case is also taken as an early revision.
No real large earthquake enters, and seeds from 100000 on are kept for reporting.
"""

import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from benchmarks.recordings import EARLY_STATION, SETTINGS, as_arrived, network, small_earthquake
from benchmarks.weight_fit import OF_THE_TRIAL, Example, example, fitted, roughened
from scmodule import pipeline
from scmodule.model import Event, Record, Rupture
from scmodule.rupture import weights
from scmodule.rupture.answer import Answer
from scmodule.rupture.weighing import Scales
from scmodule.scenario.trial.composites import draw_composite, record_composite
from scmodule.scenario.trial.draws import Case, draw_bulletin_error, draw_case, record_case
from scmodule.signals.evidence.bundle import Evidence
from scmodule.signals.selection import placement

CASES = 480
NETWORKS = (
    *("2018-palu", "2016-myanmar-m69", "2004-sumatra-lhz", "2011-tohoku"),
    *("2015-illapel", "2002-denali", "2007-bengkulu"),
)
STEADY, UNEVEN, COMPOSITE = range(3)
LEAST_WEIGHT = 0.01


def drawn(seed: int) -> tuple[Case, tuple[Event, list[Record]]]:
    rng = np.random.default_rng([seed, 50])
    if seed % 3 == COMPOSITE:
        case = draw_composite(seed, [network(name) for name in NETWORKS])
        uneven, error = rng.random() < 0.5, draw_bulletin_error(case.truth.magnitude, rng)
        case = replace(case, uneven=uneven, bulletin=replace(error, depth_km=rng.uniform(-10, 10)))
        return case, record_composite(case, small_earthquake())
    case = draw_case(seed)
    if seed % 3 == UNEVEN:
        channels = case.channels
        if rng.random() < 0.5:
            channels = tuple(
                channels[row] for row in sorted(rng.permutation(len(channels))[: rng.integers(12, 30)])
            )
        conditions = replace(case.conditions, coda=rng.uniform(1.0, 2.2))
        case = replace(case, uneven=True, channels=channels, conditions=conditions)
    return case, record_case(case)


def evidence_of(event: Event, records: list[Record]) -> tuple[Event, Evidence]:
    """What the pipeline hands to the estimator."""
    with mock.patch(
        "scmodule.pipeline.rupture.one_answer", return_value=Answer(Rupture("unresolved"))
    ) as asked:
        pipeline.analyse(event, records, SETTINGS)
    return asked.call_args.args[:2]


def examples(seed: int) -> Iterator[Example]:
    """The uneven ruptures are the most like real ones, so only half of the others are taken."""
    if seed % 3 != UNEVEN and seed % 4 >= 2:
        return
    case, (event, records) = drawn(seed)
    revisions = [records]
    if seed % 2:
        eighth_s = np.sort(placement(event, case.channels)[2])[EARLY_STATION - 1]
        revisions.append(
            as_arrived(event, records, eighth_s + np.random.default_rng(seed).uniform(30, 150), seed)
        )
    for each in revisions:
        located, evidence = evidence_of(event, each)
        if evidence.arrays or evidence.network:
            rough = seed % 3 == UNEVEN or (seed % 3 == COMPOSITE and seed % 7 > 3)
            yield example(
                Scales(located, roughened(evidence, seed) if rough else evidence), case.truth, weights.WEIGHTS
            )


def write_weights(found: Mapping[str, float]) -> None:
    path = Path(weights.__file__)
    head, _, _ = path.read_text().partition("WEIGHTS = {")
    kept = {name: w for name, w in found.items() if abs(w) >= LEAST_WEIGHT and name not in OF_THE_TRIAL}
    rows = "".join(f'    "{name}": {weight:.2f},\n' for name, weight in kept.items())
    path.write_text(f"{head}WEIGHTS = {{\n{rows}}}\n")


if __name__ == "__main__":
    cases = int(sys.argv[1]) if sys.argv[1:] else CASES
    taken = [each for seed in range(cases) for each in examples(seed)]
    best, log_probability = fitted(taken, weights.WEIGHTS)
    write_weights(best)
    print(f"{len(taken)} examples, mean log probability of the truth {log_probability:.3f}")
