"""Keeping the resident memory of a process that runs for months flat."""

import ctypes
import gc

_M_ARENA_MAX = -8
_LIBC = ctypes.CDLL(None)
_IS_GLIBC = hasattr(_LIBC, "gnu_get_libc_version")


def share_one_heap() -> None:
    """glibc gives threads heaps of their own, and each stays as large as the largest analysis in it was."""
    if _IS_GLIBC:
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def release_memory() -> None:
    """Free what figures and requests left in reference cycles, and hand free pages back to the system."""
    gc.collect()
    if _IS_GLIBC:
        _LIBC.malloc_trim(0)
