"""The discriminants at each station. Times count from the station's P."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.methods.discriminants import p_measures
from scmodule.model import Observation
from scmodule.signals import broadband, conditioning, durations

LEAST_STATIONS = 3  # a median of fewer outvotes no bad station
RATE_HZ = 10  # holds the band of 1-5 Hz
TELESEISMIC_DEG = 30.0  # nearer, S arrives during a long P, and the mantle's triplications spoil the energy
LEAST_POWER_RATIO = 9.0  # P's peak over the noise: three times in amplitude
RECORD_EDGE_S = 2.0  # not read at a record's end, where the transform rings
S_OVERLAP_RATIO = 1.25  # an envelope that lasts this many S-P times ends with S, not with P
LONGEST_RECORDS_SHARE = 0.9  # while the source runs, only records about as long as the longest bound it
T50EX_WINDOW_S = (45.0, 55.0)  # Lomax and Michelini's
TD_WINDOW_S = 55.0  # Lomax and Michelini's
TD_DISTANCE_DEG = 40.0  # farther, attenuation lengthens the period
AFTER_T0_S = 10.0  # kept beyond the median T0, so that no integral ends at the edge
LEAST_RECORDED_SHARE = 0.8  # of T0: a record that stops, or meets S, sooner sees only part of the moment


@dataclass(frozen=True, eq=False)
class HighFrequencyMeasures:
    """T0 and T50Ex at the stations that give them, and the envelopes of all with a clear signal.

    `raw_t0_s` still holds the envelope's smoothing, and is a lower bound while the source is `running`.
    """

    raw_t0_s: np.ndarray
    t50ex: np.ndarray
    running: bool
    times_s: np.ndarray
    envelope: np.ndarray


@dataclass(frozen=True, eq=False)
class BroadbandMeasures:
    """Each at the stations that give it."""

    td_s: np.ndarray
    mwpd: np.ndarray
    energy_j: np.ndarray


def high_frequency_measures(
    spectra: conditioning.Spectra, distance_deg: np.ndarray, depth_km: float
) -> HighFrequencyMeasures:
    velocity = spectra.traces(p_measures.HIGH_BAND_HZ, RATE_HZ, causal=True)
    power = durations.block_mean(velocity.astype(np.float64) ** 2, RATE_HZ)
    times_s = spectra.times_s(1.0) + 0.5  # the middles of the blocks of 1 s
    envelope = durations.trailing_mean(power, p_measures.SMOOTHING_S)
    noise = durations.noise_power(power, times_s, spectra.first_s)
    last_s = spectra.last_s - RECORD_EDGE_S

    def duration_s(until_s: np.ndarray) -> np.ndarray:
        return p_measures.apparent_duration_s(envelope, times_s, noise, until_s)[0]

    raw_s, _ = durations.before_depth_phases_s(duration_s, last_s, depth_km, distance_deg)
    _, peak_power = p_measures.apparent_duration_s(envelope, times_s, noise, last_s)
    clear = peak_power > LEAST_POWER_RATIO * noise

    # Near the source the high frequencies of S outlast those of P, by the lag between the two.
    s_lag_s = _s_lag_s(depth_km, distance_deg)
    ends_with_s = (distance_deg < TELESEISMIC_DEG) & (raw_s > S_OVERLAP_RATIO * s_lag_s)
    excess_s = np.where(ends_with_s, s_lag_s, 0.0)
    raw_s, read_s = (raw_s - excess_s)[clear], (last_s - excess_s)[clear]

    kept = durations.long_enough(raw_s, read_s)
    running = bool(kept.sum() < LEAST_STATIONS)
    if running and len(raw_s) >= LEAST_STATIONS:
        kept = read_s >= LONGEST_RECORDS_SHARE * np.sort(read_s)[-LEAST_STATIONS]

    t50ex = p_measures.duration_exceedance(power, envelope, times_s)
    opens_s, closes_s = T50EX_WINDOW_S
    if depth_km >= durations.SEPARATE_DEPTH_PHASES_KM and not running and np.median(raw_s[kept]) < opens_s:
        t50ex[:] = 0.0  # what arrives in the window is a depth phase
    t50ex = t50ex[clear & (last_s >= closes_s)]
    return HighFrequencyMeasures(raw_s[kept], t50ex, running, times_s, envelope[clear])


def broadband_measures(
    observations: Sequence[Observation], spectra: conditioning.Spectra, raw_t0_s: float, depth_km: float
) -> BroadbandMeasures:
    spectra = spectra.rows(np.flatnonzero([broadband.is_broadband(o) for o in observations]))
    observations = [o for o in observations if broadband.is_broadband(o)]
    distance_deg = np.array([o.distance_deg for o in observations])
    gains = np.abs([o.channel.gain_counts_per_m_s or 0.0 for o in observations])
    times_s = spectra.times_s(RATE_HZ)
    times_s = times_s[times_s <= raw_t0_s + AFTER_T0_S]
    counts = spectra.filtered(np.ones(len(spectra.frequencies_hz)), RATE_HZ)[:, : len(times_s)]
    counts = broadband.high_passed(counts, RATE_HZ, observations)

    td_until_s = min(TD_WINDOW_S, raw_t0_s)
    near = (distance_deg <= TD_DISTANCE_DEG) & (spectra.last_s >= td_until_s)
    td_s = p_measures.dominant_period_s(counts[near], times_s, td_until_s)

    until_s = np.minimum(np.minimum(raw_t0_s, _s_lag_s(depth_km, distance_deg)), spectra.last_s)
    sized = (gains > 0) & (until_s >= LEAST_RECORDED_SHARE * raw_t0_s)
    velocity_m_s = counts[sized] / gains[sized, None]
    until_s, distance_deg = until_s[sized], distance_deg[sized]
    raw_mwpd = p_measures.duration_amplitude_magnitude(velocity_m_s, times_s, until_s, distance_deg, depth_km)
    energy_j = p_measures.radiated_energy_j(velocity_m_s, times_s, until_s, distance_deg, depth_km)
    return BroadbandMeasures(
        td_s=td_s,
        mwpd=p_measures.corrected_magnitude(raw_mwpd, raw_t0_s, depth_km),
        energy_j=energy_j[distance_deg >= TELESEISMIC_DEG],
    )


def _s_lag_s(depth_km: float, distance_deg: np.ndarray) -> np.ndarray:
    return phase_time_s("S", depth_km, distance_deg) - p_time_s(depth_km, distance_deg)
