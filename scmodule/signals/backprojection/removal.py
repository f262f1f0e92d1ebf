"""Taking a radiator's beam out of the records, so that a weaker one shows in the next stack."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scmodule.signals.bands import BandTraces


def without_beams(array: BandTraces, centres_s: np.ndarray) -> BandTraces:
    """Subtract the beam of each window, centred on `centres_s` (windows, stations) after P.

    The windows lie a step of the band apart, under tapers that add up to one.
    """
    band, stations = array.band, np.arange(len(array.channels))
    size = round(band.window_s * band.fine_hz)
    overlap_scale = min(2.0 * band.step_s / band.window_s, 1.0)
    hann = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    taper = (hann * overlap_scale).astype(np.float32)
    starts = np.rint((centres_s - band.window_s / 2 - array.start_s) * band.fine_hz).astype(np.intp)
    residual = array.samples.copy()
    starts = np.clip(starts, 0, residual.shape[1] - size)
    recorded = (array.last_s > array.start_s + (starts + size) / band.fine_hz).astype(np.float32)
    pieces = sliding_window_view(array.samples, size, axis=1)
    targets = sliding_window_view(residual, size, axis=1, writeable=True)
    for start, present in zip(starts, recorded, strict=True):
        beam = present @ pieces[stations, start] / max(present.sum(), 1.0)
        targets[stations, start] -= np.outer(present, taper * beam)
    return replace(array, samples=residual)
