"""Many events through one module, a fixed number at once."""

from dataclasses import replace

import psutil

from scmodule.formats.result_xml import parse_result


def soak(module, centre, event, count, at_once):
    """Yields each final result with the module's resident memory in MB at that moment."""
    process, open_ids, sent = psutil.Process(module.process.pid), set(), 0
    while open_ids or sent < count:
        while len(open_ids) < at_once and sent < count:
            open_ids.add(name := f"soak{sent}")
            centre.send(replace(event, id=name, magnitude=round(7.0 + 0.1 * (sent * 7 % 10), 1)))
            sent += 1
        result = parse_result(module.wait_for(lambda: centre.subscriber.receive(0.5))[1])
        if result.final:
            open_ids.remove(result.event.id)
            yield result, process.memory_info().rss / 1e6
