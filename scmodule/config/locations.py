"""Where shipped files and caches lie."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped(relative: str) -> Path:
    """Path of a file below descriptions/, etc/ or share/, in an installed package or a checkout."""
    installed = _PACKAGE / "_data"
    return (installed if installed.is_dir() else _PACKAGE.parent) / relative


def cache_folder() -> Path:
    """Folder for what can be computed again. It may not exist yet, or be unwritable."""
    if folder := os.environ.get("SCRUPTURE_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "scrupture"
