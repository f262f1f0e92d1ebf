"""200 events through one module, 20 at once, with every method on small synthetic records served by SeedLink.

    python benchmarks/soak.py [--events N] [--at-once N] [--figures]

Fails unless each event gets its final result, and the median memory in the last quarter is within 10% of
that in the second. The first quarter fills the caches.
"""

import argparse
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scmodule.messaging.zmq_broker import Broker
from scmodule.scenario.playback import Playback
from tests.service.harness import Centre, ModuleProcess, write_small_event
from tests.service.soak import soak


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--events", type=int, default=200)
    parser.add_argument("--at-once", type=int, default=20)
    parser.add_argument("--figures", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Broker(0) as broker, Centre(broker.url) as centre:
        event = write_small_event(folder := Path(scratch), datetime(2020, 1, 1, tzinfo=UTC))
        with Playback(folder, speed=1e6) as playback:
            playback.start()
            playback.wait()
            inputs = ("-I", playback.seedlink_url, "--inventory-db", folder / "stations.xml")
            with ModuleProcess(
                folder / "out", "-H", broker.url, *inputs, f"--output.figures={options.figures}"
            ) as module:
                module.wait_for_status(connected=True)
                began = time.monotonic()
                results, memory_mb = zip(
                    *soak(module, centre, event, options.events, options.at_once), strict=True
                )
                took_s, errors = time.monotonic() - began, module.log.count(" ERROR ")
    resolved = sum(result.rupture.character == "unilateral" for result in results)
    quarters = [median(memory_mb[n * len(results) // 4 : (n + 1) * len(results) // 4]) for n in range(4)]
    print(f"{len(results)} final results in {took_s:.0f} s, {resolved} of them right; {errors} errors")
    print("median memory by quarter, in MB:", *map(round, quarters), "; peak:", round(max(memory_mb)))
    return 0 if resolved == options.events and not errors and quarters[3] < 1.1 * quarters[1] else 1


if __name__ == "__main__":
    sys.exit(main())
