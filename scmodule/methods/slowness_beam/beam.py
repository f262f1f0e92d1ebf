"""Plane-wave beampower on a small array, mapped to the source through iasp91 (Du et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scmodule.config.analysis import AnalysisSettings
from scmodule.earth.geodesy import KM_PER_DEG, from_local_km, seismic_distance_azimuth, to_local_km
from scmodule.earth.traveltimes import p_time_s
from scmodule.kernels import semblance
from scmodule.kernels.resampled import resampled_semblance
from scmodule.methods.slowness_beam import tuning
from scmodule.methods.slowness_beam.small_array import LEAST_STATIONS, as_one_array, central
from scmodule.model import Channel, Event, Observation
from scmodule.signals import conditioning
from scmodule.signals.aligned import AlignedArray, aligned_arrays
from scmodule.signals.backprojection import tuning as track_tuning
from scmodule.signals.backprojection.following import Ends, Followed, likely_ends
from scmodule.signals.backprojection.grid import Grid
from scmodule.signals.backprojection.maxima import blur_km
from scmodule.signals.backprojection.track import Track
from scmodule.signals.bands import Band, BandTraces, band_traces
from scmodule.signals.envelope import NO_ENVELOPE, Shaking, strong_shaking

# 100 km at the source shifts the wave by only a tenth of a second at the array's edge, hence the fine delays.
BAND = Band((0.5, 1.6), window_s=10.0, step_s=4.0, rate_hz=4.0, phases=12)
_ONSET_BAND = Band((0.2, 1.0), window_s=10.0, step_s=4.0, rate_hz=4.0, phases=12, tilt=0.0)
_MODEL = "iasp91"


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """How plane waves from about one event cross an array. Offsets are east and north of the reference."""

    event: Event
    reference: Channel
    offsets_km: np.ndarray

    @classmethod
    def across(cls, event: Event, channels: Sequence[Channel], reference: Channel) -> "PlaneWaves":
        places = np.array([(c.latitude, c.longitude) for c in channels]).T
        return cls(
            event, reference, np.stack(to_local_km(reference.latitude, reference.longitude, *places), axis=1)
        )

    def arrival(self, points_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At the reference station, the travel time (...) and slowness (..., 2; s/km, towards the source)."""
        event, depth_km = self.event, self.event.depth_km or 0.0
        source = from_local_km(event.latitude, event.longitude, points_km[..., 0], points_km[..., 1])
        arc_deg, back_azimuth_deg = seismic_distance_azimuth(
            self.reference.latitude, self.reference.longitude, *source
        )
        step_deg = tuning.SLOWNESS_STEP_DEG
        near_s, time_s, far_s = (
            p_time_s(depth_km, arc_deg + shift, _MODEL) for shift in (-step_deg, 0.0, step_deg)
        )
        heading = np.radians(back_azimuth_deg)
        size = (far_s - near_s) / (2 * step_deg * KM_PER_DEG)
        return time_s, np.stack([size * np.sin(heading), size * np.cos(heading)], axis=-1)

    def delays_s(self, points_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Against a wave from the hypocentre: the lag at the reference, and the stations' further delays."""
        (time_s, slowness), (first_s, first_slowness) = self.arrival(points_km), self.arrival(np.zeros(2))
        return time_s - first_s, (first_slowness - slowness) @ self.offsets_km.T

    def moved(self, track: Track, points_km: np.ndarray) -> Track:
        """The track at other places, with the source times that these imply."""
        return replace(track, points_km=points_km, lags_s=self.delays_s(points_km)[0])


@dataclass(frozen=True, eq=False)
class Beam:
    """The track of an array's beam. `fit` is each window's correlation with the reference station."""

    followed: Followed
    waves: PlaneWaves
    observations: list[Observation]
    fit: np.ndarray


def first_arrival_slowness(
    event: Event, observations: Sequence[Observation], reference: Channel
) -> np.ndarray:
    """Slowness (east, north; s/km, towards the source) of most beampower in P's first 10 s, uncorrected."""
    waves = PlaneWaves.across(event, [o.channel for o in observations], reference)
    spectra = conditioning.transform(observations, *tuning.ONSET_SPAN_S, tuning.ONSET_HIGHEST_HZ)
    array = AlignedArray("", tuple(observations), spectra, np.zeros(len(observations)), None)
    traces = band_traces(array, _ONSET_BAND, _ONSET_BAND.window_s)
    assert traces is not None
    best = waves.arrival(np.zeros(2))[1]
    # The traces count from each station's predicted P, which is put back here.
    predicted_s = np.array([o.p_time_s for o in observations]) + waves.offsets_km @ best
    residual_s = np.median(predicted_s) - np.array([o.p_time_s for o in observations])
    for reach_s_km in tuning.ONSET_REACHES_S_KM:
        trials = best + Grid.square(reach_s_km, reach_s_km / tuning.ONSET_STEPS).nodes_km
        _, power = _beams(traces, residual_s - trials @ waves.offsets_km.T, 1)
        best = trials[power.argmax()]
    return best


def follow_beam(event: Event, observations: Sequence[Observation], settings: AnalysisSettings) -> Beam | str:
    """Align the array on the first P and find each window's slowness, or say why that cannot be done."""
    longest_s, threads = settings.imaging.max_duration_s, max(settings.threads, 1)
    arrays, _ = aligned_arrays(
        as_one_array(observations),
        (),
        most=None,
        span_s=(tuning.MARGIN_S, longest_s + tuning.MARGIN_S),
        max_hz=tuning.HIGHEST_HZ,
    )
    if not arrays or len(arrays[0].observations) < LEAST_STATIONS:
        return f"the first P is alike at fewer than {LEAST_STATIONS} of the array's stations"
    array = arrays[0]
    shaking = strong_shaking(event, array.observations, array.spectra)
    if shaking is None:
        return NO_ENVELOPE
    traces = band_traces(array, BAND, shaking.late_s + BAND.window_s)
    assert traces is not None
    reference = central(array.channels)
    waves = PlaneWaves.across(event, array.channels, array.channels[reference])
    data_end_s = min(float(np.quantile(traces.last_s, tuning.DATA_END_QUANTILE)) - BAND.window_s, longest_s)
    until_s = min(shaking.late_s + tuning.SEARCH_AFTER_S, data_end_s)
    times_s = np.arange(BAND.window_s / 2 - tuning.LEAD_S, max(until_s, BAND.window_s), BAND.step_s)
    blur = blur_km(event, [array.channels], BAND.centre_hz)

    maxima = _search(traces, waves, times_s, threads)
    lags_s, delays_s = waves.delays_s(maxima.places_km[0])
    fit = _reference_fit(traces, delays_s + times_s[:, None] - BAND.window_s / 2, reference)
    count = len(array.channels)
    track = Track(
        times_s=times_s,
        lags_s=lags_s,
        points_km=maxima.places_km[0],
        semblance=maxima.semblance,
        amplitude=np.sqrt(maxima.beampower),
        significance=np.log(np.maximum(maxima.semblance * count, 1e-3)) / tuning.CHANCE_SPREAD,
        window_s=BAND.window_s,
        step_s=BAND.step_s,
        blur_km=blur,
        to_data_end=until_s >= data_end_s,
    )
    tracks = [waves.moved(track, _steadied(points_km)) for points_km in maxima.places_km]
    ends = _ends(tracks[0], fit, shaking, event.depth_km or 0.0)
    widths_km = np.linalg.norm(blur, axis=0)
    error_km = blur / widths_km * np.hypot(tuning.ERROR_PER_BLUR * widths_km, tuning.LEAST_ERROR_KM)
    return Beam(Followed(tracks, ends, error_km, tuning.DISTORTION), waves, list(array.observations), fit)


def _ends(track: Track, fit: np.ndarray, shaking: Shaking, depth_km: float) -> Ends:
    """When the beam no longer fits the reference station, or the shaking ends: coda can fit for minutes."""
    early = track.times_s <= max(shaking.early_s, tuning.LEAST_EARLY_S)
    clear = track.semblance >= tuning.CLEAR_SEMBLANCE_SHARE * np.median(track.semblance[early])
    ends = likely_ends(track, shaking, clear, depth_km)
    surplus = fit - tuning.FIT_SHARE * np.median(fit[early])
    evidence = np.clip(surplus, -tuning.FIT_EVIDENCE_LIMIT, tuning.FIT_EVIDENCE_LIMIT)
    fits_until_s = float(track.times_s[np.cumsum(evidence).argmax()]) + BAND.window_s / 2
    return Ends(min(ends.earliest_s, fits_until_s), min(ends.likely_s, fits_until_s), ends.latest_s)


def _beams(
    traces: BandTraces, starts_s: np.ndarray, windows: int, threads: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Semblance and beampower (trials, windows), from `starts_s` (trials, stations) on."""
    band = traces.band
    samples, delays = traces.laid_out(starts_s, (windows - 1) * band.step_s + band.window_s)
    window, step = round(band.window_s * band.rate_hz), round(band.step_s * band.rate_hz)
    return semblance(samples, delays, window=window, step=step, n_windows=windows, threads=threads)


@dataclass(frozen=True, eq=False)
class _Maxima:
    """Places (1 + resamples, windows, 2), and the semblance and beampower (windows,) of the first."""

    places_km: np.ndarray
    semblance: np.ndarray
    beampower: np.ndarray


def _search(traces: BandTraces, waves: PlaneWaves, times_s: np.ndarray, threads: int) -> _Maxima:
    """Each window's place of most beampower.

    Each node of a grid about the epicentre stands for its iasp91 slowness. A coarse search over all that a
    front can have reached is followed by a fine one, which is repeated with the stations resampled.
    """
    grid = Grid.square(
        float(np.clip(tuning.SEARCH_SPEED_KM_S * times_s[-1], *tuning.REACH_KM)), tuning.COARSE_KM
    )
    nodes_km, starts_s = grid.nodes_km, times_s - BAND.window_s / 2
    lags_s, delays_s = waves.delays_s(nodes_km)
    _, power = _beams(traces, delays_s + starts_s[0], len(times_s), threads)
    reached = (
        np.hypot(*nodes_km.T)[:, None]
        <= track_tuning.FASTEST_KM_S * (times_s - lags_s[:, None]) + 2 * tuning.COARSE_KM
    )
    local_km = (
        nodes_km[np.where(reached, power, -1.0).argmax(axis=0), None]
        + Grid.square(tuning.COARSE_KM, tuning.FINE_KM).nodes_km
    )

    counts = (
        np.random.default_rng(0)
        .exponential(size=(1 + tuning.RESAMPLES, len(traces.channels)))
        .astype(np.float32)
    )
    counts[0] = 1.0
    samples, delays = traces.laid_out(waves.delays_s(local_km)[1] + starts_s[:, None, None], BAND.window_s)
    window, windows = round(BAND.window_s * BAND.rate_hz), np.arange(len(times_s))
    coherence, power = resampled_semblance(
        samples, delays, counts, window=window, starts=np.zeros_like(windows), threads=threads
    )
    best = power.argmax(axis=2)
    return _Maxima(local_km[windows, best], coherence[0, windows, best[0]], power[0, windows, best[0]])


def _reference_fit(traces: BandTraces, starts_s: np.ndarray, reference: int) -> np.ndarray:
    """Per window, the correlation of the reference station with the beam of the others."""
    samples, delays = traces.laid_out(starts_s, BAND.window_s)
    cut = samples[
        np.arange(len(samples))[:, None], delays[..., None] + np.arange(round(BAND.window_s * BAND.rate_hz))
    ]
    own = cut[:, reference]
    beam = cut.sum(axis=1) - own
    return (own * beam).sum(axis=1) / np.maximum(
        np.linalg.norm(own, axis=1) * np.linalg.norm(beam, axis=1), 1e-20
    )


def _steadied(points_km: np.ndarray) -> np.ndarray:
    """The running median: one window's slowness is easily pulled by a scattered wave."""
    side = tuning.MEDIAN_SIDE_WINDOWS
    before = np.zeros((side, 2))  # the epicentre
    after = np.repeat(points_km[-1:], side, axis=0)
    padded = np.concatenate([before, points_km, after])
    return np.median(sliding_window_view(padded, 2 * side + 1, axis=0), axis=2)
