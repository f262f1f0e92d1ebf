"""The default imaging path beside the same maps built on Pyrocko's `parstack` and NumPy.

    python benchmarks/imaging.py        # Pyrocko: see kernel.py

Both start from the same filtered traces of a synthetic event on six arrays of 50 stations, use the same grid,
windows and delays, and end with the product of the arrays' semblance and its maxima. The reference sums
every sample, as the exact path does, and takes its denominator from running energies rather than a second
stack, which would be slower.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from analysis import RUPTURE, recorded
from kernel import shortest_s

from scmodule.config.settings import load_settings
from scmodule.methods.multi_array.imaging import faintly_radiating, image_rupture
from scmodule.model import Event
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.signals.aligned import aligned_arrays
from scmodule.signals.backprojection.grid import moveouts_s
from scmodule.signals.backprojection.maxima import pick_maxima
from scmodule.signals.backprojection.stack import Stack, Workers, common_moveout_s, stack
from scmodule.signals.bands import Band, BandTraces, band_traces
from scmodule.signals.selection import select

THREADS, ROUNDS, REPEATS = 2, 6, 3
REFERENCE = "parstack and NumPy"


def on_parstack(event: Event, like: Stack, band: Band) -> np.ndarray:
    """Logarithm of the combined semblance, (nodes, windows)."""
    from pyrocko.parstack import parstack

    window, step = (round(seconds * band.rate_hz) for seconds in (band.window_s, band.step_s))
    count = len(like.times_s)
    moveouts = [moveouts_s(event, array.channels, like.grid.nodes_km) for array in like.arrays]
    start_s = like.times_s[0] - band.window_s / 2 - common_moveout_s(like.arrays, moveouts)[:, None]
    total = np.zeros((len(start_s), count), np.float32)
    for array, moveout, weight in zip(like.arrays, moveouts, like.weights, strict=True):
        delays = np.rint((moveout + start_s - array.start_s) * band.rate_hz).astype(np.int32)
        ones, offsets = np.ones(delays.shape, np.float32), np.zeros(len(array.samples), np.int32)
        span = (count - 1) * step + window
        beam = parstack(
            list(array.samples), offsets, -delays, ones, 0, span, 0, nparallel=THREADS, dtype=np.float32
        )[0]
        blocks = beam[:, :span].reshape(len(beam), -1, step)
        power = np.lib.stride_tricks.sliding_window_view(
            np.einsum("gbk,gbk->gb", blocks, blocks), window // step, 1
        ).sum(axis=2)
        running = np.cumsum(np.pad(array.samples.astype(float) ** 2, ((0, 0), (1, 0))), axis=1)
        energies = (running[:, window:] - running[:, :-window]).astype(np.float32)
        energy = np.zeros_like(power)
        for station, delay in zip(energies, delays.T, strict=True):
            strided = np.lib.stride_tricks.sliding_window_view(np.pad(station, span), (count - 1) * step + 1)[
                :, ::step
            ]
            energy += strided[delay + span]
        total += weight * np.log(np.maximum(power / (len(energies) * energy + 1e-30), 1e-6))
    return total


def compare(rupture: KinematicRupture) -> None:
    event, records = recorded(rupture)
    settings, workers = load_settings().analysis, Workers(THREADS)
    observations, _ = select(event, records, settings.stations)
    arrays, _ = aligned_arrays(
        observations, (), most=settings.imaging.max_stations, span_s=(80.0, 850.0), max_hz=4.0
    )
    image = image_rupture(event, arrays, settings.imaging, workers)
    maps, exact = image.stack, image.stack.band.exact()
    exact_traces = [
        band_traces(array, exact, image.envelope.strong_until_s + exact.window_s) for array in arrays
    ]

    def ours(traces: list[BandTraces]) -> tuple[np.ndarray, np.ndarray]:
        found = stack(event, traces, maps.grid, maps.times_s, workers)
        return found.log_semblance, pick_maxima(
            event, found, image.track.blur_km, to_data_end=False
        ).points_km

    def reference() -> tuple[np.ndarray, np.ndarray]:
        found = replace(maps, log_semblance=on_parstack(event, maps, exact))
        return found.log_semblance, maps.grid.nodes_km[found.reachable().argmax(axis=0)]

    runs = {
        "default": partial(ours, list(maps.arrays)),
        "exact": partial(ours, exact_traces),
        REFERENCE: reference,
    }
    # Repeats warm the caches, as in a running module; rounds share the host's slow spells among all.
    times_s = dict.fromkeys(runs, np.inf)
    for name in ROUNDS * list(runs):
        times_s[name] = min(times_s[name], shortest_s({name: runs[name]}, REPEATS, time.perf_counter)[name])
    strong = faintly_radiating(event, image.track)
    true_maps, true_track_km = reference()
    stations = sum(len(array.channels) for array in maps.arrays)
    size = f"{maps.grid.shape} nodes, {len(maps.times_s)} windows, {stations} stations"
    print(f"M{rupture.magnitude}: {size}, {THREADS} threads")
    print(f"Errors are over the {strong.sum()} windows with significant power.")
    print(f"{'':<20}{'ms':>7}{'speed-up':>10}{'track, cells':>14}{'semblance, rms':>16}{'largest':>9}")
    for name, run in runs.items():
        found, track_km = run()
        cells = np.abs(track_km - true_track_km)[strong].max() / maps.grid.spacing_km
        error = np.abs(np.exp(found) - np.exp(true_maps))[:, strong]
        print(
            f"{name:<20}{1e3 * times_s[name]:7.0f}{times_s[REFERENCE] / times_s[name]:10.1f}"
            f"{cells:14.0f}{np.sqrt(np.mean(error**2)):16.4f}{error.max():9.4f}"
        )


if __name__ == "__main__":
    compare(RUPTURE)
    compare(replace(RUPTURE, magnitude=9.1, forward_km=1000.0, width_km=150.0, speed_km_s=2.5))
