"""A release's examples and the Python of its tutorial run unchanged."""

import re

import pytest

from tests.released.support import python, python_blocks


def test_the_tutorial(release, quake, tmp_path):
    (tmp_path / "quake").symlink_to(quake)
    blocks = python_blocks(release.text_of("docs/tutorial.md"))
    printed = "".join(python("-c", block, cwd=tmp_path) for block in blocks)
    assert re.search(r"unilateral: 2\d\d km", printed) and "(5, 10)" in printed


def test_every_example_is_run_here(release):
    assert release.examples().keys() <= {"fit_sunda.py", "two_asperities.py"}


def test_fit_sunda(release, shared_data):
    (grid,) = shared_data.rglob("sum_slab2_dep_*.grd")
    printed = python("-c", release.examples()["fit_sunda.py"], grid)
    assert float(re.search(r"above 60 km: rms (\S+) km", printed)[1]) < 2


def test_two_asperities(release, tmp_path):
    printed = python("-c", release.examples()["two_asperities.py"], cwd=tmp_path)
    assert float(re.search(r"direct inversion +(\S+)", printed)[1]) == pytest.approx(8.62, abs=0.1)
    assert (tmp_path / "two_asperities.png").stat().st_size
