"""Reader of SeisComP's .cfg grammar."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from scmodule.config.decoding import decode_text
from scmodule.model.errors import InputError

MAX_CHARACTERS = 1_000_000
MAX_INCLUDES = 100

_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\$\{(?P<reference>[^}]*)\}|\\(?P<escaped>.)|(?P<plain>.)', re.DOTALL
)
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"?|\\[^#]|[^"#])*+')
_ESCAPES = {"n": "\n", "t": "\t"}
# What comes along when a line is copied from a web page or a word processor.
_TYPOGRAPHY = str.maketrans({"\u201c": '"', "\u201d": '"', "\u200b": None, "\ufeff": None})


@dataclass(frozen=True)
class Entry:
    """A parameter's items, and where they were set, such as "scrupture.cfg, line 3"."""

    items: tuple[str, ...]
    place: str
    shared: bool = False  # from a global.cfg, which holds the keys of other modules too


class Configuration:
    """The parameters of the files read so far; a later assignment wins."""

    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}
        self.referenced: set[str] = set()
        self._includes = 0

    def assign(self, key: str, text: str, place: str) -> None:
        """Set a parameter as the command line does: commas make a list, all else is literal."""
        self.entries[key] = Entry(tuple(item.strip() for item in text.split(",")), place)

    def read(self, path: Path, *, shared: bool = False, prefix: str = "") -> None:
        prefixes = [prefix]
        for number, statement in _statements(_text(path)):
            place = f"{path}, line {number}"
            try:
                self._apply(statement, prefixes, path, Entry((), place, shared))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
        if len(prefixes) > 1:
            raise InputError(f"{path}: the block {prefixes[-1].rstrip('.')} has no closing brace")

    def _apply(self, statement: str, prefixes: list[str], path: Path, blank: Entry) -> None:
        if statement == "}":
            if len(prefixes) == 1:
                raise InputError("this brace closes no block")
            prefixes.pop()
        elif found := re.fullmatch(r'([^\s="{}]+)\s*=(.*)', statement):
            self.entries[prefixes[-1] + found[1]] = Entry(self._items(found[2]), blank.place, blank.shared)
        elif found := re.fullmatch(r"include\s+(.+)", statement):
            self._includes += 1
            if self._includes > MAX_INCLUDES:
                raise InputError(f"more than {MAX_INCLUDES} includes: does a file include itself?")
            included = path.parent / os.path.expanduser(self._items(found[1])[0])
            self.read(included, shared=blank.shared, prefix=prefixes[-1])
        elif found := re.fullmatch(r"del\s+(.+)", statement):
            for name in self._items(found[1]):
                if self.entries.pop(prefixes[-1] + name, None) is None:
                    raise InputError(f"cannot delete {name}, which is not set")
        elif found := re.fullmatch(r"([^\s={}]+)\s+\{", statement):
            prefixes.append(f"{prefixes[-1]}{found[1]}.")
        else:
            raise InputError("expected name = value")

    def _items(self, text: str) -> tuple[str, ...]:
        groups: list[list[re.Match[str]]] = [[]]
        for piece in _PIECE.finditer(text):
            if piece["plain"] == ",":
                groups.append([])
            elif piece["plain"] == '"':
                raise InputError("a quote is not closed")
            elif not (piece["plain"] or "").isspace():
                groups[-1].append(piece)
        if not all(groups):
            raise InputError('a value is missing; write "" for an empty one')
        items: list[str] = []
        budget = MAX_CHARACTERS
        for group in groups:
            name = group[0]["reference"]
            if len(groups) > 1 and len(group) == 1 and name is not None and self._lookup(name) is None:
                continue
            joined, budget = self._joined(group, budget)
            items += joined
        if not items:
            raise InputError("none of the names in the value is set")
        return tuple(items)

    def _joined(self, pieces: list[re.Match[str]], budget: int) -> tuple[list[str], int]:
        """The items that adjacent pieces make, with lists spliced in, and the characters still allowed."""
        items: list[list[str]] = [[]]
        for piece in pieces:
            if (name := piece["reference"]) is not None:
                if (spliced := self._lookup(name)) is None:
                    raise InputError(f"{name} is neither an earlier parameter nor in the environment")
            elif (escaped := piece["escaped"]) is not None:
                spliced = (_ESCAPES.get(escaped, escaped),)
            else:
                spliced = (piece["plain"] or piece["quoted"],)
            budget -= sum(map(len, spliced)) + len(spliced)
            if budget < 0:
                raise InputError(f"the value grows past {MAX_CHARACTERS} characters")
            items[-1].append(spliced[0])
            items += ([item] for item in spliced[1:])
        return ["".join(parts) for parts in items], budget

    def _lookup(self, name: str) -> tuple[str, ...] | None:
        if name in self.entries:
            self.referenced.add(name)
            return self.entries[name].items
        text = os.environ.get(name)
        return None if text is None else tuple(item.strip() for item in text.split(","))


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_CHARACTERS + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(content) > MAX_CHARACTERS:
        raise InputError(f"{path}: a configuration file may hold {MAX_CHARACTERS} bytes at most")
    return decode_text(content)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """First line number and text of each statement, continued lines joined and comments gone."""
    pending, first = "", 1
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if not line.strip():
            continue
        if not pending:
            first = number
        found = _BEFORE_COMMENT.match(line if '"' in line else line.translate(_TYPOGRAPHY))
        code = found[0].strip() if found else ""
        if (len(code) - len(code.rstrip("\\"))) % 2:
            pending += code[:-1] + " "
            continue
        if statement := (pending + code).strip():
            yield first, statement
        pending = ""
