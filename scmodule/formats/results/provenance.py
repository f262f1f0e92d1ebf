"""files.json and settings.json: which revision each slow file of a result folder shows, and what made it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scmodule import __version__
from scmodule.config.atomic import write_atomically
from scmodule.formats.text import without_password

FORMAT = 1
FILES, SETTINGS = "files.json", "settings.json"


def write_file_revisions(folder: Path, revisions: Mapping[str, int]) -> None:
    write_atomically(folder / FILES, json.dumps({"format": FORMAT, "files": revisions}, indent=1) + "\n")


def read_file_revisions(folder: Path) -> dict[str, int]:
    """By file or folder name, the latest revision for which it is right. One being rewritten is absent."""
    return {
        name: number for name, number in _read(folder / FILES, "files").items() if isinstance(number, int)
    }


def write_settings(folder: Path, parameters: Mapping[str, Any], revision: int) -> None:
    """They hold from this revision on. Those of earlier revisions are kept beside these."""
    known = read_settings(folder, revision)
    public = {key: _public(value) for key, value in parameters.items()}
    document = {"format": FORMAT, "version": __version__, "parameters": public}
    text = json.dumps(document, indent=1) + "\n"
    if known != public:
        write_atomically(folder / "revisions" / f"settings-{revision}.json", text)
    write_atomically(folder / SETTINGS, text)


def read_settings(folder: Path, revision: int | None = None) -> dict[str, Any]:
    """Every parameter's value by its key. Empty if the folder does not record them."""
    if revision is None:
        return _read(folder / SETTINGS, "parameters")
    numbers = (path.stem.removeprefix("settings-") for path in (folder / "revisions").glob("settings-*.json"))
    since = max(
        (int(number) for number in numbers if number.isdecimal() and int(number) <= revision), default=0
    )
    return _read(folder / "revisions" / f"settings-{since}.json", "parameters")


def _public(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_public(each) for each in value]
    return without_password(value) if isinstance(value, str) else value


def _read(path: Path, key: str) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
        return dict(document[key]) if document["format"] == FORMAT else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}
