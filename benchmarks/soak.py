"""200 events through one module, 20 at once, with every method on small synthetic records served by SeedLink.

    python benchmarks/soak.py [--waves N] [--at-once N] [--figures]

Fails unless each event gets its final result, and memory at rest after the last wave is within 10% of that
after the second. The first fills the caches.
"""

import argparse
import sys
import tempfile
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scmodule.messaging.zmq_broker import Broker
from scmodule.scenario.playback.player import Playback
from tests.service.harness import Centre, ModuleProcess, write_small_event
from tests.service.soak import soak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--waves", type=int, default=10)
    parser.add_argument("--at-once", type=int, default=20)
    parser.add_argument("--figures", action="store_true")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        event = write_small_event(folder, datetime(2020, 1, 1, tzinfo=UTC))
        centre = stack.enter_context(Centre(stack.enter_context(Broker(0)).url))
        playback = stack.enter_context(Playback(folder, speed=1e6))
        playback.start()
        playback.wait()
        inputs = ("-H", centre.url, "-I", playback.seedlink_url, "--inventory-db", folder / "stations.xml")
        output = (f"--output.figures={options.figures}", "--output.heartbeat=1")
        module = stack.enter_context(ModuleProcess(folder / "out", *inputs, *output))
        module.wait_for_status(connected=True)
        print("| Final results | Right | Median in work (MB) | Largest (MB) | At rest (MB) |")
        print("|---|---|---|---|---|")
        right, resting_mb = 0, []
        for wave in soak(module, centre, event, options.waves, options.at_once):
            right += (own := sum(result.rupture.character == "unilateral" for result in wave.results))
            resting_mb.append(wave.resting_mb)
            row = (len(wave.results), own, median(wave.working_mb), max(wave.working_mb), wave.resting_mb)
            print("|", " | ".join(f"{number:.0f}" for number in row), "|", flush=True)
        errors = module.log.count(" ERROR ")
    print(f"\n{right} of {options.waves * options.at_once} events are right; {errors} errors in the log.")
    flat = resting_mb[-1] < 1.1 * resting_mb[1]
    return 0 if right == options.waves * options.at_once and not errors and flat else 1


if __name__ == "__main__":
    sys.exit(main())
