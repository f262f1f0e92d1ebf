"""Which vector code the semblance kernels run: the widest that this processor has."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from scmodule.kernels._semblance import WIDEST_LANES

LANES = {"avx512": 16, "avx2": 8, "portable": 4}
AVAILABLE_PATHS = tuple(name for name, lanes in LANES.items() if lanes <= WIDEST_LANES)

_path = ContextVar("vector_path", default=AVAILABLE_PATHS[0])


def vector_path() -> str:
    """Name of the path in use: avx512, avx2 or portable."""
    return _path.get()


@contextmanager
def forced_path(name: str) -> Iterator[None]:
    """Make this thread's calls take one of AVAILABLE_PATHS, to test or time it."""
    if name not in AVAILABLE_PATHS:
        raise ValueError(f"this processor runs {', '.join(AVAILABLE_PATHS)}, not {name!r}")
    token = _path.set(name)
    try:
        yield
    finally:
        _path.reset(token)
