"""`scrupture compare`: results side by side, with the settings that differ."""

import argparse
from pathlib import Path

from scmodule.cli.columns import aligned
from scmodule.cli.logs import add_logging_options, start_logging


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("scrupture compare", description=__doc__.partition(": ")[2])
    add = parser.add_argument
    add("results", type=Path, nargs="+", metavar="RESULT", help="result folders, or revisions' JSON files")
    add("--output", type=Path, metavar="FILE", help="the figure: .pdf, .svg or .png")
    add("--csv", type=Path, metavar="FILE", help="the table")
    add_logging_options(parser)
    options = parser.parse_args(arguments)
    if len({path.resolve() for path in options.results}) != len(options.results) or len(options.results) < 2:
        parser.error("give two or more different results")
    start_logging(options)

    from scmodule.config.atomic import write_atomically
    from scmodule.formats.tables.table import csv_text
    from scmodule.workbench.analysis import read_analysis
    from scmodule.workbench.comparison import compare, short_names

    results = dict(zip(short_names(options.results), map(read_analysis, options.results), strict=True))
    comparison = compare(results)
    findings = [[label, *cells] for label, cells in comparison.findings.items()]
    differences = [[label, *cells] for label, cells in comparison.differences.items()]
    heading = "Inputs and settings that differ:" if differences else "No recorded input or setting differs."
    print(aligned([["", *comparison.names], *findings, [""], [heading], *differences]))
    if comparison.unrecorded:
        print(f"The settings of {', '.join(comparison.unrecorded)} were not recorded.")
    if options.csv:
        write_atomically(options.csv, csv_text(["quantity", *comparison.names], [*findings, *differences]))
    if options.output:
        from scmodule.plots.paper import save_figure
        from scmodule.workbench.comparison_figure import comparison_figure
        from scmodule.workbench.trenches import trenches_near

        trenches = trenches_near(results[comparison.names[0]].event)
        save_figure(comparison_figure(results, trenches), options.output)
    return 0
