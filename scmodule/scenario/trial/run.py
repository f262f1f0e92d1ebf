"""Run the analysis on synthetic earthquakes without telling it the truth."""

import multiprocessing
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

from scmodule.config.analysis import AnalysisSettings
from scmodule.pipeline import analyse
from scmodule.scenario.trial.draws import Case, record_case
from scmodule.scenario.trial.scores import Score, score


def run_case(case: Case, settings: AnalysisSettings) -> Score:
    try:
        return score(case, analyse(*record_case(case), settings).rupture)
    except Exception as error:
        error.add_note(f"in the trial's event {case.name}")
        raise


def run_cases(cases: Iterable[Case], settings: AnalysisSettings, jobs: int = 1) -> Iterator[Score]:
    """Scores in the order of the cases. Several jobs are processes of one thread each."""
    if jobs == 1:
        yield from (run_case(case, settings) for case in cases)
        return
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(partial(run_case, settings=replace(settings, threads=1)), cases)
