"""The arms along which a track leaves the epicentre. Places are complex, with an azimuth as argument."""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.signals.backprojection.track import AS_COMPLEX, FASTEST_KM_S, Track

_BEARINGS = np.exp(1j * np.radians(np.arange(0.0, 360.0, 10.0)))
_FAN = np.radians(45.0)
_ALIGNED_ON_S = 2.0  # middle of the radiation that the station corrections place at the epicentre
_LEAST_EXTENT_KM = 22.0
_FRONT_SPEEDS = np.array([0.6, 0.7, 0.85, 1.0, 1.15, 1.3, 1.5])
_FRONT_TURNS = np.exp(1j * np.radians([-30.0, -20.0, -10.0, 0.0, 10.0, 20.0, 30.0]))
_FULL_STRENGTH = 0.3  # a lesser peak of this relative amplitude counts as a whole sighting
_RIVAL_Z = 4.0
_MISS = 0.35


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
        return self.reach_km + min(self.speed_km_s * (_ALIGNED_ON_S + 0.2 * window_s), 0.2 * self.reach_km)

    @property
    def direction(self) -> np.ndarray:
        """Unit vector (east, north)."""
        return np.array([self.heading.imag, self.heading.real])

    @property
    def heading(self) -> complex:
        return complex(np.exp(1j * np.radians(self.azimuth_deg)))


@dataclass(frozen=True)
class _Radiators:
    places: np.ndarray
    times_s: np.ndarray
    weights: np.ndarray
    windows: np.ndarray


def find_arms(
    track: Track, active: np.ndarray, duration_s: float, mirage_km: float, proof: float
) -> tuple[Arm, Arm, float]:
    """The longer arm, the one behind it, and the width over which the radiators scatter.

    Depth phases may stray `mirage_km`. A front among the lesser peaks needs `proof` windows of net evidence.
    """
    # What radiates after the end is an echo of the end.
    times_s = np.clip(track.source_times_s[active], track.window_s / 2, max(duration_s, track.window_s / 2))
    places = track.places_km[active]
    # Maxima that no front can have reached are the first motion, blurred.
    places *= np.abs(places) <= FASTEST_KM_S * (
        np.maximum(track.source_times_s[active], 0.0) + track.window_s / 4
    )
    strongest = _Radiators(places, times_s, track.amplitude[active], np.flatnonzero(active))
    main = _arm(track, strongest, mirage_km)
    turned = strongest.places * np.conj(main.heading)
    other = _arm(
        track, replace(strongest, places=strongest.places * (turned.real < -0.3 * np.abs(turned))), mirage_km
    )
    # Lesser peaks may lengthen an arm, but only one that has been the strongest can give the direction.
    may_lead = other.resolved
    if main.resolved:
        # Two fronts that run at once take turns at being the strongest.
        every = _with_rivals(track, active, duration_s)
        other = max(
            other,
            _front(track, every, replace(main, azimuth_deg=(main.azimuth_deg + 180) % 360), proof),
            key=lambda arm: arm.reach_km,
        )
        if other.resolved:
            main = replace(main, reach_km=max(main.reach_km, _front(track, every, main, proof).reach_km))
    if other.reach_km > main.reach_km:
        main, other = (other, main) if may_lead else (main, replace(other, reach_km=main.reach_km))
    return main, other, float(np.sqrt(12.0 * np.cov(turned.imag, aweights=strongest.weights, ddof=0)))


def _arm(track: Track, radiators: _Radiators, mirage_km: float) -> Arm:
    """The arm in the direction that holds most of the distant radiation."""
    places, times_s = radiators.places, radiators.times_s
    distances_km = np.abs(places)
    nearness = np.cos(np.angle(places * _BEARINGS[:, None].conj()))
    bearing = _BEARINGS[(np.maximum(nearness, 0.0) ** 4 @ (radiators.weights * distances_km**2)).argmax()]
    inside = (np.abs(np.angle(places * bearing.conj())) <= _FAN) & (distances_km > 0)
    reach_km = _tip_km(track, distances_km * inside)
    outer = inside & (distances_km >= 0.5 * reach_km)
    heading = np.sum(places[outer] * distances_km[outer]) if outer.any() else bearing
    heading /= abs(heading)
    blur_km = track.half_width_km(np.array([heading.imag, heading.real]))
    speed_km_s = 0.0
    if reach_km > 0:
        # What radiates after the front has stopped would slow it down.
        arrival_s = times_s[outer & (distances_km >= 0.9 * reach_km)].min()
        running = outer & (times_s <= arrival_s + track.window_s / 2)
        speed_km_s = float(
            np.median(distances_km[running] / np.maximum(times_s[running] - _ALIGNED_ON_S, 1.0))
        )
    least_km = float(np.linalg.norm([_LEAST_EXTENT_KM, 0.5 * blur_km, mirage_km]))
    return Arm(reach_km, float(np.angle(heading, deg=True) % 360), speed_km_s, least_km)


def _tip_km(track: Track, distances_km: np.ndarray) -> float:
    """One burst shows in most of a window's worth of maps, so the tip is the middle of that many."""
    return float(np.median(np.sort(distances_km)[-max(round(0.6 * track.window_s / track.step_s), 1) :]))


def _with_rivals(track: Track, active: np.ndarray, duration_s: float) -> _Radiators:
    """All peaks of the active windows, weighted by their strength against the window's best."""
    windows, points_km, lags_s = np.arange(len(active)), track.points_km, track.lags_s
    strength = np.ones(len(active))
    if rivals := track.rivals:
        weights = np.clip(rivals.strength / _FULL_STRENGTH, 0.0, 1.0) * np.clip(
            rivals.significance - _RIVAL_Z, 0.0, 1.0
        )
        windows, lags_s, strength = (
            np.r_[windows, rivals.windows],
            np.r_[lags_s, rivals.lags_s],
            np.r_[strength, weights],
        )
        points_km = np.concatenate([points_km, rivals.points_km])
    keep = active[windows]
    times_s = np.minimum(track.times_s[windows] - lags_s, duration_s + track.window_s / 4)
    return _Radiators((points_km @ AS_COMPLEX)[keep], times_s[keep], strength[keep], windows[keep])


def _front(track: Track, peaks: _Radiators, like: Arm, proof: float) -> Arm:
    """How far peaks keep turning up on a front that runs about as `like` does; no reach if they do not.

    A side lobe keeps its distance from its source and a scatterer stays put: only a front recedes from the
    epicentre in step with the clock.
    """
    nowhere = replace(like, reach_km=0.0)
    near = (np.abs(np.angle(peaks.places * np.conj(like.heading))) < _FAN) & (
        np.abs(peaks.places) > 0.7 * like.least_km
    )
    if not near.any():
        return nowhere
    places, times_s, weights, windows = (
        values[near] for values in (peaks.places, peaks.times_s, peaks.weights, peaks.windows)
    )
    velocities = (like.speed_km_s * like.heading * np.outer(_FRONT_SPEEDS, _FRONT_TURNS)).reshape(-1, 1)
    expected = velocities * np.maximum(times_s, 0.0)
    slack_km = 0.5 * like.least_km + 0.12 * np.abs(expected) + 0.25 * like.speed_km_s * track.window_s
    hits = weights * np.exp(-((np.abs(places - expected) / slack_km) ** 4))
    evidence = np.zeros((len(velocities), len(track.times_s)))
    np.maximum.at(evidence, (np.arange(len(velocities))[:, None], windows), hits)
    # Every window in which the front is clear of the epicentre, and yet unseen, counts against it.
    clear = np.abs(velocities) * (track.times_s - track.window_s / 4) > like.least_km
    running = np.cumsum(evidence - _MISS * clear, axis=1) * track.step_s / track.window_s
    trial, last = np.unravel_index(running.argmax(), running.shape)
    found = (hits[trial] > 0.3) & (windows <= last)
    if running[trial, last] < proof or not found.any():
        return nowhere
    distances_km = np.abs(places[found])
    return replace(
        like,
        reach_km=_tip_km(track, distances_km),
        azimuth_deg=float(np.angle(places[found] @ distances_km, deg=True) % 360),
        speed_km_s=float(np.median(distances_km / np.maximum(times_s[found], 1.0))),
    )
