"""`scrupture console`: the operator's view of a result folder, in a browser."""

import argparse
import contextlib
import re
from pathlib import Path

from scmodule.cli.options import SetParameter, add_configuration_options, parse_with_settings

DEFAULT_PORT = 18200
_TOKEN = re.compile(r"[A-Za-z0-9._~-]{16,}")


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture console", description="Serve the operator's console and its read-only JSON API."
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
    add_configuration_options(parser)
    options, settings = parse_with_settings(parser, arguments)
    folder = options.folder or Path(settings.output.directory)
    if not 0 <= options.port <= 65535:
        parser.error("--port must lie between 0 and 65535")
    if not folder.is_dir():
        parser.error(f"{folder} is not a folder: name the module's --output")

    from scmodule.console.server import serve

    def announce(url: str) -> None:
        print(
            f"console at {url}{'; log in by adding ?token=TOKEN' if options.token_file else ''}", flush=True
        )

    token = _read_token(options.token_file) if options.token_file else None
    with contextlib.suppress(KeyboardInterrupt):
        serve(folder, options.bind, options.port, token, announce)
    return 0


def _read_token(path: Path) -> str:
    from scmodule.formats.text import read_text
    from scmodule.model import InputError

    if not _TOKEN.fullmatch(token := read_text(path).strip()):
        raise InputError(f"{path}: a token is one word of at least 16 letters, digits or . _ ~ -")
    return token
