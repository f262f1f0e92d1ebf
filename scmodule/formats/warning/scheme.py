"""A scheme of threat levels, as a TOML file."""

import math
import re
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

from scmodule.config.locations import shipped
from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.model.threat import Level, Response, Scheme, Severity
from scmodule.model.threat_wording import one_line

FORMAT = 1

_LEVEL_KEYS = ("name", "from_m", "colour", "severity", "response", "advice")
_COLOUR = re.compile(r"#[0-9a-fA-F]{6}")
_HIGHEST_M = 50.0  # a threshold above this is in centimetres


def read_scheme(name_or_path: str) -> Scheme:
    """A shipped scheme by its name, or a centre's own by its path."""
    known = {path.stem: path for path in shipped("share/schemes").glob("*.toml")}
    path = known.get(name_or_path.lower(), Path(name_or_path).expanduser())
    if not path.is_file():
        raise InputError(
            f"the threat scheme {name_or_path!r} is no file, and none of {', '.join(sorted(known))}"
        )
    try:
        return _scheme(tomllib.loads("\n".join(read_text(path).splitlines())), path.stem)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is no TOML: {error}") from None
    except _SchemeError as error:
        raise InputError(f"{path}: {error}") from None


class _SchemeError(Exception):
    pass


def _scheme(document: dict[str, Any], default_name: str) -> Scheme:
    if "format" not in document:
        raise _SchemeError(f"a threat scheme begins with 'format = {FORMAT}'")
    if str(document["format"]) != str(FORMAT):
        raise _SchemeError(f"has format {document['format']!r}, and this version reads format {FORMAT}")
    _refuse_unknown(document, ("format", "name", "levels"), "the scheme")
    tables = document.get("levels")
    if not isinstance(tables, list) or len(tables) < 2 or not all(isinstance(each, dict) for each in tables):
        raise _SchemeError("needs at least two [[levels]]")
    levels = tuple(_level(table, rank) for rank, table in enumerate(tables))
    if levels[0].from_m != 0 or any(upper.from_m <= lower.from_m for lower, upper in pairwise(levels)):
        raise _SchemeError("from_m must be 0 in the first level, and rise from each level to the next")
    if len({level.name for level in levels}) < len(levels):
        raise _SchemeError("two levels have the same name")
    return Scheme(_text(document, "name", default_name, "the scheme") or default_name, levels)


def _level(table: dict[str, Any], rank: int) -> Level:
    place = f"level {rank + 1}"
    _refuse_unknown(table, _LEVEL_KEYS, place)
    if not (name := _text(table, "name", "", place)):
        raise _SchemeError(f"{place} needs a name")
    from_m = table.get("from_m", math.nan if rank else 0.0)
    if type(from_m) not in (int, float) or not 0 <= from_m <= _HIGHEST_M:
        raise _SchemeError(f"{place} needs from_m, a height of 0 to {_HIGHEST_M:g} metres")
    colour = _text(table, "colour", "#d7301f" if rank else "#4d9a6a", place)
    if not _COLOUR.fullmatch(colour):
        raise _SchemeError(f"{place}: a colour is written like #d7301f, not {colour!r}")
    severity = _choice(table, "severity", get_args(Severity), "Severe" if rank else "Minor", place)
    response = _choice(table, "response", get_args(Response), "Avoid" if rank else "Monitor", place)
    return Level(name, float(from_m), colour, severity, response, _text(table, "advice", "", place))


def _text(table: dict[str, Any], key: str, default: str, place: str) -> str:
    if not isinstance(value := table.get(key, default), str):
        raise _SchemeError(f"{place}: {key} must be text in quotes")
    return one_line(value)


def _choice(table: dict[str, Any], key: str, choices: tuple[str, ...], default: str, place: str) -> Any:
    if (word := _text(table, key, default, place).capitalize()) not in choices:
        raise _SchemeError(f"{place}: {key} is one of {', '.join(choices)}, not {word!r}")
    return word


def _refuse_unknown(table: dict[str, Any], keys: tuple[str, ...], place: str) -> None:
    if unknown := [key for key in table if key not in keys]:
        raise _SchemeError(f"{place} has the key {unknown[0]!r}, which is none of {', '.join(keys)}")
