"""From maps to a track, and how that track moves when stations and arrays are resampled."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from scmodule.kernels.resampled import resampled_semblance
from scmodule.model import Channel, Event
from scmodule.signals.arrays import MIN_STATIONS
from scmodule.signals.backprojection import tuning
from scmodule.signals.backprojection.grid import array_moveouts_s, slowness_s_km
from scmodule.signals.backprojection.stack import Stack, array_weight, common_moveout_s
from scmodule.signals.backprojection.track import Track, linked
from scmodule.signals.bands import BandTraces


def blur_km(event: Event, arrays: Sequence[Sequence[Channel]], frequency_hz: float) -> np.ndarray:
    """Half-power semi-axes (2, 2; as columns) of the product of the arrays' beams.

    Near its peak a beam falls as exp(-(2 pi f)^2 x' C x), with C the covariance of the rays' slowness.
    """
    weights = [float(array_weight(len(channels))) for channels in arrays]
    covariance = np.average([np.cov(slowness_s_km(event, c).T) for c in arrays], axis=0, weights=weights)
    variances, axes = np.linalg.eigh(covariance)
    widths_km = np.sqrt(np.log(2.0) / np.maximum(variances, 1e-12)) / (2 * np.pi * frequency_hz)
    return axes * np.minimum(widths_km, tuning.WIDEST_BLUR_KM)


def blur_at_the_end_km(event: Event, stack: Stack, track: Track) -> np.ndarray:
    """The track's blur, or that of the stations which hold its last radiating window if theirs is wider.

    At the end of live records those are the nearest few, often of one array.
    """
    radiating = track.radiating(event, linked(track), tuning.END_LEVEL)
    end_s = track.times_s[radiating].max(initial=0.0) + track.window_s / 2
    arrays = [list(compress(array.channels, array.last_s >= end_s)) for array in stack.arrays]
    arrays = [channels for channels in arrays if len(channels) >= MIN_STATIONS]
    if not arrays:
        return track.blur_km
    own_km = blur_km(event, arrays, stack.band.centre_hz)
    return max(track.blur_km, own_km, key=lambda axes: float(np.linalg.norm(axes, 2)))


def pick_maxima(
    event: Event, stack: Stack, blur: np.ndarray, *, to_data_end: bool, causal: bool = True
) -> Track:
    """The node of highest semblance in each window; if `causal`, among those a front can have reached."""
    nodes_km, band, windows = stack.grid.nodes_km, stack.band, np.arange(len(stack.times_s))
    searched = stack.reachable() if causal else stack.log_semblance
    nodes = searched.argmax(axis=0) if band.phases == 1 else _exactly_best(event, stack, searched)
    peaks = stack.at(nodes, windows)
    return Track(
        times_s=stack.times_s,
        lags_s=stack.lags_s[nodes],
        points_km=nodes_km[nodes],
        semblance=stack.semblance_at(nodes, windows),
        amplitude=peaks.amplitude,
        significance=peaks.significance,
        window_s=band.window_s,
        step_s=band.step_s,
        blur_km=blur,
        to_data_end=to_data_end,
        coherence=peaks.coherence,
    )


def _exactly_best(event: Event, stack: Stack, searched: np.ndarray) -> np.ndarray:
    """Each window's best node, with close contests between separate places settled at the full rate.

    The slow rate's error is small, but enough to decide between two peaks of nearly one height.
    """
    best, columns = searched.argmax(axis=0), stack.grid.shape[1]
    top = searched[best, np.arange(len(best))]
    worth = top > stack.chance + tuning.CONTEST_Z * stack.chance_spread
    close = searched > np.where(worth, top - tuning.CONTEST_LOG_SEMBLANCE, np.inf)
    nodes, windows = np.divmod(np.flatnonzero(close), len(best))
    offsets = np.subtract(np.divmod(nodes, columns), np.divmod(best[windows], columns))
    separate = np.abs(offsets).max(axis=0, initial=0) > 1  # not a neighbour of the best node
    contested = np.isin(windows, windows[separate])
    order = np.argsort((top[windows] - searched[nodes, windows])[contested], kind="stable")[
        : tuning.MOST_CONTESTED_NODES
    ]
    nodes, windows = nodes[contested][order], windows[contested][order]
    if not len(nodes):
        return best
    starts_s = stack.times_s[windows] - stack.lags_s[nodes] - stack.band.window_s / 2
    score = np.zeros(len(nodes))
    moveouts = array_moveouts_s(event, (array.channels for array in stack.arrays), stack.grid.nodes_km[nodes])
    for array, moveout, weights in zip(stack.arrays, moveouts, stack.weights, strict=True):
        pieces = array.pieces(moveout + starts_s[:, None])
        beams = pieces.sum(axis=1)
        ratio = np.einsum("gt,gt->g", beams, beams) / (np.einsum("gnt,gnt->g", pieces, pieces) + 1e-20)
        score += weights[windows] * np.log(ratio + 1e-6)
    rising = np.argsort(score, kind="stable")
    best[windows[rising]] = nodes[rising]
    return best


def resampled_tracks(
    event: Event, stack: Stack, track: Track, windows: np.ndarray, resamples: int, threads: int
) -> list[Track]:
    """The track located between the nodes, followed by `resamples` versions of it.

    Each version draws new weights for every station and array (the Bayesian bootstrap of Rubin, 1981), and
    finds the maxima of `windows` again within a beam's width.
    """
    if not len(windows):
        return [track] * (resamples + 1)
    generator = np.random.default_rng(0)
    offsets_km = (
        np.stack(np.meshgrid(tuning.RESAMPLING_STEPS, tuning.RESAMPLING_STEPS, indexing="ij"), axis=-1)
        @ track.blur_km.T
    )
    local_km = track.points_km[windows, None] + offsets_km.reshape(-1, 2)
    moveouts = array_moveouts_s(event, (array.channels for array in stack.arrays), local_km)
    common_s = common_moveout_s(stack.arrays, moveouts)
    # A stack in source time has no lags, and its neighbourhoods must have none either.
    lags_s = common_s if stack.lags_s.any() else np.zeros_like(common_s)
    score = np.zeros((resamples + 1, *lags_s.shape), np.float32)
    gain = np.zeros_like(score)
    norm = np.zeros((resamples + 1, len(windows), 1), np.float32)
    for array, moveout, weights in zip(stack.arrays, moveouts, stack.weights, strict=True):
        counts = generator.exponential(size=(resamples + 1, len(array.channels))).astype(np.float32)
        shares = generator.exponential(size=(resamples + 1, 1, 1)).astype(np.float32)
        counts[0], shares[0] = 1.0, 1.0
        delays_s = moveout + (track.times_s[windows, None] - lags_s)[..., None] - track.window_s / 2
        coherence, power = _local_maps(array, delays_s, counts, threads)
        exponent = shares * weights[windows, None]
        score += exponent * np.log(coherence + np.float32(1e-6))
        gain += exponent * np.log((power + np.float32(1e-20)) / (power[:1] + np.float32(1e-20)))
        norm += exponent
    best = score.argmax(axis=2)[..., None]
    steps = _between_nodes(score, best)
    factors = np.exp(0.5 * np.take_along_axis(gain, best, 2) / np.maximum(norm, 1e-9))[..., 0]
    tracks = []
    for step, factor, node in zip(steps, factors, best[..., 0], strict=True):
        points_km, lags, amplitude = track.points_km.copy(), track.lags_s.copy(), track.amplitude.copy()
        points_km[windows] += step @ track.blur_km.T
        lags[windows] = lags_s[np.arange(len(windows)), node]
        amplitude[windows] *= factor / np.median(factor)
        tracks.append(replace(track, points_km=points_km, lags_s=lags, amplitude=amplitude))
    return tracks


def _local_maps(
    array: BandTraces, delays_s: np.ndarray, counts: np.ndarray, threads: int
) -> tuple[np.ndarray, np.ndarray]:
    traces, delays = array.laid_out(delays_s, array.band.window_s)
    window = round(array.band.window_s * array.band.rate_hz)
    starts = np.zeros(len(delays), np.int64)
    return resampled_semblance(traces, delays, counts, window=window, starts=starts, threads=threads)


def _between_nodes(score: np.ndarray, best: np.ndarray) -> np.ndarray:
    """The peak's place (..., 2) in half-widths, from a parabola through its neighbours on each axis."""
    size = len(tuning.RESAMPLING_STEPS)
    places = []
    for stride, index in zip((size, 1), np.divmod(best, size), strict=True):
        inner = np.clip(index, 1, size - 2)
        middle = best + (inner - index) * stride
        low, centre, high = (np.take_along_axis(score, middle + side * stride, 2) for side in (-1, 0, 1))
        fraction = np.clip(0.5 * (high - low) / np.maximum(2 * centre - low - high, 1e-9), -1.0, 1.0)
        places.append(np.interp(inner + fraction, np.arange(size), tuning.RESAMPLING_STEPS))
    return np.concatenate(places, axis=-1)
