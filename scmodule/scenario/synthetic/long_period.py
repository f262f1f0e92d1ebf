"""Synthetic long periods from P to S: for the ray generator's records, or as records of a slip model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal

from scmodule.earth.geodesy import seismic_distance_azimuth
from scmodule.earth.mechanisms import normal_and_slip
from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.model import Channel, Event, Record, Segment
from scmodule.scenario.synthetic import long_period_earth as earth
from scmodule.scenario.synthetic.networks import GAIN_COUNTS_PER_M_S
from scmodule.source.slip import SlipModel

_STEP_S = 1.0
_MOST_POINTS = 150  # more are merged, by time and place
_ONSET_S = (-10.0, 2.0)  # about P: the correction to the rays sets in
_AFTER_S_S = (0.0, 40.0)  # about S: the signal fades out
# Records of a slip model.
_BEFORE_P_S, _AFTER_P_S = 100, 700
_PULSES = 3  # for each patch, over its rise time
_SITE_GAIN_SCATTER, _DELAY_S = 0.12, 1.0
_CODA, _CODA_DECAY_S = 0.04, 80.0  # of scattered long periods, per root second
_SHORT_PERIODS, _SHORT_DECAY_S = 0.5, 15.0  # of the peak velocity: noise that follows the moment rate
_NOISE_M_S = 5e-8


@dataclass(frozen=True, eq=False)
class Subevents:
    """Double couples that step up at `time_s` after the origin. `planes_deg` is strike, dip and rake."""

    latitude: np.ndarray
    longitude: np.ndarray
    depth_km: np.ndarray
    time_s: np.ndarray
    moment_nm: np.ndarray
    planes_deg: np.ndarray

    def fewer(self, count: int) -> "Subevents":
        """Of equal moment, drawn evenly through time."""
        if len(self.time_s) <= count:
            return self
        order = np.argsort(self.time_s)
        released = np.cumsum(self.moment_nm[order])
        drawn = order[np.searchsorted(released, (np.arange(count) + 0.5) / count * released[-1])]
        places = (self.latitude[drawn], self.longitude[drawn], self.depth_km[drawn], self.time_s[drawn])
        return Subevents(*places, np.full(count, released[-1] / count), self.planes_deg[drawn])


def velocity_m_s(subevents: Subevents, channels: Sequence[Channel], times_s: np.ndarray) -> np.ndarray:
    """Upward ground velocity behind `earth.low_pass`, at times (stations, times) after the origin."""
    strains, omega = earth.strains(), earth.OMEGAS.astype(np.complex64)
    subevents = subevents.fewer(_MOST_POINTS)
    normal, slip = normal_and_slip(subevents.planes_deg)
    row = np.abs(subevents.depth_km[:, None] - earth.DEPTHS_KM).argmin(axis=1)
    series_s = np.arange(0.0, earth.PERIOD_S, _STEP_S)
    gain = earth.low_pass(earth.OMEGAS / (2 * np.pi)) * subevents.moment_nm.sum() / _STEP_S
    growth, shares = np.exp(earth.DAMPING_PER_S * series_s), subevents.moment_nm / subevents.moment_nm.sum()
    rows = []
    for channel, wanted_s in zip(channels, times_s, strict=True):
        distance_deg, azimuth_deg = seismic_distance_azimuth(
            subevents.latitude, subevents.longitude, channel.latitude, channel.longitude
        )
        column = np.abs(distance_deg[:, None] - earth.DISTANCES_DEG).argmin(axis=1)
        delay_s = subevents.time_s + p_time_s(0.0, distance_deg) - p_time_s(0.0, earth.DISTANCES_DEG[column])
        tensors = (_towards_station(normal, slip, azimuth_deg) * shares[:, None]).astype(np.complex64)
        spectra = (tensors[:, None] @ strains[row, column])[:, 0] * np.exp(
            -1j * omega * delay_s[:, None].astype(np.float32)
        )
        rows.append(
            np.interp(wanted_s, series_s, fft.irfft(spectra.sum(axis=0) * gain, len(series_s)) * growth)
        )
    return np.array(rows)


def _towards_station(normal: np.ndarray, slip: np.ndarray, azimuth_deg: np.ndarray) -> np.ndarray:
    """What multiplies each of `earth.strains` (n, 4), for a unit moment."""
    turn = np.exp(-1j * np.radians(azimuth_deg))
    n, s = ((vector[:, 0] + 1j * vector[:, 1]) * turn for vector in (normal, slip))
    n_down, s_down = normal[:, 2], slip[:, 2]
    return 2 * np.c_[n.real * s.real, n.imag * s.imag, n_down * s_down, n.real * s_down + s.real * n_down]


def _from_p_to_s(subevents: Subevents, channels: Sequence[Channel], times_s: np.ndarray) -> np.ndarray:
    """A taper (stations, times), which is 0 throughout at a station that the waves were not computed for."""
    first = int(np.argmin(subevents.time_s))
    latitude, longitude = np.array([(c.latitude, c.longitude) for c in channels]).T
    distance_deg, _ = seismic_distance_azimuth(
        subevents.latitude[first], subevents.longitude[first], latitude, longitude
    )
    p_s, s_s = (phase_time_s(phase, subevents.depth_km[first], distance_deg)[:, None] for phase in "PS")
    covered = (distance_deg >= earth.DISTANCES_DEG[0]) & (distance_deg <= earth.DISTANCES_DEG[-1])
    rising, fading = np.interp(times_s - p_s, _ONSET_S, [0, 1]), np.interp(times_s - s_s, _AFTER_S_S, [1, 0])
    return np.where(covered[:, None], np.sin(np.pi / 2 * rising * fading) ** 2, 0.0)


def with_long_periods(
    spectra: np.ndarray,
    span_s: float,
    rate_hz: float,
    start_s: np.ndarray,
    subevents: Subevents,
    channels: Sequence[Channel],
) -> np.ndarray:
    """Spectra of ground velocity from rays, with their long periods between P and S put right.

    They are `rfft`s (stations, frequencies) of series from `start_s` after the origin that last `span_s`.
    """
    bins = int(2 * earth.CORNER_HZ * span_s)
    count = 2 * (bins - 1)
    per_sample = count / (span_s * rate_hz)
    times_s = start_s[:, None] + np.arange(count) * span_s / count
    by_rays = fft.irfft(spectra[:, :bins] * earth.low_pass(np.arange(bins) / span_s), count) * per_sample
    missing = (velocity_m_s(subevents, channels, times_s) - by_rays) * _from_p_to_s(
        subevents, channels, times_s
    )
    missing *= np.interp(times_s - start_s[:, None], [span_s - _AFTER_S_S[1], span_s], [1, 0])
    corrected = spectra.copy()
    corrected[:, :bins] += fft.rfft(missing) / per_sample
    return corrected


def long_period_records(
    model: SlipModel, event: Event, channels: Sequence[Channel], seed: int, trench_km: float = 0.0
) -> list[Record]:
    """Records at 1 Hz of a model with its times; the same for the same arguments.

    `trench_km` of sea is taken off the depths of an interface's shallow part.
    """
    rng = np.random.default_rng([seed, 13])
    subevents = _subevents(model, trench_km)
    latitude, longitude = np.array([(c.latitude, c.longitude) for c in channels]).T
    distance_deg, _ = seismic_distance_azimuth(event.latitude, event.longitude, latitude, longitude)
    p_s = p_time_s(event.depth_km or 0.0, distance_deg)[:, None]
    lags_s = np.arange(_BEFORE_P_S + _AFTER_P_S, dtype=float)
    times_s = np.round(p_s - _BEFORE_P_S) + lags_s
    delayed_s = times_s - _DELAY_S * rng.standard_normal((len(channels), 1))
    velocity = velocity_m_s(subevents, channels, delayed_s) * _from_p_to_s(subevents, channels, delayed_s)

    scatterers = _CODA * np.exp(-lags_s / _CODA_DECAY_S) * rng.standard_normal(velocity.shape)
    velocity += signal.fftconvolve(velocity, scatterers, axes=1)[:, : len(lags_s)]
    peak_m_s = np.abs(velocity[:, : 3 * _BEFORE_P_S]).max(axis=1, keepdims=True)
    rate, _ = np.histogram(subevents.time_s, lags_s - _BEFORE_P_S, weights=subevents.moment_nm)
    power = signal.lfilter([1.0], [1.0, -np.exp(-1 / _SHORT_DECAY_S)], np.r_[rate, 0.0])
    short = _SHORT_PERIODS * peak_m_s * np.sqrt(power / power.max()) * rng.standard_normal(velocity.shape)
    velocity += signal.sosfilt(signal.butter(4, 0.2, "highpass", fs=1.0, output="sos"), short)
    velocity *= np.exp(_SITE_GAIN_SCATTER * rng.standard_normal((len(channels), 1)))
    velocity += _NOISE_M_S * rng.standard_normal(velocity.shape)
    return [
        Record(
            channel.id,
            replace(channel, rate_hz=1.0),
            (Segment(event.epoch_s + start_s, 1.0, _counts(row, channel)),),
        )
        for channel, start_s, row in zip(channels, times_s[:, 0].tolist(), velocity, strict=True)
    ]


def _subevents(model: SlipModel, trench_km: float) -> Subevents:
    pulses = model[np.repeat(np.arange(len(model)), _PULSES)]
    assert pulses.rupture_time_s is not None
    assert pulses.rise_time_s is not None
    time_s = (
        pulses.rupture_time_s + pulses.rise_time_s * np.tile(np.arange(_PULSES) + 0.5, len(model)) / _PULSES
    )
    sea_km = np.interp(pulses.depth_km, [trench_km, 35.0], [trench_km, 0.0])
    planes_deg = np.c_[pulses.strike_deg, pulses.dip_deg, pulses.rake_deg]
    return Subevents(
        pulses.latitude,
        pulses.longitude,
        pulses.depth_km - sea_km,
        time_s,
        pulses.moments_nm / _PULSES,
        planes_deg,
    )


def _counts(velocity_m_s: np.ndarray, channel: Channel) -> np.ndarray:
    if (sensor := channel.response) is not None:
        laplace = 2j * np.pi * fft.rfftfreq(4 * len(velocity_m_s))
        shape = (
            sensor.normalisation
            * np.polyval(np.poly(sensor.zeros), laplace)
            / np.polyval(np.poly(sensor.poles), laplace)
        )
        velocity_m_s = fft.irfft(fft.rfft(velocity_m_s, 4 * len(velocity_m_s)) * shape)[: len(velocity_m_s)]
    gain = (channel.gain_counts_per_m_s or GAIN_COUNTS_PER_M_S) * (-1 if channel.dip_deg == 90 else 1)
    return np.rint(gain * velocity_m_s).astype(np.int32)
