"""Delay-and-sum over a grid of nodes and a run of time windows."""

import numpy as np

from scmodule.kernels import _semblance
from scmodule.kernels.arguments import check_reach, check_stations, checked_array, checked_count, exact_scale
from scmodule.kernels.vector_paths import LANES, vector_path


def semblance(
    traces: np.ndarray, delays: np.ndarray, *, window: int, step: int, n_windows: int, threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """Semblance and beampower of every node and window: equations 4 and 3 of Roessler et al. (2010).

    `traces` is float32 (stations, samples) and `delays` int32 (nodes, stations); `window` and `step`
    count samples. With x[n] = traces[n, delays[g, n] + w * step :][:window],

        beampower[g, w] = mean over time of (mean over n of x[n]) ** 2
        semblance[g, w] = beampower[g, w] / mean over time and n of x[n] ** 2

    Both are float32 (nodes, n_windows). Beampower has the traces' unit squared; a silent window has
    semblance 0. The result does not depend on `threads`. It comes fastest when consecutive nodes are
    neighbours. A window that leaves its trace, a sample that is not finite, or a wrong type or shape
    is a ValueError.
    """
    traces = checked_array("traces", traces, np.float32, "stations", "samples")
    delays = checked_array("delays", delays, np.int32, "nodes", "stations")
    check_stations(traces, "delays", delays)
    window, step = checked_count("window", window), checked_count("step", step)
    n_windows, threads = checked_count("n_windows", n_windows, 0), checked_count("threads", threads)
    shape = (len(delays), n_windows)
    if 0 in shape:
        return np.empty(shape, np.float32), np.empty(shape, np.float32)

    first, last = delays.min(axis=0), delays.max(axis=0)
    check_reach(first, last, (n_windows - 1) * step + window, traces.shape[1])
    spread = int((last - first).max())
    if n_windows == 1:
        step = window  # no other check bounds a step that is never taken, and tables grow with it
    coherence, power = np.empty(shape, np.float32), np.empty(shape, np.float32)
    scale, lanes = exact_scale(traces), LANES[vector_path()]
    _semblance.grid(traces, delays, first, spread, window, step, scale, coherence, power, lanes, threads)
    return coherence, power
