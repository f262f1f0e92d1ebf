"""`scrupture` with no subcommand: the module on the bus or, with --ep, on one event's files."""

import argparse
import logging
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from scmodule import __version__
from scmodule.cli.corrections import add_corrections, corrections_of
from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.main import subcommand_help
from scmodule.cli.options import (
    SetParameter,
    add_configuration_options,
    add_input_options,
    parse_with_settings,
)

if TYPE_CHECKING:
    from scmodule.config.settings import Settings

_DESCRIPTION = """\
Image the rupture of large earthquakes, and derive their tsunami sources.

  scrupture --ep event.xml -I waveforms.mseed --inventory-db stations.xml --output DIR
  scrupture -H zmq://127.0.0.1:18190 -I slink://host --inventory-db stations.xml --output DIR
"""

logger = logging.getLogger(__name__)


def run(arguments: list[str]) -> int:
    parser = _parser()
    if arguments and not arguments[0].startswith("-"):
        parser.exit(2, f"scrupture: there is no subcommand {arguments[0]!r}\n{subcommand_help()}\n")
    options, settings = parse_with_settings(parser, arguments)
    if options.ep is not None or options.event:
        start_logging(options, settings.log_level)
        return _one_event(options, settings)
    if options.send:
        parser.error("--send is for one event: give --ep FILE")
    if corrections_of(options):
        parser.error("a hypocentre, magnitude or mechanism can be corrected only with --ep or --event")
    return _serve(options, settings)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scrupture",
        usage="scrupture [options] | scrupture SUBCOMMAND [options]",
        description=_DESCRIPTION,
        epilog=subcommand_help(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("-V", "--version", action="version", version=f"scrupture {__version__}")
    add_configuration_options(parser)
    add_input_options(parser)
    add = parser.add_argument_group("one event, with no bus").add_argument
    add(
        "--ep",
        nargs="?",
        const="",
        metavar="FILE",
        help="the event; - is standard input, none the SAC headers",
    )
    add("--event", metavar="TEXT", help='the event as "TIME LATITUDE LONGITUDE DEPTH_KM MAGNITUDE"')
    add("-E", "--event-id", metavar="ID", help="which event, if the file has several")
    add("--send", action="store_true", help="also send the result to scmaster, as a comment on the event")
    add_corrections(parser)
    add = parser.add_argument_group("the running module").add_argument
    add("-u", "--user", dest="connection.username", action=SetParameter, metavar="NAME", help="client name")
    add("-t", "--timeout", dest="connection.timeout", action=SetParameter, metavar="S", help="for connecting")
    add("-g", "--primary-group", dest="connection.primaryGroup", action=SetParameter, metavar="GROUP")
    add(
        "-S",
        "--subscribe-group",
        dest="connection.subscriptions",
        action=SetParameter,
        nargs=1,
        metavar="GROUP",
    )
    add("--playback", action="store_true", help="the records are not real time: follow their pace")
    add("--test", action="store_true", help="listen, but send nothing")
    add("--offline", action="store_true", help="use no bus, and take events from events.url")
    add("-D", "--daemon", action="store_true", help="detach from the terminal")
    add("-l", "--lockfile", type=Path, metavar="FILE", help="hold a lock on this file while running")
    # Operators give these to every module. We read no database, and always send XML.
    add("-d", "--database", "--config-db", "--content-type", "--plugins", help=argparse.SUPPRESS)
    add_logging_options(parser)
    return parser


def _one_event(options: argparse.Namespace, settings: "Settings") -> int:
    from scmodule.formats.notes import collected_notes
    from scmodule.formats.results.result_xml import result_xml
    from scmodule.messaging.scml import with_result
    from scmodule.model.wording import headline
    from scmodule.pipeline.chain import Chain
    from scmodule.service.cluster import Cluster
    from scmodule.service.journal import JOURNAL_FILE
    from scmodule.service.one_event import (
        analyse_inputs,
        named_event,
        next_in_folder,
        only_revision,
        write_folder,
    )
    from scmodule.service.sending import after_comment, check_sendable, send_result
    from scmodule.workbench.parameters import OF_CHAIN, without_effect

    of_sending = ("connection",) if options.send else ()
    for key in without_effect(
        options.given_keys, (*OF_CHAIN, *of_sending, "output", "logging", "longPeriod")
    ):
        logger.warning("%s has no effect on one event from files", key)
    with collected_notes() as notes:
        event, document = named_event(options.ep, options.event, options.event_id)
        if options.send:
            check_sendable(document, settings)
        chain = Chain(settings)
        with Cluster(settings.scheduler) as cluster:
            chain.use(cluster)
            state = analyse_inputs(chain, event, corrections=corrections_of(options), map_arrays=cluster.map)
    result, folder = only_revision(chain, state, notes), Path(settings.output.directory)
    is_the_modules = "output.directory" not in options.parameters and (folder / JOURNAL_FILE).exists()
    if not is_the_modules:
        result = next_in_folder(folder, result, settings)
    if options.send and document is not None:
        result = after_comment(result, document, settings)
    scml = None if document is None else with_result(document, result, settings.output)
    try:
        sys.stdout.buffer.write(scml or result_xml(result))
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        pass
    _close_standard_output()
    logger.info("%s", headline(result))
    if options.send:
        send_result(result, settings)
    if is_the_modules:
        logger.info("%s belongs to the running module; give --output DIR for files and figures", folder)
        return 0
    written = write_folder(folder, result, chain, state)
    logger.info("results are in %s", folder)
    return 0 if written else 1


def _close_standard_output() -> None:
    """So that the next command of a pipe need not wait for the figures."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _serve(options: argparse.Namespace, settings: "Settings") -> int:
    from scmodule.cli.daemon import detach, hold_lock

    report_started = detach() if options.daemon else None
    if options.lockfile:
        hold_lock(options.lockfile)
    start_logging(options, settings.log_level, unattended=options.daemon)
    # Until the module exists there is nothing to finish.
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))

    from scmodule.service.module import Mode, Module

    module = Module(settings, Mode(options.test, options.offline, options.playback))
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: module.stop())
    if report_started:
        report_started()
    status = 0
    try:
        module.run()
    except Exception:
        logger.exception("the module failed")
        status = 1
    # An analysis may still be inside a kernel, which the interpreter's own shutdown would wait for or break.
    logging.shutdown()
    os._exit(status)
