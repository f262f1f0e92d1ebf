"""Multi-array semblance (Roessler et al., 2010), with band, grid and length chosen from the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.config.analysis import ImagingSettings
from scmodule.methods.multi_array import tuning
from scmodule.methods.multi_array.second_front import rivals
from scmodule.model import Event
from scmodule.signals.aligned import AlignedArray
from scmodule.signals.arrays import MIN_STATIONS
from scmodule.signals.backprojection import tuning as track_tuning
from scmodule.signals.backprojection.grid import Grid
from scmodule.signals.backprojection.maxima import blur_km, pick_maxima
from scmodule.signals.backprojection.stack import Stack, Workers, stack
from scmodule.signals.backprojection.track import Track, linked, longest_lull_s
from scmodule.signals.bands import LADDER, Band, BandTraces, band_traces
from scmodule.signals.envelope import Envelope, measure_envelope


@dataclass(frozen=True, eq=False)
class Image:
    """The stack in the chosen band. `coverage` is the share of the strong shaking that its track locates."""

    stack: Stack
    track: Track
    envelope: Envelope
    coverage: float

    @property
    def recorded_until_s(self) -> float:
        """Time after P, at most the end of the search, up to which most stations have a whole window."""
        last_s = np.concatenate([array.last_s for array in self.stack.arrays]) - self.stack.band.window_s / 2
        searched_s = self.track.times_s[-1] if self.track.to_data_end else np.inf
        return float(min(np.median(last_s), searched_s))


def image_rupture(
    event: Event, arrays: Sequence[AlignedArray], settings: ImagingSettings, workers: Workers
) -> Image | None:
    """Try the bands from the highest down, and keep the first whose track follows the strong shaking.

    None if no array has a band and a whole window of data.
    """
    envelope = measure_envelope(event, arrays, settings.max_duration_s)
    # Where few stations have data yet, no band can be blamed for losing the track.
    recorded_s = float(np.median(np.concatenate([array.spectra.last_s for array in arrays])))
    best = None
    for band in _bands(settings):
        traces = [
            t for array in arrays if (t := band_traces(array, band, envelope.strong_until_s + band.window_s))
        ]
        # A band that most stations cannot give would image with the few that can.
        if 2 * sum(len(t.channels) for t in traces) < sum(len(array.observations) for array in arrays):
            continue
        followed = _follow(event, traces, envelope.strong_until_s, settings, workers)
        if followed is None:
            continue
        maps, track = followed
        coverage = envelope.share_located(track.times_s, linked(track), recorded_s)
        image = Image(maps, track, envelope, coverage)
        if best is None or image.coverage > best.coverage + tuning.LOWER_BAND_GAIN:
            best = image
        if best.coverage >= tuning.GOOD_COVERAGE:
            break
    if best is None:
        return None
    others = rivals(event, best.stack, best.track, faintly_radiating(event, best.track), workers)
    return replace(best, track=replace(best.track, rivals=others))


def faintly_radiating(event: Event, track: Track) -> np.ndarray:
    """Mask of every window that some reasonable end level would count."""
    return track.radiating(event, linked(track), track_tuning.FAINT_LEVEL)


def _bands(settings: ImagingSettings) -> list[Band]:
    if settings.band_hz:
        bands = [Band.matched((min(settings.band_hz), max(settings.band_hz)), settings.window_s)]
    else:
        bands = [Band.matched(b.corners_hz, settings.window_s) if settings.window_s else b for b in LADDER]
    return [band.exact() for band in bands] if settings.exact else bands


def _follow(
    event: Event, traces: list[BandTraces], strong_s: float, settings: ImagingSettings, workers: Workers
) -> tuple[Stack, Track] | None:
    """Stack, and enlarge grid and time for as long as the track presses on their edges."""
    band = traces[0].band
    data_end_s = max(np.sort(array.last_s)[-MIN_STATIONS] for array in traces) - band.window_s / 2
    if data_end_s < band.window_s / 2:
        return None
    limit_s = min(data_end_s, settings.max_duration_s)
    blur = blur_km(event, [array.channels for array in traces], band.centre_hz)
    finest_km = float(np.clip(tuning.SPACING_BLURS * np.linalg.norm(blur, axis=0).min(), *tuning.SPACING_KM))
    until_s = strong_s + tuning.FIRST_LULL_SHARE * longest_lull_s(strong_s)
    first_km = np.clip(tuning.FIRST_REACH_KM_S * strong_s + tuning.FIRST_MARGIN_KM, *tuning.FIRST_REACH_KM)
    reach_km = np.full(4, first_km)  # west, east, south, north
    while True:
        until_s = min(until_s, limit_s)
        area_km2 = reach_km[:2].sum() * reach_km[2:].sum()
        spacing_km = settings.grid_spacing_km or float(
            np.ceil(max(finest_km, np.sqrt(area_km2 / tuning.MOST_NODES)))
        )
        grid = Grid.covering(-reach_km[0], reach_km[1], -reach_km[2], reach_km[3], spacing_km)
        times_s = band.step_s * np.arange(-np.ceil(tuning.LEAD_S / band.step_s), until_s // band.step_s + 1)
        maps = stack(event, traces, grid, times_s, workers)
        track = pick_maxima(event, maps, blur, to_data_end=until_s >= limit_s)
        active = faintly_radiating(event, track)
        if not active.any():
            return maps, track
        east_km, north_km = track.points_km[active].T
        extent_km = np.array([-east_km.min(), east_km.max(), -north_km.min(), north_km.max()])
        cramped = (extent_km > tuning.CRAMPED_SHARE * reach_km) & (
            reach_km < min(track_tuning.FASTEST_KM_S * until_s, tuning.FARTHEST_KM)
        )
        last_s = times_s[active][-1]
        unfinished = (
            until_s < limit_s and last_s + tuning.UNFINISHED_LULL_SHARE * longest_lull_s(last_s) > until_s
        )
        if not (cramped.any() or unfinished):
            return maps, track
        reach_km[cramped] = np.minimum(2 * reach_km[cramped], tuning.FARTHEST_KM)
        if unfinished:
            until_s *= tuning.TIME_GROWTH
