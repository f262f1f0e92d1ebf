"""`scrupture batch`: many event folders, and a table of their ruptures."""

import argparse
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.options import SetParameter, add_configuration_options, parse_with_settings


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture batch",
        description="Analyse event folders. With --scheduler=tcp://HOST:PORT the events run on Dask workers.",
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="event, stations and records")
    parser.add_argument(
        "--output",
        dest="output.directory",
        action=SetParameter,
        metavar="DIR",
        help="gets summary.csv and the results",
    )
    add_configuration_options(parser)
    add_logging_options(parser)
    options, settings = parse_with_settings(parser, arguments)
    start_logging(options, settings.log_level)

    from rich.console import Console
    from rich.table import Table

    from scmodule.model.wording import event_title, quantities_in_words
    from scmodule.service.batch import analyse_folders

    outcomes = analyse_folders(options.folders, settings)
    shown = ("Duration", "Length", "Direction", "Speed", "Area")
    table = Table("Folder", "Event", "Character", *shown, box=None)
    for outcome in outcomes:
        if result := outcome.result:
            words = quantities_in_words(result.rupture)
            cells = (words.get(name, ("",))[0] for name in shown)
            table.add_row(outcome.name, event_title(result.event), result.rupture.character, *cells)
        else:
            table.add_row(outcome.name, "", "failed")
    Console(width=200, markup=False).print(table)
    return max(outcome.exit_status for outcome in outcomes)
