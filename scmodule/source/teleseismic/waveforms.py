"""Records made ready for the inversions: a few dozen well-spread stations, as long-period displacement."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy import fft

from scmodule.earth.traveltimes import p_slowness_s_per_deg, p_time_s, phase_time_s
from scmodule.model import Event, InputError, Observation
from scmodule.signals import broadband
from scmodule.source.teleseismic.bands import STEP_S, Band, anti_alias
from scmodule.source.teleseismic.radiating import radiating_s

TIMES_S = np.arange(-96.0, 680.0, STEP_S)  # after the predicted P
MOST_STATIONS = 40
LEAST_STATIONS = 4
ENOUGH_GAINS = 8  # with so many, channels without a gain are not needed

_DISTANCES_DEG = (28.0, 98.0)  # nearer, the upper mantle varies too much from path to path
_LEAST_AFTER_P_S = 20.0
_BEFORE_S_S = 20.0  # S is large, and its time is less certain than P's
_DEEP_KM, _DEEP_WINDOW_S = 95.0, 360.0  # as far as the table reaches for deep sources
_APART_KM = 200.0  # below this, ruptures end before their pP arrives
_MIDDLE_DEG, _BEFORE_PP_S = 50.0, 15.0
_PERIOD_S = 2048.0  # of the Fourier series
_WRAPPED_SHARE = 1e-3  # what the complex frequency leaves of a filter's tail one period later
_CANDIDATES = 2 * MOST_STATIONS  # are prepared, and the noisiest of them are passed over
_NOISE_BAND = Band(0.01, 0.05, STEP_S)
_NOISE_BEFORE_S = -12.0
_CLEAR_RATIO = 5.0  # of signal to noise: beyond it a record is no better
_UNKNOWN_RESPONSE_MERIT = 0.7
_SAME_RAY_S_DEG = 1.0  # stations this near in slowness share their errors


@dataclass(frozen=True, eq=False)
class Waveforms:
    """Upward displacement (stations, TIMES_S) as a 360 s sensor records it; in m where `has_gain`.

    A record is valid from `start_s` to `end_s` after its P, and ends before S. `hypocentre` is the latitude,
    longitude and depth in km for which P was predicted. `radiating_s` is that of `radiating.radiating_s`.
    """

    hypocentre: tuple[float, float, float]
    radiating_s: float
    id: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    distance_deg: np.ndarray
    azimuth_deg: np.ndarray
    has_gain: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    displacement: np.ndarray

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)[2:]})

    @property
    def seen_s(self) -> float:
        """For how long after the origin enough stations have seen the source."""
        return float(np.sort(self.end_s)[-max(LEAST_STATIONS, len(self) // 4)])

    @property
    def independence(self) -> np.ndarray:
        """By station, 1 over the number of stations on nearly the same ray."""
        rays = _slowness_s_deg(self.hypocentre[2], self.distance_deg, self.azimuth_deg)
        return 1 / np.exp(-0.5 * (np.abs(rays[:, None] - rays) / _SAME_RAY_S_DEG) ** 2).sum(axis=1)

    def noise(self, band: Band) -> np.ndarray:
        """By station, the root mean square before P."""
        quiet = (self.start_s[:, None] <= TIMES_S) & (TIMES_S <= _NOISE_BEFORE_S)
        return root_mean_square(band.filtered(self.displacement), quiet)


def root_mean_square(traces: np.ndarray, valid: np.ndarray) -> np.ndarray:
    return np.sqrt(np.sum(valid * traces**2, axis=-1) / np.maximum(valid.sum(axis=-1), 1))


def prepared(event: Event, observations: Sequence[Observation]) -> Waveforms:
    """`event` has the depth for which P was predicted. InputError if too few records are of use."""
    near_deg, far_deg = _DISTANCES_DEG
    usable = [
        o
        for o in observations
        if near_deg <= o.distance_deg <= far_deg
        and o.after_p_s >= _LEAST_AFTER_P_S
        and broadband.is_broadband(o)
    ]
    if len(usable) < LEAST_STATIONS:
        raise InputError(
            f"{len(usable)} broadband records at {near_deg:g}-{far_deg:g} deg hold "
            f"{_LEAST_AFTER_P_S:g} s of P, and {LEAST_STATIONS} are needed"
        )
    if len(with_gain := [o for o in usable if o.channel.gain_counts_per_m_s]) >= ENOUGH_GAINS:
        usable = with_gain
    depth_km = event.depth_km or 0.0
    distance_deg, azimuth_deg, after_p_s = np.array(
        [(o.distance_deg, o.azimuth_deg, o.after_p_s) for o in usable]
    ).T
    rays = _slowness_s_deg(depth_km, distance_deg, azimuth_deg)
    merit = np.sqrt(np.minimum(after_p_s / np.percentile(after_p_s, 75), 1.0))
    merit *= [1.0 if o.channel.response else _UNKNOWN_RESPONSE_MERIT for o in usable]
    chosen = _spread(rays, merit, _CANDIDATES)
    candidates = _waveforms(event, [usable[n] for n in chosen])
    kept = _spread(rays[chosen], merit[chosen] * _clarity(candidates), MOST_STATIONS)
    waveforms = candidates[kept]
    radiated_s = radiating_s([usable[n] for n in chosen[kept]], min(waveforms.seen_s, _clear_s(depth_km)))
    return replace(waveforms, radiating_s=radiated_s)


def _clear_s(depth_km: float) -> float:
    """For how long after P no depth phase can pass for more of a deep rupture."""
    if depth_km < _APART_KM:
        return np.inf
    return float(phase_time_s("pP", depth_km, _MIDDLE_DEG) - p_time_s(depth_km, _MIDDLE_DEG)) - _BEFORE_PP_S


def _slowness_s_deg(depth_km: float, distance_deg: np.ndarray, azimuth_deg: np.ndarray) -> np.ndarray:
    """North plus i times east."""
    return p_slowness_s_per_deg(depth_km, distance_deg) * np.exp(1j * np.radians(azimuth_deg))


def _spread(rays: np.ndarray, merit: np.ndarray, count: int) -> np.ndarray:
    """Indices, in order. Each station taken is the one farthest from those before it, times its merit."""
    gap = np.full(len(rays), np.ptp(rays.real) + np.ptp(rays.imag) + 1.0)
    taken = np.zeros(len(rays), bool)
    for _ in range(min(count, len(rays))):
        best = np.argmax(np.where(taken, -1.0, gap * merit))
        taken[best], gap = True, np.minimum(gap, np.abs(rays - rays[best]))
    return np.flatnonzero(taken)


def _clarity(waveforms: Waveforms) -> np.ndarray:
    after_p = (TIMES_S >= 0) & (np.minimum(waveforms.end_s, 120.0)[:, None] >= TIMES_S)
    signal = root_mean_square(_NOISE_BAND.filtered(waveforms.displacement), after_p)
    return (signal / np.maximum(_CLEAR_RATIO * waveforms.noise(_NOISE_BAND), signal)) ** 2


def _waveforms(event: Event, observations: Sequence[Observation]) -> Waveforms:
    depth_km = event.depth_km or 0.0
    distance_deg = np.array([o.distance_deg for o in observations])
    until_s = phase_time_s("S", depth_km, distance_deg) - p_time_s(depth_km, distance_deg) - _BEFORE_S_S
    until_s = np.fmin(until_s, _DEEP_WINDOW_S if depth_km > _DEEP_KM else TIMES_S[-1])
    return Waveforms(
        hypocentre=(event.latitude, event.longitude, depth_km),
        radiating_s=0.0,
        id=np.array([o.channel.id for o in observations]),
        latitude=np.array([o.channel.latitude for o in observations]),
        longitude=np.array([o.channel.longitude for o in observations]),
        distance_deg=distance_deg,
        azimuth_deg=np.array([o.azimuth_deg for o in observations]),
        has_gain=np.array([bool(o.channel.gain_counts_per_m_s) for o in observations]),
        start_s=np.array([-o.before_p_s for o in observations]),
        end_s=np.minimum([o.after_p_s - STEP_S for o in observations], until_s),
        displacement=np.array([_displacement(o) for o in observations], np.float32),
    )


def _displacement(observation: Observation) -> np.ndarray:
    """At TIMES_S. A complex frequency keeps the integration and the change of sensor causal."""
    rate_hz, count = observation.rate_hz, round(_PERIOD_S / STEP_S)
    times_s = np.arange(len(observation.samples)) / rate_hz - observation.before_p_s - TIMES_S[0]
    kept = (times_s >= 0) & (times_s <= np.ptp(TIMES_S) + 8 * STEP_S)
    damping = -np.log(_WRAPPED_SHARE) / _PERIOD_S
    damped = observation.samples[kept] * np.exp(-damping * times_s[kept])
    spectrum = fft.rfft(damped, round(_PERIOD_S * rate_hz))[: count // 2 + 1] / rate_hz
    real_hz = fft.rfftfreq(count, STEP_S)
    complex_hz = real_hz - 1j * damping / (2 * np.pi)
    spectrum *= np.exp(-2j * np.pi * real_hz * times_s[kept][0]) * anti_alias(complex_hz)
    spectrum *= broadband.to_standard_sensor(observation.channel.response, complex_hz) / (
        2j * np.pi * complex_hz
    )
    series = fft.irfft(spectrum, count)[: len(TIMES_S)] * np.exp(damping * (TIMES_S - TIMES_S[0])) / STEP_S
    return series / (observation.channel.gain_counts_per_m_s or 1.0)
