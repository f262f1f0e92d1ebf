"""Detaching from the terminal, and the lock file by which SeisComP knows that a module runs."""

import fcntl
import os
import sys
from collections.abc import Callable
from pathlib import Path


def hold_lock(path: Path) -> None:
    """Hold a POSIX record lock until the process ends. Children do not inherit it: detach first."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise OSError(f"{path} is locked: the module is running already") from None
    os.ftruncate(descriptor, 0)
    os.write(descriptor, f"{os.getpid()}\n".encode())


def detach() -> Callable[[], None]:
    """Go on in a child, which calls the returned function once it has started.

    The parent waits for that, so a failure to start still reaches the terminal and the exit status.
    """
    reading, writing = os.pipe()
    if child := os.fork():
        os.close(writing)
        started = os.read(reading, 1)
        os._exit(0 if started else os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) or 1)
    os.close(reading)
    os.setsid()

    def report_started() -> None:
        sys.stderr.flush()
        nowhere = os.open(os.devnull, os.O_RDWR)
        for descriptor in range(3):
            os.dup2(nowhere, descriptor)
        os.write(writing, b"1")
        os.close(writing)

    return report_started
