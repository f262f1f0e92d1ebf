"""`scrupture scenario`: build a drill from a scenario file."""

import argparse
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture scenario",
        description="Build synthetic data for every sensor, as a folder for `scrupture playback`.",
    )
    parser.add_argument("scenario", nargs="?", metavar="NAME", help="a shipped scenario, or a scenario file")
    parser.add_argument("--list", action="store_true", help="list the shipped scenarios")
    parser.add_argument("--output", type=Path, metavar="DIR", help="an empty folder, or an earlier drill")
    parser.add_argument(
        "--bathymetry",
        default="idealised",
        metavar="FILE",
        help="grid for the sea level (default: invented depths)",
    )
    parser.add_argument(
        "--real", type=Path, metavar="FOLDER", help="real recordings that replace synthetic ones"
    )
    add_logging_options(parser)
    options = parser.parse_args(arguments)
    start_logging(options)
    if not options.list and not (options.scenario and options.output):
        parser.error("give a scenario and --output, or --list")

    from scmodule.scenario.library import load_scenario, shipped_scenarios

    if options.list:
        for name in shipped_scenarios():
            print(f"{name:<16}{load_scenario(name).title}")
        return 0

    from scmodule.scenario.drill import build_drill

    scenario = load_scenario(options.scenario)
    truth = build_drill(scenario, options.output, bathymetry=options.bathymetry, real=options.real)
    kind = f"Semi-synthetic drill (real: {', '.join(truth['real'])})" if truth["real"] else "Synthetic drill"
    print(f"{kind}: {scenario.title}")
    if truth["tsunami"]:
        print(f"Bathymetry: {truth['tsunami']['bathymetry']}")
    print(f"Play it with: scrupture playback {options.output}")
    return 0
