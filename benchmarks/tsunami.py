"""Speed of the forecast: the kernel, an ocean-wide ensemble, a revision, and the errors of the shortcuts.

python benchmarks/tsunami.py [--bathymetry FILE] [--source DIR] [--easywave BINARY] [--only PART ...]
"""

import argparse
import os
import resource
import struct
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from unittest import mock

import numpy as np

from scmodule.earth.raster import Window
from scmodule.formats.grids.bathymetry import IDEALISED, read_sea, sea_in
from scmodule.formats.grids.slabs import load_interfaces
from scmodule.formats.slip.folder import read_source
from scmodule.kernels.longwave import LongWaves, stable_step_s
from scmodule.model import Event
from scmodule.scenario.library import load_scenario
from scmodule.source.estimate import estimate_source
from scmodule.source.options import SourceOptions
from scmodule.source.slip import Source, joined, normalised
from scmodule.tsunami import members
from scmodule.tsunami.coast_points import points_along_coast
from scmodule.tsunami.forecast import Memory, forecast, propagate, revised
from scmodule.tsunami.gauges import Gauge
from scmodule.tsunami.heights import OFFSHORE_LOG_ERROR, height_range_m
from scmodule.tsunami.initial import initial_level_m
from scmodule.tsunami.plan import make_plan
from scmodule.tsunami.propagation import Basin

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.kernels.longwave_reference import plain_long_waves

INDIAN_OCEAN, SUNDA = Window(-45.0, 30.0, 30.0, 130.0), Window(-15.0, 18.0, 85.0, 125.0)
GAUGES = (
    Gauge("Colombo", 6.93, 79.83),
    Gauge("Hanimaadhoo", 6.77, 73.18),
    Gauge("Male", 4.18, 73.52),
    Gauge("Gan", -0.68, 73.17),
    Gauge("Diego Garcia", -7.3, 72.38),
)
OCEAN_MINUTES = 300
# Level and two flows are read and written, two face speeds read, all float32.
BYTES_PER_UPDATE = 8 * 4
NOWHERE = np.array([], int)


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float

    def beside(self, other):
        return f"{self.wall_s / other.wall_s:.2f} by the clock, {self.cpu_s / other.cpu_s:.2f} in CPU time"

    def __str__(self):
        return f"{self.wall_s:.1f} s ({self.cpu_s:.1f} s of CPU)"


def cost_of(work):
    wall_s, cpu_s = time.perf_counter(), sum(os.times()[:4])
    work()
    return Cost(time.perf_counter() - wall_s, sum(os.times()[:4]) - cpu_s)


def best_s(work, repeats=3):
    return min(cost_of(work).wall_s for _ in range(repeats))


def source_at(latitude, longitude, magnitude):
    event = Event("synthetic", datetime(2020, 1, 1, tzinfo=UTC), latitude, longitude, 25.0, magnitude)
    return estimate_source(event, None, (), None, SourceOptions(interfaces=load_interfaces([]))).source


def kernel(options):
    sea = sea_in(options.bathymetry, SUNDA, 2.0)
    step_s = stable_step_s(sea.values, sea.latitude, sea.spacing_deg)
    level_m = initial_level_m(source_at(-4.4, 101.4, 8.4).model, sea)
    basin = (sea.values, level_m, sea.latitude, sea.spacing_deg, step_s)
    stepping_s = best_s(lambda: plain_long_waves(*basin, 45)) - best_s(lambda: plain_long_waves(*basin, 5))
    rates = {"plain NumPy, float32": 40 * sea.values.size / stepping_s}
    for threads in sorted({1, options.threads}):
        for label, keep_peak in (("", False), (", with the map", True)):
            waves = LongWaves(*basin, keep_peak=keep_peak)
            stepping_s = best_s(lambda waves=waves, threads=threads: waves.advance(400, NOWHERE, threads))
            rates[f"kernel, {threads} thread(s){label}"] = 400 * sea.values.size / stepping_s
    one, other = np.ones((2, 100_000_000), np.float32)
    bandwidth = 3 * one.nbytes / best_s(lambda: np.add(one, other, out=one))
    rates[f"one pass per step at {bandwidth / 1e9:.1f} GB/s"] = bandwidth / BYTES_PER_UPDATE
    print(f"{'':<36}{'1e6 cell updates/s':>20}{'times NumPy':>14}")
    for name, rate in rates.items():
        print(f"{name:<36}{rate / 1e6:>20.0f}{rate / rates['plain NumPy, float32']:>14.1f}")


def ocean(options):
    source = read_source(options.source) if options.source else source_at(3.3, 95.98, 9.1)
    sea, memory, threads = sea_in(options.bathymetry, INDIAN_OCEAN, 2.0), Memory(), options.threads
    print(f"{sea.name}: {len(sea.longitude)} x {len(sea.latitude)} cells, 5 hours, {len(GAUGES)} points")

    def plan(of):
        return make_plan(of, sea, GAUGES, OCEAN_MINUTES)

    one = cost_of(lambda: propagate(plan(Source.single(source.model)), threads=threads))
    print(f"one model: {one}")
    every = cost_of(lambda: propagate(plan(source), threads=threads, memory=memory))
    print(f"{len(source.members)} members: {every}; over one model {every.beside(one)} (aim: 1.5)")
    others = [
        replace(each, model=each.model.scaled_to(each.model.magnitude + 0.1)) for each in source.members
    ]
    later, found = replace(source, members=tuple(reversed(others))), []
    again = cost_of(lambda: found.append(revised(plan(later), memory, threads)))
    if found[0] is None:
        raise SystemExit("the Green's functions did not cover the revised source")
    print(f"heights of a revised source: {again}; over the first forecast {again.beside(every)} (aim: 0.2)")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"most memory so far: {peak / 1e9:.2f} GB")
    if options.easywave:
        peer = easywave_cost(options.easywave, sea, initial_level_m(source.model, sea), threads)
        print(f"easyWave from the same uplift: {peer}; over one model {peer.beside(one)} (aim: 15)")


def easywave_cost(binary, sea, level_m, threads):
    """With the Coriolis force, as here, and without snapshots."""
    with tempfile.TemporaryDirectory() as folder:
        for name, values in (("relief.grd", np.where(sea.wet, -sea.values, 10.0)), ("uplift.grd", level_m)):
            limits = (*sea.longitude[[0, -1]], *sea.latitude[[0, -1]], values.min(), values.max())
            header = struct.pack("<4s2h6d", b"DSBB", *values.shape[::-1], *limits)
            Path(folder, name).write_bytes(header + values.astype("<f4").tobytes())
        arguments = f"-grid relief.grd -source uplift.grd -time {OCEAN_MINUTES} -coriolis -propagation 0"
        command = [binary.resolve(), *arguments.split()]
        environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
        cost = cost_of(
            lambda: subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        )
        if not any(Path(folder).glob("*.sshmax")):
            raise SystemExit(f"{binary} wrote no map of the highest waves")
        return cost


def regional_case(options):
    source, gauges = source_at(-4.4, 101.4, 8.4), load_scenario("bengkulu").gauges
    return source, read_sea(options.bathymetry, source, None, 5.0, gauges), gauges


def errors(options):
    """Beside a run of every member over every cell, for the whole time."""
    source, sea, gauges = regional_case(options)
    plan, memory = make_plan(source, sea, gauges), Memory()
    found = {"runs from the points": propagate(plan, threads=options.threads, memory=memory).summary}
    found["a revision without a run"] = revised(plan, memory, options.threads)[0]
    with mock.patch.object(members, "_MOST_GREENS_BYTES", 0):
        found["only the water that counts"] = propagate(plan, threads=options.threads).summary
    weights = np.array([member.weight for member in source.members])
    with mock.patch.object(Basin, "_confine", lambda *_: None):
        alone = [replace(plan, source=Source.single(member.model)) for member in source.members]
        offshore_m = np.concatenate([propagate(each, threads=options.threads).offshore_m for each in alone])
    full_m = np.transpose([offshore_m[0], *height_range_m(offshore_m, weights, OFFSHORE_LOG_ERROR)])

    def heights_m(summary):
        return np.array([list(point.offshore_height_m.values()) for point in summary.points])

    print(f"Mw 8.4, {len(source.members)} members: largest errors at {len(gauges)} points (aims: 5% and 10%)")
    for name, summary in found.items():
        error = np.abs(heights_m(summary) / full_m - 1)
        print(f"{name:<30}preferred height {error[:, 0].max():.1%}, range {error[:, 1:].max():.1%}")


def growth(options):
    source, sea, gauges = regional_case(options)

    def cost(of, points):
        return cost_of(lambda: forecast(of, sea, points, 240, threads=options.threads))

    def in_tenths(model):
        shifts = (np.arange(10) - 4.5) / 10
        return joined([replace(model.moved(shift, 0), length_km=model.length_km / 10) for shift in shifts])

    coast = [
        each.gauge for each in make_plan(source, sea, points_along_coast(sea), 240).targets if each.coast
    ]
    finer = tuple(replace(each, model=in_tenths(each.model)) for each in source.members)
    base = cost(source, gauges)
    print(f"Mw 8.4, {len(source.members)} members, {len(gauges)} points, 4 hours at 5 arc-minutes: {base}")
    for name, grown in (
        ("members", cost(replace(source, members=normalised(10 * source.members)), gauges)),
        ("points", cost(source, coast[:: len(coast) // (10 * len(gauges))][: 10 * len(gauges)])),
        ("patches", cost(replace(source, members=finer), gauges)),
    ):
        print(f"ten times the {name}: {grown.beside(base)}")


def main():
    parts = {part.__name__: part for part in (ocean, errors, growth, kernel)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bathymetry", default=IDEALISED, help="a grid of the Indian Ocean")
    parser.add_argument("--source", type=Path, help="a source folder of Sumatra 2004 (default: Mw 9.1 there)")
    parser.add_argument("--easywave", type=Path, help="an easyWave binary that you have built")
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    options = parser.parse_args()
    for name in options.only:
        parts[name](options)
        print()


if __name__ == "__main__":
    main()
