"""Which of a result folder's files belong to one revision. Figures and exports lag behind the messages."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from scmodule.formats.results.folder import read_result
from scmodule.formats.results.provenance import FILES, read_file_revisions
from scmodule.model import InputError, Result

IMAGES = "images.npz"


def file_within(folder: Path, relative: str) -> Path | None:
    """The file, if there is one and neither its name nor a link leads out of the folder."""
    try:
        path = (folder / relative).resolve()
        return path if path.is_relative_to(folder.resolve()) and path.is_file() else None
    except (OSError, ValueError, RuntimeError):
        return None


def read_revision(folder: Path, number: int) -> Result | None:
    """None if the folder does not hold that revision."""
    if path := file_within(folder, f"revisions/{number}.json"):
        return read_result(path)
    latest = read_result(folder)
    return latest if latest.revision == number else None


@dataclass(frozen=True)
class Standing:
    """`revision` is the one that a file shows. It is None while the file is being rewritten, and in a folder
    that has not `recorded` it.
    """

    revision: int | None
    recorded: bool = True


class RevisionFiles:
    """The files as they stand now, judged from one revision."""

    def __init__(self, folder: Path, result: Result) -> None:
        self._folder, self._result = folder, result
        self._recorded = read_file_revisions(folder) if file_within(folder, FILES) else None
        self._others: dict[int, Result | None] = {}

    def standing(self, relative: str) -> Standing:
        """A file that was made for another revision, from the very same part, counts as this one's."""
        name, shown = relative.partition("/")[0], self._result.revision
        if name == IMAGES:
            number: int | None = self._newest()
        elif self._recorded is None:
            return Standing(None, recorded=False)
        else:
            # A file with an entry of its own is also written with its folder.
            entries = (self._recorded[key] for key in (relative, name) if key in self._recorded)
            number = max(entries, default=None)
        if number is None or number == shown:
            return Standing(number)
        ours, other = _drawn_from(name, self._result), self._other(number)
        return Standing(shown if ours and other and ours == _drawn_from(name, other) else number)

    def path(self, relative: str) -> Path | None:
        """The file, if it belongs to the revision. Where nothing is recorded, it is the newest one's."""
        standing = self.standing(relative)
        number = standing.revision if standing.recorded else self._newest()
        return file_within(self._folder, relative) if number == self._result.revision else None

    def dated_path(self, relative: str) -> tuple[Path | None, int | None]:
        """As `path`, or else an older revision's file with that revision's number."""
        if path := self.path(relative):
            return path, None
        number = self.standing(relative).revision
        if number is not None and number < self._result.revision:
            return file_within(self._folder, relative), number
        return None, None

    def _newest(self) -> int:
        """A revision's own JSON is written before its other files."""
        names = (path.stem for path in self._folder.glob("revisions/*.json"))
        return max([self._result.revision, *(int(name) for name in names if name.isdecimal())])

    def _other(self, number: int) -> Result | None:
        if number not in self._others:
            self._others[number] = None
            with suppress(InputError, OSError):
                self._others[number] = read_revision(self._folder, number)
        return self._others[number]


def _drawn_from(name: str, result: Result) -> object:
    """The part of a result that alone decides a file. None if all of it may count."""
    if name == IMAGES:
        return result.event.latitude, result.event.longitude, result.track, result.stations
    parts = {"source": result.source, "tsunami": result.tsunami, "long_period": result.long_period}
    part = parts.get(name.partition(".")[0])
    return part.made_from.identity if part and part.made_from else None
