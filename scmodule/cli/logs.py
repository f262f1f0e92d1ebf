"""SeisComP's logging options, and a log that holds no password and no forged line."""

import argparse
import logging
import sys
import textwrap
from pathlib import Path
from typing import Any

from scmodule.cli.options import SetParameter
from scmodule.config.placeholders import MODULE_NAME, local_folder

_LEVELS = (logging.CRITICAL, logging.ERROR, logging.WARNING, logging.INFO, logging.DEBUG)
_USUAL_LEVEL = 3
_LOG_BYTES = 20 * 2**20


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        from scmodule.formats.text import without_password

        return without_password(super().format(record))

    def formatMessage(self, record: logging.LogRecord) -> str:
        """One line, whatever an event's name or a server's answer holds."""
        line = super().formatMessage(record)
        return line if line.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)

    def formatException(self, ei: Any) -> str:
        return textwrap.indent(super().formatException(ei), "    ")


def add_logging_options(parser: argparse.ArgumentParser) -> None:
    """Call `start_logging` with the parsed options."""
    parser.set_defaults(parameters={})
    add = parser.add_argument_group("logging").add_argument
    add(
        "--verbosity",
        dest="logging.level",
        action=SetParameter,
        metavar="0..4",
        help="quiet to debug; default 3",
    )
    add("-v", action="count", default=0, help="one level more")
    add("-q", "--quiet", action="store_true", help="no log")
    add("--debug", action="store_true", help="level 4, on standard error")
    add("--console", choices=("0", "1"), help="1 logs to standard error, as is usual outside SeisComP")
    add("--log-file", type=Path, metavar="FILE", help="log to this file")
    add("-s", "--syslog", action="store_true", help="log to syslog")


def start_logging(options: argparse.Namespace, level: int | None = None, *, unattended: bool = False) -> None:
    """`level` is the configured one, for a command that has settings.

    An unattended module logs to SeisComP's log folder, unless the options name another place.
    """
    from logging.handlers import RotatingFileHandler, SysLogHandler

    level = min((_given_level(options) if level is None else level) + options.v, 4)
    handlers: list[logging.Handler] = []
    if options.debug or options.console == "1":
        handlers.append(logging.StreamHandler(sys.stderr))
    if options.syslog:
        handlers.append(SysLogHandler("/dev/log", SysLogHandler.LOG_LOCAL0))
        handlers[-1].ident = f"{MODULE_NAME}: "  # type: ignore[attr-defined]
    if options.log_file or (not handlers and (unattended or options.console == "0")):
        path = options.log_file or local_folder() / "log" / f"{MODULE_NAME}.log"
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            handlers.append(RotatingFileHandler(path, maxBytes=_LOG_BYTES, backupCount=5, encoding="utf-8"))
        except OSError as error:
            print(f"scrupture: cannot log to {path}: {error.strerror}", file=sys.stderr)
    handlers = handlers or [logging.StreamHandler(sys.stderr)]
    ours = _LEVELS[4 if options.debug else 0 if options.quiet else level]
    for handler in handlers:
        handler.setFormatter(_Formatter("%(asctime)s %(levelname)s %(message)s"))
        handler.setLevel(ours)
    # Libraries log whole frames when debugging, and scmaster's greeting holds the database password.
    logging.basicConfig(handlers=handlers, level=max(ours, logging.WARNING), force=True)
    # Errors reach the heartbeat, however quiet the log is.
    logging.getLogger("scmodule").setLevel(min(ours, logging.ERROR))
    logging.captureWarnings(True)
    logging.raiseExceptions = False


def _given_level(options: argparse.Namespace) -> int:
    if not (given := options.parameters.get("logging.level")):
        return _USUAL_LEVEL
    if (text := given[0][0]) not in ("0", "1", "2", "3", "4"):
        from scmodule.model import InputError

        raise InputError(f"option --verbosity takes 0 to 4, not {text!r}")
    return int(text)
