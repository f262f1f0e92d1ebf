"""What benchmarks/fuzz.py has found, and a short run of it that is the same each time."""

import random
from contextlib import suppress

import pytest

from scmodule.model import InputError
from tests.formats.fuzzing import mutated, parsers

PARSERS = parsers()
# The parser, and what replaces what in one of its files.
FOUND = {
    "an integer too long for Python": ("calibration", b'"format": 1', b'"format": ' + b"9" * 5000),
    "a NetCDF attribute of gigabytes": ("grid", b"factor\0\0\0\5\0\0\0\1", b"factor\0\0\0\6\x7f\x7f\x7f\x7f"),
}


@pytest.mark.parametrize("finding", FOUND)
def test_what_once_crashed_or_hung_is_refused(tmp_path, finding):
    name, old, new = FOUND[finding]
    read, files = PARSERS[name]
    (tmp_path / "file").write_bytes(next(each for each in files if old in each).replace(old, new, 1))
    with pytest.raises(InputError):
        read(tmp_path / "file")


@pytest.mark.parametrize("name", PARSERS)
def test_sound_files_are_read_and_damaged_ones_at_worst_refused(tmp_path, name):
    (read, files), draw, path = PARSERS[name], random.Random(name), tmp_path / "file"
    for content in files:
        path.write_bytes(content)
        read(path)
    for _ in range(100):
        path.write_bytes(mutated(draw.choice(files), draw.choice(files), draw))
        with suppress(InputError):
            read(path)
