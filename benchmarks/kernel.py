"""The semblance kernel beside its peers and beside the rate of the first-level cache.

    python benchmarks/kernel.py

The peers are optional, and are left out when missing. Pyrocko is GPL and never a dependency:

    pip install beampower pyyaml wheel
    pip install --no-deps --no-build-isolation --no-binary pyrocko pyrocko

Rates count the additions of a plain delay-and-sum: nodes x stations x samples. The peers compute the beam
only. Each time is the shortest of several runs, taken in turn with the other contenders.
"""

import argparse
import os
import platform
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth, from_local_km
from scmodule.earth.traveltimes import p_time_s
from scmodule.kernels import semblance
from scmodule.kernels.resampled import resampled_semblance
from scmodule.kernels.vector_paths import AVAILABLE_PATHS, forced_path, vector_path
from scmodule.scenario.synthetic import networks

Run = Callable[[], object]


@dataclass(frozen=True)
class Case:
    """By default the recipe of Roessler et al. (2010), for an array 4000 km across, 60 degrees away."""

    stations: int = 60
    side: int = 101
    spacing_km: float = 0.1 * KM_PER_DEG
    rate_hz: float = 10.0
    window: int = 300
    step: int = 50
    windows: int = 100
    layout: str = "array"

    @property
    def span(self) -> int:
        return (self.windows - 1) * self.step + self.window

    @property
    def additions(self) -> int:
        return self.side**2 * self.stations * self.span

    @cached_property
    def delays(self) -> np.ndarray:
        if self.layout == "global":
            channels = networks.global_network(0, 0, 0, self.stations)
        else:
            channels = networks.small_array(0, 0, 0, 40, 60, 4000, self.stations)
        places = np.array([(channel.latitude, channel.longitude) for channel in channels]).T
        axis_km = (np.arange(self.side) - self.side // 2) * self.spacing_km
        nodes = np.reshape(from_local_km(0, 0, *np.meshgrid(axis_km, axis_km)), (2, -1, 1))
        times_s = p_time_s(30.0, distance_azimuth(*nodes, *places)[0])
        delays = np.rint((times_s - times_s.min(axis=0)) * self.rate_hz).astype(np.int32)
        return np.random.default_rng(0).permuted(delays, axis=0) if self.layout == "random" else delays

    @cached_property
    def traces(self) -> np.ndarray:
        samples = int(self.delays.max()) + self.span
        return np.random.default_rng(1).standard_normal((self.stations, samples), np.float32)


DESIGN = Case()
VARIATIONS = {
    "60 stations": DESIGN,
    "10 stations": replace(DESIGN, stations=10),
    "500 stations": replace(DESIGN, stations=500),
    "coarse grid, 44 km": replace(DESIGN, side=26, spacing_km=44.0),
    "fine grid, 3 km": replace(DESIGN, spacing_km=3.0),
    "short windows, 2 s by 0.5 s": replace(DESIGN, window=20, step=5, windows=1000),
    "long windows, 120 s by 5 s": replace(DESIGN, window=1200),
    "stations all around": replace(DESIGN, layout="global"),
    "random delays": replace(DESIGN, layout="random"),
    "30 stations, 41 x 41, 4 Hz": Case(30, 41, 15.0, 4.0, 40, 8, 150),
    "8 stations, 41 x 41, 2 Hz": Case(8, 41, 15.0, 2.0, 24, 4, 200),
}


def ours(case: Case, threads: int, path: str = vector_path()) -> tuple[np.ndarray, np.ndarray]:
    with forced_path(path):
        return semblance(
            case.traces,
            case.delays,
            window=case.window,
            step=case.step,
            n_windows=case.windows,
            threads=threads,
        )


def parstack_run(case: Case, threads: int) -> Run:
    """In float32, its faster type, with the arguments made beforehand."""
    from pyrocko.parstack import parstack

    arguments = (list(case.traces), np.zeros(case.stations, np.int32), -case.delays)
    weights = np.ones(case.delays.shape, np.float32)
    return lambda: parstack(*arguments, weights, 0, case.span, nparallel=threads, dtype=np.float32)[0]


def beampower_run(case: Case, threads: int) -> Run:
    from beampower import beamform

    arguments = (case.traces[:, None], case.delays[:, :, None], np.ones((case.stations, 1, 1), np.float32))
    weights = np.ones(case.delays.shape, np.float32)
    return lambda: beamform(*arguments, weights, reduce="none", out_of_bounds="flexible", num_threads=threads)


def check_peer(case: Case, beam: np.ndarray) -> None:
    """A peer that computed something else would be no comparison."""
    last = beam[:, case.span - case.window : case.span] / case.stations
    np.testing.assert_allclose(ours(case, 1)[1][:, -1], (last**2).mean(axis=1), rtol=1e-4)


def peer_runs(name: str, case: Case, thread_counts: tuple[int, ...]) -> dict[tuple[str, int], Run]:
    make = {"parstack": parstack_run, "beampower": beampower_run}[name]
    try:
        runs = {(name, threads): make(case, threads) for threads in thread_counts}
    except ImportError:
        return {}
    check_peer(case, np.asarray(runs[name, thread_counts[-1]]()))
    return runs


def shortest_s(runs: dict, repeats: int, clock: Callable[[], float]) -> dict:
    best = dict.fromkeys(runs, np.inf)
    for _ in range(repeats):
        for key, run in runs.items():
            started = clock()
            run()
            best[key] = min(best[key], clock() - started)
    return best


def cache_rates() -> list[float]:
    """Additions per second of bare loads from the first-level cache: unaligned, then aligned."""
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(__file__).with_name("cache_rate.c"), Path(folder, "cache_rate")
        compiler = sysconfig.get_config_var("CC").split()
        flags = {"avx512": ["-mavx512f", "-DLANES=16"], "avx2": ["-mavx2", "-DLANES=8"]}.get(
            vector_path(), []
        )
        subprocess.run([*compiler, "-O3", *flags, source, "-o", program], check=True)
        return [float(rate) for rate in subprocess.check_output([program]).split()]


def against_peers(repeats: int, clock: Callable[[], float]) -> None:
    threads = (1, 2)
    runs = {(path, n): partial(ours, DESIGN, n, path) for path in AVAILABLE_PATHS for n in threads}
    times_s = shortest_s(runs | peer_runs("parstack", DESIGN, threads), repeats, clock)
    # Once, on a tenth of the nodes: it is some 50 times as slow.
    small = replace(DESIGN, side=32)
    for key, time_s in shortest_s(peer_runs("beampower", small, threads), 1, clock).items():
        times_s[key] = time_s * DESIGN.additions / small.additions

    print(f"101 x 101 nodes, 60 stations, 100 windows of 30 s at 10 Hz: {DESIGN.additions:.1e} additions")
    print(f"{'':<12}{'threads':>8}{'ms':>9}{'1e9/s':>8}{'x parstack':>12}")
    for (name, n), time_s in times_s.items():
        ratio = times_s.get(("parstack", n), np.nan) / time_s
        print(f"{name:<12}{n:>8}{1e3 * time_s:>9.0f}{DESIGN.additions / time_s / 1e9:>8.1f}{ratio:>12.2f}")
    if ("parstack", 1) not in times_s:
        print("Pyrocko is not installed, so the ratios are nan.")
    installed = ("beampower", 1) in times_s
    print("beampower's time is scaled up from 32 x 32 nodes." if installed else "beampower is not installed.")


def variations(repeats: int, clock: Callable[[], float]) -> None:
    unaligned, aligned = cache_rates()
    print(f"\nFirst-level cache: {unaligned / 1e9:.1f}e9/s unaligned, {aligned / 1e9:.1f}e9/s aligned.")
    print("Partial beams that nodes share save additions, so a share of these rates can pass 100%.")
    print(f"{'':<35}{'one thread':<49}two threads")
    print(f"{'':<30}     ms  1e9/s  unaligned  aligned  x parstack        ms  x parstack")
    for name, case in VARIATIONS.items():
        runs = {("ours", n): partial(ours, case, n) for n in (1, 2)} | peer_runs("parstack", case, (1, 2))
        times_s = shortest_s(runs, repeats, clock)
        one_s, two_s = times_s["ours", 1], times_s["ours", 2]
        rate = case.additions / one_s
        print(
            f"{name:<30}{1e3 * one_s:>7.1f}{rate / 1e9:>7.1f}{rate / unaligned:>11.0%}{rate / aligned:>9.0%}"
            f"{times_s.get(('parstack', 1), np.nan) / one_s:>12.2f}"
            f"{1e3 * two_s:>10.1f}{times_s.get(('parstack', 2), np.nan) / two_s:>12.2f}"
        )


def error_bars(repeats: int, clock: Callable[[], float]) -> None:
    case = replace(DESIGN, side=9, window=50, step=20, windows=60)
    counts = np.random.default_rng(2).poisson(1.0, (40, case.stations)).astype(np.float32)
    delays, starts = np.tile(case.delays, (case.windows, 1, 1)), case.step * np.arange(case.windows)
    run = partial(resampled_semblance, case.traces, delays, counts, window=case.window, starts=starts)
    times_s = shortest_s({n: partial(run, threads=n) for n in (1, 2)}, repeats, clock)
    print("\n40 resamples x 60 windows x 81 nodes x 60 stations x 50 samples:", end=" ")
    print(f"{1e3 * times_s[1]:.0f} ms on one thread, {1e3 * times_s[2]:.0f} ms on two")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--cpu-time", action="store_true", help="on a busy machine: sum the threads' CPU time"
    )
    options = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, vector path {vector_path()}\n")
    for part in (against_peers, variations, error_bars):
        part(options.repeats, time.process_time if options.cpu_time else time.perf_counter)


if __name__ == "__main__":
    main()
