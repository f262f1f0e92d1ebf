"""The strongest radiator of each window, and which of them belong to the rupture."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from scmodule.earth.scaling import typical_duration_s
from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.model import Event
from scmodule.signals.backprojection import tuning

AS_COMPLEX = np.array([1j, 1.0])  # (east, north) to a number whose argument is the azimuth
DEEP_KM = 70.0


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

    @property
    def core_s(self) -> float:
        """How far from its centre radiation may lie and still fill a good part of a window."""
        return tuning.CORE_WINDOWS * self.window_s

    def radiating(self, event: Event, usable: np.ndarray, level: float) -> np.ndarray:
        """Mask of the `usable` windows in which the source radiates; see `radiating`."""
        active = radiating(event, self.times_s, self.amplitude * usable, self.window_s, level, self.coherence)
        return active | self._advancing(active, usable, level)

    def _advancing(self, active: np.ndarray, usable: np.ndarray, level: float) -> np.ndarray:
        """Later, weaker windows in which the front runs on at its pace. Coda wanders or stays behind."""
        places, times_s = self.places_km, self.source_times_s
        distances_km = np.abs(places)
        none = np.zeros(len(active), bool)
        outer_km = max(tuning.PACE_OUTER_SHARE * distances_km[active].max(initial=0.0), tuning.PACE_LEAST_KM)
        outer = active & (distances_km > outer_km) & (times_s > self.window_s)
        if outer.sum() * self.step_s < self.window_s:
            return none
        # Trial fronts (trials, 1) about the velocity so far.
        pace = places[outer] / times_s[outer]
        turns = np.exp(1j * np.radians(tuning.PACE_TURNS_DEG))
        changes = np.outer(tuning.PACE_FACTORS, turns).reshape(-1, 1)
        velocities = complex(np.median(pace.real), np.median(pace.imag)) * changes

        first = np.flatnonzero(active)[-1] + 1
        elapsed_s = self.times_s[first - 1]
        slack_s = tuning.PACE_SLACK_SHARE * times_s[first:] + tuning.PACE_SLACK_WINDOWS * self.window_s
        slack_km = tuning.PACE_SLACK_KM + np.abs(velocities) * slack_s
        on_front = np.abs(places[first:] - velocities * times_s[first:]) <= slack_km
        # Far from the epicentre, chance rarely puts a maximum on the front, however weak that maximum is.
        far = elapsed_s > tuning.SMALL_SOURCE_S
        least_amplitude = tuning.ADVANCING_LEVEL * level * np.sqrt(np.mean(self.amplitude[active] ** 2))
        eligible = (usable | far) & (self.amplitude >= least_amplitude)
        hits = on_front & eligible[first:]

        # The trial and the number of windows over which hits most exceed the share that is needed.
        needed = tuning.ADVANCING_FAR_HIT_SHARE if far else tuning.ADVANCING_HIT_SHARE
        score = np.cumsum(np.pad(hits - needed, ((0, 0), (1, 0))), axis=1)
        best, count = np.unravel_index(score.argmax(), score.shape)
        found = none.copy()
        found[first : first + count] = hits[best, :count]
        if found.sum() * self.step_s < max(
            tuning.ADVANCING_LEAST_WINDOWS * self.window_s, tuning.ADVANCING_LEAST_SHARE * elapsed_s
        ):
            return none
        at_tip = found & (distances_km >= tuning.ADVANCING_TIP_SHARE * distances_km[found].max())
        return found & (times_s <= times_s[at_tip].min() + self.window_s)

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
    p_s = p_time_s(depth_km, tuning.TYPICAL_DISTANCE_DEG)
    pp_s, sp_s = (
        float(phase_time_s(name, depth_km, tuning.TYPICAL_DISTANCE_DEG) - p_s) for name in ("pP", "sP")
    )
    return pp_s, sp_s


def linked(track: Track) -> np.ndarray:
    """Mask of the maxima that a rupture could have produced.

    A maximum counts if it stands above chance and a front could have reached it from one that counts
    already; a weak one needs a recent such neighbour. A strong maximum that recurs in a separate window
    counts anywhere, which lets a second branch appear late.
    """
    times_s, window_s = track.source_times_s, track.window_s
    strong = track.significance >= tuning.STRONG_Z
    significant = track.significance >= tuning.WEAK_Z
    slack_km = tuning.LINK_SLACK_KM + tuning.LINK_SLACK_BLURS * float(
        np.linalg.norm(track.blur_km, axis=0).max()
    )
    apart_s = np.abs(times_s[:, None] - times_s)
    apart_km = np.hypot(*(track.points_km[:, None] - track.points_km).T)
    # Overlapping windows may be dominated by bursts up to a window apart.
    travel_s = np.minimum(apart_s, 2 * window_s + tuning.LINK_LONGEST_S) + window_s / 2
    in_reach = apart_km <= slack_km + tuning.LINK_SPEED_KM_S * travel_s

    separate = (apart_s >= window_s) & (apart_s <= tuning.RECURRENCE_WINDOWS * window_s)
    recurs = strong & (in_reach & separate & strong).any(axis=1)
    at_start = np.abs(times_s) <= window_s
    at_epicentre = np.hypot(*track.points_km.T) <= slack_km + tuning.START_SPEED_KM_S * window_s
    keep = recurs | (significant & at_start & at_epicentre)

    recent = apart_s <= 2 * window_s + tuning.LINK_RECENT_S
    support = in_reach & (strong[:, None] | recent)
    for index in np.flatnonzero(significant & ~keep):
        keep[index] = (support[index, :index] & keep[:index]).any()
    return keep & (track.times_s > -window_s / 2)


def radiating(
    event: Event,
    times_s: np.ndarray,
    amplitude: np.ndarray,
    window_s: float,
    level: float,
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
    pp_s, _ = depth_phase_delays_s(event.depth_km)
    deep = event.depth_km >= DEEP_KM
    sizes = amplitude / (amplitude.max(initial=0.0) or 1.0)
    levels = _end_levels(event, times_s, level)
    coherences = np.zeros(len(times_s)) if coherence is None else coherence
    counted: list[int] = []
    pending: list[int] = []  # above the level, but the lull before them is not yet made up
    power_sum = squared_power_sum = coherence_sum = 0.0  # over the counted and the pending windows
    usual_size = source_coherence = last_s = 0.0  # of the counted windows
    balance = 0.0
    rows = np.stack([times_s, sizes, levels, coherences], axis=1).tolist()
    for index, (time_s, size, end_level, window_coherence) in enumerate(rows):
        if time_s > last_s + longest_lull_s(last_s):
            break
        paused_before_pp = pp_s > last_s + tuning.DEEP_PAUSE_WINDOWS * window_s
        if deep and counted and paused_before_pp and time_s + window_s / 2 > pp_s:
            break
        if window_coherence > source_coherence:
            end_level *= tuning.COHERENT_LEVEL_FACTOR
        # The first window with any amplitude always counts.
        surplus = size / usual_size - end_level if counted else float(size > 1e-6)
        balance += max(surplus, -tuning.DEEPEST_SHORTFALL)
        if surplus > 0:
            pending.append(index)
            power_sum += size**2
            squared_power_sum += size**4
            coherence_sum += window_coherence
        if balance > 0:
            counted += pending
            pending = []
            usual_size = (squared_power_sum / power_sum) ** 0.5
            source_coherence = tuning.SOURCE_COHERENCE_SHARE * coherence_sum / len(counted)
            balance = 0.0
            last_s = time_s
    active = np.zeros(len(times_s), bool)
    active[counted] = True
    return active


def _end_levels(event: Event, times_s: np.ndarray, level: float) -> np.ndarray:
    """`level` at each time, adjusted for the duration that the magnitude suggests."""
    assert event.depth_km is not None
    _, sp_s = depth_phase_delays_s(event.depth_km)
    typical_s = typical_duration_s(event.magnitude)
    overdue_s = tuning.OVERDUE_DURATIONS * typical_s + sp_s
    levels = level * np.interp(
        times_s, [overdue_s, tuning.OVERDUE_RAMP * overdue_s], [1.0, tuning.OVERDUE_LEVEL_FACTOR]
    )
    levels[times_s > tuning.SMALL_SOURCE_S] = level
    return levels * np.interp(
        times_s / typical_s, tuning.EARLY_RAMP_DURATIONS, [tuning.EARLY_LEVEL_FACTOR, 1.0]
    )


def quiet_span_s(elapsed_s: float, window_s: float) -> float:
    """How much quiet must have been recorded before a rupture that ran for `elapsed_s` is called over."""
    return max(tuning.QUIET_S, tuning.QUIET_WINDOWS * window_s, tuning.QUIET_SHARE * elapsed_s)


def longest_lull_s(elapsed_s: float) -> float:
    """How long after `elapsed_s` a new subevent can still revive the rupture."""
    return tuning.LONGEST_LULL_S + tuning.LONGEST_LULL_SHARE * elapsed_s
