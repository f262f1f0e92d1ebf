"""Many events through one module, in equal waves, so that memory is compared under the same load."""

import time
from dataclasses import dataclass, field, replace

import psutil

from scmodule.formats.results.result_xml import parse_result


@dataclass
class Wave:
    """Resident memory in MB: at each final result, and at rest afterwards."""

    results: list = field(default_factory=list)
    working_mb: list = field(default_factory=list)
    resting_mb: float = 0.0


def soak(module, centre, event, waves, at_once):
    process = psutil.Process(module.process.pid)
    for number in range(waves):
        wave, open_ids = Wave(), set()
        for index in range(at_once):
            open_ids.add(name := f"soak{number}-{index}")
            centre.send(replace(event, id=name, magnitude=round(7.0 + 0.1 * (index * 7 % 10), 1)))
        while open_ids:
            result = parse_result(module.wait_for(lambda: centre.subscriber.receive(0.5))[1])
            if result.final:
                open_ids.remove(result.event.id)
                wave.results.append(result)
                wave.working_mb.append(process.memory_info().rss / 1e6)
        module.wait_for_status(state="idle")
        # The module hands memory back at its next heartbeat.
        time.sleep(3 * module.status["interval_s"])
        wave.resting_mb = process.memory_info().rss / 1e6
        yield wave
