"""Recognising pP and sP when an origin puts a deep source near the surface, as first locations often do."""

import numpy as np

from scmodule.earth.geodesy import seismic_distance_azimuth
from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.kernels import semblance
from scmodule.methods.multi_array import tuning
from scmodule.model import Event
from scmodule.signals.backprojection import tuning as track_tuning
from scmodule.signals.backprojection.stack import Stack
from scmodule.signals.backprojection.track import DEEP_KM, Track, depth_phase_delays_s, linked
from scmodule.signals.bands import BandTraces


def depth_from_phases_km(event: Event, stack: Stack, track: Track) -> float | None:
    """The depth whose pP and sP explain what the track holds after a first burst and a lull, or None.

    A depth fixes both when these phases come and how their slowness differs from P's at every array. They
    are recognised only if stacking along them beats the best source that the grid offers.
    """
    times_s, active = track.times_s, track.radiating(event, linked(track), track_tuning.END_LEVEL)
    peak = np.maximum.accumulate(track.amplitude * active)
    lulls = np.flatnonzero((times_s > track.window_s / 2) & (track.amplitude < tuning.LULL_LEVEL * peak))
    if (event.depth_km or 0.0) >= DEEP_KM or not len(lulls):
        return None
    later = np.where(active & (times_s > times_s[lulls[0]]), track.amplitude, 0.0) ** 2
    burst_s = times_s[lulls[0]] - track.window_s / 2
    if burst_s > tuning.LONGEST_BURST_S or not later.any():
        return None
    offsets_s = track.step_s * np.arange(max(round(burst_s / track.step_s), 1))
    trials_km = np.arange(DEEP_KM, tuning.DEEPEST_TRIAL_KM, tuning.DEPTH_STEP_KM)
    lags_s = np.array([depth_phase_delays_s(depth_km) for depth_km in trials_km])
    when_s = lags_s[..., None] + offsets_s
    # Nearly all later energy must lie in the two phases, so that no real subevent can hide beside them.
    within = np.abs(when_s[..., None] - times_s).min(axis=(1, 2)) <= track.window_s / 2
    fitting = (lags_s[:, 0] > burst_s) & (within @ later >= tuning.EXPLAINED_SHARE * later.sum())
    fitting &= times_s[active][-1] < lags_s[:, 1] + burst_s + tuning.AFTER_SP_WINDOWS * track.window_s
    if not fitting.any():
        return None
    depths_km, when_s = trials_km[fitting], when_s[fitting]
    along = sum(
        weight * _log_semblance(event, array, depths_km, offsets_s)
        for weight, array in zip(stack.weights[:, lulls[0]], stack.arrays, strict=True)
    )
    best = np.interp(when_s, times_s, np.log(np.maximum(track.semblance, 1e-6)))
    gains = np.average(along - best, axis=(1, 2), weights=np.interp(when_s, times_s, later) + 1e-30)
    return float(depths_km[gains.argmax()]) if gains.max() > tuning.DEPTH_LEAST_GAIN else None


def _log_semblance(
    event: Event, array: BandTraces, depths_km: np.ndarray, offsets_s: np.ndarray
) -> np.ndarray:
    """Along pP and sP from under the epicentre: (depths, 2, windows), in windows `offsets_s` after each."""
    band = array.band
    places = np.array([(channel.latitude, channel.longitude) for channel in array.channels]).T
    distances_deg, _ = seismic_distance_azimuth(event.latitude, event.longitude, *places)
    lags_s = np.array(
        [
            [phase_time_s(phase, z, distances_deg) - p_time_s(z, distances_deg) for phase in ("pP", "sP")]
            for z in depths_km
        ]
    )
    traces, delays = array.laid_out(
        np.nan_to_num(lags_s).reshape(-1, len(distances_deg)) - band.window_s / 2,
        offsets_s[-1] + band.window_s,
    )
    window, step = round(band.window_s * band.rate_hz), round(band.step_s * band.rate_hz)
    coherence, _ = semblance(traces, delays, window=window, step=step, n_windows=len(offsets_s), threads=1)
    return np.log(np.maximum(coherence, 1e-6)).reshape(len(depths_km), 2, -1)
