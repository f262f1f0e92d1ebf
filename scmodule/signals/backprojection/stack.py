"""Semblance and beampower maps of each array, and their product (Roessler et al., 2010, equations 3 to 5)."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scmodule.kernels import semblance
from scmodule.model import Event
from scmodule.signals.arrays import MIN_STATIONS
from scmodule.signals.backprojection import tuning
from scmodule.signals.backprojection.grid import Grid, array_moveouts_s
from scmodule.signals.bands import Band, BandTraces

_FLOOR = np.float32(1e-20)
_MEMORY_BYTES = 64e6

Maps = tuple[np.ndarray, np.ndarray]  # semblance and beampower, each (nodes, windows)


@dataclass(frozen=True, eq=False)
class _Job:
    """One kernel call; it pickles, so another machine can do it."""

    traces: np.ndarray
    delays: np.ndarray
    window: int
    step: int
    n_windows: int
    threads: int

    def digest(self) -> bytes:
        shape = f"{self.traces.shape}{self.window} {self.step} {self.n_windows}".encode()
        digest = hashlib.sha256(shape)
        digest.update(self.traces.data)
        digest.update(self.delays.data)
        return digest.digest()


def _run(job: _Job) -> Maps:
    return semblance(
        job.traces, job.delays, window=job.window, step=job.step, n_windows=job.n_windows, threads=job.threads
    )


class Memory:
    """One event's latest maps, so that a revision stacks only the arrays whose samples changed."""

    def __init__(self) -> None:
        self._maps: dict[bytes, Maps] = {}

    def recall(self, jobs: Sequence[_Job], compute: Callable[[list[_Job]], Iterable[Maps]]) -> list[Maps]:
        keys = [job.digest() for job in jobs]
        new = {key: job for key, job in zip(keys, jobs, strict=True) if key not in self._maps}
        known = self._maps | dict(zip(new, compute(list(new.values())), strict=True))
        # Newest last, and the oldest go first.
        older = {key: maps for key, maps in known.items() if key not in keys}
        self._maps = older | {key: known[key] for key in keys}
        while sum(2 * maps[0].nbytes for maps in self._maps.values()) > _MEMORY_BYTES:
            del self._maps[next(iter(self._maps))]
        return [known[key] for key in keys]


@dataclass(frozen=True)
class Workers:
    """Where the kernel runs. `map_arrays` has the signature of `map`."""

    threads: int
    map_arrays: Callable[..., Iterable[Any]] = field(default=map)
    memory: Memory | None = None

    def run(self, jobs: list[_Job]) -> list[Maps]:
        def compute(todo: list[_Job]) -> list[Maps]:
            return list(self.map_arrays(_run, todo))

        return compute(jobs) if self.memory is None else self.memory.recall(jobs, compute)


@dataclass(frozen=True, eq=False)
class Peaks:
    """Standard deviations above chance, semblance above chance, and the beam's coherent amplitude."""

    significance: np.ndarray
    coherence: np.ndarray
    amplitude: np.ndarray


@dataclass(frozen=True, eq=False)
class Stack:
    """Maps over (nodes, windows).

    Window `w` of node `g` is centred on the source time `times_s[w] - lags_s[g]`. `log_semblance` is the
    mean of the arrays' logarithms under `weights` (arrays, windows). `chance` and `chance_spread` (windows,)
    are its mean and standard deviation when each station is delayed at random. `completeness` (arrays,
    windows) is the share of an array's stations that have data, and `stations` (windows,) their total.
    """

    grid: Grid
    band: Band
    arrays: Sequence[BandTraces]
    times_s: np.ndarray
    lags_s: np.ndarray
    weights: np.ndarray
    array_maps: list[Maps]
    log_semblance: np.ndarray
    chance: np.ndarray
    chance_spread: np.ndarray
    completeness: np.ndarray
    stations: np.ndarray

    def reachable(self) -> np.ndarray:
        """`log_semblance`, with -inf wherever no front from the hypocentre can have arrived yet."""
        beyond_km = np.hypot(*self.grid.nodes_km.T) - tuning.HYPOCENTRAL_RADIUS_KM
        earliest_s = np.where(
            beyond_km > 0, beyond_km / tuning.FASTEST_KM_S + self.lags_s - self.band.window_s / 2, -np.inf
        )
        return np.where(self.times_s >= earliest_s[:, None], self.log_semblance, np.float32(-np.inf))

    def enough_stations(self) -> np.ndarray:
        """Mask (windows,). A few stations, at the end of live records, can be put in phase anywhere."""
        share = tuning.SIGNIFICANT_STATION_SHARE * self.stations.max()
        return self.stations >= min(tuning.SIGNIFICANT_STATIONS, share)

    def at(self, nodes: np.ndarray, windows: np.ndarray) -> Peaks:
        """How far the maps stand above chance at these pairs of node and window."""
        peak = self.log_semblance[nodes, windows]
        chance, spread = self.chance[windows], self.chance_spread[windows]
        # What chance alone would put into the strongest of many beams is not radiation.
        share = np.clip(1.0 - np.exp(chance + tuning.CHANCE_PEAK_Z * spread - peak), 0.0, 1.0)
        return Peaks(
            significance=(peak - chance) / np.maximum(spread, 1e-3) * self.enough_stations()[windows],
            coherence=np.exp(peak) * share,
            amplitude=np.sqrt(self.beampower(nodes, windows) * share),
        )

    def semblance_at(self, nodes: np.ndarray, windows: np.ndarray) -> np.ndarray:
        """The combined semblance at the given (broadcast) indices; 0 where no array has data."""
        recorded = self.weights.sum(axis=0) > 0
        return np.minimum(np.exp(self.log_semblance[nodes, windows]), 1.0) * recorded[windows]

    def beampower(self, nodes: np.ndarray, windows: np.ndarray) -> np.ndarray:
        """The arrays' weighted geometric mean at the given (broadcast) indices."""
        terms = (
            weights[windows] * np.log(maps[1][nodes, windows] / share[windows] ** 2 + _FLOOR)
            for weights, share, maps in zip(self.weights, self.completeness, self.array_maps, strict=True)
        )
        return np.exp(sum(terms)) * self.weights.sum(axis=0)[windows]


def array_weight(stations: np.ndarray | int) -> np.ndarray:
    """Exponent of an array's semblance: few stations make it noisy; many still share the same path errors."""
    return np.where(
        np.asarray(stations) >= MIN_STATIONS,
        stations / (np.asarray(stations) + tuning.HALF_WEIGHT_STATIONS),
        0.0,
    )


def common_moveout_s(arrays: Sequence[BandTraces], moveouts: Sequence[np.ndarray]) -> np.ndarray:
    """The weighted mean over arrays of their stations' mean moveout."""
    weights = np.array([array_weight(len(array.channels)) for array in arrays])
    return np.tensordot(weights / weights.sum(), [moveout.mean(axis=-1) for moveout in moveouts], 1)


def kernel_job(array: BandTraces, delays_s: np.ndarray, times_s: np.ndarray, threads: int) -> _Job:
    """Windows centred on `times_s` plus `delays_s` (nodes, stations), followed by SCRAMBLES random nodes."""
    band = array.band
    reach_s = min(tuning.SCRAMBLE_CYCLES / band.corners_hz[0], band.window_s / 2)
    scrambled_s = np.random.default_rng(0).uniform(-reach_s, reach_s, (tuning.SCRAMBLES, len(array.channels)))
    starts_s = np.concatenate([delays_s, scrambled_s], dtype=np.float32)
    starts_s += np.float32(times_s[0] - band.window_s / 2)
    traces, delays = array.laid_out(starts_s, times_s[-1] - times_s[0] + band.window_s)
    window, step = round(band.window_s * band.rate_hz), round(band.step_s * band.rate_hz)
    return _Job(traces, delays, window, step, len(times_s), threads)


def stack(
    event: Event,
    arrays: Sequence[BandTraces],
    grid: Grid,
    times_s: np.ndarray,
    workers: Workers,
    *,
    published: bool = False,
) -> Stack:
    """Stack at `times_s`, which must advance by the band's step.

    The moveout that all arrays share is taken out of the delays. Every node of one window then sees the
    same part of the records, so a burst cannot slide along the line to the arrays as it does in maps at
    one source time (Meng et al., 2012). `published` keeps source time and gives all arrays equal weight.
    """
    band, nodes_km = arrays[0].band, grid.nodes_km
    moveouts = array_moveouts_s(event, (array.channels for array in arrays), nodes_km)
    lags_s = np.zeros(len(nodes_km)) if published else common_moveout_s(arrays, moveouts)
    array_maps = workers.run(
        [
            kernel_job(array, moveout - lags_s[:, None].astype(np.float32), times_s, workers.threads)
            for array, moveout in zip(arrays, moveouts, strict=True)
        ]
    )

    counts = np.array([array.stations_at(times_s) for array in arrays])
    weights = (counts >= MIN_STATIONS).astype(float) if published else array_weight(counts)
    weights = (weights / np.maximum(weights.sum(axis=0), 1e-9)).astype(np.float32)
    # Stations whose records have ended add zeros, which lower the semblance by their share.
    # One that ends within a window still adds to its beam: left uncounted, it lights up the end of the data.
    completeness = np.array([array.share_recorded(times_s) for array in arrays], np.float32)
    if published:
        completeness = (np.maximum(counts, 1) / [[len(a.channels)] for a in arrays]).astype(np.float32)
    total = np.zeros((len(nodes_km) + tuning.SCRAMBLES, len(times_s)), np.float32)
    term = np.empty_like(total)
    for weight, (coherence, _) in zip(weights, array_maps, strict=True):
        np.log(np.maximum(coherence, np.float32(1e-6), out=term), out=term)
        term *= weight
        total += term
    total -= (weights * np.log(completeness)).sum(axis=0)
    real, scrambled = total[: -tuning.SCRAMBLES], total[-tuning.SCRAMBLES :]
    return Stack(
        grid=grid,
        band=band,
        arrays=arrays,
        times_s=times_s,
        lags_s=lags_s,
        weights=weights,
        array_maps=array_maps,
        log_semblance=real,
        chance=scrambled.mean(axis=0),
        chance_spread=scrambled.std(axis=0),
        completeness=completeness,
        stations=counts.sum(axis=0),
    )
