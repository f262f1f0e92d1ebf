"""The slowness beam from observations to its entry in the result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.methods.protocol import Method, MethodInput, MethodOutput
from scmodule.methods.slowness_beam import NAME, small_array
from scmodule.methods.slowness_beam.beam import Beam, first_arrival_slowness, follow_beam
from scmodule.methods.slowness_beam.details import Arrival, SlownessBeamDetails
from scmodule.model import Event, MethodResult, Observation
from scmodule.signals.calibration import Calibration
from scmodule.signals.kinematics.followed import fit_followed
from scmodule.signals.verdicts import unresolved

LEAST_RECORD_S = 30.0  # after P: a shorter record holds too few windows for a track
LEAST_SEMBLANCE = 0.25  # above the 1/N of chance
WIDEST_ERROR_KM = 75.0  # of one place: as long as a whole rupture of magnitude 7.5
CALIBRATED_DISTORTION = 0.5  # the share of the track's assumed distortion that a calibration leaves


def _measure(given: MethodInput) -> MethodOutput:
    result = analyse_slowness_beam(given.event, given.observations, given.settings, given.calibration)
    return MethodOutput(result)


# A small array knows nothing that the large ones do not, so it settles no doubt of theirs.
SLOWNESS_BEAM = Method(NAME, _measure, earth_models=("iasp91",))


def analyse_slowness_beam(
    event: Event,
    observations: Sequence[Observation],
    settings: AnalysisSettings,
    calibration: Calibration | None = None,
) -> MethodResult:
    """The rupture as the best small array sees it. A calibrated array is preferred in its region."""
    field = calibration.field_near(NAME, event) if calibration else None
    usable = [o for o in observations if o.after_p_s >= LEAST_RECORD_S]
    members = small_array.choose_small_array(usable, field.stations if field else ())
    if not members:
        near, far = small_array.DISTANCES_DEG
        return unresolved(
            f"no {small_array.LEAST_STATIONS} stations at {near:.0f}-{far:.0f} deg that record 1 Hz"
            f" form an array of up to {small_array.APERTURE_KM:.0f} km"
        )
    beam = follow_beam(event, members, settings)
    if isinstance(beam, str):
        return unresolved(beam)
    followed, channels = beam.followed, [o.channel for o in beam.observations]
    correction = calibration.correction(NAME, event, channels) if calibration else None
    if correction:
        tracks = [beam.waves.moved(t, correction.correct_km(t.points_km)) for t in followed.tracks]
        followed = replace(followed, tracks=tracks, distortion=followed.distortion * CALIBRATED_DISTORTION)
    rupture, points = fit_followed(event, followed)
    coherence = followed.mean(followed.tracks[0].semblance)
    if objection := _objection(coherence, len(channels), followed.widest_sigma_km):
        rupture = replace(rupture, character="unresolved", reason=objection, branches=())
    first = first_arrival_slowness(event, beam.observations, beam.waves.reference)
    _, predicted = beam.waves.arrival(np.zeros(2))
    details = SlownessBeamDetails(
        reference_station=beam.waves.reference.id,
        stations=len(channels),
        aperture_km=small_array.aperture_km(channels),
        first_arrival=_arrival(first),
        predicted_arrival=_arrival(predicted),
        mean_semblance=coherence,
        calibrated=correction is not None,
    )
    return MethodResult(rupture.character != "unresolved", rupture, points, details, _figure_data(beam))


def _objection(coherence: float, stations: int, sigma_km: float) -> str | None:
    if sigma_km > WIDEST_ERROR_KM:
        return f"the array is so small that it places a source only to {sigma_km:.0f} km"
    if coherence < LEAST_SEMBLANCE + 1 / stations:
        return f"the array's records are too unlike for a beam (mean semblance {coherence:.2f})"
    return None


def _arrival(slowness_s_km: np.ndarray) -> Arrival:
    return Arrival(
        slowness_s_per_deg=float(np.hypot(*slowness_s_km) * KM_PER_DEG),
        back_azimuth_deg=float(np.degrees(np.arctan2(*slowness_s_km)) % 360.0),
    )


def _figure_data(beam: Beam) -> dict[str, np.ndarray]:
    track = beam.followed.tracks[0]
    return {
        "times_s": track.source_times_s,
        "semblance": track.semblance,
        "energy": (track.amplitude / max(track.amplitude.max(), 1e-30)) ** 2,
        "reference_fit": beam.fit,
        "slowness_s_per_deg": beam.waves.arrival(track.points_km)[1] * KM_PER_DEG,
        "offsets_km": beam.waves.offsets_km,
    }
