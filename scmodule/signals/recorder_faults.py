"""Finding what a recorder did wrong. Each function returns the index of the first bad sample, or None."""

import numpy as np

_FLAT_S = 5.0
_SPIKE_RATIO = 8.0
_SPIKE_HALF_WIDTH = 3


def first_clipped(samples: np.ndarray) -> int | None:
    """A natural peak spends half as long in its top 1% as in the 9% below; a clipped one far longer."""
    low, high = float(samples.min()), float(samples.max())
    step = 0.005 * (high - low)
    found = []
    for near, extreme in ((samples > high - 10 * step, high), (samples < low + 10 * step, low)):
        index = np.flatnonzero(near)
        top = index[np.abs(samples[index] - extreme) < step]
        if len(top) >= 5 and len(top) > 2.5 * (len(index) - len(top)):
            found.append(int(top[0]))
    return min(found, default=None)


def first_flat(samples: np.ndarray, rate_hz: float) -> int | None:
    """Seconds of identical samples are a dead channel, or a gap that someone filled."""
    size = max(round(_FLAT_S * rate_hz / 2), 5)
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    suspects = np.flatnonzero(blocks[:, 0] == blocks[:, -1])
    flat = suspects[np.ptp(blocks[suspects], axis=1) == 0]
    return int(flat[0]) * size if len(flat) else None


def first_spike(samples: np.ndarray, rate_hz: float) -> int | None:
    """The sharpest kink, if nothing around it comes close: ground motion always rings on."""
    kink = np.abs(np.diff(samples, 2))
    peak = int(kink.argmax())
    reach = max(round(2 * rate_hz), 20)
    before = kink[max(peak - reach, 0) : max(peak - _SPIKE_HALF_WIDTH, 0)]
    after = kink[peak + _SPIKE_HALF_WIDTH + 1 : peak + reach]
    if len(after) < reach // 2:  # at the end of a live record an onset looks the same
        return None
    isolated = kink[peak] > _SPIKE_RATIO * max(before.max(initial=0.0), after.max())
    return peak + 1 if isolated and kink[peak] > 0.1 * np.ptp(samples) else None
