"""SeisComP's RecordStream URLs, and the source of recordings that they make together."""

import math
import os
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qsl

from scmodule.formats.text import parse_time, without_password
from scmodule.model import InputError
from scmodule.waveforms.feed import Feed, Route
from scmodule.waveforms.files import Files
from scmodule.waveforms.sds import Archive
from scmodule.waveforms.seedlink import SeedLink
from scmodule.waveforms.server import Deadline, Server

_KINDS = "slink, fdsnws, fdsnwss, sdsarchive, combined or file"
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800}
_DEEPEST_NESTING = 8


@dataclass(frozen=True)
class RecordSource:
    routes: tuple[Route, ...]
    timeout_s: float

    @property
    def live(self) -> bool:
        return any(route.server.live for route in self.routes)

    @property
    def files(self) -> tuple[str, ...]:
        """The paths, if the source is nothing but plain files, folders or wildcards."""
        paths = tuple(route.server.path for route in self.routes if isinstance(route.server, Files))
        return paths if len(paths) == len(self.routes) else ()

    def feed(self) -> Feed:
        return Feed(self.routes, self.timeout_s)

    def check(self) -> list[tuple[str, bool, str]]:
        """For each server its name, whether it works, and what it said."""
        return [(route.server.name, *self._check(route.server)) for route in self.routes]

    def _check(self, server: Server) -> tuple[bool, str]:
        deadline = Deadline(self.timeout_s)
        try:
            return True, deadline.run(lambda: server.check(deadline))
        except (OSError, InputError) as error:
            return False, without_password(str(error))


def open_source(urls: str | Sequence[str], timeout_s: float = 30.0) -> RecordSource:
    """Check the URLs; nothing is opened yet. Every request will end within `timeout_s`."""
    routes: list[Route] = []
    for url in [urls] if isinstance(urls, str) else urls:
        kind, separator, rest = url.strip().partition("://")
        try:
            routes += _routes(kind.lower(), rest, 0) if separator else [Route(Files(kind))]
        except ValueError as error:
            raise InputError(f"waveform source {without_password(url)}: {error}") from None
    if not routes:
        raise InputError("no waveform source is given")
    return RecordSource(tuple(routes), timeout_s)


def _routes(kind: str, rest: str, depth: int) -> list[Route]:
    if kind == "combined" and depth < _DEEPEST_NESTING:
        return _combined(rest, depth)
    if kind == "slink":
        return [Route(SeedLink(rest))]
    if kind in ("fdsnws", "fdsnwss", "http", "https"):
        from scmodule.waveforms.dataselect import Dataselect

        return [Route(Dataselect(f"{kind}://{rest}"))]
    if kind == "sdsarchive":
        default = Path(os.environ.get("SEISCOMP_ROOT", "~/seiscomp")) / "var/lib/archive"
        return [Route(Archive([Path(os.path.expanduser(folder or default)) for folder in rest.split(",")]))]
    if kind == "file":
        return [Route(Files(rest))]
    raise InputError(f"the kind {kind!r} is not supported; use {_KINDS}")


def _combined(text: str, depth: int) -> list[Route]:
    """REALTIME;ARCHIVE??options: the first serves what is newer than the boundary, the second the rest."""
    sources, _, query = _partition(text, "??")
    recent, separator, old = _partition(sources, ";")
    if not separator:
        raise InputError("combined:// needs two sources with a semicolon between them")
    age_s, fixed_s = _boundary(query)

    def limited(route: Route, is_recent: bool) -> Route:
        def span() -> tuple[float, float]:
            boundary_s = time.time() - age_s if fixed_s is None else fixed_s
            first_s, last_s = route.span()
            return (max(first_s, boundary_s), last_s) if is_recent else (first_s, min(last_s, boundary_s))

        return Route(route.server, span)

    return [
        *(limited(route, True) for route in _inner(recent, "slink", depth)),
        *(limited(route, False) for route in _inner(old, "fdsnws", depth)),
    ]


def _boundary(query: str) -> tuple[float, float | None]:
    """Its age, or its epoch if it is fixed."""
    age_s, fixed_s = 3600.0, None
    for key, value in parse_qsl(query):
        age = re.fullmatch(r"(\d+\.?\d*)([smhdw]?)", value)
        if key == "splitTime":
            fixed_s = parse_time(value).timestamp()
        elif key in ("rtMax", "slinkMax", "1stMax") and age and math.isfinite(float(age[1])):
            age_s = float(age[1]) * _SECONDS[age[2]]
        else:
            raise InputError(
                f"{key}={value} is neither like rtMax=1h nor like splitTime=2024-01-01T00:00:00Z"
            )
    return age_s, fixed_s


def _inner(text: str, default_kind: str, depth: int) -> list[Route]:
    kind, separator, rest = _partition(_bare(text), "/")
    if not separator:
        kind, rest = default_kind, kind
    elif kind.endswith(":"):
        kind, rest = kind[:-1], rest.removeprefix("/")
    return _routes(kind.lower(), _bare(rest), depth + 1)


def _bare(text: str) -> str:
    return text[1:-1] if text.startswith("(") and text.endswith(")") else text


def _partition(text: str, separator: str) -> tuple[str, str, str]:
    """As `str.partition`, but blind to what stands in parentheses."""
    depth = 0
    for index, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth == 0 and text.startswith(separator, index):
            return text[:index], separator, text[index + len(separator) :]
    return text, "", ""
