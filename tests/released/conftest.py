"""What earlier releases published and stored. Every test here runs once for each release."""

import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.released.support import ROOT, scrupture, unavailable

RELEASES = ROOT.parent / "shared" / "released"


@dataclass(frozen=True)
class Release:
    """`folder` is named after the commit, and must not be written to."""

    folder: Path

    @property
    def surface(self):
        return json.loads((self.folder / "surface.json").read_text())

    def git(self, command, path):
        words = ["git", "-C", ROOT, *command.split(), f"{self.folder.name}:{path}"]
        done = subprocess.run(words, capture_output=True, text=True) if shutil.which("git") else None
        if done is None or done.returncode:
            unavailable(f"needs {path} of commit {self.folder.name} from the git history")
        return done.stdout

    def text_of(self, path):
        return self.git("show", path)

    def examples(self):
        names = self.git("ls-tree --name-only", "examples").split()
        return {name: self.text_of(f"examples/{name}") for name in names if name.endswith(".py")}


@pytest.fixture(
    scope="session",
    params=sorted(path.parent.name for path in RELEASES.glob("*/surface.json")) or [None],
)
def release(request):
    if request.param is None:
        unavailable("needs the releases in ../shared/released, which are not part of the project")
    return Release(RELEASES / request.param)


@pytest.fixture
def output(release, tmp_path):
    """A copy of the module's output folder, with the rollback file beside its journal."""
    copy = shutil.copytree(release.folder / "output", tmp_path / "output", copy_function=shutil.copyfile)
    for folder in (copy, *copy.rglob("*/")):
        folder.chmod(0o755)
    return copy


@pytest.fixture
def event_folder(output):
    (result,) = output.glob("*/result.json")
    return result.parent


@pytest.fixture(scope="session")
def quake(release, tmp_path_factory):
    """The synthetic drill that this version builds from the release's scenario file."""
    folder = tmp_path_factory.mktemp("released") / "quake"
    scrupture("scenario", release.folder / "scenario.toml", "--output", folder)
    return folder
