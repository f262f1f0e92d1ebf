"""The file of operators: on each line a name, then a token. A line that starts with # is a comment."""

import hmac
import os
import secrets
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from scmodule.formats.text import read_text
from scmodule.model import InputError

LEAST_TOKEN_CHARACTERS = 16
_SEPARATORS = ",;:="


def read_operators(path: str | Path) -> dict[str, str]:
    """Each operator's token, by name. A name may hold spaces. No error repeats a token."""
    tokens: dict[str, str] = {}
    for number, line in enumerate(read_text(Path(path)).splitlines(), start=1):
        words = line.split()
        if not words or words[0].startswith("#"):
            continue
        name, token = " ".join(words[:-1]).rstrip(_SEPARATORS), words[-1]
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


def add_operator(path: Path, name: str) -> str:
    """Append a line with a new token, and return that. A new file can be read by its owner only."""
    name = " ".join(name.split())
    if not name or not name.isprintable() or name.startswith("#") or name != name.rstrip(_SEPARATORS):
        raise InputError(f"{name!r:.40} cannot be an operator's name")
    if path.exists() and name in read_operators(path):
        raise InputError(f"{path}: {name} is an operator already; remove that line for a new token")
    token = secrets.token_urlsafe(24)
    ends_a_line = not path.exists() or read_text(path)[-1:] in ("", "\n")
    with open(path, "a", encoding="utf-8", opener=partial(os.open, mode=0o600)) as file:
        file.write(f"{name} {token}\n" if ends_a_line else f"\n{name} {token}\n")
    return token
