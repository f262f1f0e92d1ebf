"""Speed of the long-wave kernel beside plain NumPy and the memory bandwidth, and of a whole forecast.

python benchmarks/tsunami.py [--bathymetry FILE]
"""

import argparse
import os
import resource
import sys
import time
from pathlib import Path

import numpy as np

from scmodule.earth.raster import Window
from scmodule.formats.grids.grid import read_grid
from scmodule.kernels.longwave import LongWaves, stable_step_s
from scmodule.scenario.library import load_scenario
from scmodule.scenario.synthetic.statics import true_slip
from scmodule.source.slip import Source
from scmodule.tsunami import margin
from scmodule.tsunami.forecast import forecast
from scmodule.tsunami.initial import initial_level_m
from scmodule.tsunami.sea import make_sea

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.kernels.longwave_reference import plain_long_waves

SUNDA = Window(-15.0, 18.0, 85.0, 125.0)
# Level and two flows are read and written, two face speeds read, all float32.
BYTES_PER_UPDATE = 8 * 4
NOWHERE = np.array([], int)


def best_s(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def memory_bandwidth():
    """Bytes per second of one thread, adding one array to another far larger than any cache."""
    one, other = np.ones((2, 100_000_000), np.float32)
    return 3 * one.nbytes / best_s(lambda: np.add(one, other, out=one))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bathymetry", help="a grid of the Sunda region (default: the idealised margin)")
    path = parser.parse_args().bathymetry
    scenario = load_scenario("bengkulu")
    model = true_slip(scenario.rupture, scenario.seed)[0]

    start = time.perf_counter()
    relief = read_grid(path, SUNDA) if path else margin.idealised_relief(SUNDA)
    sea = make_sea(relief, path or margin.NAME, spacing_arcmin=2.0)
    forecast(Source.single(model), sea, scenario.gauges, 180)
    elapsed_s = time.perf_counter() - start
    peak_gb = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )
    print(f"{sea.name}: {len(sea.longitude)} x {len(sea.latitude)} cells of 2 arc-minutes")
    print(f"3 hours, slip model to maps: {elapsed_s:.2f} s, {peak_gb:.2f} GB (aim: 10 s, 1 GB)")

    step_s = stable_step_s(sea.values, sea.latitude, sea.spacing_deg)
    basin = (sea.values, initial_level_m(model, sea), sea.latitude, sea.spacing_deg, step_s)
    stepping_s = best_s(lambda: plain_long_waves(*basin, 45)) - best_s(lambda: plain_long_waves(*basin, 5))
    rates = {"plain NumPy, float32": 40 * sea.values.size / stepping_s}
    for threads in sorted({1, os.cpu_count() or 1}):
        for label, keep_peak in (("", False), (", with maps", True)):
            waves = LongWaves(*basin, keep_peak=keep_peak)
            stepping_s = best_s(lambda waves=waves, threads=threads: waves.advance(400, NOWHERE, threads))
            rates[f"kernel, {threads} thread(s){label}"] = 400 * sea.values.size / stepping_s
    bandwidth = memory_bandwidth()
    rates[f"one pass per step at {bandwidth / 1e9:.1f} GB/s"] = bandwidth / BYTES_PER_UPDATE
    print(f"\n{'':<36}{'1e6 cell updates/s':>20}{'times NumPy':>14}")
    for name, rate in rates.items():
        print(f"{name:<36}{rate / 1e6:>20.0f}{rate / rates['plain NumPy, float32']:>14.1f}")


if __name__ == "__main__":
    main()
