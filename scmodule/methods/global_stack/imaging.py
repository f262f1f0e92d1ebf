"""Semblance of a sparse global network in 30 s windows, after Walker et al. (2005)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.methods.global_stack import ray_bundles
from scmodule.model import Event, Mechanism, Observation
from scmodule.signals import conditioning
from scmodule.signals.backprojection.following import (
    NO_ENVELOPE,
    Followed,
    during,
    heading_of,
    jackknife,
    likely_ends_s,
    steadiest_path,
    strong_shaking_s,
    trail_of,
)
from scmodule.signals.backprojection.grid import Grid, slowness_s_km
from scmodule.signals.backprojection.maxima import blur_km
from scmodule.signals.backprojection.stack import Stack, Workers, stack
from scmodule.signals.backprojection.track import FASTEST_KM_S, Track
from scmodule.signals.bands import Band, BandTraces

# Shorter periods are scrambled between continents, and longer ones resolve too little.
BAND = Band((0.04, 0.3), window_s=30.0, step_s=5.0, rate_hz=1.0, phases=3, tilt=0.5)
LEAST_BUNDLES = 8
_BEFORE_P_S = 80.0
_MOVEOUT_MARGIN_S = 130.0
_BUNDLE_S_KM = 0.008  # about 4 degrees of take-off angle
_SEARCH_SPEED_KM_S = 3.5
_FARTHEST_KM = 1600.0
_MARGIN_KM = 130.0
_CLEAR_Z = 4.8
_RIVAL_Z, _RIVAL_AMPLITUDE = 3.0, 0.55
# Without station corrections, errors of the hypocentre and of the Earth model shift the whole track.
_ERROR_KM, _DISTORTION = 20.0, 0.09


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
    after_s = min(max(o.after_p_s for o in observations), longest_s + _MOVEOUT_MARGIN_S)
    spectra = conditioning.transform(observations, _BEFORE_P_S, after_s, 2.5)
    shaking_s = strong_shaking_s(event, observations, spectra)
    if shaking_s is None:
        return NO_ENVELOPE
    spectra = replace(spectra, coefficients=spectra.coefficients[:, : round(0.6 * spectra.span_s)])
    traces = ray_bundles.corrected_traces(
        observations, spectra, mechanism, depth_km, BAND, shaking_s[1] + 15.0
    )

    reach_km = float(np.clip(_SEARCH_SPEED_KM_S * shaking_s[1] + 100.0, 200.0, _FARTHEST_KM))
    # A bundle has to stay within a quarter cycle at the far end of the grid.
    radius_s_km = min(_BUNDLE_S_KM, 0.25 / (BAND.centre_hz * reach_km))
    bundles = ray_bundles.bundled(traces, slowness_s_km(event, traces.channels), radius_s_km)
    if len(bundles.channels) < LEAST_BUNDLES:
        return f"the stations form {len(bundles.channels)} ray bundles, and {LEAST_BUNDLES} are needed"
    data_end_s = min(float(np.median(bundles.last_s)) - BAND.window_s / 2, longest_s)
    until_s = min(shaking_s[1] + 100.0, data_end_s)
    times_s = np.arange(-BAND.window_s, until_s + 1e-6, BAND.step_s)
    spacing_km = float(np.clip(reach_km / 28.0, 10.0, 30.0))
    blur, workers = blur_km(event, [bundles.channels], BAND.centre_hz), Workers(max(settings.threads, 1))

    def follow(members: BandTraces, grid: Grid, stride: int) -> tuple[Stack, Track]:
        maps = stack(event, [members], grid, times_s, workers)
        nodes = steadiest_path(maps.log_semblance, grid, times_s, stride)
        return maps, _track_along(maps, nodes, blur, to_data_end=until_s >= data_end_s)

    stride = 1 + len(times_s) // 80
    maps, track = follow(bundles, Grid.square(reach_km, spacing_km), stride)
    ends_s = likely_ends_s(track, shaking_s, track.significance >= _CLEAR_Z, depth_km)
    during_km = track.points_km[during(track, ends_s[2])]
    (west, south), (east, north) = during_km.min(axis=0) - _MARGIN_KM, during_km.max(axis=0) + _MARGIN_KM
    around = Grid.covering(west, east, south, north, spacing_km)
    others = [
        follow(ray_bundles.subset(bundles, rows), around, stride + 1)[1]
        for rows in jackknife(len(bundles.channels))
    ]
    rival_km = _rival_km(maps, track, ends_s[1])
    return Followed([track, *others], ends_s, _ERROR_KM * np.eye(2), _DISTORTION, rival_km), bundles


def _rival_km(maps: Stack, track: Track, end_s: float) -> float:
    """How far a path that leads away from the track stays clear: a second branch or a side lobe."""
    active = during(track, end_s)
    heading = heading_of(track.places_km[active], track.amplitude[active])
    nodes = maps.grid.nodes_km @ np.array([1j, 1.0])
    behind = (nodes * np.conj(heading)).real <= -0.8 * np.abs(nodes)
    # Only a front that keeps moving counts, not the epicentre's own coda.
    moving = np.abs(nodes)[:, None] >= maps.times_s - 30.0
    allowed = np.where(behind[:, None] & moving, maps.log_semblance, np.float32(-9.0))
    path = steadiest_path(allowed, maps.grid, maps.times_s, 2)
    rival = _track_along(maps, path, track.blur_km, to_data_end=False)
    clear = (
        active
        & (rival.significance >= _RIVAL_Z)
        & (rival.amplitude >= _RIVAL_AMPLITUDE * track.amplitude)
        & behind[path]
    )
    clear &= np.abs(nodes[path]) <= FASTEST_KM_S * (rival.source_times_s + BAND.window_s / 4)
    # Later phases stack here and there too, but leave no trail from the epicentre.
    clear = trail_of(clear, maps.times_s >= BAND.window_s / 2, gap_cost=0.7)
    return float(np.abs(nodes[path])[clear].max(initial=0.0))


def _track_along(maps: Stack, nodes: np.ndarray, blur: np.ndarray, *, to_data_end: bool) -> Track:
    windows = np.arange(len(nodes))
    peak = maps.log_semblance[nodes, windows]
    return Track(
        times_s=maps.times_s,
        lags_s=maps.lags_s[nodes],
        points_km=maps.grid.nodes_km[nodes],
        semblance=np.minimum(np.exp(peak), 1.0) * (maps.weights.sum(axis=0) > 0),
        amplitude=np.sqrt(maps.beampower(nodes, windows)),
        significance=(peak - maps.chance) / np.maximum(maps.chance_spread, 1e-3),
        window_s=BAND.window_s,
        step_s=BAND.step_s,
        blur_km=blur,
        to_data_end=to_data_end,
    )
