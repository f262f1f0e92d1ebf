import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("SCRUPTURE_CACHE", str(Path(__file__).resolve().parents[1] / "build" / "cache"))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings beside the checkout. They may not be redistributed."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        message = "needs the real recordings in ../shared/data, which are not part of the project"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return folder
