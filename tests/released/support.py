"""Running this version as a user does, and comparing what it writes with what a release wrote."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_S = 120


def unavailable(message):
    if os.environ.get("CI"):
        pytest.fail(message)
    pytest.skip(message)


def _environment():
    """With no configuration of the machine's own."""
    own = {name: value for name, value in os.environ.items() if name != "SEISCOMP_ROOT"}
    return own | {"SEISCOMP_LOCAL_CONFIG": os.devnull}


def python(*arguments, cwd=None):
    words = [sys.executable, *map(str, arguments)]
    done = subprocess.run(words, cwd=cwd, env=_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def scrupture(*arguments):
    return python("-m", "scmodule", *arguments)


@contextmanager
def running(*arguments, **streams):
    words = [sys.executable, "-m", "scmodule", *map(str, arguments)]
    with subprocess.Popen(words, env=_environment(), text=True, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def python_blocks(page):
    return re.findall(r"```python\n(.*?)```", page, re.S)


def differences(old, new, path=""):
    """Where JSON values lack or alter something of `old`. Added keys are no difference."""
    if isinstance(old, dict) and isinstance(new, dict):
        missing = [f"{path}/{key} is missing" for key in old if key not in new]
        shared = [key for key in old if key in new]
        return missing + [
            found for key in shared for found in differences(old[key], new[key], f"{path}/{key}")
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [found for n in range(len(old)) for found in differences(old[n], new[n], f"{path}/{n}")]
    return [] if old == new else [f"{path} was {old!r:.80} and is {new!r:.80}"]
