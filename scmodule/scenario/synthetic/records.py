"""Synthetic teleseismic P records of a kinematic rupture: P, pP, sP, their coda and noise. No S."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from scipy import fft

from scmodule.earth.geodesy import EARTH_RADIUS_KM, KM_PER_DEG, geocentric_latitude, seismic_distance_azimuth
from scmodule.earth.mechanisms import plane_of
from scmodule.earth.radiation import p_group_amplitudes
from scmodule.model import Channel, Event, Record, Segment
from scmodule.scenario.synthetic import rays
from scmodule.scenario.synthetic.kinematic import KinematicRupture, SubSources, sub_sources
from scmodule.scenario.synthetic.long_period import Subevents, with_long_periods
from scmodule.scenario.synthetic.networks import GAIN_COUNTS_PER_M_S

DEFAULT_TIME = datetime(2030, 1, 1, tzinfo=UTC)
FAULTS = ("dead", "clipped", "gap", "spike", "noisy", "reversed", "gain", "clock")
_CODA_S = 300.0
_SCATTERERS = 1000
# Terms of the coda's envelope: amplitude per root second, relative to the direct wave, and decay time in s.
_SHARED_CODA = ((0.10, 20.0), (0.035, 110.0))
_OWN_CODA = ((0.8, 2.5), (0.10, 20.0), (0.075, 110.0))
_CODA_RISE_S, _CODA_FADE_S = 0.4, 60.0
# Below these frequencies the coda fades: long waves are scattered less.
_SHARED_CORNER_HZ, _OWN_CORNER_HZ = 0.1, 0.4
# Scatterers lie farther from the source the later their wave comes, up to a limit.
_SCATTERER_SPREAD_KM_S, _SCATTERER_SPREAD_KM = 1.5, 40.0
# A three-dimensional Earth: wavelengths of the delays at either end, and the scatter of a site's gain.
_STATION_WAVELENGTH_KM, _SOURCE_WAVELENGTH_KM = 6000.0, 1000.0
_SITE_GAIN_SCATTER = 0.2  # natural logarithm
# The noise spectrum: the secondary microseism over a flat floor.
_MICROSEISM_HZ, _MICROSEISM_OCTAVES = 0.18, 0.6
_NOISE_FLOOR = 0.015  # of the microseism's peak
_SITE_NOISE_SCATTER = 0.5  # natural logarithm


@dataclass(frozen=True)
class Conditions:
    """How an event is recorded. Noise and delays are root-mean-square values.

    `after_p_s` defaults to four minutes more than the rupture lasts. `coda` scales the scattered waves.
    Path delays differ from station to station and vary over the source region. Events with the same
    channels and `structure_seed` share their station and path delays. `bad_fraction` of the stations get
    one of FAULTS each. With `long_periods`, what lies below 0.06 Hz is that of a layered Earth, with PP.
    """

    rate_hz: float = 20.0
    before_p_s: float = 120.0
    after_p_s: float | None = None
    noise_m_s: float = 3e-7
    coda: float = 1.0
    depth_phases: bool = True
    t_star_s: float = 0.8
    station_delay_s: float = 0.6
    path_delay_s: float = 0.0
    bad_fraction: float = 0.0
    structure_seed: int | None = None
    long_periods: bool = True


@dataclass(frozen=True, eq=False)
class _Paths:
    """From the hypocentre to each station. `direction` holds the stations' unit vectors."""

    direction: np.ndarray
    elevation_m: np.ndarray
    distance_deg: np.ndarray
    azimuth_deg: np.ndarray
    slowness_s_km: np.ndarray


def synthesize(
    rupture: KinematicRupture,
    channels: Sequence[Channel],
    seed: int,
    conditions: Conditions | None = None,
    *,
    time: datetime = DEFAULT_TIME,
    sources: SubSources | None = None,
) -> tuple[Event, list[Record]]:
    """The true event and one record of int32 counts per channel; the same for the same arguments.

    `sources` stand in for the rupture's own.
    """
    conditions = conditions or Conditions()
    rate_hz = conditions.rate_hz
    rng = np.random.default_rng([seed, 10])
    structure = np.random.default_rng(
        [seed if conditions.structure_seed is None else conditions.structure_seed, 11]
    )
    sources, paths = sources or sub_sources(rupture, seed), _paths(rupture, channels)
    times_s = _arrival_times_s(rupture, sources, paths)
    start_s = np.round(times_s[0, :, 0] - conditions.before_p_s)
    times_s += _delays_s(sources, paths, conditions, structure) - start_s[:, None]

    after_p_s = rupture.duration_s + 240.0 if conditions.after_p_s is None else conditions.after_p_s
    length = round((conditions.before_p_s + after_p_s) * rate_hz)
    padded = fft.next_fast_len(length + round(_CODA_S * rate_hz), real=True)
    amplitudes = _amplitudes(rupture, paths, conditions)[:, :, None] * sources.moment_nm
    spectra = fft.rfft(spikes(times_s * rate_hz, amplitudes * rate_hz, length), padded)
    laplace = 2j * np.pi * fft.rfftfreq(padded, 1.0 / rate_hz)
    spectra *= (laplace / (1.0 + laplace / (2 * np.pi * sources.corner_hz)) ** 2).astype(np.complex64)
    spectra *= _attenuation(conditions.t_star_s, padded, rate_hz)
    if conditions.long_periods and conditions.depth_phases:
        spectra = with_long_periods(
            spectra, padded / rate_hz, rate_hz, start_s, _subevents(rupture, sources), channels
        )
    spectra *= _scattering(paths, conditions, padded, laplace, rng)
    spectra *= np.exp(_SITE_GAIN_SCATTER * structure.standard_normal((len(channels), 1), np.float32))
    spectra += _noise(len(channels), conditions.noise_m_s, padded, laplace, rng)
    counts = fft.irfft(spectra * _responses(channels, laplace), padded)[:, :length]

    event = Event(
        id=f"synthetic-{seed}",
        time=time,
        latitude=rupture.latitude,
        longitude=rupture.longitude,
        depth_km=rupture.depth_km,
        magnitude=rupture.magnitude,
        magnitude_type="Mw",
        region="synthetic event",
    )
    records = [
        Record(channel.id, replace(channel, rate_hz=rate_hz), (Segment(event.epoch_s + start, rate_hz, row),))
        for channel, start, row in zip(channels, start_s.tolist(), _digitise(counts), strict=True)
    ]
    bad = rng.permutation(len(records))[: round(conditions.bad_fraction * len(records))]
    for number, index in enumerate(bad):
        fault = FAULTS[number % len(FAULTS)]
        records[index] = _spoil(records[index], fault, round(conditions.before_p_s * rate_hz), rng)
    return event, records


def _subevents(rupture: KinematicRupture, sources: SubSources) -> Subevents:
    planes_deg = np.tile(plane_of(rupture.mechanism), (len(sources.time_s), 1))
    centre_s = sources.time_s + 1 / (np.pi * sources.corner_hz)  # of a Brune pulse
    places = (sources.latitude, sources.longitude, sources.depth_km)
    return Subevents(*places, centre_s, sources.moment_nm, planes_deg)


def _digitise(counts: np.ndarray) -> np.ndarray:
    return np.rint(np.clip(counts, -(2**27), 2**27)).astype(np.int32)


def _unit_vectors(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    phi, lam = np.radians(geocentric_latitude(latitude)), np.radians(longitude)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def _paths(rupture: KinematicRupture, channels: Sequence[Channel]) -> _Paths:
    latitude, longitude, elevation_m = np.array(
        [(c.latitude, c.longitude, c.elevation_m) for c in channels]
    ).T
    distance_deg, azimuth_deg = seismic_distance_azimuth(
        rupture.latitude, rupture.longitude, latitude, longitude
    )
    # Nearer stations get a teleseismic ray too: a horizontal one has no depth phases.
    slowness = rays.phase_curves(rupture.depth_km)[0].slowness_s_per_deg(np.maximum(distance_deg, 25.0))
    slowness_s_km = slowness / KM_PER_DEG * EARTH_RADIUS_KM / (EARTH_RADIUS_KM - rupture.depth_km)
    return _Paths(_unit_vectors(latitude, longitude), elevation_m, distance_deg, azimuth_deg, slowness_s_km)


def _arrival_times_s(rupture: KinematicRupture, sources: SubSources, paths: _Paths) -> np.ndarray:
    """After the origin time, (phases, stations, sub-sources)."""
    cosine = paths.direction @ _unit_vectors(sources.latitude, sources.longitude).T
    distance_deg = np.degrees(np.arccos(np.clip(cosine, -1.0, 1.0)))
    times_s = np.stack([curve.time_s(distance_deg) for curve in rays.phase_curves(rupture.depth_km)])
    deeper_p_s = rays.vertical_time_s(rupture.depth_km, sources.depth_km, paths.slowness_s_km, "p")
    times_s[0] -= deeper_p_s
    times_s[1] += deeper_p_s
    times_s[2] += rays.vertical_time_s(rupture.depth_km, sources.depth_km, paths.slowness_s_km, "s")
    latitude = float(geocentric_latitude(rupture.latitude))
    station_s = rays.ellipticity_s(latitude, rupture.depth_km, paths.distance_deg, paths.azimuth_deg)
    station_s += 1e-3 * paths.elevation_m * np.sqrt(rays.SURFACE_VP_KM_S**-2 - paths.slowness_s_km**2)
    return times_s + (station_s[:, None] + sources.time_s)


def _amplitudes(rupture: KinematicRupture, paths: _Paths, conditions: Conditions) -> np.ndarray:
    """Displacement per moment rate, (phases, stations)."""
    plane = rupture.mechanism
    speeds = (rays.material(rupture.depth_km, wave).item() for wave in "ps")
    group = np.array(
        p_group_amplitudes(
            plane.strike_deg, plane.dip_deg, plane.rake_deg, paths.azimuth_deg, paths.slowness_s_km, *speeds
        )
    )
    if not conditions.depth_phases:
        group[1:] = 0.0
    return group * rays.displacement_per_moment_rate(rupture.depth_km, paths.distance_deg)


def _smooth_field(
    direction: np.ndarray, wavelength_km: float, fields: int, rng: np.random.Generator
) -> np.ndarray:
    """Random functions of position with unit variance, (points, fields)."""
    waves = 16
    wavenumbers = rng.standard_normal((3, waves)) * (2 * np.pi * EARTH_RADIUS_KM / wavelength_km / np.sqrt(2))
    basis = np.cos(direction @ wavenumbers + rng.uniform(0, 2 * np.pi, waves))
    return np.sqrt(2 / waves) * basis @ rng.standard_normal((waves, fields))


def _delays_s(
    sources: SubSources, paths: _Paths, conditions: Conditions, rng: np.random.Generator
) -> np.ndarray:
    """What a three-dimensional Earth adds, (stations, sub-sources): half regional, half local."""
    modes = 8
    regional = _smooth_field(paths.direction, _STATION_WAVELENGTH_KM, 1 + modes, rng)
    own = rng.standard_normal(regional.shape)
    at_source = _smooth_field(
        _unit_vectors(sources.latitude, sources.longitude), _SOURCE_WAVELENGTH_KM, modes, rng
    )
    station = np.sqrt(0.5) * (regional[:, :1] + own[:, :1])
    path = (np.sqrt(0.9) * regional[:, 1:] + np.sqrt(0.1) * own[:, 1:]) @ at_source.T / np.sqrt(modes)
    return conditions.station_delay_s * station + conditions.path_delay_s * path


def spikes(positions: np.ndarray, weights: np.ndarray, length: int) -> np.ndarray:
    """Sum weights (..., stations, spikes) at fractional samples into float32 (stations, length)."""
    stations, row = positions.shape[-2], length + 3
    positions = np.clip(positions + 1.0, 0.0, length + 1.0)
    index = positions.astype(np.intp)
    late = (positions - index) * weights
    index = (index + row * np.arange(stations)[:, None]).ravel()
    total = np.bincount(index, (weights - late).ravel(), stations * row)
    total[1:] += np.bincount(index, late.ravel(), stations * row)[:-1]
    return total.reshape(stations, row)[:, 1 : length + 1].astype(np.float32)


def _attenuation(t_star_s: float, padded: int, rate_hz: float) -> np.ndarray:
    """Constant-Q operator whose dispersion leaves 1 Hz, the frequency of ak135, on time (Futterman 1962)."""
    frequency_hz = np.maximum(fft.rfftfreq(padded, 1.0 / rate_hz), 1e-9)
    return np.exp(frequency_hz * t_star_s * (2j * np.log(frequency_hz) - np.pi)).astype(np.complex64)


def _envelope(terms: Sequence[tuple[float, float]], lag_s: np.ndarray) -> np.ndarray:
    ends = np.clip(np.minimum(lag_s / _CODA_RISE_S, (_CODA_S - lag_s) / _CODA_FADE_S), 0.0, 1.0)
    return ends * sum(amplitude * np.exp(-lag_s / decay_s) for amplitude, decay_s in terms)


def _scattering(
    paths: _Paths, conditions: Conditions, padded: int, laplace: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Spectrum of the direct wave plus its coda, (stations, frequencies).

    Scatterers around the source give a coda that neighbouring stations share. The crust below each
    station gives one of its own. Both fade towards long periods.
    """
    stations, length = len(paths.azimuth_deg), round(_CODA_S * conditions.rate_hz)
    lag_s = rng.uniform(1.0, _CODA_S, _SCATTERERS)
    spread_km = np.minimum(_SCATTERER_SPREAD_KM_S * lag_s, _SCATTERER_SPREAD_KM)
    offset_km = rng.standard_normal((2, _SCATTERERS)) * spread_km
    heading = np.radians(paths.azimuth_deg)
    slowness = paths.slowness_s_km[:, None] * np.stack([np.sin(heading), np.cos(heading)], axis=1)
    strength = (
        rng.standard_normal(_SCATTERERS) * _envelope(_SHARED_CODA, lag_s) * np.sqrt(_CODA_S / _SCATTERERS)
    )
    shared = spikes((lag_s - slowness @ offset_km) * conditions.rate_hz, strength, length)
    envelope = _envelope(_OWN_CODA, np.arange(length) / conditions.rate_hz)
    own = rng.standard_normal((stations, length), np.float32) * (envelope / np.sqrt(conditions.rate_hz))
    total = np.ones((stations, len(laplace)), np.complex64)
    for coda, corner_hz in ((shared, _SHARED_CORNER_HZ), (own.astype(np.float32), _OWN_CORNER_HZ)):
        high_pass = conditions.coda * laplace / (laplace + 2 * np.pi * corner_hz)
        total += fft.rfft(coda, padded) * high_pass.astype(np.complex64)
    return total


def _noise(
    stations: int, rms_m_s: float, padded: int, laplace: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Spectra of ground velocity: the microseism over a flat floor, louder at some sites."""
    octaves = np.log2(np.maximum(laplace.imag / (2 * np.pi), 1e-9) / _MICROSEISM_HZ)
    shape = _NOISE_FLOOR + 1.0 / (1.0 + (octaves / _MICROSEISM_OCTAVES) ** 2) ** 2
    shape *= rms_m_s * padded / (2.0 * np.sqrt(np.sum(shape**2)))
    white = rng.standard_normal((stations, 2 * len(laplace)), np.float32).view(np.complex64)
    loudness = np.exp(_SITE_NOISE_SCATTER * rng.standard_normal((stations, 1), np.float32))
    return white * shape.astype(np.float32) * loudness


def _responses(channels: Sequence[Channel], laplace: np.ndarray) -> np.ndarray:
    """Counts per m/s, (stations, frequencies)."""
    shapes = {}
    for sensor in {channel.response for channel in channels}:
        shape = np.ones_like(laplace)
        if sensor is not None:
            shape = sensor.normalisation * np.polyval(np.poly(sensor.zeros), laplace)
            shape = shape / np.polyval(np.poly(sensor.poles), laplace)
        shapes[sensor] = shape.astype(np.complex64)
    gains = [
        (c.gain_counts_per_m_s or GAIN_COUNTS_PER_M_S) * (-1 if c.dip_deg == 90 else 1) for c in channels
    ]
    return np.array([shapes[c.response] * gain for c, gain in zip(channels, gains, strict=True)])


def _spoil(record: Record, fault: str, onset: int, rng: np.random.Generator) -> Record:
    """Give a record one of FAULTS, of which its metadata say nothing. P arrives at sample `onset`."""
    whole = record.segments[0]
    samples, peak = whole.samples.astype(float), float(np.abs(whole.samples).max())
    hit = min(onset + round(rng.uniform(5, 25) * whole.rate_hz), len(samples) - 1)
    if fault == "gap":
        resume = min(hit + round(10 * whole.rate_hz), len(samples) - 1)
        rest = Segment(whole.start_epoch_s + resume / whole.rate_hz, whole.rate_hz, whole.samples[resume:])
        return replace(record, segments=(replace(whole, samples=whole.samples[:hit]), rest))
    if fault == "clock":
        return replace(record, segments=(replace(whole, start_epoch_s=whole.start_epoch_s + 15.0),))
    if fault == "clipped":
        samples = np.clip(samples, -0.25 * peak, 0.25 * peak)
    elif fault == "spike":
        samples[hit] += 30 * peak
    elif fault == "noisy":
        samples += peak * rng.standard_normal(len(samples))
    else:
        samples *= {"dead": 0.0, "reversed": -1.0, "gain": 100.0}[fault]
    return replace(record, segments=(replace(whole, samples=_digitise(samples)),))
