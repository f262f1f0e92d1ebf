"""`scrupture demo`: a synthetic earthquake through the real bus and module."""

import argparse
import contextlib
import itertools
import math
import re
import signal
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging

_SPEED, _WATCHED_SPEED = 60.0, 15.0
_PARAMETER = re.compile(r"--\w+(\.\w+)+=.*")


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture demo",
        description="Play a synthetic earthquake to a bus and a module of their own, on loopback, "
        "and compare the answer with the truth.",
        epilog="Parameters such as --threat.scheme=inatews go to the module; files need absolute paths.",
        conflict_handler="resolve",  # here --console is the web console, and no place for the log
    )
    add_logging_options(parser)
    add = parser.add_argument
    add(
        "--output",
        type=Path,
        default=Path("demo-output"),
        metavar="DIR",
        help="each run makes a new folder here",
    )
    add("--scenario", default="bengkulu", metavar="NAME", help="see `scrupture scenario --list`; or a file")
    add("--console", action="store_true", help="watch in the console, which stays up until Ctrl-C")
    add("--speed", type=float, metavar="N", help=f"default {_SPEED:g}, or {_WATCHED_SPEED:g} with --console")
    options, parameters = parser.parse_known_args(arguments)
    if others := [each for each in parameters if not _PARAMETER.fullmatch(each)]:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    start_logging(options)
    if options.speed is not None and not 0 < options.speed < math.inf:
        parser.error("--speed must be above 0")

    from scmodule.cli import demo_drill, demo_report
    from scmodule.cli.children import Child
    from scmodule.scenario.drill import build_drill
    from scmodule.scenario.library import load_scenario

    scenario = load_scenario(options.scenario)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    folder = _new_folder(options.output, scenario.name)
    results = folder / demo_drill.RESULTS
    results.mkdir()
    print(f"SYNTHETIC earthquake: {scenario.title}", flush=True)
    with contextlib.ExitStack() as running:
        if options.console:
            arguments = ["console", results.name, "--port", "0", *demo_drill.NO_CONFIGURATION]
            console = running.enter_context(Child(folder / "console.log", *arguments))
            print(f"Watch it at {console.url()}", flush=True)
        truth = build_drill(scenario, folder / demo_drill.DATA)
        speed = options.speed or (_WATCHED_SPEED if options.console else _SPEED)
        drill = running.enter_context(demo_drill.running_drill(folder, speed, parameters))
        print(
            f"Playing at {speed:g} times real time, so a second of computing counts as {speed:g} s.\n"
            "The revisions that changed something, with the time after the origin:",
            flush=True,
        )
        shown = None
        for elapsed_s, result in drill.revisions():
            if (gist := demo_report.gist(result)) != shown:
                print(demo_report.revision_line(elapsed_s, result), flush=True)
                shown = gist
        print(
            demo_report.comparison(result, truth),
            demo_report.whereabouts(result, results),
            demo_report.zone_levels(result),
            sep="\n\n",
            flush=True,
        )
        if options.console:
            print(f"\nThe console stays at {console.url()} until you press Ctrl-C.", flush=True)
            with contextlib.suppress(KeyboardInterrupt):
                console.process.wait()
    return 0


def _new_folder(output: Path, name: str) -> Path:
    """A module remembers the events that it has answered, so each run starts afresh beside the last."""
    output.mkdir(parents=True, exist_ok=True)
    folder = next(path for count in itertools.count(1) if not (path := output / f"{name}-{count}").exists())
    folder.mkdir()
    return folder
