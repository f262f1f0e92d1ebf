"""Time and memory of the moment tensor and the slip, from 40 synthetic stations at 20 Hz."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

from scmodule.config.settings import load_settings
from scmodule.model import Event, Mechanism, Record
from scmodule.pipeline.long_period import LongPeriodStage, long_period_of
from scmodule.pipeline.rupture import warm_up
from scmodule.pipeline.source_options import source_options
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.scenario.synthetic.networks import global_network
from scmodule.scenario.synthetic.records import Conditions, synthesize
from scmodule.source.teleseismic.slip import invert_slip

RUPTURES = {
    "Mw 7.6 strike slip": KinematicRupture(
        -0.2, 119.8, 12, 7.6, Mechanism(170, 70, 0), 170, 120, 20, 18, 3.5
    ),
    "Mw 8.4 thrust": KinematicRupture(-4.4, 101.4, 27, 8.4, Mechanism(320, 14, 95), 320, 220, 30, 90),
    "Mw 9.1 thrust": KinematicRupture(-36.0, -73.0, 27, 9.1, Mechanism(15, 16, 95), 15, 550, 150, 140),
}


def measured(event: Event, records: list[Record]) -> str:
    """In a fresh process that has loaded what the running module loads before an earthquake."""
    settings = load_settings()
    options = source_options(settings)
    warm_up(settings.analysis)
    LongPeriodStage(settings).warm_up()
    start_s, start_wall_s = time.process_time(), time.perf_counter()
    long_period = long_period_of(event, records, settings.analysis)
    tensor_s = time.process_time() - start_s
    faults = invert_slip(long_period, event, None, (), None, options)
    slip_s, wall_s = time.process_time() - start_s - tensor_s, time.perf_counter() - start_wall_s
    size = long_period.point.magnitude
    return (
        f"Mw {size and round(size.value, 2)} from {len(long_period.offered)} stations; of one core, tensor "
        f"{tensor_s:.2f} s and slip on {len(faults)} faults {slip_s:.2f} s; by the clock {wall_s:.2f} s; "
        f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
    )


if __name__ == "__main__":
    for name, rupture in RUPTURES.items():
        channels = global_network(rupture.latitude, rupture.longitude, 1, 40)
        event, records = synthesize(rupture, channels, 1, Conditions(after_p_s=700.0))
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            print(f"{name}: {process.submit(measured, replace(event, magnitude=7.4), records).result()}")
