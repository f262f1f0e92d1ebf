"""`scrupture console`: the operator's view of a result folder, in a browser."""

import argparse
import contextlib
import re
from pathlib import Path
from typing import TYPE_CHECKING

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.options import SetParameter, add_configuration_options, parse_with_settings

if TYPE_CHECKING:
    from scmodule.config.settings import Settings

DEFAULT_PORT = 18200
_TOKEN = re.compile(r"[A-Za-z0-9._~-]{16,}")


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture console", description="Serve the operator's console and its JSON API."
    )
    parser.add_argument("folder", type=Path, nargs="?", help="the results; default: output.directory")
    parser.add_argument(
        "--output",
        dest="output.directory",
        action=SetParameter,
        metavar="DIR",
        help="the same, as the module takes it",
    )
    parser.add_argument(
        "--port", type=int, default=DEFAULT_PORT, help="default %(default)s; 0 takes a free one"
    )
    parser.add_argument(
        "--bind", default="127.0.0.1", metavar="ADDRESS", help="default %(default)s; any other needs a token"
    )
    parser.add_argument("--token-file", type=Path, metavar="FILE", help="admit only those who know its text")
    parser.add_argument(
        "-H",
        "--host",
        dest="connection.server",
        action=SetParameter,
        metavar="URL",
        help="the bus for operators' decisions; unused without review.operators",
    )
    add_configuration_options(parser)
    add_logging_options(parser)
    options, settings = parse_with_settings(parser, arguments)
    start_logging(options, settings.log_level)
    folder = options.folder or Path(settings.output.directory)
    if not 0 <= options.port <= 65535:
        parser.error("--port must lie between 0 and 65535")
    if not folder.is_dir():
        parser.error(f"{folder} is not a folder: name the module's --output")

    from scmodule.console.access import Access
    from scmodule.console.server import create_app, serve

    def announce(url: str) -> None:
        print(f"console at {url}{'; sign in with the token' if options.token_file else ''}", flush=True)

    token = _read_token(options.token_file) if options.token_file else None
    operators = _checked_operators(settings, token) if settings.operators else None
    app = create_app(folder, Access(token, operators), settings.connection)
    with contextlib.suppress(KeyboardInterrupt):
        serve(app, options.bind, options.port, announce)
    return 0


def _checked_operators(settings: "Settings", shared_token: str | None) -> Path:
    """A fault in them must show now, and not when an operator first tries to act."""
    from scmodule.formats.review.operators import read_operators
    from scmodule.model import InputError
    from scmodule.service.review_client import review_bus

    path = Path(settings.operators or "")
    if shared_token in read_operators(path).values():
        raise InputError(f"{path}: an operator's token must be their own, and not that of --token-file")
    review_bus(settings.connection)
    return path


def _read_token(path: Path) -> str:
    from scmodule.formats.text import read_text
    from scmodule.model import InputError

    if not _TOKEN.fullmatch(token := read_text(path).strip()):
        raise InputError(f"{path}: a token is one word of at least 16 letters, digits or . _ ~ -")
    return token
