"""The geometry and timing of one track."""

from dataclasses import dataclass

import numpy as np

from scmodule.imaging.track import Track, depth_phase_delays_s, radiating
from scmodule.model import Event

_BEARINGS = np.exp(1j * np.radians(np.arange(0.0, 360.0, 10.0)))
_FAN = np.radians(45.0)
_ALIGNED_ON_S = 4.0  # middle of the radiation that the station corrections place at the epicentre
_LEAST_EXTENT_KM = 22.0


@dataclass(frozen=True)
class Arm:
    """Reach from the epicentre in one direction. Below `least_km` it cannot be told from a point."""

    length_km: float
    azimuth_deg: float
    speed_km_s: float
    least_km: float
    windows: float

    @property
    def resolved(self) -> bool:
        return self.length_km > self.least_km


@dataclass(frozen=True)
class Outline:
    """`seen_until_s` is the last radiating window's centre, as the arrays saw it."""

    main: Arm
    other: Arm
    duration_s: float
    width_km: float
    seen_until_s: float
    active: np.ndarray


def outline(
    event: Event, track: Track, usable: np.ndarray, level: float, echo_share: float
) -> Outline | None:
    """Measure the `usable` maxima that radiate at `level`; None if there are none.

    `echo_share` is the part of the sP delay by which depth phases are taken to prolong the radiation.
    """
    assert event.depth_km is not None
    active = radiating(event, track.times_s, track.amplitude * usable, track.window_s, level)
    if not active.any():
        return None
    seen_s, lags_s = track.times_s[active], track.lags_s[active]
    last_lag_s = np.median(lags_s[seen_s > seen_s[-1] - track.window_s])
    # A window still reaches the level when only its first part holds the rupture.
    end_s = seen_s[-1] + track.step_s / 2 - (0.5 - level**2) * track.window_s
    pp_s, sp_s = depth_phase_delays_s(event.depth_km)
    echoes = seen_s[-1] + track.window_s / 4 > pp_s
    duration_s = max(end_s - last_lag_s - echoes * echo_share * sp_s, 0.4 * end_s, 1.0)

    # North is real and east imaginary, so that an argument is an azimuth.
    places = track.points_km[active] @ np.array([1j, 1.0])
    times_s = np.minimum(np.maximum(seen_s - lags_s, track.window_s / 2), max(duration_s, track.window_s / 2))
    weights = track.amplitude[active]
    # Depth phases leave as if from a point up to a depth's distance away.
    mirage_km = 0.8 * event.depth_km * echoes
    main = _arm(track, places, times_s, weights, mirage_km)
    behind = np.cos(np.angle(places) - np.radians(main.azimuth_deg)) < -0.3
    other = _arm(track, places * behind, times_s, weights, mirage_km)
    across_km = (places * np.exp(-1j * np.radians(main.azimuth_deg))).imag
    width_km = float(np.sqrt(12.0 * np.cov(across_km, aweights=weights, ddof=0)))
    if other.resolved and other.length_km > main.length_km:
        main, other = other, main
    return Outline(main, other, float(duration_s), width_km, float(seen_s[-1]), active)


def _arm(track: Track, places: np.ndarray, times_s: np.ndarray, weights: np.ndarray, mirage_km: float) -> Arm:
    """The arm in the direction that holds most of the distant radiation."""
    distances_km = np.abs(places)
    nearness = np.cos(np.angle(places * _BEARINGS[:, None].conj()))
    bearing = _BEARINGS[(np.maximum(nearness, 0.0) ** 4 @ (weights * distances_km**2)).argmax()]
    inside = (np.abs(np.angle(places * bearing.conj())) <= _FAN) & (distances_km > 0)
    per_window = track.window_s / track.step_s
    # One burst shows in a window's worth of maps, so the tip is the middle of that many.
    tips = np.argsort(-distances_km * inside, kind="stable")[: round(0.6 * per_window)]
    length_km = float(np.median((distances_km * inside)[tips]))
    outer = inside & (distances_km >= 0.5 * length_km)
    heading = np.sum(places[outer] * distances_km[outer]) if outer.any() else bearing
    heading /= abs(heading)
    least_km = float(
        np.linalg.norm(
            [_LEAST_EXTENT_KM, 0.5 * track.half_width_km(np.array([heading.imag, heading.real])), mirage_km]
        )
    )
    speed_km_s = 0.0
    if length_km > 0:
        # What radiates after the front has stopped would slow it down.
        arrival_s = times_s[outer & (distances_km >= 0.9 * length_km)].min()
        running = outer & (times_s <= arrival_s + track.window_s / 2)
        speed_km_s = float(
            np.median(distances_km[running] / np.maximum(times_s[running] - _ALIGNED_ON_S, 1.0))
        )
    return Arm(
        length_km,
        float(np.angle(heading, deg=True) % 360),
        speed_km_s,
        least_km,
        float(outer.sum() / per_window),
    )
