"""The recipe of Roessler et al. (2010), sections 1.3 and 1.4, as published.

The paper leaves open the window (30 s here), the node spacing (0.1 degrees) and the trigger's thresholds.
"""

from dataclasses import replace

import numpy as np

from scmodule.config.analysis import ImagingSettings
from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.methods.multi_array.method import MULTI_ARRAY, stack_details, stacked_uses, unresolved
from scmodule.methods.multi_array.pictures import pictures
from scmodule.methods.protocol import MethodInput, MethodOutput
from scmodule.model import Branch, MethodResult, Rupture
from scmodule.signals.aligned import aligned_arrays
from scmodule.signals.backprojection.grid import Grid
from scmodule.signals.backprojection.maxima import blur_km, pick_maxima, resampled_tracks
from scmodule.signals.backprojection.stack import Stack, stack
from scmodule.signals.backprojection.track import Track
from scmodule.signals.bands import Band, band_traces
from scmodule.signals.kinematics.fit import track_points
from scmodule.signals.kinematics.intervals import azimuth_interval, interval

BAND = Band((0.01, 4.0), window_s=30.0, step_s=5.0, rate_hz=10.0, phases=1, tilt=0.0, causal=True)
GRID = Grid.square(5.0 * KM_PER_DEG, 0.1 * KM_PER_DEG)
TIMES_S = -200.0 + BAND.step_s * np.arange(100)
SPAN_S = (240.0, 400.0)
STA_S, LTA_S = 15.0, 100.0
MAX_HZ = 5.0  # all that the band's rate holds
TRIGGER_ON, TRIGGER_OFF = 1.5, 1.3  # STA over LTA; low, since semblance cannot exceed 1
CHANCE_SPREADS = 2.0  # by which the greatest of a map of noise lies above its mean
RESOLUTION_KM = KM_PER_DEG  # "about 0.5 to 1 degree" for a single maximum
DOMINANT_HZ = 0.08  # of a great earthquake's P in so wide a band


def record_span_s(magnitude: float | None, settings: ImagingSettings) -> tuple[float, float]:
    """Seconds before and after P: the same for every earthquake."""
    return SPAN_S


def analyse_as_published(given: MethodInput) -> MethodOutput:
    """No thinning, no station corrections, no growth. Only the intervals are an addition."""
    event, settings, workers = given.event, given.settings, given.workers
    arrays, left_out = aligned_arrays(
        given.observations, settings.arrays, most=None, span_s=SPAN_S, max_hz=MAX_HZ, correct=False
    )
    traces = [t for array in arrays if (t := band_traces(array, BAND, float(TIMES_S[-1])))]
    if not traces:
        return unresolved("the stations form no array", arrays, left_out)
    maps = stack(event, traces, GRID, TIMES_S, workers, published=True)
    blur = blur_km(event, [array.channels for array in traces], DOMINANT_HZ)
    track = pick_maxima(event, maps, blur, to_data_end=True, causal=False)
    rupturing = _triggered(maps, track)
    tracks = resampled_tracks(
        event, maps, track, np.flatnonzero(rupturing), settings.imaging.resamples, workers.threads
    )
    rupture = _parameters([track, *tracks[1:]], rupturing)
    method = MethodResult(
        rupture.character != "unresolved",
        rupture,
        track_points(event, track, rupturing),
        stack_details(maps, track),
    )
    return MethodOutput(method, stations=(*left_out, *stacked_uses(arrays, maps)), images=pictures(maps))


AS_PUBLISHED = replace(MULTI_ARRAY, measure=analyse_as_published)


def _triggered(maps: Stack, track: Track) -> np.ndarray:
    """Mask of the STA/LTA trigger on the greatest semblance. The long-term average is held while it is on."""
    short, long = round(STA_S / BAND.step_s), round(LTA_S / BAND.step_s)
    semblance, recorded = track.semblance, maps.weights.sum(axis=0) > 0
    rupturing = np.zeros(len(TIMES_S), bool)
    # Where the records do not reach back far enough, chance stands in for the noise.
    chance = np.exp(maps.chance + CHANCE_SPREADS * maps.chance_spread)
    or_chance = np.where(recorded, semblance, chance[recorded].mean() if recorded.any() else 1.0)
    background = 0.0
    for index in range(long, len(TIMES_S)):
        average = semblance[index - short + 1 : index + 1].mean()
        if not rupturing.any():
            background = or_chance[index - long : index].mean()
            rupturing[index] = TIMES_S[index] >= -BAND.window_s and average > TRIGGER_ON * background
        elif average > TRIGGER_OFF * background:
            rupturing[index] = True
        else:
            break
    return rupturing


def _parameters(tracks: list[Track], rupturing: np.ndarray) -> Rupture:
    if not rupturing.any():
        return Rupture("unresolved", reason="the STA/LTA on semblance did not trigger")
    places = np.array([track.places_km[rupturing] for track in tracks])
    lengths_km = np.abs(places[:, :, None] - places[:, None]).max(axis=(1, 2))
    azimuths_deg = np.angle((places / np.maximum(np.abs(places), 1e-9)).sum(axis=1), deg=True)
    duration_s, timing_s = rupturing.sum() * BAND.step_s, BAND.window_s / 2
    start = interval(TIMES_S[rupturing][0], [], timing_s, floor=-np.inf)
    duration = interval(duration_s, [], timing_s)
    running = bool(rupturing[-1] or not tracks[0].semblance[np.flatnonzero(rupturing)[-1] + 1])
    if lengths_km[0] <= RESOLUTION_KM:
        bound = interval(RESOLUTION_KM, [0.0, 0.0])
        return Rupture("stationary", start, duration, bound, may_be_running=running)
    length = interval(lengths_km[0], lengths_km, RESOLUTION_KM / 2)
    azimuth = azimuth_interval(
        azimuths_deg[0], azimuths_deg, float(np.degrees(RESOLUTION_KM / lengths_km[0]))
    )
    speed = interval(length.value / duration_s, lengths_km / duration_s, RESOLUTION_KM / 2 / duration_s)
    widths_km = np.ptp((places * np.exp(-1j * np.radians(azimuths_deg))[:, None]).imag, axis=1)
    area = interval(lengths_km[0] * widths_km[0], lengths_km * widths_km)
    return Rupture(
        "unilateral",
        start,
        duration,
        length,
        azimuth,
        speed,
        area,
        reason="published recipe: single outlying maxima set the length, and coda prolongs the duration",
        branches=(Branch(length, azimuth, speed),),
        may_be_running=running,
    )
