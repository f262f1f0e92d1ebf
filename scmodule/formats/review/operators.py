"""The file of operators: on each line a name, then a token. A line that starts with # is a comment."""

import hmac
from collections.abc import Mapping
from pathlib import Path

from scmodule.formats.text import read_text
from scmodule.model import InputError

LEAST_TOKEN_CHARACTERS = 16


def read_operators(path: str | Path) -> dict[str, str]:
    """Each operator's token, by name. A name may hold spaces. No error repeats a token."""
    tokens: dict[str, str] = {}
    for number, line in enumerate(read_text(Path(path)).splitlines(), start=1):
        words = line.split()
        if not words or words[0].startswith("#"):
            continue
        name, token = " ".join(words[:-1]).rstrip(",;:="), words[-1]
        if not name or len(token) < LEAST_TOKEN_CHARACTERS:
            raise InputError(
                f"{path}, line {number}: a name and a token of at least {LEAST_TOKEN_CHARACTERS} "
                "characters are expected; `scrupture review add-operator` makes one"
            )
        if name in tokens or token in tokens.values():
            raise InputError(f"{path}, line {number}: each operator needs a name and a token of their own")
        tokens[name] = token
    return tokens


def operator_with(token: str, operators: Mapping[str, str]) -> str | None:
    """The name that a token belongs to."""
    return next(
        (name for name, own in operators.items() if hmac.compare_digest(own.encode(), token.encode())), None
    )
