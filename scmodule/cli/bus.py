"""`scrupture bus`: the embedded message broker."""

import argparse
import os
import re
import signal
import sys
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.config.service import EMBEDDED_BUS_PORT


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture bus", description="Run the broker. Publishers connect to PORT, subscribers to PORT+1."
    )
    parser.add_argument("--port", type=int, default=EMBEDDED_BUS_PORT, help="default %(default)s")
    parser.add_argument("--bind", default="127.0.0.1", metavar="ADDRESS", help="default %(default)s")
    parser.add_argument("--keys", type=Path, metavar="DIR", help="admit only clients whose keys are in DIR")
    parser.add_argument(
        "--make-key", metavar="NAME", help="write a client's keys to the --keys folder and exit"
    )
    parser.add_argument(
        "--history",
        metavar="FILE",
        help="keeps the origins for replay across a restart; an empty name keeps them in memory only "
        "(default ~/.local/state/scrupture/bus-PORT.sqlite, and none with --port 0)",
    )
    add_logging_options(parser)
    options = parser.parse_args(arguments)
    start_logging(options)
    if not 0 <= options.port < 65535:
        parser.error("--port must lie between 0 and 65534")
    if options.make_key and not (options.keys and re.fullmatch(r"[\w-]+", options.make_key)):
        parser.error("--make-key takes a name of letters and digits, and needs --keys")
    if not options.keys and not re.fullmatch(r"127(\.\d+){3}", options.bind):
        parser.error("a bus that other hosts can reach needs --keys: anyone could send it an earthquake")

    from scmodule.messaging.curve import BROKER, make_keys
    from scmodule.messaging.zmq_broker import Broker

    if options.make_key:
        make_keys(options.keys, BROKER)
        print(f"bus.serverKey = {options.keys / BROKER}.key")
        print(f"bus.clientKey = {make_keys(options.keys, options.make_key)}")
        return 0
    broker = Broker(options.port, options.bind, options.keys, _history(options))
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: broker.stop())
    print(f"bus at {broker.url}; subscribers connect to port {broker.port + 1}", file=sys.stderr, flush=True)
    broker.serve()
    return 0


def _history(options: argparse.Namespace) -> Path | None:
    if options.history is not None or not options.port:
        return Path(options.history) if options.history else None
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return Path(state, "scrupture", f"bus-{options.port}.sqlite")
