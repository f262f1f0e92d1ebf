"""`scrupture score`: set a forecast against recorded sea level."""

import argparse
import math
from dataclasses import replace
from pathlib import Path

from scmodule.cli.columns import aligned
from scmodule.cli.logs import add_logging_options, start_logging


def run(arguments: list[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if not options.first < options.minutes:
        parser.error("--minutes must lie after --from")
    start_logging(options)

    from scmodule.config.atomic import write_atomically
    from scmodule.formats.results.mareograms import read_stored_forecast
    from scmodule.formats.tables.sea_level import read_sea_level
    from scmodule.formats.tables.table import csv_text
    from scmodule.formats.text import parse_time
    from scmodule.model import InputError
    from scmodule.plots.paper import save_figure
    from scmodule.workbench.score_report import score_figure, score_in_words, score_rows
    from scmodule.workbench.scores import score_forecast

    stored = read_stored_forecast(options.forecast)
    names = [point.name for point in stored.points]
    origin_epoch_s = parse_time(options.time).timestamp() if options.time else stored.origin_epoch_s
    records = [each for path in options.records for each in read_sea_level(path, names, origin_epoch_s)]
    unnamed = [record for record in records if record.name is None and record.latitude is None]
    if unnamed and (len(unnamed) > 1 or not (options.point or len(names) == 1)):
        raise InputError("a table without names needs --point NAME, and only one such table can be given")
    if options.point and not unnamed:
        raise InputError("--point names a table without names, and there is none")
    records = [replace(each, name=options.point or names[0]) if each in unnamed else each for each in records]
    window_s = (60 * options.first, 60 * options.minutes)
    scores = score_forecast(
        stored.points, stored.mareograms, records, coastal=options.coastal, window_s=window_s
    )
    rows = score_rows(scores)
    header, cells = list(rows[0]), [list(row.values()) for row in rows]
    print(
        aligned([header, *cells]),
        score_in_words(scores),
        *(f"Not scored, {why}." for why in scores.unscored),
        sep="\n",
    )
    if options.csv:
        write_atomically(options.csv, csv_text(header, cells))
    if options.output:
        save_figure(score_figure(scores), options.output)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("scrupture score", description=__doc__.partition(": ")[2])
    add = parser.add_argument
    add("forecast", type=Path, help="the folder of a forecast, or of a result that has one")
    add("records", type=Path, nargs="+", help="tables of times and heights above the tide")
    add("--point", metavar="NAME", help="the forecast point of a table that names none")
    add(
        "--coastal",
        action="store_true",
        help="tide gauges: compare with the height at the coast, not offshore",
    )
    add(
        "--from",
        dest="first",
        type=float,
        default=0.0,
        metavar="MIN",
        help="leave out earlier minutes, as of shaking",
    )
    add("--minutes", type=float, default=math.inf, metavar="MIN", help="leave out later minutes")
    add(
        "--time",
        metavar="UTC",
        help="the origin time, for records with dates and a forecast without a result",
    )
    add("--output", type=Path, metavar="FILE", help="the figure: .pdf, .svg or .png")
    add("--csv", type=Path, metavar="FILE", help="the table")
    add_logging_options(parser)
    return parser
