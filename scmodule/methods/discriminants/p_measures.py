"""The tsunami discriminants of Lomax and Michelini at single stations. Rows are stations.

Times count from predicted P. `power` is squared 1-5 Hz velocity, and `velocity` is broadband, in m/s.
"""

import numpy as np
from scipy import fft

from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.earth.moments import moment_magnitude
from scmodule.methods.discriminants import tuning
from scmodule.signals import ray_amplitudes
from scmodule.signals.durations import between, masked_mean, trailing_mean

HIGH_BAND_HZ = (1.0, 5.0)
SMOOTHING_S = 10
_MEAN_SQUARE_P_RADIATION = 4 / 15  # of a double couple, over the focal sphere


def apparent_duration_s(
    envelope: np.ndarray, times_s: np.ndarray, noise: np.ndarray, until_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Raw T0 from power smoothed by a trailing 10 s boxcar, and the peak that it rests on.

    T0 = (1 - w) T90 + w T20, where Tn is the last drop below n% of the peak and w = ((T80 + T50)/2 - 20)/40
    within [0, 1]. The search stops once the envelope has died down, so that a later phase is not taken in.
    """
    window = between(times_s, 0.0, until_s)
    peak = np.maximum.accumulate(envelope * window, axis=1)
    t90, t80, t50, t20 = (
        np.maximum.accumulate(np.where(window & (envelope >= share * peak), times_s, 0.0), axis=1)
        for share in tuning.T0_PEAK_SHARES
    )
    weight = np.clip(((t80 + t50) / 2 - tuning.T0_RAMP_START_S) / tuning.T0_RAMP_S, 0.0, 1.0)
    duration_s = (1 - weight) * t90 + weight * t20
    faded = envelope < np.maximum(
        tuning.T0_STOP_NOISE_FACTOR * noise[:, None], tuning.T0_STOP_PEAK_SHARE * peak
    )
    long_past = (envelope < tuning.T0_LATE_STOP_PEAK_SHARE * peak) & (
        times_s >= tuning.T0_LATE_STOP_DURATIONS * duration_s
    )
    stops = (times_s > tuning.T0_EARLIEST_STOP_S) & (faded | long_past)
    stops[:, -1] = True
    at_stop = np.arange(len(envelope)), stops.argmax(axis=1)
    return duration_s[at_stop], peak[at_stop]


def without_smoothing_s(raw_s: np.ndarray) -> np.ndarray:
    """T0 as displayed: the boxcar's 10 s come off short durations, tapering to nothing at 30 s."""
    return np.maximum(raw_s - np.interp(raw_s, (SMOOTHING_S, 3 * SMOOTHING_S), (SMOOTHING_S, 0.0)), 1.0)


def duration_exceedance(power: np.ndarray, envelope: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """T50Ex: rms over 45-55 s by rms over 0-25 s; 0 if the 10 s rms falls to a third within those 25 s."""
    first = between(times_s, *tuning.T50_FIRST_WINDOW_S)
    late = between(times_s, *tuning.T50_LATE_WINDOW_S)
    ratio = np.sqrt(masked_mean(power, late) / np.maximum(masked_mean(power, first), 1e-300))
    early = envelope[:, first[0]]
    ended = (tuning.T50_ENDED_POWER_RATIO * early < np.maximum.accumulate(early, axis=1)).any(axis=1)
    return np.where(ended, 0.0, ratio)


def dominant_period_s(velocity: np.ndarray, times_s: np.ndarray, until_s: float) -> np.ndarray:
    """Td: the peak of 2 pi sqrt(sum v^2 / sum (dv/dt)^2) over 5 s windows that end from 5 s to `until_s`."""
    step_s = times_s[1] - times_s[0]
    size = round(tuning.TD_WINDOW_S / step_s)
    ends = (times_s >= tuning.TD_WINDOW_S) & (times_s <= max(until_s, tuning.TD_WINDOW_S + step_s))
    slope = np.diff(velocity, axis=1, prepend=0.0) / step_s
    level, change = (trailing_mean(series**2, size)[:, ends] for series in (velocity, slope))
    return 2 * np.pi * np.sqrt((level / np.maximum(change, 1e-300)).max(axis=1))


def duration_amplitude_magnitude(
    velocity: np.ndarray, times_s: np.ndarray, until_s: np.ndarray, distance_deg: np.ndarray, depth_km: float
) -> np.ndarray:
    """Raw Mwpd, from M0 = 4 pi rho alpha^3 r 2 max(positive, negative area of displacement) to `until_s`."""
    step_s = times_s[1] - times_s[0]
    window = between(times_s, tuning.MWP_FROM_S, until_s)
    displacement_m = np.cumsum(velocity * window, axis=1) * step_s * window
    area_m_s = step_s * np.maximum(
        displacement_m.clip(min=0).sum(axis=1), -displacement_m.clip(max=0).sum(axis=1)
    )
    scale = 8 * np.pi * tuning.MWP_DENSITY_KG_M3 * tuning.MWP_SPEED_M_S**3
    moment_nm = scale * distance_deg * 1e3 * KM_PER_DEG * area_m_s
    magnitude = moment_magnitude(np.maximum(moment_nm, 1.0))
    if depth_km <= tuning.DISTANCE_TERM_DEEPEST_KM:
        magnitude -= np.polyval(tuning.DISTANCE_TERM, distance_deg)
    return magnitude


def corrected_magnitude(raw: np.ndarray, duration_s: float, depth_km: float) -> np.ndarray:
    """Mwpd with its depth term, and 0.45 (raw - 7.2) ramped in as T0 goes from 90 to 110 s."""
    ramp = np.clip((duration_s - tuning.LONG_SOURCE_FROM_S) / tuning.LONG_SOURCE_RAMP_S, 0.0, 1.0)
    return (
        raw
        + np.interp(depth_km, tuning.DEPTH_TERM_KM, tuning.DEPTH_TERM)
        + ramp * tuning.LONG_SOURCE_SLOPE * (raw - tuning.LONG_SOURCE_MAGNITUDE)
    )


def radiated_energy_j(
    velocity: np.ndarray, times_s: np.ndarray, until_s: np.ndarray, distance_deg: np.ndarray, depth_km: float
) -> np.ndarray:
    """Energy of P and S from the P group's flux up to `until_s` (Boatwright and Choy, 1986).

    As in Newman and Okal (1998), the mechanism is not needed: the P group's radiation is taken as 1.
    """
    step_s = times_s[1] - times_s[0]
    taper = np.clip(
        np.minimum(times_s + tuning.ENERGY_LEAD_S, until_s[:, None] - times_s) / tuning.ENERGY_TAPER_S,
        0.0,
        1.0,
    )
    frequencies_hz = fft.rfftfreq(len(times_s), step_s)
    band = (frequencies_hz >= tuning.ENERGY_BAND_HZ[0]) & (frequencies_hz <= tuning.ENERGY_BAND_HZ[1])
    spectrum = fft.rfft(velocity * taper)[:, band] / ray_amplitudes.attenuation(frequencies_hz[band])
    integral_m2_s = 2 * step_s / len(times_s) * (np.abs(spectrum) ** 2).sum(axis=1)
    vp_km_s, _, density_kg_m3 = ray_amplitudes.material(depth_km)
    spreading_per_m = ray_amplitudes.spreading_per_m(depth_km, distance_deg)
    flux = density_kg_m3 * 1e3 * vp_km_s * integral_m2_s / spreading_per_m**2
    return (1 + tuning.S_TO_P_ENERGY) * 4 * np.pi * _MEAN_SQUARE_P_RADIATION * flux
