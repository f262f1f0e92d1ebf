"""A stack reduced to what figures and the console show: maps in source time, at a modest size."""

import math

import numpy as np

from scmodule.model import ArrayImage, Images
from scmodule.signals.backprojection.stack import Stack
from scmodule.signals.bands import BandTraces

_MOST_FRAMES = 80
_MOST_NODES_A_SIDE = 101
_MOST_TRACE_SAMPLES = 1500
_TRACES_FROM_S = -20.0


def pictures(stack: Stack) -> Images:
    rows, columns = stack.grid.shape
    stride = math.ceil(max(rows, columns) / _MOST_NODES_A_SIDE)
    lattice = np.arange(rows * columns).reshape(rows, columns)[::stride, ::stride]
    frames = np.arange(0, len(stack.times_s), math.ceil(len(stack.times_s) / _MOST_FRAMES))
    shifts = np.rint(stack.lags_s[lattice] / stack.band.step_s).astype(np.intp)
    heard = frames[:, None, None] + shifts
    windows = np.clip(heard, 0, len(stack.times_s) - 1)
    # The few records that outlast the rest can be put in phase anywhere, so the maps end with the rest.
    recorded = (heard < len(stack.times_s)) & stack.enough_stations()[windows]
    flat = lattice * len(stack.times_s) + windows
    power = stack.beampower(lattice, windows).astype(np.float32) * recorded
    return Images(
        east_km=stack.grid.east_km[::stride],
        north_km=stack.grid.north_km[::stride],
        times_s=stack.times_s[frames],
        semblance=stack.semblance_at(lattice, windows) * recorded,
        beampower=power / max(power.max(), 1e-30),
        band_hz=stack.band.corners_hz,
        window_s=stack.band.window_s,
        arrays=tuple(
            _array_image(array, maps[0].take(flat) * recorded, float(stack.times_s[-1]))
            for array, maps in zip(stack.arrays, stack.array_maps, strict=True)
        ),
    )


def _array_image(array: BandTraces, semblance: np.ndarray, until_s: float) -> ArrayImage:
    rate_hz = array.band.fine_hz
    first, stop = (max(round((time_s - array.start_s) * rate_hz), 0) for time_s in (_TRACES_FROM_S, until_s))
    # Never fewer than two samples a cycle of the high corner.
    stride = int(
        np.clip((stop - first) / _MOST_TRACE_SAMPLES + 1, 1, max(rate_hz / array.band.corners_hz[1] / 2, 1))
    )
    traces = array.samples[:, first:stop:stride]
    return ArrayImage(
        name=array.name,
        station_ids=tuple(channel.id for channel in array.channels),
        semblance=semblance,
        traces=traces / np.maximum(np.abs(traces).max(axis=1, keepdims=True), 1e-30),
        traces_start_s=array.start_s + first / rate_hz,
        traces_rate_hz=rate_hz / stride,
    )
