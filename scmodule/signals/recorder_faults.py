"""Finding what a recorder did wrong. Each function returns the index of the first bad sample, or None."""

import numpy as np

from scmodule.signals import tuning


def first_clipped(samples: np.ndarray) -> int | None:
    """A natural peak spends half as long in its top 1% as in the 9% below; a clipped one far longer."""
    low, high = float(samples.min()), float(samples.max())
    step = tuning.CLIP_BIN_SHARE * (high - low)
    found = []
    for near, extreme in ((samples > high - 10 * step, high), (samples < low + 10 * step, low)):
        index = np.flatnonzero(near)
        top = index[np.abs(samples[index] - extreme) < step]
        if len(top) >= tuning.CLIP_LEAST_SAMPLES and len(top) > tuning.CLIP_CROWDING * (
            len(index) - len(top)
        ):
            found.append(int(top[0]))
    return min(found, default=None)


def first_flat(samples: np.ndarray, rate_hz: float) -> int | None:
    """Seconds of identical samples are a dead channel, or a gap that someone filled."""
    size = max(round(tuning.FLAT_S * rate_hz / 2), tuning.FLAT_LEAST_SAMPLES)
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    suspects = np.flatnonzero(blocks[:, 0] == blocks[:, -1])
    flat = suspects[np.ptp(blocks[suspects], axis=1) == 0]
    return int(flat[0]) * size if len(flat) else None


def first_spike(samples: np.ndarray, rate_hz: float) -> int | None:
    """The sharpest kink, if nothing around it comes close: ground motion always rings on."""
    kink = np.abs(np.diff(samples, 2))
    peak = int(kink.argmax())
    reach = max(round(tuning.SPIKE_SURROUNDINGS_S * rate_hz), tuning.SPIKE_SURROUNDINGS_SAMPLES)
    before = kink[max(peak - reach, 0) : max(peak - tuning.SPIKE_HALF_WIDTH_SAMPLES, 0)]
    after = kink[peak + tuning.SPIKE_HALF_WIDTH_SAMPLES + 1 : peak + reach]
    if len(after) < reach // 2:  # at the end of a live record an onset looks the same
        return None
    isolated = kink[peak] > tuning.SPIKE_RATIO * max(before.max(initial=0.0), after.max())
    return peak + 1 if isolated and kink[peak] > tuning.SPIKE_LEAST_SHARE * np.ptp(samples) else None
