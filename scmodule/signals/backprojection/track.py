"""The strongest radiator of each window, and which of them belong to the rupture."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from scmodule.earth.scaling import typical_duration_s
from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.model import Event

AS_COMPLEX = np.array([1j, 1.0])  # (east, north) to a number whose argument is the azimuth
FASTEST_KM_S = 5.5  # supershear ruptures stay under the P speed of the crust
DEEP_KM = 70.0
END_LEVEL = 0.43
FAINT_LEVEL = 0.28  # below it, nothing can be told from coda
_EARLY_END_FACTOR, _LATE_END_FACTOR = 0.6, 1.4
_AS_COHERENT = 0.75
_DEEPEST_SHORTFALL = 0.2
_ADVANCING_LEVEL, _ADVANCING_SHARE, _FAR_SHARE = 0.25, 0.6, 0.45
_PACE_CHANGES = np.outer([0.85, 1.0, 1.15, 1.3], np.exp(1j * np.radians([-8.0, 0.0, 8.0]))).reshape(-1, 1)
_SMALL_SOURCE_S = 50.0
_STRONG_Z, _WEAK_Z = 4.5, 3.4
_TYPICAL_DISTANCE_DEG = 60.0


@dataclass(frozen=True, eq=False)
class Rivals:
    """Lesser peaks that stand above chance: a second front, or a scatterer.

    `windows` index the track. `strength` is a peak's amplitude relative to its window's best.
    """

    windows: np.ndarray
    lags_s: np.ndarray
    points_km: np.ndarray
    strength: np.ndarray
    significance: np.ndarray


@dataclass(frozen=True, eq=False)
class Track:
    """One maximum per window, in time order.

    `times_s` are window centres as the arrays saw them; the source radiated at `times_s - lags_s`.
    `points_km` is (windows, 2), east and north of the epicentre. `amplitude` is the beam's coherent part, on
    any scale. `significance` counts standard deviations above chance. `blur_km` (2, 2) holds the beam's
    half-widths as columns. `to_data_end` says that the records, not the search, end at the last window.
    """

    times_s: np.ndarray
    lags_s: np.ndarray
    points_km: np.ndarray
    semblance: np.ndarray
    amplitude: np.ndarray
    significance: np.ndarray
    window_s: float
    step_s: float
    blur_km: np.ndarray
    to_data_end: bool
    coherence: np.ndarray | None = None
    rivals: Rivals | None = None

    @property
    def places_km(self) -> np.ndarray:
        """North plus i times east, so that an argument is an azimuth."""
        return self.points_km @ AS_COMPLEX

    @property
    def source_times_s(self) -> np.ndarray:
        return self.times_s - self.lags_s

    def radiating(self, event: Event, usable: np.ndarray, level: float) -> np.ndarray:
        """Mask of the `usable` windows in which the source radiates; see `radiating`."""
        active = radiating(event, self.times_s, self.amplitude * usable, self.window_s, level, self.coherence)
        return active | self._advancing(active, usable, level)

    def _advancing(self, active: np.ndarray, usable: np.ndarray, level: float) -> np.ndarray:
        """Later, weaker windows in which the front runs on at its pace. Coda wanders or stays behind."""
        places, times_s = self.places_km, self.source_times_s
        found = np.zeros(len(active), bool)
        outer = (
            active
            & (np.abs(places) > max(0.5 * np.abs(places[active]).max(initial=0.0), 30.0))
            & (times_s > self.window_s)
        )
        if outer.sum() * self.step_s < self.window_s:
            return found
        pace = places[outer] / times_s[outer]
        velocities = complex(np.median(pace.real), np.median(pace.imag)) * _PACE_CHANGES
        first = np.flatnonzero(active)[-1] + 1
        slack_km = 10.0 + np.abs(velocities) * (0.1 * times_s[first:] + 0.25 * self.window_s)
        # Far from the epicentre, chance rarely puts a maximum on the front, however weak that maximum is.
        far = self.times_s[first - 1] > _SMALL_SOURCE_S
        least = _ADVANCING_LEVEL * level * np.sqrt(np.mean(self.amplitude[active] ** 2))
        hits = (np.abs(places[first:] - velocities * times_s[first:]) <= slack_km) & (
            (usable | far) & (self.amplitude >= least)
        )[first:]
        score = np.cumsum(np.pad(hits - (_FAR_SHARE if far else _ADVANCING_SHARE), ((0, 0), (1, 0))), axis=1)
        best, count = np.unravel_index(score.argmax(), score.shape)
        found[first : first + count] = hits[best, :count]
        if found.sum() * self.step_s < max(3.0 * self.window_s, 0.2 * self.times_s[first - 1]):
            return np.zeros_like(found)
        arrival_s = times_s[found & (np.abs(places) >= 0.95 * np.abs(places[found]).max())].min()
        return found & (times_s <= arrival_s + self.window_s)

    def moved(self, correct_km: Callable[[np.ndarray], np.ndarray]) -> "Track":
        """The track with a correction applied to all its points."""
        rivals = self.rivals and replace(self.rivals, points_km=correct_km(self.rivals.points_km))
        return replace(self, points_km=correct_km(self.points_km), rivals=rivals)

    def half_width_km(self, direction: np.ndarray) -> float:
        """Extent of the beam's half-power ellipse along a unit vector (east, north)."""
        return float(np.linalg.norm(direction @ self.blur_km))


@lru_cache(maxsize=64)
def depth_phase_delays_s(depth_km: float) -> tuple[float, float]:
    """How long after P come pP and sP, at a typical distance."""
    p_s = p_time_s(depth_km, _TYPICAL_DISTANCE_DEG)
    pp_s, sp_s = (float(phase_time_s(name, depth_km, _TYPICAL_DISTANCE_DEG) - p_s) for name in ("pP", "sP"))
    return pp_s, sp_s


def linked(track: Track) -> np.ndarray:
    """Mask of the maxima that a rupture could have produced.

    A maximum counts if it stands above chance and a front could have reached it from one that counts
    already; a weak one needs a recent such neighbour. A strong maximum that recurs in a separate window
    counts anywhere, which lets a second branch appear late.
    """
    times_s, z, window_s = track.source_times_s, track.significance, track.window_s
    slack_km = 15.0 + 0.7 * float(np.linalg.norm(track.blur_km, axis=0).max())
    apart_s = np.abs(times_s[:, None] - times_s)
    apart_km = np.hypot(*(track.points_km[:, None] - track.points_km).T)
    # Overlapping windows may be dominated by bursts up to a window apart.
    reach = apart_km <= slack_km + 4.0 * (np.minimum(apart_s, 2 * window_s + 20.0) + window_s / 2)
    strong = z >= _STRONG_Z
    recurs = reach & (apart_s >= window_s) & (apart_s <= 3 * window_s) & strong
    keep = strong & recurs.any(axis=1)
    keep |= (
        (z >= _WEAK_Z)
        & (np.abs(times_s) <= window_s)
        & (np.hypot(*track.points_km.T) <= slack_km + 2.0 * window_s)
    )
    support = reach & (strong[:, None] | (apart_s <= 2 * window_s + 10.0))
    for index in np.flatnonzero((z >= _WEAK_Z) & ~keep):
        keep[index] = (support[index, :index] & keep[:index]).any()
    return keep & (track.times_s > -window_s / 2)


def radiating(
    event: Event,
    times_s: np.ndarray,
    amplitude: np.ndarray,
    window_s: float,
    level: float = END_LEVEL,
    coherence: np.ndarray | None = None,
) -> np.ndarray:
    """Mask of the windows in which the source radiates, as opposed to coda and depth phases.

    A window counts if its amplitude reaches `level` times that of those that count so far, whose mean
    is weighted by power so that weak ones cannot lower it. After a lull,
    what follows must first make up the shortfall, so that single bursts in the coda do not revive a rupture.
    Coda is less coherent than its source, so half the level will do while `coherence` keeps up.
    The level is lower well before the duration that the magnitude suggests, and higher past it unless the
    source has already lasted too long to be small. A deep source that pauses before pP has ended.
    """
    assert event.depth_km is not None
    pp_s, sp_s = depth_phase_delays_s(event.depth_km)
    expected_s = 1.5 * typical_duration_s(event.magnitude) + sp_s
    levels = level * np.interp(times_s, [expected_s, 1.3 * expected_s], [1.0, _LATE_END_FACTOR])
    levels[times_s > _SMALL_SOURCE_S] = level
    levels *= np.interp(times_s / typical_duration_s(event.magnitude), [0.4, 0.55], [_EARLY_END_FACTOR, 1.0])
    clarities = np.zeros(len(times_s)) if coherence is None else coherence
    sizes = amplitude / (amplitude.max(initial=0.0) or 1.0)
    counted: list[int] = []
    pending: list[int] = []
    # Sums over the counted and the pending windows; `usual` and `clear` follow from the counted ones.
    energy = loudness = clarity = usual = clear = balance = last_s = 0.0
    deep = event.depth_km >= DEEP_KM
    for index, (time_s, size, least, coherent) in enumerate(
        np.stack([times_s, sizes, levels, clarities], 1).tolist()
    ):
        if time_s > last_s + longest_lull_s(last_s):
            break
        if deep and counted and time_s + window_s / 2 > pp_s > last_s + 0.75 * window_s:
            break
        surplus = size / usual - least * (0.5 if coherent > clear else 1.0) if counted else float(size > 1e-6)
        balance += max(surplus, -_DEEPEST_SHORTFALL)
        if surplus > 0:
            pending.append(index)
            energy, loudness, clarity = energy + size**2, loudness + size**4, clarity + coherent
        if balance > 0:
            counted += pending
            usual, clear = (loudness / energy) ** 0.5, _AS_COHERENT * clarity / len(counted)
            pending, balance, last_s = [], 0.0, time_s
    active = np.zeros(len(times_s), bool)
    active[counted] = True
    return active


def quiet_span_s(elapsed_s: float, window_s: float) -> float:
    """How much quiet must have been recorded before a rupture that ran for `elapsed_s` is called over."""
    return max(20.0, 1.5 * window_s, 0.3 * elapsed_s)


def longest_lull_s(elapsed_s: float) -> float:
    """How long after `elapsed_s` a new subevent can still revive the rupture."""
    return 90.0 + 0.5 * elapsed_s
