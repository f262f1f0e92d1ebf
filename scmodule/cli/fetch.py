"""`scrupture fetch`: download an earthquake into a folder that is ready for `--ep`."""

import argparse
import shlex
import sys
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.options import add_configuration_options, parse_with_settings

_EVENT_SERVICE = "https://earthquake.usgs.gov"
_DATA_SERVICE = "https://service.earthscope.org"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scrupture fetch",
        description="Download an earthquake, the stations in range and their P waves from FDSN web services.",
    )
    add = parser.add_argument
    add("event", help="a catalogue's event ID, a time (the largest within 5 minutes) or a day (its largest)")
    add("--output", type=Path, metavar="DIR", help="the event folder (default: named after the origin time)")
    add(
        "--service",
        action="append",
        metavar="URL",
        help=f"for stations and records; may be repeated (default {_DATA_SERVICE})",
    )
    add(
        "--event-service",
        metavar="URL",
        help=f"default: each --service that has a catalogue or, if none has, {_EVENT_SERVICE}",
    )
    add("--network", default="*", metavar="CODES", help="such as IU,II,GE (default: all)")
    add(
        "--channel", default="BHZ,HHZ", metavar="CODES", help="one per station is taken (default %(default)s)"
    )
    add("--stations", type=int, default=600, metavar="N", help="at most so many, evenly spread (default 600)")
    add("--timeout", type=float, default=900.0, metavar="S", help="deadline of each step (default 900)")
    add_configuration_options(parser)
    add_logging_options(parser)
    return parser


def run(arguments: list[str]) -> int:
    parser = _parser()
    given, settings = parse_with_settings(parser, arguments)
    if given.stations < 1 or not given.timeout > 0:
        parser.error("--stations and --timeout must be above 0")
    from scmodule.cli.progress import progress_bar
    from scmodule.downloads.earthquake import choose_windows, download, find_event
    from scmodule.formats.event_folder import EVENT_FILE, STATIONS_FILE, WAVEFORMS_FILE, write_event_folder
    from scmodule.formats.events.text import time_id
    from scmodule.model.wording import event_title
    from scmodule.waveforms.server import ServiceError

    start_logging(given, settings.log_level)
    if given.event_service or not given.service:
        event = find_event([given.event_service or _EVENT_SERVICE], given.event, given.timeout)
    else:
        event = find_event(given.service, given.event, given.timeout, fallback=_EVENT_SERVICE)
    print(event_title(event), file=sys.stderr)
    folder = given.output or Path(time_id(event.time))
    folder.mkdir(parents=True, exist_ok=True)
    codes = {"network": given.network, "channel": given.channel}
    windows = choose_windows(
        event, given.service or [_DATA_SERVICE], settings.analysis, given.stations, given.timeout, **codes
    )
    records = []
    for service, wanted in windows.items():
        print(f"Asking for {len(wanted)} stations", file=sys.stderr)
        with progress_bar("Downloading") as report:
            records += download(service, wanted, given.timeout, report)
    if not records:
        raise ServiceError("the services gave no record of this earthquake")
    write_event_folder(folder, event, records)
    print(f"{len(records)} stations have records. To analyse them:", file=sys.stderr)
    paths = {"--ep": EVENT_FILE, "-I": WAVEFORMS_FILE, "--inventory-db": STATIONS_FILE, "--output": "result"}
    print("scrupture", *(f"{flag} {shlex.quote(str(folder / name))}" for flag, name in paths.items()))
    return 0
