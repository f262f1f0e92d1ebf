"""The multi-array method from observations to its entry in the result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.methods.multi_array import NAME
from scmodule.methods.multi_array.depth_phases import depth_from_phases_km
from scmodule.methods.multi_array.details import MultiArrayDetails, StackDetails
from scmodule.methods.multi_array.evidence import array_evidence
from scmodule.methods.multi_array.imaging import faintly_radiating, image_rupture
from scmodule.methods.multi_array.pictures import pictures
from scmodule.methods.protocol import Findings, Method, MethodInput, MethodOutput
from scmodule.model import MethodResult, Quantity, StationUse
from scmodule.model.reasons import LeftOut, Reason
from scmodule.signals import verdicts
from scmodule.signals.aligned import AlignedArray, aligned_arrays
from scmodule.signals.arrays import LEAST_STATIONS
from scmodule.signals.backprojection.maxima import blur_at_the_end_km, resampled_tracks
from scmodule.signals.backprojection.stack import Stack
from scmodule.signals.backprojection.track import Track
from scmodule.signals.kinematics.fit import Support, fit_rupture
from scmodule.signals.kinematics.intervals import interval
from scmodule.signals.outlook import BEFORE_P_S, MOVEOUT_MARGIN_S

# The spectra reach well above the highest band, so that its filter's skirt is whole.
HIGHEST_CORNER_HZ = 2.0  # of the bands that are tried, unless imaging.band is set
SKIRT_FACTOR, SKIRT_HZ = 1.5, 1.0
ONSET_ERROR_S = 1.0  # an error of the Earth model looks like a late start


def analyse_arrays(given: MethodInput) -> MethodOutput:
    """The adaptive profile."""
    event, observations, workers = given.event, given.observations, given.workers
    imaging = given.settings.imaging
    arrays, left_out = aligned_arrays(
        observations,
        given.settings.arrays,
        most=imaging.max_stations,
        span_s=(BEFORE_P_S, imaging.max_duration_s + MOVEOUT_MARGIN_S),
        max_hz=SKIRT_FACTOR * max(imaging.band_hz, default=HIGHEST_CORNER_HZ) + SKIRT_HZ,
    )
    count = sum(len(array.observations) for array in arrays)
    if count < LEAST_STATIONS:
        reason = (
            f"imaging needs {LEAST_STATIONS} stations in arrays, and has {count} ({len(observations)} usable)"
        )
        return unresolved(reason, arrays, left_out)
    image = image_rupture(event, arrays, imaging, workers)
    depth_km = depth_from_phases_km(event, image.stack, image.track) if image else None
    if depth_km:
        event = replace(event, depth_km=depth_km)
        image = image_rupture(event, arrays, imaging, workers)
    if image is None:
        return unresolved("the records are too short or too slowly sampled for any band", arrays, left_out)
    windows = np.flatnonzero(faintly_radiating(event, image.track))
    tracks = resampled_tracks(event, image.stack, image.track, windows, imaging.resamples, workers.threads)
    blur_km = blur_at_the_end_km(event, image.stack, image.track)
    tracks = [replace(track, blur_km=blur_km) for track in tracks]
    channels = [channel for array in image.stack.arrays for channel in array.channels]
    correction = given.calibration.correction(NAME, event, channels) if given.calibration else None
    if correction:
        tracks = [track.moved(correction.correct_km) for track in tracks]
    strong_until_s = image.envelope.strong_until_s
    stations = int(np.median(image.stack.stations[windows])) if len(windows) else 0
    support = Support(stations, image.coverage, strong_until_s, image.recorded_until_s)
    rupture, points = fit_rupture(event, tracks, support)
    details = MultiArrayDetails(
        **vars(stack_details(image.stack, image.track)),
        coverage=round(image.coverage, 3),
        strong_shaking_s=strong_until_s,
        depth_from_phases_km=depth_km,
    )
    method = MethodResult(
        rupture.character != "unresolved",
        replace(rupture, start_s=_start_s(arrays) if points else None),
        points,
        details,
    )
    uses = (*left_out, *stacked_uses(arrays, image.stack))
    evidence = array_evidence(replace(given, event=event), arrays, image, correction)
    finished_tracks = 0 if rupture.may_be_running else len(rupture.branches)
    evidence = replace(evidence, finished_tracks=finished_tracks)
    return MethodOutput(method, Findings(depth_km=depth_km), uses, pictures(image.stack), evidence)


MULTI_ARRAY = Method(NAME, analyse_arrays)


def unresolved(reason: str, arrays: Sequence[AlignedArray], left_out: list[StationUse]) -> MethodOutput:
    uses = [use for array in arrays for use in array.station_uses()]
    return MethodOutput(verdicts.unresolved(reason), stations=(*left_out, *uses))


def stacked_uses(arrays: Sequence[AlignedArray], stack: Stack) -> list[StationUse]:
    stacked = {channel.id for array in stack.arrays for channel in array.channels}
    return [
        use if use.id in stacked else use.left_out(Reason(LeftOut.ARRAY_RATE_TOO_LOW))
        for array in arrays
        for use in array.station_uses()
    ]


def stack_details(stack: Stack, track: Track) -> StackDetails:
    return StackDetails(
        band_hz=tuple(stack.band.corners_hz),
        window_s=stack.band.window_s,
        grid_spacing_km=round(stack.grid.spacing_km, 3),
        beam_half_widths_km=tuple(sorted(np.linalg.norm(track.blur_km, axis=0).round(1).tolist())),
        arrays={array.name: len(array.channels) for array in stack.arrays},
    )


def _start_s(arrays: Sequence[AlignedArray]) -> Quantity | None:
    """P's onset after its prediction."""
    onsets_s = [array.onset_s for array in arrays if array.onset_s is not None]
    if not onsets_s:
        return None
    return interval(float(np.median(onsets_s)), onsets_s, ONSET_ERROR_S, floor=-np.inf)
