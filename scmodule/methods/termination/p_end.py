"""When the last P wave of a rupture reaches each station, from the energy near 1 Hz (Lomax, 2005)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.methods.termination import tuning
from scmodule.model import Observation
from scmodule.signals import conditioning, durations, envelope
from scmodule.signals.durations import between, masked_mean

LEAST_RATE_HZ = 4.0  # slower records lack the filter's upper half

# The values of `Picks.objection`.
FIT = ""
NOISY = "noise"
S_ENERGY = "S energy"
TOO_SHORT = "too short"


@dataclass(frozen=True, eq=False)
class Picks:
    """Per station: the end of P after its onset, its uncertainty, and why it is unfit (or `FIT`).

    `power` (stations, times) is the smoothed energy density at `times_s`. `fall_s` is how long the typical
    station's power takes to halve once the source has stopped.
    """

    end_s: np.ndarray
    sigma_s: np.ndarray
    objection: np.ndarray
    fall_s: float
    times_s: np.ndarray
    power: np.ndarray


def gaussian_response(frequencies_hz: np.ndarray) -> np.ndarray:
    """exp(-alpha ((f - f_cent) / f)^2), with the paper's 1 Hz and alpha 10."""
    return np.exp(-tuning.ALPHA * (1.0 - tuning.CENTRE_HZ / np.maximum(frequencies_hz, 1e-6)) ** 2)


def pick_ends(observations: Sequence[Observation], depth_km: float, picker: str, longest_s: float) -> Picks:
    """Pick with "lomax2005" or "envelope", reading at most `longest_s` after P."""
    after_s = min(longest_s, max(o.after_p_s for o in observations))
    spectra = conditioning.transform(observations, tuning.BEFORE_P_S, after_s, envelope.RATE_HZ / 2)
    velocity = spectra.filtered(gaussian_response(spectra.frequencies_hz), envelope.RATE_HZ)
    times_s = spectra.times_s(1.0) + 0.5
    distance_deg = np.array([o.distance_deg for o in observations])
    measured = envelope.StationPower.of(velocity, times_s, spectra.first_s, tuning.SMOOTHING_S)
    power, smooth, noise = measured.raw, measured.smooth, measured.noise

    s_lag_s = phase_time_s("S", depth_km, distance_deg) - p_time_s(depth_km, distance_deg)
    shows_s = _shows_s(power, times_s, s_lag_s, noise)
    recorded_s = spectra.last_s - tuning.SMOOTHING_S / 2
    last_s = np.where(shows_s, np.minimum(recorded_s, s_lag_s - tuning.BEFORE_S_S), recorded_s)

    def pick(until_s: np.ndarray) -> np.ndarray:
        if picker == "lomax2005":
            return cumulative_picks_s(power, times_s, until_s)
        return envelope_picks_s(smooth - noise[:, None], times_s, until_s)

    end_s, until_s = durations.before_depth_phases_s(
        lambda until: pick(until)[1], last_s, depth_km, distance_deg, tuning.SMOOTHING_S / 2
    )
    early_s, middle_s, late_s = pick(until_s)
    noisy = masked_mean(power, between(times_s, 0.0, middle_s + 1.0)) <= tuning.LEAST_POWER_RATIO * noise
    complete = np.zeros(len(power), bool)
    complete[~noisy] = durations.long_enough(middle_s[~noisy], last_s[~noisy])
    complete &= middle_s < last_s - tuning.LEAST_AFTER_PICK_S
    objection = np.select([noisy, ~complete & shows_s, ~complete], [NOISY, S_ENERGY, TOO_SHORT], FIT)
    fall_s = float(np.median((late_s - early_s)[objection == FIT])) / 2 if complete.any() else 0.0
    return Picks(end_s, (late_s - early_s) / 2, objection, fall_s, times_s, smooth)


def cumulative_picks_s(power: np.ndarray, times_s: np.ndarray, until_s: np.ndarray) -> np.ndarray:
    """The published picker: times (3, stations) at which 85, 90 and 95% of the energy has arrived."""
    energy = np.cumsum(power * between(times_s, tuning.ENERGY_FROM_S, until_s), axis=1)
    return np.array(
        [times_s[(energy >= share * energy[:, -1:]).argmax(axis=1)] for share in tuning.ENERGY_SHARES]
    )


def envelope_picks_s(power: np.ndarray, times_s: np.ndarray, until_s: np.ndarray) -> np.ndarray:
    """Times (3, stations) at which smoothed power leaves its sustained level: early, best and late.

    One station's knee is erratic, so each is timed by its fall, less the network's median time to fall.
    """
    knee_s, falls_s = durations.knee_and_falls_s(power, times_s, until_s)
    return falls_s - np.median(falls_s[1] - knee_s)


def _shows_s(power: np.ndarray, times_s: np.ndarray, s_lag_s: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Whether the power rises when S is due. Attenuation usually leaves S nothing at 1 Hz."""
    ahead = masked_mean(power, between(times_s, s_lag_s - tuning.S_WINDOW_S, s_lag_s))
    behind = masked_mean(power, between(times_s, s_lag_s, s_lag_s + tuning.S_WINDOW_S))
    return behind > tuning.S_POWER_RATIO * np.maximum(ahead, noise)
