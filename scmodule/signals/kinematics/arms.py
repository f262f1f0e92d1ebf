"""The arms along which a track leaves the epicentre. Places are complex, with an azimuth as argument."""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.signals.backprojection import tuning as track_tuning
from scmodule.signals.backprojection.track import AS_COMPLEX, Track
from scmodule.signals.kinematics import tuning

_BEARINGS = np.exp(1j * np.radians(np.arange(0.0, 360.0, 10.0)))


@dataclass(frozen=True)
class Arm:
    """Reach of the radiators in one direction. Below `least_km` it cannot be told from a point."""

    reach_km: float
    azimuth_deg: float
    speed_km_s: float
    least_km: float

    @property
    def resolved(self) -> bool:
        return self.reach_km > self.least_km

    def length_km(self, window_s: float) -> float:
        """The reach, plus what windows hide: they place the start and the tip at their radiation's middle."""
        return self.reach_km + min(
            self.speed_km_s * (tuning.ALIGNED_ON_S + tuning.HIDDEN_TIP_WINDOWS * window_s),
            tuning.MOST_HIDDEN_SHARE * self.reach_km,
        )

    @property
    def direction(self) -> np.ndarray:
        """Unit vector (east, north)."""
        return np.array([self.heading.imag, self.heading.real])

    @property
    def heading(self) -> complex:
        return complex(np.exp(1j * np.radians(self.azimuth_deg)))


@dataclass(frozen=True)
class Arms:
    """The longer arm, the one behind it, and the width over which the radiators scatter."""

    main: Arm
    other: Arm
    width_km: float


@dataclass(frozen=True)
class _Radiators:
    places: np.ndarray
    times_s: np.ndarray
    weights: np.ndarray
    windows: np.ndarray

    def where(self, mask: np.ndarray) -> "_Radiators":
        return _Radiators(self.places[mask], self.times_s[mask], self.weights[mask], self.windows[mask])


def find_arms(
    track: Track, active: np.ndarray, duration_s: float, depth_phase_offset_km: float, least_evidence: float
) -> Arms:
    """The arms of the `active` windows.

    Depth phases seem to come from up to `depth_phase_offset_km` beside their source. A front among the lesser
    peaks needs `least_evidence` windows of net sightings.
    """
    # What radiates after the end is an echo of the end.
    times_s = np.clip(track.source_times_s[active], track.window_s / 2, max(duration_s, track.window_s / 2))
    places = track.places_km[active]
    # Maxima that no front can have reached are the first motion, blurred.
    elapsed_s = np.maximum(track.source_times_s[active], 0.0) + track.core_s
    places[np.abs(places) > track_tuning.FASTEST_KM_S * elapsed_s] = 0.0
    strongest = _Radiators(places, times_s, track.amplitude[active], np.flatnonzero(active))
    main = _arm(track, strongest, depth_phase_offset_km)
    turned = places * np.conj(main.heading)  # real along the main arm, imaginary across it
    behind = turned.real < -tuning.BEHIND_COSINE * np.abs(turned)
    other = _arm(track, replace(strongest, places=np.where(behind, places, 0.0)), depth_phase_offset_km)
    # Lesser peaks may lengthen an arm, but only one that has been the strongest can give the direction.
    may_lead = other.resolved
    if main.resolved:
        # Two fronts that run at once take turns at being the strongest.
        every = _with_rivals(track, active, duration_s)
        opposite = replace(main, azimuth_deg=(main.azimuth_deg + 180) % 360)
        second_front = _front(track, every, opposite, least_evidence)
        if second_front.reach_km > other.reach_km:
            other = second_front
        if other.resolved:
            first_front = _front(track, every, main, least_evidence)
            main = replace(main, reach_km=max(main.reach_km, first_front.reach_km))
    if other.reach_km > main.reach_km:
        if may_lead:
            main, other = other, main
        else:
            other = replace(other, reach_km=main.reach_km)
    # An evenly filled band of width w has the variance w^2 / 12.
    variance_km2 = np.cov(turned.imag, aweights=strongest.weights, ddof=0)
    return Arms(main, other, float(np.sqrt(12.0 * variance_km2)))


def _arm(track: Track, radiators: _Radiators, depth_phase_offset_km: float) -> Arm:
    """The arm in the direction that holds most of the distant radiation."""
    places, times_s = radiators.places, radiators.times_s
    distances_km = np.abs(places)
    nearness = np.cos(np.angle(places * _BEARINGS[:, None].conj()))
    votes = np.maximum(nearness, 0.0) ** tuning.BEARING_EXPONENT @ (radiators.weights * distances_km**2)
    bearing = _BEARINGS[votes.argmax()]
    inside = (np.abs(np.angle(places * bearing.conj())) <= np.radians(tuning.FAN_DEG)) & (distances_km > 0)
    reach_km = _tip_km(track, distances_km * inside)
    outer = inside & (distances_km >= tuning.OUTER_SHARE * reach_km)
    heading = np.sum(places[outer] * distances_km[outer]) if outer.any() else bearing
    heading /= abs(heading)
    blur_km = track.half_width_km(np.array([heading.imag, heading.real]))
    speed_km_s = 0.0
    if reach_km > 0:
        # What radiates after the front has stopped would slow it down.
        arrival_s = times_s[outer & (distances_km >= tuning.ARRIVAL_SHARE * reach_km)].min()
        running = outer & (times_s <= arrival_s + track.window_s / 2)
        speed_km_s = float(
            np.median(distances_km[running] / np.maximum(times_s[running] - tuning.ALIGNED_ON_S, 1.0))
        )
    least_km = float(
        np.linalg.norm([tuning.LEAST_EXTENT_KM, tuning.LEAST_EXTENT_BLURS * blur_km, depth_phase_offset_km])
    )
    return Arm(reach_km, float(np.angle(heading, deg=True) % 360), speed_km_s, least_km)


def _tip_km(track: Track, distances_km: np.ndarray) -> float:
    """One burst shows in most of a window's worth of maps, so the tip is the middle of that many."""
    maps = max(round(tuning.TIP_WINDOWS * track.window_s / track.step_s), 1)
    return float(np.median(np.sort(distances_km)[-maps:]))


def _with_rivals(track: Track, active: np.ndarray, duration_s: float) -> _Radiators:
    """All peaks of the active windows, weighted by their strength against the window's best."""
    windows, points_km, lags_s = np.arange(len(active)), track.points_km, track.lags_s
    strength = np.ones(len(active))
    if rivals := track.rivals:
        loudness = np.clip(rivals.strength / tuning.FULL_STRENGTH, 0.0, 1.0)
        certainty = np.clip(rivals.significance - tuning.RIVAL_Z, 0.0, 1.0)
        windows = np.concatenate([windows, rivals.windows])
        lags_s = np.concatenate([lags_s, rivals.lags_s])
        strength = np.concatenate([strength, loudness * certainty])
        points_km = np.concatenate([points_km, rivals.points_km])
    keep = active[windows]
    times_s = np.minimum(track.times_s[windows] - lags_s, duration_s + track.core_s)
    return _Radiators(points_km @ AS_COMPLEX, times_s, strength, windows).where(keep)


def _front(track: Track, peaks: _Radiators, like: Arm, least_evidence: float) -> Arm:
    """How far peaks keep turning up on a front that runs about as `like` does; no reach if they do not.

    A side lobe keeps its distance from its source and a scatterer stays put: only a front recedes from the
    epicentre in step with the clock.
    """
    nowhere = replace(like, reach_km=0.0)
    in_fan = np.abs(np.angle(peaks.places * np.conj(like.heading))) < np.radians(tuning.FAN_DEG)
    peaks = peaks.where(in_fan & (np.abs(peaks.places) > tuning.FRONT_NEAREST_EXTENTS * like.least_km))
    places, times_s, windows = peaks.places, peaks.times_s, peaks.windows
    if not len(places):
        return nowhere
    turns = np.exp(1j * np.radians(tuning.FRONT_TURNS_DEG))
    velocities = (like.speed_km_s * like.heading * np.outer(tuning.FRONT_SPEED_FACTORS, turns)).reshape(-1, 1)
    expected = velocities * np.maximum(times_s, 0.0)
    slack_km = (
        tuning.FRONT_SLACK_EXTENTS * like.least_km
        + tuning.FRONT_SLACK_SHARE * np.abs(expected)
        + tuning.FRONT_SLACK_WINDOWS * like.speed_km_s * track.window_s
    )
    hits = peaks.weights * np.exp(-((np.abs(places - expected) / slack_km) ** tuning.FRONT_SLACK_EXPONENT))
    evidence = np.zeros((len(velocities), len(track.times_s)))
    np.maximum.at(evidence, (np.arange(len(velocities))[:, None], windows), hits)
    # Every window in which the front is clear of the epicentre, and yet unseen, counts against it.
    clear = np.abs(velocities) * (track.times_s - track.core_s) > like.least_km
    running = np.cumsum(evidence - tuning.FRONT_MISS_COST * clear, axis=1) * track.step_s / track.window_s
    trial, last = np.unravel_index(running.argmax(), running.shape)
    found = (hits[trial] > tuning.FRONT_LEAST_SIGHTING) & (windows <= last)
    if running[trial, last] < least_evidence or not found.any():
        return nowhere
    distances_km = np.abs(places[found])
    return replace(
        like,
        reach_km=_tip_km(track, distances_km),
        azimuth_deg=float(np.angle(places[found] @ distances_km, deg=True) % 360),
        speed_km_s=float(np.median(distances_km / np.maximum(times_s[found], 1.0))),
    )
