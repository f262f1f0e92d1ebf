"""`scrupture plot`: draw a stored result again for a paper, animate it, and export its radiators."""

import argparse
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging

_PANELS = "map, distance, peaks, stations, slip, moment-rate, mareograms"


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("scrupture plot", description=__doc__.partition(": ")[2])
    add = parser.add_argument
    add("result", type=Path, help="a result folder, or a revision's JSON file")
    add(
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a figure: .pdf, .svg or .png",
    )
    add("--panels", metavar="NAMES", help=f"in their order, with commas between: {_PANELS}")
    add("--headline", action="store_true", help="write the event and the finding above the panels")
    add("--dpi", type=float, default=200.0, help="of a .png; default 200")
    add("--animation", type=Path, metavar="FILE", help="the rupture window by window, as .gif")
    add("--radiators", type=Path, action="append", default=[], metavar="FILE", help="as .csv or .geojson")
    add_logging_options(parser)
    options = parser.parse_args(arguments)
    if not (options.output or options.animation or options.radiators):
        parser.error("nothing to write: give --output, --animation or --radiators")
    if not options.output and (options.panels or options.headline):
        parser.error("--panels and --headline are those of a figure: give --output")
    if not 20 <= options.dpi <= 1200:
        parser.error("--dpi must lie between 20 and 1200")
    start_logging(options)

    from scmodule.plots.paper import save_figure
    from scmodule.workbench.analysis import read_analysis

    result = read_analysis(options.result)
    if options.output:
        names = options.panels.lower().replace(",", " ").split() if options.panels else None
        figure = result.figure(names, headline=options.headline)
        for path in options.output:
            save_figure(figure, path, options.dpi)
    for path in options.radiators:
        result.write_radiators(path)
    if options.animation:
        result.animate(options.animation)
    return 0
