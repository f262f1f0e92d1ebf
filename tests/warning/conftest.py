import pytest

from scmodule.formats.warning.scheme import read_scheme
from scmodule.warning.levels import Policy


@pytest.fixture
def policy():
    return Policy(read_scheme("ptwc"), probability=0.2)
