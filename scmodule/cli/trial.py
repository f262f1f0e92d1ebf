"""`scrupture trial`: score the analysis on synthetic earthquakes whose truth it is not told."""

import argparse
import re
import sys
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.options import add_configuration_options, parse_with_settings

MAX_EVENTS = 100_000


def _seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]+)(?:-([0-9]+))?\s*", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise argparse.ArgumentTypeError(f"{part!r} is neither a seed nor a range such as 0-199")
        first, last = int(match[1]), int(match[2] or match[1])
        if len(seeds) + last - first >= MAX_EVENTS:
            raise argparse.ArgumentTypeError(f"a trial has at most {MAX_EVENTS} events")
        seeds += range(first, last + 1)
    return list(dict.fromkeys(seeds))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scrupture trial",
        description="Draw seeded synthetic earthquakes, analyse their records and score the answers.",
    )
    events = parser.add_mutually_exclusive_group()
    events.add_argument(
        "--seeds", type=_seeds, default="0-19", help="one event per seed, as in 0-99,250 (default: 0-19)"
    )
    events.add_argument(
        "--table1",
        action="store_true",
        help="synthetic versions of the eight events in Table 1 of Roessler et al. (2010)",
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write each event's truth and answer")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="events at a time (default: 1)")
    add_configuration_options(parser)
    add_logging_options(parser)
    return parser


def run(arguments: list[str]) -> int:
    parser = _parser()
    options, settings = parse_with_settings(parser, arguments)
    start_logging(options)
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")

    from scmodule.config.atomic import write_atomically
    from scmodule.scenario.trial import report, table1
    from scmodule.scenario.trial.draws import draw_case
    from scmodule.scenario.trial.run import run_cases

    if options.table1:
        cases, summarise = map(table1.table1_case, table1.NAMES), report.table1_text
    else:
        cases, summarise = map(draw_case, options.seeds), report.trial_text
    scores = []
    for score in run_cases(cases, settings.analysis, options.jobs):
        scores.append(score)
        print(report.event_line(score), file=sys.stderr)
        if options.csv:  # after each event, so that an interrupted trial keeps what it has
            write_atomically(options.csv, report.csv_text(scores))
    print(summarise(scores))
    return 0
