"""From a track and its resampled versions to a rupture, or to the reason why there is none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.geodesy import from_local_km, wrap_deg
from scmodule.earth.scaling import typical_length_km
from scmodule.model import Branch, Event, Quantity, Rupture, TrackPoint
from scmodule.signals.backprojection.track import Track, linked, quiet_span_s
from scmodule.signals.kinematics import objections, tuning
from scmodule.signals.kinematics.arms import Arm
from scmodule.signals.kinematics.intervals import azimuth_interval, interval
from scmodule.signals.kinematics.outline import Outline, Reading, outline


@dataclass(frozen=True)
class Support:
    """What stands behind a track.

    It locates the share `coverage` of the strong shaking, which lasts until `strong_until_s` after P. Most
    of its `stations` have data until `recorded_until_s`.
    """

    stations: int
    coverage: float
    strong_until_s: float
    recorded_until_s: float


def fit_rupture(
    event: Event, tracks: Sequence[Track], support: Support
) -> tuple[Rupture, tuple[TrackPoint, ...]]:
    """The rupture that `tracks[0]` shows, and its radiating points.

    Intervals come from the other tracks, each measured under another `Reading`, and from allowances for
    what resampling cannot see, which are set so that the intervals hold in the blind trial.
    """
    track, usable = tracks[0], linked(tracks[0])
    best = outline(event, track, usable, Reading.usual())
    if best is None:
        return Rupture("unresolved", reason="no coherent P wave stands out from chance"), ()
    strict = outline(event, track, usable, Reading.strict()) or best
    lenient = outline(event, track, usable, Reading.lenient()) or best
    readings = zip(tracks[1:], Reading.range(len(tracks) - 1), strict=True)
    samples = [s for version, reading in readings if (s := outline(event, version, usable, reading))]
    last_s = max(best.seen_until_s, support.strong_until_s)
    running = bool(
        last_s + tuning.ENDED_QUIET_SHARE * quiet_span_s(last_s, track.window_s) > support.recorded_until_s
    )
    # Lower bounds must not rest on what may be coda, and a small earthquake's late drift is nothing else.
    small = _is_small(event) and best.duration_s < tuning.BRIEF_S
    if running or (small and best.main.resolved and not strict.main.resolved):
        best = strict

    sigma_s = float(
        np.hypot(
            tuning.DURATION_SIGMA_WINDOWS * track.window_s + tuning.DURATION_SIGMA_S,
            tuning.DURATION_SIGMA_SHARE * best.duration_s,
        )
    )
    duration = interval(best.duration_s, [sample.duration_s for sample in samples], sigma_s)
    rupture = Rupture("unresolved", duration_s=duration, may_be_running=running)
    agreement = len(_matching(best.main, samples)) / max(len(samples), 1)
    # A rupture that leaves the epicentre may also leave the arrays' sight, so "stationary" needs more.
    if support.coverage < (
        tuning.LEAST_COVERAGE if objections.is_clear(best) or running else tuning.FULL_COVERAGE
    ):
        reason = f"the arrays locate only {support.coverage:.0%} of the strong shaking"
        rupture = replace(rupture, duration_s=None, reason=reason)
    elif not objections.is_clear(best):
        rupture = _compact(event, rupture, best, [] if small else samples)
    elif objection := (
        objections.implausible(event, best)
        or objections.scattered_waves(event, best, strict)
        or objections.uncertain(track, best, support.stations, agreement)
        or (running and objections.unsettled(_branch(track, best, best.main, samples, running).azimuth_deg))
    ):
        rupture = replace(
            rupture,
            reason=f"maxima lie up to {best.main.reach_km:.0f} km from the epicentre, but {objection}",
        )
    else:
        rupture = _with_room_to_run(_extended(rupture, track, best, samples), track, best, lenient, support)
    # A window centred before the origin holds only the edge of the first motion.
    begun = best.active & (track.source_times_s >= 0.0)
    return rupture, track_points(event, track, begun if begun.any() else best.active)


def track_points(event: Event, track: Track, mask: np.ndarray) -> tuple[TrackPoint, ...]:
    """The maxima under `mask`, in the order of their source times."""
    rows = np.flatnonzero(mask)[np.argsort(track.source_times_s[mask], kind="stable")]
    latitude, longitude = from_local_km(event.latitude, event.longitude, *track.points_km[rows].T)
    power = (track.amplitude[rows] / max(track.amplitude[rows].max(initial=0.0), 1e-30)) ** 2
    columns = (track.source_times_s[rows], latitude, longitude, track.semblance[rows], power)
    return tuple(TrackPoint(*map(float, row)) for row in zip(*columns, strict=True))


def _compact(event: Event, rupture: Rupture, best: Outline, samples: list[Outline]) -> Rupture:
    """Nothing moved far enough to see. That is a finding only for a short source that has ended."""
    moving = [s for s in samples if objections.is_clear(s) and not objections.implausible(event, s)]
    moving_share = len(moving) / max(len(samples), 1)
    if rupture.may_be_running:
        reason = "no extent is resolved, and the source may still be radiating"
    elif best.duration_s > tuning.BRIEF_S:
        reason = (
            f"the source lasts {best.duration_s:.0f} s, but these arrays see no front leave the epicentre"
        )
    elif moving_share > tuning.MOST_MOVING_SHARE:
        reason = f"the image shows no extent, but {moving_share:.0%} of its resampled versions do"
    else:
        # Two unseen branches could hide twice as much, if magnitude and duration leave room for them.
        seen_km = best.main.reach_km + best.other.reach_km
        room_km = min(
            tuning.STATIONARY_ROOM_LENGTHS * typical_length_km(event.magnitude),
            tuning.STATIONARY_ROOM_KM_S * best.duration_s,
        )
        bound_km = max(best.main.least_km, seen_km, min(2.0 * best.main.least_km + seen_km, room_km))
        at_most_km = bound_km * (1.0 if _is_small(event) else tuning.STATIONARY_HIGH_FACTOR)
        reason = f"no extent above {bound_km:.0f} km, which is what these data resolve"
        return replace(
            rupture, character="stationary", length_km=Quantity(bound_km, 0.0, at_most_km), reason=reason
        )
    return replace(rupture, reason=reason)


def _extended(rupture: Rupture, track: Track, best: Outline, samples: list[Outline]) -> Rupture:
    branches = [_branch(track, best, best.main, samples, rupture.may_be_running)]
    two_sided = float(np.mean([s.bilateral for s in samples]))
    if best.bilateral and two_sided >= tuning.BILATERAL_AGREEMENT and _matching(best.other, samples):
        branches.append(_branch(track, best, best.other, samples, rupture.may_be_running))
    notes = []
    if best.masked:
        notes.append("depth phases hide the later part, so the length is a lower bound")
    if len(branches) == 1 and two_sided > tuning.BILATERAL_HINT:
        notes.append("there are signs of a second branch in the opposite direction")
    lengths_km = np.array(
        [sum(b.length_km.value for b in branches), *(_length_km(track, s) for s in samples)]
    )
    areas_km2 = lengths_km * [max(s.width_km, tuning.LEAST_WIDTH_KM) for s in (best, *samples)]
    return replace(
        rupture,
        character="bilateral" if len(branches) == 2 else "unilateral",
        length_km=interval(lengths_km[0], lengths_km, _length_sigma_km(track, best.main)),
        azimuth_deg=branches[0].azimuth_deg,
        speed_km_s=branches[0].speed_km_s,
        area_km2=interval(areas_km2[0], areas_km2, tuning.AREA_SIGMA_SHARE * areas_km2[0]),
        reason="; ".join(notes) or None,
        branches=tuple(branches),
    )


def _with_room_to_run(
    rupture: Rupture, track: Track, best: Outline, lenient: Outline, support: Support
) -> Rupture:
    """Raise the upper bounds: a branch or a tip that radiates little goes unseen, so errors fall short."""
    length, duration, area, reason = rupture.length_km, rupture.duration_s, rupture.area_km2, rupture.reason
    assert length and duration and area
    unseen_km = [
        length.high - length.value,
        min(_unseen_share(rupture, support) * length.value, tuning.LONGEST_UNSEEN_KM),
        tuning.UNSEEN_EXTENTS * best.main.least_km,
    ]
    longest_km = max(length.value + float(np.linalg.norm(unseen_km)), _length_km(track, lenient))
    latest_s = max(duration.high, lenient.duration_s)
    if best.masked:
        longest_km = max(longest_km, best.main.speed_km_s * latest_s * len(rupture.branches))
    shaking_goes_on = (
        support.strong_until_s > tuning.LOST_TRACK_FACTOR * best.seen_until_s + tuning.LOST_TRACK_S
    )
    if support.coverage < tuning.FULL_COVERAGE and shaking_goes_on:
        longest_km = max(
            longest_km,
            tuning.LOST_TRACK_SPEED_FACTOR * length.value * support.strong_until_s / best.seen_until_s,
        )
        latest_s = max(latest_s, support.strong_until_s)
        lost = "the track is lost while strong shaking goes on, so length and duration are lower bounds"
        reason = "; ".join(filter(None, [reason, lost]))
    return replace(
        rupture,
        length_km=replace(length, high=longest_km),
        # High frequencies come from a narrow band of a fault that may be as wide as a megathrust.
        area_km2=replace(
            area,
            high=max(
                area.high, longest_km * min(tuning.WIDEST_ASPECT * length.value, tuning.WIDEST_FAULT_KM)
            ),
        ),
        duration_s=replace(duration, high=latest_s),
        reason=reason,
    )


def _unseen_share(rupture: Rupture, support: Support) -> float:
    """Of the length. A sparse network rarely finds a second branch."""
    if rupture.character == "unilateral" and support.stations < tuning.DENSE_STATIONS:
        return tuning.SPARSE_UNSEEN_SHARE
    return tuning.UNSEEN_SHARE


def _is_small(event: Event) -> bool:
    return event.magnitude is not None and event.magnitude < tuning.SMALL_MAGNITUDE


def _matching(arm: Arm, samples: list[Outline]) -> list[Arm]:
    """From each resample that has one, the resolved arm that points the same way."""
    alike = (
        [
            a
            for a in (s.main, s.other)
            if a.resolved and abs(wrap_deg(a.azimuth_deg - arm.azimuth_deg)) < tuning.SAME_DIRECTION_DEG
        ]
        for s in samples
    )
    return [arms[0] for arms in alike if arms]


def _branch(track: Track, best: Outline, arm: Arm, outlines: list[Outline], running: bool) -> Branch:
    samples = _matching(arm, outlines)
    east, north = arm.direction
    blur_km = track.half_width_km(np.array([north, -east]))  # across the arm
    unsettled_km = tuning.RUNNING_SIDEWAYS_SHARE * best.width_km if running else 0.0
    sideways_km = np.linalg.norm(
        [tuning.SIDEWAYS_SIGMA_KM, tuning.SIDEWAYS_SIGMA_BLURS * blur_km, unsettled_km]
    )
    sigma_deg = float(np.hypot(tuning.AZIMUTH_SIGMA_DEG, np.degrees(sideways_km / arm.reach_km)))
    sigma_km = _length_sigma_km(track, arm)
    sigma_km_s = arm.speed_km_s * sigma_km / arm.reach_km
    speed = interval(arm.speed_km_s, [a.speed_km_s for a in samples], sigma_km_s)
    return Branch(
        interval(arm.length_km(track.window_s), [a.length_km(track.window_s) for a in samples], sigma_km),
        azimuth_interval(arm.azimuth_deg, [a.azimuth_deg for a in samples], sigma_deg),
        # Radiation lags behind the front, which makes it look slow.
        replace(speed, high=speed.high + tuning.SPEED_LAG_SHARE * arm.speed_km_s),
    )


def _length_km(track: Track, measured: Outline) -> float:
    arms = (measured.main, measured.other) if measured.bilateral else (measured.main,)
    return sum(arm.length_km(track.window_s) for arm in arms)


def _length_sigma_km(track: Track, arm: Arm) -> float:
    """What resampling cannot see: structure along the paths, and where in its window a tip radiates."""
    return float(
        np.linalg.norm(
            [
                tuning.LENGTH_SIGMA_SHARE * arm.reach_km,
                tuning.LENGTH_SIGMA_EXTENTS * arm.least_km,
                tuning.LENGTH_SIGMA_WINDOWS * arm.speed_km_s * track.window_s,
            ]
        )
    )
