"""Where and when a rupture stopped, located from the end of P like a hypocentre (Lomax, 2005)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.earth.geodesy import from_local_km
from scmodule.methods.protocol import Method, MethodInput, MethodOutput
from scmodule.methods.termination import NAME, p_end
from scmodule.methods.termination.details import PickDetails, TerminationDetails
from scmodule.methods.termination.location import Location, locate
from scmodule.model import Branch, Event, MethodResult, Observation, Quantity, Rupture
from scmodule.signals import durations
from scmodule.signals.arrays import thin
from scmodule.signals.backprojection.grid import slowness_s_km
from scmodule.signals.evidence.bundle import EndsOfP, Evidence
from scmodule.signals.verdicts import Z_90, azimuthal_gap_deg, length_merit, unresolved

MOST_STATIONS = 48  # the likelihood's cost grows with the pairs
LEAST_STATIONS = 8  # well above the unknowns, so that a wild pick shows
LEAST_SPACING_DEG = 0.5  # nearer neighbours repeat one another's errors
SEARCHED_DURATIONS = 1.3  # times imaging.maxDuration: P lasts longer behind a rupture than the rupture does
TYPICAL_DISTANCE_DEG = 60.0  # for the lag of pP, which hardly depends on it
# Errors of the duration that all picks share: as shares of the envelopes' fall, and of the duration itself.
FALL_ERROR_SHARE = 0.5
DURATION_ERROR_SHARE = 0.06
# What a location must meet to be believed.
WIDEST_GAP_DEG = 180.0  # with all stations on one side, place and time trade off
LEAST_DURATION_S = 60.0  # the end of a shorter P is lost in its coda,
LEAST_DURATION_FALLS = 4.0  # as is that of one whose envelope falls slowly for its length
MOST_SCATTER_SHARE = 0.15  # of the duration: beyond it the stations do not pick one and the same end
MOST_ERROR_SHARE = 0.75  # of the length: beyond it the ellipse all but holds the epicentre
SLOWEST_KM_S, FASTEST_KM_S = 0.8, 5.5  # from tsunami earthquakes to supershear ruptures


def _measure(given: MethodInput) -> MethodOutput:
    return _located(given.event, given.observations, given.settings)


TERMINATION = Method(NAME, _measure)


def locate_termination(
    event: Event, observations: Sequence[Observation], settings: AnalysisSettings
) -> MethodResult:
    """The end point with its 90% ellipse, and the duration, length, direction and speed that it implies."""
    return _located(event, observations, settings).result


def _located(event: Event, observations: Sequence[Observation], settings: AnalysisSettings) -> MethodOutput:
    assert event.depth_km is not None
    fast = [o for o in observations if o.rate_hz >= p_end.LEAST_RATE_HZ]
    if len(fast) < LEAST_STATIONS:
        return MethodOutput(unresolved(f"{len(fast)} stations record 1 Hz, and {LEAST_STATIONS} are needed"))
    rows = thin([o.channel for o in fast], MOST_STATIONS, LEAST_SPACING_DEG, length_merit(fast))
    chosen = [fast[row] for row in rows]
    picker = settings.methods.termination_picker
    picks = p_end.pick_ends(
        chosen, event.depth_km, picker, SEARCHED_DURATIONS * settings.imaging.max_duration_s
    )
    fit = picks.objection == p_end.FIT
    left_out = {o.channel.id: str(why) for o, why in zip(chosen, picks.objection, strict=True) if why}
    if fit.sum() < LEAST_STATIONS:
        running = (picks.objection == p_end.TOO_SHORT).sum() > fit.sum()
        reason = f"the end of P is clear at {fit.sum()} stations, and {LEAST_STATIONS} are needed"
        picked = PickDetails(picker, int(fit.sum()), left_out)
        return MethodOutput(replace(unresolved(reason, may_be_running=bool(running)), details=picked))

    used = [o for o, is_fit in zip(chosen, fit, strict=True) if is_fit]
    azimuths_deg = np.array([o.azimuth_deg for o in used])
    location = locate(event, [o.channel for o in used], picks.end_s[fit], picks.sigma_s[fit])
    rupture = _rupture(event, location, picks.fall_s)
    gap_deg = azimuthal_gap_deg(azimuths_deg)
    objection = _objection(rupture, location, picks.fall_s, gap_deg)
    if objection:
        rupture = replace(rupture, character="unresolved", reason=objection, branches=())
    latitude, longitude = from_local_km(event.latitude, event.longitude, *location.point_km)
    details = TerminationDetails(
        picker=picker,
        stations=len(used),
        left_out=left_out,
        latitude=float(latitude),
        longitude=float(longitude),
        ellipse=location.ellipse,
        residual_s=location.scatter_s,
        azimuthal_gap_deg=gap_deg,
    )
    figure_data = {
        "cell_centres_km": location.cells.centres[:, :2],
        "cell_sizes_km": location.cells.sizes[:, :2],
        "cell_probability": location.cells.probability,
        "azimuths_deg": azimuths_deg,
        "end_s": picks.end_s[fit],
        "sigma_s": picks.sigma_s[fit],
        "residuals_s": location.residuals_s,
        "times_s": picks.times_s,
        "power": picks.power[fit],
    }
    result = MethodResult(objection is None, rupture, details=details, figure_data=figure_data)
    ends = EndsOfP(picks.end_s[fit], picks.sigma_s[fit], slowness_s_km(event, [o.channel for o in used]))
    return MethodOutput(result, evidence=Evidence(ends=ends, methods=(NAME,)))


def _rupture(event: Event, location: Location, fall_s: float) -> Rupture:
    assert event.depth_km is not None
    length_km = max(float(np.hypot(*location.point_km)), 1e-3)
    along = location.point_km / length_km
    across = np.array([along[1], -along[0]])
    along_km, across_km = (Z_90 * float(np.sqrt(u @ location.covariance_km2 @ u)) for u in (along, across))
    azimuth_deg = float(np.degrees(np.arctan2(*along)) % 360.0)
    turn_deg = float(np.degrees(np.arcsin(across_km / length_km))) if across_km < length_km else 180.0
    # The picks see the last of P, pP and sP; those of a deep source were already taken off.
    lag_s = float(durations.depth_phase_lag_s("pP", event.depth_km, np.array(TYPICAL_DISTANCE_DEG)))
    deep = event.depth_km >= durations.SEPARATE_DEPTH_PHASES_KM
    duration_s = max(location.time_s - (0.0 if deep else lag_s / 2), 1.0)
    errors_s = [location.time_sigma_s, FALL_ERROR_SHARE * fall_s, DURATION_ERROR_SHARE * duration_s]
    margin_s = float(Z_90 * np.linalg.norm(errors_s))
    speed_km_s = length_km / duration_s
    speed_margin = float(np.hypot(along_km, speed_km_s * margin_s)) / duration_s

    def positive(value: float, margin: float) -> Quantity:
        return Quantity(value, max(value - margin, 0.0), value + margin)

    length, speed = positive(length_km, along_km), positive(speed_km_s, speed_margin)
    azimuth = Quantity(azimuth_deg, azimuth_deg - turn_deg, azimuth_deg + turn_deg)
    return Rupture(
        "unilateral",
        duration_s=positive(duration_s, margin_s),
        length_km=length,
        azimuth_deg=azimuth,
        speed_km_s=speed,
        branches=(Branch(length, azimuth, speed),),
        deep=deep,
    )


def _objection(rupture: Rupture, location: Location, fall_s: float, gap_deg: float) -> str | None:
    """Why the location is not to be believed, or None."""
    assert rupture.duration_s and rupture.length_km and rupture.speed_km_s
    duration_s = rupture.duration_s.value
    length_km = rupture.length_km.value
    speed_km_s = rupture.speed_km_s.value
    major_km = location.ellipse.major_km
    if gap_deg > WIDEST_GAP_DEG:
        return f"the stations leave a gap of {gap_deg:.0f} deg, so place and time trade off"
    if duration_s < max(LEAST_DURATION_S, LEAST_DURATION_FALLS * fall_s):
        return f"P lasts {duration_s:.0f} s, too short to tell its end from the coda"
    if location.scatter_s > MOST_SCATTER_SHARE * duration_s:
        return f"the picks scatter by {location.scatter_s:.0f} s in a duration of {duration_s:.0f} s"
    if major_km > MOST_ERROR_SHARE * length_km:
        return f"the end point is {length_km:.0f} km from the epicentre but uncertain by {major_km:.0f} km"
    if not SLOWEST_KM_S <= speed_km_s <= FASTEST_KM_S:
        return f"the end point implies a rupture speed of {speed_km_s:.1f} km/s"
    return None
