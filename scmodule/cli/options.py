"""Command-line options that set parameters, for every command that reads the module's configuration."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scmodule.config.settings import Settings


_HOST_HELP = "the bus: [scmp[s]://]HOST[:PORT][/QUEUE] or zmq://HOST:PORT"


class SetParameter(argparse.Action):
    """An option that stands for the parameter named by `dest`. Repeating it makes a list."""

    def __call__(self, _: Any, options: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        earlier = options.parameters.get(self.dest, [()])[0] if self.nargs else ()
        items = tuple(value) if self.nargs else (value,)
        options.parameters[self.dest] = (earlier + items, f"option {flag}")


def add_configuration_options(parser: argparse.ArgumentParser) -> None:
    parser.allow_abbrev = False
    parser.set_defaults(parameters={})
    parser.add_argument(
        "--config-file",
        type=Path,
        metavar="FILE",
        help="read this in place of SeisComP's .cfg files; any parameter can also be set as --name=value",
    )


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Where the bus, the records and the stations are, and where results go."""
    many: dict[str, Any] = {"action": SetParameter, "nargs": "+", "metavar": "URL"}
    add = parser.add_argument
    add("-H", "--host", dest="connection.server", action=SetParameter, metavar="URL", help=_HOST_HELP)
    add(
        "-I", "--record-url", dest="recordstream", **many, help="waveform servers, archives, folders or files"
    )
    add("--inventory-db", dest="database.inventory", **many, help="station files or an FDSN station service")
    add(
        "--output", dest="output.directory", action=SetParameter, metavar="DIR", help="folder for the results"
    )


def parse_with_settings(
    parser: argparse.ArgumentParser, arguments: Sequence[str]
) -> tuple[argparse.Namespace, "Settings"]:
    """Parse the arguments, and read the configuration with their parameters on top."""
    overrides = [word for word in arguments if _is_override(parser, word)]
    options = parser.parse_args([word for word in arguments if word not in overrides])

    from scmodule.config.cfg import Entry
    from scmodule.config.settings import read_configuration, settings_from

    configuration = read_configuration(options.config_file)
    for word in overrides:
        key, _, text = word.removeprefix("--").partition("=")
        configuration.assign(key, text, "command line")
    configuration.entries |= {key: Entry(*given) for key, given in options.parameters.items()}
    options.given_keys = [word.removeprefix("--").partition("=")[0] for word in overrides]
    return options, settings_from(configuration)


def _is_override(parser: argparse.ArgumentParser, word: str) -> bool:
    flag, equals, _ = word.partition("=")
    return bool(equals) and flag.startswith("--") and flag not in parser._option_string_actions
