"""What radiates besides the strongest point: the records are stacked again with that point's beam removed."""

import numpy as np

from scmodule.methods.multi_array import tuning
from scmodule.model import Event
from scmodule.signals.backprojection.grid import Grid, moveouts_s
from scmodule.signals.backprojection.removal import without_beams
from scmodule.signals.backprojection.stack import Stack, Workers, stack
from scmodule.signals.backprojection.track import AS_COMPLEX, Rivals, Track
from scmodule.signals.bands import BandTraces


def rivals(event: Event, first: Stack, track: Track, active: np.ndarray, workers: Workers) -> Rivals | None:
    """Per `active` window, the residual's best peak on either side of the epicentre along the track's axis.

    None for a track that stays at the epicentre. Removing the beam removes its side lobes too, which would
    otherwise hide a weaker front or pass for one.
    """
    places = track.places_km[active]
    if np.abs(places).max(initial=0.0) < tuning.RIVAL_LEAST_REACH_KM:
        return None
    axis = np.exp(0.5j * np.angle(np.sum(places**2)))
    extent_km = np.abs(track.points_km[active]).max(axis=0)  # east and north
    reach_km = (
        tuning.RIVAL_GRID_FACTOR * extent_km
        + tuning.RIVAL_GRID_SHARE * np.abs(places).max()
        + tuning.RIVAL_GRID_MARGIN_KM
    )
    spacing_km = max(
        first.grid.spacing_km, float(np.ceil(np.sqrt(4 * reach_km.prod() / tuning.RIVAL_MOST_NODES)))
    )
    grid = Grid.covering(-reach_km[0], reach_km[0], -reach_km[1], reach_km[1], spacing_km)
    windows = np.flatnonzero(active)
    residuals = [_without_track(event, array, track, windows) for array in first.arrays]
    second = stack(event, residuals, grid, track.times_s[: windows[-1] + 1], workers)
    turned = grid.nodes_km @ AS_COMPLEX * np.conj(axis)
    found = []
    # A second front runs at a pace like the first's. Nearer the epicentre lie the echoes of both.
    farthest_s = track.source_times_s[windows[np.abs(places).argmax()]]
    pace_km_s = np.abs(places).max() / max(farthest_s, track.window_s)
    expected_km = pace_km_s * (track.times_s[windows] - second.lags_s[:, None])
    slack_km = tuning.RIVAL_SLACK_SHARE * expected_km + tuning.RIVAL_SLACK_KM
    ring = np.abs(np.abs(turned)[:, None] - tuning.RIVAL_PACE_FACTOR * expected_km) <= slack_km
    searched = np.where(ring, second.reachable()[:, windows], -np.inf)
    least_along_km = tuning.RIVAL_ALONG_OVER_ACROSS * np.abs(turned.imag)
    for side in (turned.real >= least_along_km, -turned.real >= least_along_km):
        nodes = np.flatnonzero(side)[searched[side].argmax(axis=0)]
        found.append(np.stack([nodes, windows]))
    nodes, windows = np.concatenate(found, axis=1)
    peaks = second.at(nodes, windows)
    keep = peaks.significance >= tuning.RIVAL_LEAST_Z
    return Rivals(
        windows=windows[keep],
        lags_s=second.lags_s[nodes][keep],
        points_km=grid.nodes_km[nodes][keep],
        strength=(peaks.amplitude / track.amplitude[windows])[keep],
        significance=peaks.significance[keep],
    )


def _without_track(event: Event, array: BandTraces, track: Track, windows: np.ndarray) -> BandTraces:
    moveouts = moveouts_s(event, array.channels, track.points_km[windows])
    return without_beams(array, moveouts + track.source_times_s[windows, None])
