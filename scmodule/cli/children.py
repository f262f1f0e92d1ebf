"""Running other scrupture commands as processes that end with their parent."""

import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self, TypeVar

_START_S = 300.0
_STOP_S = 30.0
T = TypeVar("T")


class Child:
    """`scrupture ARGUMENTS`, run in the folder of its log. Leaving the `with` block ends it."""

    def __init__(self, log: Path, *arguments: object) -> None:
        self.log = log
        command = [sys.executable, "-m", "scmodule", *map(str, arguments)]
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                command, cwd=log.parent, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(_STOP_S)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.process.kill()
            self.process.wait()

    def check(self) -> None:
        """ChildProcessError, with the last line of the log, if the process has ended."""
        if (status := self.process.poll()) is not None:
            last_line = self._output().strip().rpartition("\n")[2]
            raise ChildProcessError(
                f"the {self.log.stem} ended with status {status}: {last_line} ({self.log})"
            )

    def wait_for(self, condition: Callable[[], T | None]) -> T:
        deadline = time.monotonic() + _START_S
        while not (outcome := condition()):
            self.check()
            if time.monotonic() > deadline:
                raise TimeoutError(f"the {self.log.stem} is not ready after {_START_S:g} s; see {self.log}")
            time.sleep(0.05)
        return outcome

    def url(self) -> str:
        """The address that a server prints when it listens."""
        return self.wait_for(lambda: re.search(r" at (\w+://[^\s;]+)[\s;]", self._output()))[1]

    def _output(self) -> str:
        return self.log.read_text(errors="replace")
