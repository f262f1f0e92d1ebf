"""Semblance of a sparse global network in 30 s windows, after Walker et al. (2005)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.methods.global_stack import ray_bundles, tuning
from scmodule.model import Event, Mechanism, Observation
from scmodule.signals import conditioning
from scmodule.signals.backprojection import tuning as track_tuning
from scmodule.signals.backprojection.following import (
    Followed,
    during,
    heading_of,
    jackknife,
    likely_ends,
    steadiest_path,
    trail_of,
)
from scmodule.signals.backprojection.grid import Grid, slowness_s_km
from scmodule.signals.backprojection.maxima import blur_km
from scmodule.signals.backprojection.stack import Stack, Workers, stack
from scmodule.signals.backprojection.track import AS_COMPLEX, Track
from scmodule.signals.bands import Band, BandTraces
from scmodule.signals.envelope import NO_ENVELOPE, strong_shaking

# Shorter periods are scrambled between continents, and longer ones resolve too little.
BAND = Band((0.04, 0.3), window_s=30.0, step_s=5.0, rate_hz=1.0, phases=3, tilt=0.5)
LEAST_BUNDLES = 8  # with fewer, chance alone gives a high semblance


def image_globally(
    event: Event,
    observations: Sequence[Observation],
    mechanism: Mechanism,
    depth_km: float,
    settings: AnalysisSettings,
) -> tuple[Followed, BandTraces] | str:
    """Correct the records for `mechanism` at `depth_km`, stack ray bundles, then stack those over a grid.

    Stations keep their predicted times: across continents the first seconds of P are too unlike to align.
    Returns the track (its versions each lack a quarter of the bundles) and the bundles, or why there is none.
    """
    longest_s = settings.imaging.max_duration_s
    after_s = min(max(o.after_p_s for o in observations), longest_s + tuning.MOVEOUT_MARGIN_S)
    spectra = conditioning.transform(observations, tuning.BEFORE_P_S, after_s, tuning.ENVELOPE_HIGHEST_HZ)
    shaking = strong_shaking(event, observations, spectra)
    if shaking is None:
        return NO_ENVELOPE
    spectra = replace(
        spectra, coefficients=spectra.coefficients[:, : round(tuning.STACK_HIGHEST_HZ * spectra.span_s)]
    )
    traces = ray_bundles.corrected_traces(
        observations, spectra, mechanism, depth_km, BAND, shaking.late_s + tuning.SCALING_MARGIN_S
    )

    reach_km = float(
        np.clip(tuning.SEARCH_SPEED_KM_S * shaking.late_s + tuning.SEARCH_MARGIN_KM, *tuning.REACH_KM)
    )
    # A bundle has to stay within a quarter cycle at the far end of the grid.
    radius_s_km = min(tuning.BUNDLE_S_KM, tuning.BUNDLE_CYCLES / (BAND.centre_hz * reach_km))
    bundles = ray_bundles.bundled(traces, slowness_s_km(event, traces.channels), radius_s_km)
    if len(bundles.channels) < LEAST_BUNDLES:
        return f"the stations form {len(bundles.channels)} ray bundles, and {LEAST_BUNDLES} are needed"
    data_end_s = min(float(np.median(bundles.last_s)) - BAND.window_s / 2, longest_s)
    until_s = min(shaking.late_s + tuning.SEARCH_AFTER_S, data_end_s)
    times_s = np.arange(-BAND.window_s, until_s + 1e-6, BAND.step_s)
    spacing_km = float(np.clip(reach_km / tuning.NODES_PER_REACH, *tuning.SPACING_KM))
    blur, workers = blur_km(event, [bundles.channels], BAND.centre_hz), Workers(max(settings.threads, 1))

    def follow(members: BandTraces, grid: Grid, stride: int) -> tuple[Stack, Track]:
        maps = stack(event, [members], grid, times_s, workers)
        nodes = steadiest_path(maps.log_semblance, grid, times_s, stride)
        return maps, _track_along(maps, nodes, blur, to_data_end=until_s >= data_end_s)

    stride = 1 + len(times_s) // tuning.WINDOWS_PER_STRIDE
    maps, track = follow(bundles, Grid.square(reach_km, spacing_km), stride)
    ends = likely_ends(track, shaking, track.significance >= tuning.CLEAR_Z, depth_km)
    during_km = track.points_km[during(track, ends.latest_s)]
    (west, south), (east, north) = (
        during_km.min(axis=0) - tuning.RESAMPLING_MARGIN_KM,
        during_km.max(axis=0) + tuning.RESAMPLING_MARGIN_KM,
    )
    around = Grid.covering(west, east, south, north, spacing_km)
    others = [follow(bundles.rows(rows), around, stride + 1)[1] for rows in jackknife(len(bundles.channels))]
    rival_km = _rival_km(maps, track, ends.likely_s)
    return Followed([track, *others], ends, tuning.ERROR_KM * np.eye(2), tuning.DISTORTION, rival_km), bundles


def _rival_km(maps: Stack, track: Track, end_s: float) -> float:
    """How far a path that leads away from the track stays clear: a second branch or a side lobe."""
    active = during(track, end_s)
    heading = heading_of(track.places_km[active], track.amplitude[active])
    nodes = maps.grid.nodes_km @ AS_COMPLEX
    behind = (nodes * np.conj(heading)).real <= -tuning.RIVAL_BEHIND_COSINE * np.abs(nodes)
    # Only a front that keeps moving counts, not the epicentre's own coda.
    moving = np.abs(nodes)[:, None] >= tuning.RIVAL_LEAST_KM_S * (maps.times_s - tuning.RIVAL_START_S)
    allowed = np.where(
        behind[:, None] & moving, maps.log_semblance, np.float32(tuning.RIVAL_BARRED_LOG_SEMBLANCE)
    )
    path = steadiest_path(allowed, maps.grid, maps.times_s, tuning.RIVAL_STRIDE)
    rival = _track_along(maps, path, track.blur_km, to_data_end=False)
    clear = (
        active
        & (rival.significance >= tuning.RIVAL_Z)
        & (rival.amplitude >= tuning.RIVAL_AMPLITUDE * track.amplitude)
        & behind[path]
    )
    clear &= np.abs(nodes[path]) <= track_tuning.FASTEST_KM_S * (rival.source_times_s + rival.core_s)
    # Later phases stack here and there too, but leave no trail from the epicentre.
    clear = trail_of(clear, maps.times_s >= BAND.window_s / 2, gap_cost=tuning.RIVAL_GAP_COST)
    return float(np.abs(nodes[path])[clear].max(initial=0.0))


def _track_along(maps: Stack, nodes: np.ndarray, blur: np.ndarray, *, to_data_end: bool) -> Track:
    windows = np.arange(len(nodes))
    peak = maps.log_semblance[nodes, windows]
    return Track(
        times_s=maps.times_s,
        lags_s=maps.lags_s[nodes],
        points_km=maps.grid.nodes_km[nodes],
        semblance=maps.semblance_at(nodes, windows),
        amplitude=np.sqrt(maps.beampower(nodes, windows)),
        significance=(peak - maps.chance) / np.maximum(maps.chance_spread, 1e-3),
        window_s=BAND.window_s,
        step_s=BAND.step_s,
        blur_km=blur,
        to_data_end=to_data_end,
    )
