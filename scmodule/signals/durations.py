"""Durations read from the high-frequency power of P. Rows are stations; times count from predicted P."""

from collections.abc import Callable

import numpy as np

from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.signals import tuning

SEPARATE_DEPTH_PHASES_KM = 60.0  # from here on pP trails P by more than 15 s
_LOG_OF_SILENCE = -50.0


def trailing_mean(values: np.ndarray, samples: int) -> np.ndarray:
    """Mean of each sample and those before it, along the last axis; zeros precede the first."""
    running = np.cumsum(values, axis=-1, dtype=np.float64)
    running[..., samples:] -= running[..., :-samples].copy()
    return running / samples


def centred_mean(values: np.ndarray, samples: int) -> np.ndarray:
    """Mean of an odd number of `samples` about each one, along the last axis."""
    return np.roll(trailing_mean(values, samples), -(samples // 2), axis=-1)


def block_mean(values: np.ndarray, samples: int) -> np.ndarray:
    """Means of consecutive blocks of (stations, a multiple of `samples`), as float64."""
    return (values.reshape(len(values), -1, samples) @ np.full(samples, 1 / samples)).astype(np.float64)


def between(times_s: np.ndarray, start_s: np.ndarray | float, end_s: np.ndarray | float) -> np.ndarray:
    """Mask (stations, times) of each station's own interval."""
    return (times_s >= np.reshape(start_s, (-1, 1))) & (times_s < np.reshape(end_s, (-1, 1)))


def masked_mean(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Mean of each row where `mask` holds; 0 where it holds nowhere."""
    return (values * mask).sum(axis=1) / np.maximum(mask.sum(axis=1), 1)


def noise_power(power: np.ndarray, times_s: np.ndarray, first_s: np.ndarray) -> np.ndarray:
    """Mean power ahead of P, without the tapered start of the record."""
    return masked_mean(
        power,
        between(
            times_s,
            np.maximum(first_s + tuning.NOISE_AFTER_START_S, tuning.NOISE_WINDOW_S[0]),
            tuning.NOISE_WINDOW_S[1],
        ),
    )


def median_shape(logarithm: np.ndarray, valid: np.ndarray, least: float | None = None) -> np.ndarray:
    """The curve, with its peak at 0, that rows share apart from an offset each; they may end anywhere.

    It falls silent where fewer than `least` rows are valid, by default a third of them.
    """
    least = least or len(valid) / tuning.STATIONS_PER_VALID_RECORD
    strong = valid
    middle = np.maximum(valid.sum(axis=0) - 1, 0) // 2
    shape = np.zeros(logarithm.shape[1])
    for _ in range(tuning.LEVELLING_ROUNDS):
        levelled = logarithm - masked_mean(logarithm - shape, strong)[:, None]
        ranked = np.sort(np.where(valid, levelled, np.inf), axis=0)
        median = np.take_along_axis(ranked, middle[None], 0)[0]
        shape = np.where(valid.sum(axis=0) >= least, median, _LOG_OF_SILENCE)
        shape -= shape.max()
        strong = valid & (shape > tuning.LEVELLING_LOG_POWER)
    return shape


def knee_and_falls_s(
    power: np.ndarray, times_s: np.ndarray, until_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """When smoothed power leaves its sustained level, and (3, stations) when it is at 70, 40 and 20%.

    The sustained level is the median from the onset to the knee, so a burst counts only by its length. After
    the knee, power never again decays more slowly than a coda does. The two are iterated downwards from
    the whole signal.
    """
    window = between(times_s, 0.0, until_s)
    peak = np.maximum((power * window).max(axis=1, keepdims=True), 1e-300)
    logarithm = np.log(np.maximum(power, 1e-6 * peak)) - np.log(peak)

    def falls_below_s(log_level: np.ndarray) -> np.ndarray:
        # The best step from above to below; clipping keeps a lull or a late arrival from outvoting the rest.
        limit = tuning.FALL_EVIDENCE_LIMIT
        evidence = np.cumsum(np.clip(logarithm - log_level[:, None], -limit, limit) * window, axis=1)
        return np.maximum(times_s[evidence.argmax(axis=1)], 1.0)

    level = np.full(len(power), np.log(tuning.FAINTEST_SOURCE_POWER))
    knee_s = falls_below_s(level)
    for _ in range(tuning.KNEE_ROUNDS):
        active = between(times_s, 0.0, knee_s + 0.5)
        ranked = np.sort(np.where(active, logarithm, np.inf), axis=1)
        level = ranked[np.arange(len(power)), active.sum(axis=1) // 2]
        tilted = np.minimum(logarithm, level[:, None]) + times_s / tuning.SLOWEST_CODA_S
        active &= between(times_s, 0.0, falls_below_s(level + np.log(tuning.FALL_SHARES[1])) + 0.5)
        knee_s = times_s[np.where(active, tilted, -np.inf).argmax(axis=1)]
    return knee_s, np.array([falls_below_s(level + np.log(share)) for share in tuning.FALL_SHARES])


def depth_phase_lag_s(phase: str, depth_km: float, distance_deg: np.ndarray) -> np.ndarray:
    """How long pP or sP trails P. Nearer than they exist, the teleseismic lag stands in."""
    distance_deg = np.clip(distance_deg, *tuning.DEPTH_PHASE_DISTANCES_DEG)
    return np.nan_to_num(phase_time_s(phase, depth_km, distance_deg) - p_time_s(depth_km, distance_deg))


def before_depth_phases_s(
    measure_s: Callable[[np.ndarray], np.ndarray],
    last_s: np.ndarray,
    depth_km: float,
    distance_deg: np.ndarray,
    lookahead_s: float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Durations that the depth phases of a deep source do not lengthen, and how far each record was read.

    `measure_s` gives durations from records that end at the times it is handed. If most have died down
    when pP is due, the records are read no further. Otherwise the lag of sP is taken off. `lookahead_s` is
    how far the envelope's smoothing reaches ahead.
    """
    if depth_km < SEPARATE_DEPTH_PHASES_KM:
        return measure_s(last_s), last_s
    until_s = np.minimum(
        last_s, depth_phase_lag_s("pP", depth_km, distance_deg) - tuning.PP_MARGIN_S - lookahead_s
    )
    direct_s = measure_s(until_s)
    if np.median(until_s - direct_s) > tuning.PP_MARGIN_S:
        return direct_s, until_s
    return np.maximum(measure_s(last_s) - depth_phase_lag_s("sP", depth_km, distance_deg), direct_s), last_s


def long_enough(durations_s: np.ndarray, last_s: np.ndarray) -> np.ndarray:
    """Which records outlast the typical duration by enough to show that the radiation has stopped.

    A record that is cut short gives too short a duration, so the median is taken again over the longer
    records until it stands. None remain while the source is still radiating.
    """
    kept = np.ones(len(last_s), bool)
    while kept.any():
        typical_s = np.median(durations_s[kept])
        quiet_s = max(tuning.LEAST_QUIET_S, tuning.LEAST_QUIET_SHARE * typical_s)
        longer = kept & (last_s >= typical_s + quiet_s)
        if longer.sum() == kept.sum():
            break
        kept = longer
    return kept
