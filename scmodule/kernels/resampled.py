"""Delay-and-sum for many weightings of the same stations, as error bars need it."""

import numpy as np

from scmodule.kernels import _semblance
from scmodule.kernels.arguments import check_reach, check_stations, checked_array, checked_count, exact_scale
from scmodule.kernels.vector_paths import LANES, vector_path


def resampled_semblance(
    traces: np.ndarray,
    delays: np.ndarray,
    counts: np.ndarray,
    *,
    window: int,
    starts: np.ndarray,
    threads: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Semblance and beampower (Roessler et al., 2010, equations 4 and 3) with weighted stations.

    `traces` is float32 (stations, samples). `delays` is int32 (windows, nodes, stations): each window
    has its own nodes. `counts` is float32 (resamples, stations), not negative. `starts` holds each
    window's first sample. With x[n] = traces[n, starts[w] + delays[w, g, n] :][:window] and c = counts[r],

        beampower[r, w, g] = mean over time of (sum(c * x) / sum(c)) ** 2
        semblance[r, w, g] = beampower[r, w, g] / mean over time of (sum(c * x ** 2) / sum(c))

    Both are float32 (resamples, windows, nodes), and 0 for a silent window or a resample without stations.
    """
    traces = checked_array("traces", traces, np.float32, "stations", "samples")
    delays = checked_array("delays", delays, np.int32, "windows", "nodes", "stations")
    counts = checked_array("counts", counts, np.float32, "resamples", "stations")
    check_stations(traces, "delays", delays)
    check_stations(traces, "counts", counts)
    window, threads = checked_count("window", window), checked_count("threads", threads)
    starts = _checked_starts(starts, len(delays))
    weights = _weights(counts)
    shape = (len(counts), *delays.shape[:2])
    coherence, power = np.empty(shape, np.float32), np.empty(shape, np.float32)
    if 0 in shape:
        return coherence, power

    first, last = delays.min(axis=1) + starts[:, None], delays.max(axis=1) + starts[:, None]
    check_reach(first.min(axis=0), last.max(axis=0), window, traces.shape[1])
    scale, lanes = exact_scale(traces), LANES[vector_path()]
    scaled = np.zeros((len(traces), traces.shape[1] + _semblance.PADDING), np.float32)
    np.multiply(traces, np.float64(scale), out=scaled[:, : traces.shape[1]], dtype=np.float64)
    _semblance.resampled(scaled, delays, starts, weights, window, scale, coherence, power, lanes, threads)
    return coherence, power


def _checked_starts(starts: np.ndarray, windows: int) -> np.ndarray:
    starts = np.asarray(starts)
    if starts.shape != (windows,) or (windows and starts.dtype.kind not in "iu"):
        raise ValueError(
            f"starts must be {windows} whole numbers, not {starts.dtype} of shape {starts.shape}"
        )
    return starts.astype(np.int64)


def _weights(counts: np.ndarray) -> np.ndarray:
    """Float32 (stations, resamples padded to whole vectors), summing to 1 over the stations."""
    if not np.all(np.isfinite(counts) & (counts >= 0)):
        raise ValueError("counts must be finite and not negative")
    totals = counts.sum(axis=1, dtype=np.float64)
    weights = np.zeros((counts.shape[1], len(counts) + -len(counts) % _semblance.PADDING), np.float32)
    weights[:, : len(counts)] = counts.T / np.where(totals > 0, totals, 1.0)
    return weights
