"""A configuration's entries, checked against the description and converted."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from scmodule.config.cfg import Configuration
from scmodule.config.description import STRUCT_NAME, Parameter
from scmodule.model.errors import InputError

# First words of SeisComP's own parameters. Any module's file may hold them; we have no use for them.
_STANDARD = re.compile(
    r"(amplitudes|cityXML|client|commands|configModule|connection|core|database|datacenterID|inventory"
    r"|logging|magnitudes|module|organization|plugins|processing|recordstream|scripts|ttt)(\.|$)"
)


class Values:
    """Typed values by key. Every complaint names the place where the key was set."""

    def __init__(self, configuration: Configuration, declared: Mapping[str, Parameter]) -> None:
        self._entries = configuration.entries
        self._declared = declared
        for key, entry in self._entries.items():
            if _template(key) in declared:
                self[key]
            elif not entry.shared and key not in configuration.referenced:
                self._refuse_unknown(key)

    def __getitem__(self, key: str) -> Any:
        entry = self._entries.get(key)
        try:
            return self._declared[_template(key)].value(entry.items if entry else None)
        except ValueError as error:
            raise self.error(key, str(error)) from None

    def group(self, name: str) -> dict[str, Any]:
        """The values of a group's parameters, by their names within it."""
        keys = [key for key in self._declared if key.startswith(f"{name}.")]
        return {key.removeprefix(f"{name}."): self[key] for key in keys}

    def error(self, key: str, complaint: str) -> InputError:
        entry = self._entries.get(key)
        return InputError(f"{entry.place + ': ' if entry else ''}{key} {complaint}")

    def _refuse_unknown(self, key: str) -> None:
        name = key.split(".")[1] if key.count(".") == 2 else STRUCT_NAME
        keys = {known.lower(): known for known in (k.replace(STRUCT_NAME, name) for k in self._declared)}
        standard = _STANDARD.match(key)
        # A key that lacks only its group, such as minMagnitude, is nearest to the one that ends in it.
        endings = [] if standard else [known for known in keys if known.endswith(f".{key.lower()}")]
        nearest = endings or difflib.get_close_matches(key.lower(), keys, n=1, cutoff=0.9 if standard else 0)
        if nearest:
            raise self.error(key, f"is not a parameter; the nearest is {keys[nearest[0]]}")


def _template(key: str) -> str:
    """The declared key behind a struct's member: array.eu.radius is array.NAME.radius."""
    words = key.split(".")
    return f"{words[0]}.{STRUCT_NAME}.{words[2]}" if len(words) == 3 else key
