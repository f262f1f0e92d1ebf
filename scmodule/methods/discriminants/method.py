"""Signs of a tsunami in the first minutes of P: T0, Td, T50Ex, Mwpd, and slowness of the source."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.methods.discriminants import p_measures
from scmodule.model import Event, MethodResult, Observation, Quantity, Rupture
from scmodule.signals import broadband, conditioning, durations
from scmodule.signals.arrays import thin
from scmodule.signals.verdicts import unresolved

# Yellow from, critical value, red from.
THRESHOLDS = {
    "t0_s": (50.0, 55.0, 60.0),
    "td_s": (7.2, 8.0, 8.8),
    "t50ex": (0.9, 1.0, 1.1),
    "td_t50ex_s": (7.2, 8.0, 8.8),
    "mwpd": (7.35, 7.5, 7.65),
}
SLOW_THETA = -5.7
_SLOW_DURATION_RATIO = 2.5
_LEAST_MWPD = 6.95
_DISTANCES_DEG = (5.0, 90.0)
_TD_DISTANCE_DEG = 40.0
_TELESEISMIC_DEG = 30.0
_LONGEST_S = 1200.0
_MOST_STATIONS = 40
_LEAST_STATIONS = 3
_LEAST_RATE_HZ = 5.0
_RATE_HZ = 10


@dataclass(frozen=True, eq=False)
class _Durations:
    """T0 and T50Ex at the stations that give them, and the envelopes of all with a clear signal."""

    raw_t0_s: np.ndarray
    t50ex: np.ndarray
    running: bool
    times_s: np.ndarray
    envelope: np.ndarray


def measure_discriminants(
    event: Event, observations: Sequence[Observation], settings: AnalysisSettings
) -> MethodResult:
    """Each measure's median over the stations at 5-90 degrees, with its spread, threshold and level."""
    assert event.depth_km is not None
    near, far = _DISTANCES_DEG
    usable = [o for o in observations if near <= o.distance_deg <= far and o.rate_hz >= _LEAST_RATE_HZ]
    if len(usable) < _LEAST_STATIONS:
        return unresolved(
            f"{len(usable)} stations at 5-90 deg record 1-5 Hz, and {_LEAST_STATIONS} are needed"
        )
    chosen = _spread_out(usable)
    after_s = min(_LONGEST_S, 2 * settings.imaging.max_duration_s, max(o.after_p_s for o in chosen))
    spectra = conditioning.transform(broadband.as_recorded(chosen), 120.0, max(after_s, 60.0), _RATE_HZ / 2)
    high = _durations(spectra, np.array([o.distance_deg for o in chosen]), event.depth_km)
    if len(high.raw_t0_s) < _LEAST_STATIONS:
        return unresolved(f"P stands clear of the noise above 1 Hz at only {len(high.raw_t0_s)} stations")

    samples = {"t0_s": p_measures.without_smoothing_s(high.raw_t0_s), "t50ex": high.t50ex}
    samples |= _broadband_measures(chosen, spectra, float(np.median(high.raw_t0_s)), event.depth_km)
    details = _details(samples, high.running, event)
    t0_s = float(np.median(samples["t0_s"]))
    low_s, high_s = np.percentile(samples["t0_s"], (5, 95))
    rupture = Rupture(
        "unresolved",
        duration_s=Quantity(
            t0_s, float(min(low_s, _without_coda_s(t0_s))), float(max(high_s, 1.25 * t0_s + 10))
        ),
        reason="the discriminants measure duration and size, not extent",
        may_be_running=high.running,
        deep=event.depth_km >= durations.SEPARATE_DEPTH_PHASES_KM,
    )
    figure_data = samples | {"times_s": high.times_s, "envelope": high.envelope}
    return MethodResult(True, rupture, details=details, figure_data=figure_data)


def _without_coda_s(t0_s: float) -> float:
    """The shortest source that could give this T0: coda alone can stay above 20% for a minute."""
    return max(t0_s - 60.0, 0.3 * t0_s)


def _spread_out(observations: Sequence[Observation]) -> list[Observation]:
    """Evenly spread stations, with a preference for long records and for those that give amplitudes."""
    lengths_s = np.array([min(o.after_p_s, _LONGEST_S) for o in observations])
    calibrated = np.array([bool(o.channel.gain_counts_per_m_s) for o in observations])
    merit = (lengths_s / lengths_s.max()).clip(0.1) * np.where(calibrated, 1.0, 0.3)
    return [observations[row] for row in thin([o.channel for o in observations], _MOST_STATIONS, 0.0, merit)]


def _s_lag_s(depth_km: float, distance_deg: np.ndarray) -> np.ndarray:
    return phase_time_s("S", depth_km, distance_deg) - p_time_s(depth_km, distance_deg)


def _durations(spectra: conditioning.Spectra, distance_deg: np.ndarray, depth_km: float) -> _Durations:
    velocity = spectra.traces(p_measures.HIGH_BAND_HZ, _RATE_HZ, causal=True)
    power = durations.block_mean(velocity.astype(np.float64) ** 2, _RATE_HZ)
    times_s = spectra.times_s(1.0) + 0.5
    envelope = durations.trailing_mean(power, p_measures.SMOOTHING_S)
    noise = durations.noise_power(power, times_s, spectra.first_s)
    last_s = spectra.last_s - 2.0

    def measure(until_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return p_measures.apparent_duration_s(envelope, times_s, noise, until_s)

    raw_s, _ = durations.before_depth_phases_s(
        lambda until: measure(until)[0], last_s, depth_km, distance_deg
    )
    clear = measure(last_s)[1] > 9.0 * noise
    # Near the source the high frequencies of S outlast those of P, by the lag between the two.
    s_lag_s = _s_lag_s(depth_km, distance_deg)
    ends_with_s = (distance_deg < _TELESEISMIC_DEG) & (raw_s > 1.25 * s_lag_s)
    raw_s, read_s = raw_s - ends_with_s * s_lag_s, last_s - ends_with_s * s_lag_s
    raw_s, read_s = raw_s[clear], read_s[clear]
    kept = durations.long_enough(raw_s, read_s)
    running = bool(kept.sum() < _LEAST_STATIONS)
    if running and len(raw_s) >= _LEAST_STATIONS:
        kept = read_s >= 0.9 * np.sort(read_s)[-_LEAST_STATIONS]
    t50ex = p_measures.duration_exceedance(power, envelope, times_s)
    if depth_km >= durations.SEPARATE_DEPTH_PHASES_KM and not running and np.median(raw_s[kept]) < 45.0:
        t50ex[:] = 0.0  # what arrives at 45-55 s is a depth phase
    return _Durations(raw_s[kept], t50ex[clear & (last_s >= 55.0)], running, times_s, envelope[clear])


def _broadband_measures(
    observations: Sequence[Observation], spectra: conditioning.Spectra, raw_t0_s: float, depth_km: float
) -> dict[str, np.ndarray]:
    """Td, Mwpd and radiated energy at the stations that give each."""
    spectra = spectra.rows(np.flatnonzero([broadband.is_broadband(o) for o in observations]))
    observations = [o for o in observations if broadband.is_broadband(o)]
    distance_deg = np.array([o.distance_deg for o in observations])
    gains = np.abs([o.channel.gain_counts_per_m_s or 0.0 for o in observations])
    times_s = spectra.times_s(_RATE_HZ)
    times_s = times_s[times_s <= raw_t0_s + 10.0]
    counts = spectra.filtered(np.ones(len(spectra.frequencies_hz)), _RATE_HZ)[:, : len(times_s)]
    counts = broadband.high_passed(counts, _RATE_HZ, observations)

    td_until_s = min(55.0, raw_t0_s)
    near = (distance_deg <= _TD_DISTANCE_DEG) & (spectra.last_s >= td_until_s)
    until_s = np.minimum(raw_t0_s, _s_lag_s(depth_km, distance_deg))
    # A record that stops, or meets S, early in the rupture sees only a part of its moment.
    sized = (gains > 0) & (np.minimum(spectra.last_s, until_s) >= 0.8 * raw_t0_s)
    until_s = np.minimum(until_s, spectra.last_s)
    inputs = counts[sized] / gains[sized, None], times_s, until_s[sized], distance_deg[sized], depth_km
    raw_mwpd = p_measures.duration_amplitude_magnitude(*inputs)
    return {
        "td_s": p_measures.dominant_period_s(counts[near], times_s, td_until_s),
        "mwpd": p_measures.corrected_magnitude(raw_mwpd, raw_t0_s, depth_km),
        "energy_j": p_measures.radiated_energy_j(*inputs)[distance_deg[sized] >= _TELESEISMIC_DEG],
    }


def _summary(name: str, percentiles: np.ndarray, stations: int, lower_bound: bool) -> dict[str, object]:
    low, p16, value, p84, high = map(float, percentiles)
    yellow, critical, red = THRESHOLDS[name]
    level = "red" if value >= red else "yellow" if value >= yellow else "pending" if lower_bound else "green"
    spread = {"value": value, "low": low, "high": high, "p16": p16, "p84": p84}
    return spread | {"stations": stations, "threshold": critical, "level": level}


def _details(samples: dict[str, np.ndarray], running: bool, event: Event) -> dict[str, object]:
    enough = {name: values for name, values in samples.items() if len(values) >= _LEAST_STATIONS}
    spreads = {name: np.percentile(values, (5, 16, 50, 84, 95)) for name, values in enough.items()}
    counts = {name: len(values) for name, values in enough.items()}
    if "td_s" in spreads and "t50ex" in spreads:
        spreads["td_t50ex_s"] = spreads["td_s"] * spreads["t50ex"]
        counts["td_t50ex_s"] = min(counts["td_s"], counts["t50ex"])
    details: dict[str, object] = {
        name: _summary(name, spreads[name], counts[name], running and name in ("t0_s", "mwpd"))
        if name in spreads
        else None
        for name in THRESHOLDS
    }
    medians = {name: float(spread[2]) for name, spread in spreads.items()}
    return details | _slowness(medians, running, event)


def _slowness(medians: dict[str, float], running: bool, event: Event) -> dict[str, object]:
    """A tsunami earthquake is a shallow thrust that is long for its moment and poor in energy, or very long.

    Theta is log10(energy / moment) (Newman and Okal, 1998).
    """
    if "energy_j" not in medians:
        return dict.fromkeys(("radiated_energy_j", "theta", "duration_ratio", "tsunami_earthquake"))
    moment_nm = 10.0 ** (1.5 * medians["mwpd"] + 9.1)
    theta = float(np.log10(max(medians["energy_j"], 1.0) / moment_nm))
    # The duration that the Global CMT project assumes for a moment (Ekstrom et al., 2012).
    ratio = medians["t0_s"] / (4.5e-6 * moment_nm ** (1 / 3))
    slow = (
        (event.depth_km or 0.0) < durations.SEPARATE_DEPTH_PHASES_KM
        and (event.mechanism is None or np.sin(np.radians(event.mechanism.rake_deg)) > 0.5)
        and medians["mwpd"] >= _LEAST_MWPD
        and medians["t0_s"] >= THRESHOLDS["t0_s"][1]
        and ratio >= _SLOW_DURATION_RATIO * (1.0 if theta <= SLOW_THETA else 2.0)
    )
    return {
        "radiated_energy_j": medians["energy_j"],
        "theta": theta,
        "duration_ratio": ratio,
        "tsunami_earthquake": None if running and not slow else bool(slow),
    }
