"""`scrupture check`: will this installation work when the earthquake comes?"""

import argparse
from datetime import UTC, datetime

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.options import add_configuration_options, add_input_options, parse_with_settings


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture check",
        description="Test configuration, bus, waveform servers, inventory and kernel. Nothing is published. "
        "With an epicentre, say which arrays would form, what they resolve and when they would answer.",
    )
    add_configuration_options(parser)
    add_input_options(parser)
    parser.add_argument("--latitude", type=float, metavar="DEG")
    parser.add_argument("--longitude", type=float, metavar="DEG")
    parser.add_argument("--depth", type=float, metavar="KM")
    parser.add_argument("--time", metavar="TIME", help="for the stations open then; default now")
    add_logging_options(parser)
    options, settings = parse_with_settings(parser, arguments)
    start_logging(options, settings.log_level)
    if (options.latitude is None) != (options.longitude is None):
        parser.error("an epicentre needs both --latitude and --longitude")

    from scmodule.formats.text import parse_time, without_password
    from scmodule.model import Event
    from scmodule.service.checks import check_installation

    time = parse_time(options.time) if options.time else datetime.now(UTC)
    event = None
    if options.latitude is not None:
        event = Event("check", time, options.latitude, options.longitude, options.depth)
    failures = 0
    for finding in check_installation(settings, time.timestamp(), event):
        failures += not finding.ok
        verdict = "ok" if finding.ok else "FAIL"
        print(without_password(f"{verdict:<5}{finding.subject:<15}{finding.text}"), flush=True)
    print(f"\n{failures} failed." if failures else "\nAll is well.")
    return 1 if failures else 0
