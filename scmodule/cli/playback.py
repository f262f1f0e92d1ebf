"""`scrupture playback`: replay an event folder or a drill as if it were live."""

from __future__ import annotations

import argparse
import signal
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.config.service import EMBEDDED_BUS_PORT

if TYPE_CHECKING:
    from scmodule.scenario.playback.bus import EmbeddedDrillBus, ScmasterDrillBus
    from scmodule.scenario.playback.player import Playback


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scrupture playback",
        description="Serve an event folder's records on time over SeedLink and FDSNWS on loopback, "
        "and send its origin, or a drill's messages, to the bus, marked as an exercise.",
    )
    add = parser.add_argument
    add("folder", type=Path, help="an event folder, as `scrupture fetch` and `scrupture scenario` write it")
    add("--speed", type=float, default=1.0, metavar="N", help="times real time (default 1)")
    add(
        "--latency",
        type=float,
        default=10.0,
        metavar="S",
        help="from a record's last sample to its release (default 10)",
    )
    add(
        "--origin-delay",
        type=float,
        default=240.0,
        metavar="S",
        help="event time at which the origin is sent, unless the folder has timed messages (default 240)",
    )
    add("--seedlink-port", type=int, default=18000, metavar="PORT", help="default 18000; 0 is any free one")
    add("--fdsnws-port", type=int, default=8080, metavar="PORT", help="default 8080; 0 is any free one")
    add(
        "-H",
        "--host",
        default=f"zmq://127.0.0.1:{EMBEDDED_BUS_PORT}",
        metavar="URL",
        help="the bus (default %(default)s), or scmaster as HOST/playback",
    )
    add(
        "--keys",
        nargs=2,
        type=Path,
        metavar=("SERVER_KEY", "CLIENT_KEY"),
        help="CURVE key files for the embedded bus",
    )
    add("--offline", action="store_true", help="serve the records and send nothing")
    add("--allow-production", action="store_true", help="send the drill even to a production bus")
    add(
        "--linger",
        type=float,
        metavar="S",
        help="stop this many real seconds after the end (default: serve until stopped)",
    )
    add_logging_options(parser)
    return parser


def run(arguments: list[str]) -> int:
    given = _parser().parse_args(arguments)
    start_logging(given)
    from scmodule.scenario.playback.player import Playback

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    ports = {"seedlink_port": given.seedlink_port, "fdsnws_port": given.fdsnws_port}
    playback = Playback(given.folder, given.speed, given.latency, given.origin_delay, **ports)
    with suppress(KeyboardInterrupt), playback, ExitStack() as stack:
        bus = None if given.offline else stack.enter_context(closing(_bus(given)))
        print(playback.seedlink_url, playback.fdsnws_url, sep="\n", flush=True)
        if bus:
            _say(f"Checking the bus. Run the module with --playback -I {playback.seedlink_url}")
        if bus and not bus.ready():
            _say("No bus answers yet. The records are served all the same, and the messages wait for it.")
        _play(playback, bus)
        _say("The playback has ended." + (" Still serving; Ctrl-C stops." if given.linger is None else ""))
        while given.linger is None:
            time.sleep(3600)
        time.sleep(max(given.linger, 0))
    return 0


def _bus(given: argparse.Namespace) -> EmbeddedDrillBus | ScmasterDrillBus:
    from scmodule.messaging.curve import ClientKeys
    from scmodule.scenario.playback.bus import EmbeddedDrillBus, ScmasterDrillBus

    if given.host.startswith("zmq://"):
        return EmbeddedDrillBus(given.host, given.allow_production, given.keys and ClientKeys(*given.keys))
    return ScmasterDrillBus(given.host, given.allow_production)


def _play(playback: Playback, bus: EmbeddedDrillBus | ScmasterDrillBus | None) -> None:
    from scmodule.cli.progress import progress_bar

    def send(group: str, xml: bytes) -> None:
        if bus:
            bus.send(group, xml)
            _say(f"{playback.elapsed_s:6.0f} s  EXERCISE message to {group}")

    _say(f"Playing {playback.duration_s:.0f} s of {playback.event.id}")
    playback.start(send)
    with progress_bar("Playing") as report:
        while not playback.wait(0.2):
            report(min(playback.elapsed_s / max(playback.duration_s, 1), 1))


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
