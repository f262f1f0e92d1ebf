"""What this process uses of the machine, in the units of SeisComP's status messages."""

import os
import resource
import time
from pathlib import Path

_PAGE_KB = resource.getpagesize() // 1024


class ProcessUsage:
    def __init__(self) -> None:
        self._last = (time.monotonic(), time.process_time())

    def cores(self) -> float:
        """Kept busy on average since the last call."""
        wall_s, cpu_s = self._last
        self._last = (time.monotonic(), time.process_time())
        return (self._last[1] - cpu_s) / max(self._last[0] - wall_s, 1e-3)

    @staticmethod
    def resident_kb() -> int | None:
        try:
            return int(Path("/proc/self/statm").read_text().split()[1]) * _PAGE_KB
        except OSError:
            return None

    @staticmethod
    def machine_kb() -> int:
        return os.sysconf("SC_PHYS_PAGES") * _PAGE_KB
