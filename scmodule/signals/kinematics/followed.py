"""The rupture on a track whose semblance cannot say when it ends: a sparse network's or a small array's.

Places are complex: north is real, so an argument is an azimuth.
"""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.scaling import typical_length_km
from scmodule.model import Branch, Event, Quantity, Rupture, TrackPoint
from scmodule.signals.backprojection import tuning as track_tuning
from scmodule.signals.backprojection.following import Followed, during, heading_of
from scmodule.signals.backprojection.track import Track, depth_phase_delays_s
from scmodule.signals.durations import SEPARATE_DEPTH_PHASES_KM
from scmodule.signals.kinematics import tuning
from scmodule.signals.kinematics.fit import track_points
from scmodule.signals.kinematics.intervals import azimuth_interval, interval


@dataclass(frozen=True)
class _Arm:
    length_km: float
    azimuth_deg: float
    speed_km_s: float


@dataclass(frozen=True)
class _Version:
    """What one version of the track shows."""

    main: _Arm
    other: _Arm
    duration_s: float


def fit_followed(event: Event, followed: Followed) -> tuple[Rupture, tuple[TrackPoint, ...]]:
    """The rupture and its track. Each resampled track is given another of the likely ends."""
    assert event.depth_km is not None
    track = followed.tracks[0]
    end_s, late_s = followed.ends.likely_s, followed.ends.latest_s
    pp_s, sp_s = depth_phase_delays_s(event.depth_km)
    deep = event.depth_km >= SEPARATE_DEPTH_PHASES_KM
    prolonged_s = 0.0 if deep and end_s < pp_s else tuning.FOLLOWED_DEPTH_PHASE_SHARE * sp_s
    best = _measure(track, end_s, prolonged_s)
    ends_s = np.linspace(followed.ends.earliest_s, late_s, len(followed.tracks) - 1)
    versions = [_measure(t, t_s, prolonged_s) for t, t_s in zip(followed.tracks[1:], ends_s, strict=True)]
    sigma_s = tuning.FOLLOWED_DURATION_SIGMA_S + tuning.FOLLOWED_DURATION_SIGMA_SHARE * best.duration_s
    quiet_s = max(tuning.FOLLOWED_QUIET_S, tuning.FOLLOWED_QUIET_SHARE * late_s)
    rupture = Rupture(
        "unresolved",
        duration_s=interval(best.duration_s, [v.duration_s for v in versions], sigma_s),
        may_be_running=bool(track.to_data_end and track.times_s[-1] < late_s + quiet_s),
        deep=deep,
    )
    least_km = tuning.FOLLOWED_RESOLVED_SIGMAS * followed.sigma_km(best.main.azimuth_deg)
    if deep and prolonged_s:
        rupture = replace(rupture, reason="the depth phases arrive before the source has ended")
    elif best.main.length_km < least_km:
        rupture = _compact(
            rupture, best, tuning.FOLLOWED_RESOLVED_SIGMAS * followed.widest_sigma_km, late_s - prolonged_s
        )
    elif objection := _objection(event, best, versions):
        rupture = replace(rupture, reason=objection)
    else:
        rupture = _extended(rupture, followed, best, versions)
    return rupture, track_points(event, track, during(track, end_s))


def _measure(track: Track, end_s: float, prolonged_s: float) -> _Version:
    active = during(track, end_s)
    places, times_s = track.places_km[active], track.source_times_s[active]
    heading = heading_of(places, track.amplitude[active])
    lag_s = float(np.median(track.lags_s[active][-tuning.FOLLOWED_END_MAPS :]))
    duration_s = max(end_s - lag_s - prolonged_s, tuning.LEAST_DURATION_SHARE * end_s, 1.0)
    # The first and last windows hold radiation in one half only.
    margin_s = min(track.core_s, duration_s / 2)
    times_s = np.clip(times_s, margin_s, duration_s - margin_s)
    main = _arm(places, times_s, heading)
    behind = (places * np.conj(heading)).real < -tuning.FOLLOWED_BEHIND_COSINE * np.abs(places)
    other = _Arm(0.0, (main.azimuth_deg + 180.0) % 360.0, 0.0)
    if behind.sum() >= tuning.FOLLOWED_BEHIND_WINDOWS * track.window_s / track.step_s + 1:
        other = _arm(places[behind], times_s[behind], heading_of(places[behind], np.ones(behind.sum())))
    return _Version(main, other, duration_s)


def _arm(places: np.ndarray, times_s: np.ndarray, heading: complex) -> _Arm:
    """The arm that runs about along `heading`, aimed at the middle of its outermost radiators."""
    along_km = (places * np.conj(heading)).real
    if along_km.max() > 0:
        heading = np.exp(
            1j * np.angle(places[along_km >= tuning.FOLLOWED_OUTER_SHARE * along_km.max()].sum())
        )
        along_km = (places * np.conj(heading)).real
    length_km = max(float(along_km.max()), 0.0)
    # What radiates after the front has stopped would slow it down.
    running = times_s <= times_s[along_km >= tuning.ARRIVAL_SHARE * along_km.max()].min(initial=np.inf)
    speed_km_s = np.abs(along_km[running]) @ times_s[running] / (times_s[running] @ times_s[running])
    return _Arm(length_km, float(np.angle(heading, deg=True) % 360.0), float(speed_km_s))


def _compact(rupture: Rupture, best: _Version, bound_km: float, longest_s: float) -> Rupture:
    if rupture.may_be_running:
        return replace(rupture, reason="no extent is resolved, and the source may still be radiating")
    if longest_s > tuning.FOLLOWED_STATIONARY_S:
        return replace(
            rupture, reason=f"the source lasts {best.duration_s:.0f} s, but no front is seen to move"
        )
    reason = f"no front is seen beyond {bound_km:.0f} km, which is what these data resolve"
    return replace(
        rupture,
        character="stationary",
        length_km=Quantity(bound_km, 0.0, tuning.FOLLOWED_STATIONARY_HIGH_FACTOR * bound_km),
        reason=reason,
    )


def _objection(event: Event, best: _Version, versions: list[_Version]) -> str | None:
    """Why an apparent extent is not to be believed."""
    seen = f"the track reaches {best.main.length_km:.0f} km from the epicentre, but"
    agreement = len(_matching(best.main, versions)) / len(versions)
    if agreement < tuning.FOLLOWED_AGREEMENT:
        return f"{seen} only {agreement:.0%} of the resampled tracks agree on the direction"
    if (
        best.main.length_km > track_tuning.FASTEST_KM_S * best.duration_s
        or best.main.speed_km_s > tuning.TOP_SPEED_KM_S
    ):
        return f"{seen} no rupture gets there that fast"
    if best.main.length_km < tuning.FOLLOWED_SLOWEST_KM_S * best.duration_s:
        return f"{seen} it does not keep pace with a source of {best.duration_s:.0f} s"
    # A first magnitude can be far too low, but then the source also lasts long.
    if (
        best.duration_s < tuning.FOLLOWED_BRIEF_S
        and best.main.length_km > tuning.LONGEST_FOR_MAGNITUDE * typical_length_km(event.magnitude)
    ):
        return f"{seen} that is too far for magnitude {event.magnitude}: scattered waves are likelier"
    return None


def _matching(arm: _Arm, versions: list[_Version]) -> list[_Arm]:
    """The versions' arms that point the same way and are a good part as long."""
    return [
        candidate
        for version in versions
        for candidate in (version.main, version.other)
        if np.cos(np.radians(candidate.azimuth_deg - arm.azimuth_deg)) > tuning.FOLLOWED_SAME_COSINE
        and candidate.length_km > tuning.FOLLOWED_SAME_LENGTH_SHARE * arm.length_km
    ]


def _extended(rupture: Rupture, followed: Followed, best: _Version, versions: list[_Version]) -> Rupture:
    arms = [best.main]
    least_km = max(
        tuning.FOLLOWED_RESOLVED_SIGMAS * followed.sigma_km(best.other.azimuth_deg),
        tuning.FOLLOWED_BRANCH_SHARE * best.main.length_km,
    )
    confirmed = len(_matching(best.other, versions)) >= tuning.FOLLOWED_AGREEMENT * len(versions)
    if best.other.length_km >= least_km and confirmed:
        arms = sorted([best.main, best.other], key=lambda arm: -arm.length_km)
    branches = tuple(_branch(followed, arm, _matching(arm, versions)) for arm in arms)
    value, low, high = np.sum(
        [(b.length_km.value, b.length_km.low, b.length_km.high) for b in branches], axis=0
    )
    reason = None
    if len(arms) == 1 and followed.rival_km >= tuning.FOLLOWED_BRANCH_SHARE * value:
        high += followed.rival_km
        reason = f"a second branch of up to {followed.rival_km:.0f} km cannot be told from a side lobe"
    return replace(
        rupture,
        reason=reason,
        character="bilateral" if len(arms) == 2 else "unilateral",
        length_km=Quantity(float(value), float(low), float(high)),
        azimuth_deg=branches[0].azimuth_deg,
        speed_km_s=branches[0].speed_km_s,
        branches=branches,
    )


def _branch(followed: Followed, arm: _Arm, versions: list[_Arm]) -> Branch:
    """Intervals hold what resampling cannot see too: a shifted track, a fault's width, and a faint tip."""
    along_km, across_km = followed.sigma_km(arm.azimuth_deg), followed.sigma_km(arm.azimuth_deg + 90.0)
    length = interval(
        arm.length_km,
        [v.length_km for v in versions],
        float(np.hypot(along_km, tuning.FOLLOWED_STRETCH_SHARE * followed.distortion * arm.length_km)),
    )
    turn_deg = float(np.degrees(np.hypot(followed.distortion, across_km / arm.length_km)))
    speed_sigma = arm.speed_km_s * float(np.hypot(along_km / arm.length_km, followed.distortion))
    speed = interval(arm.speed_km_s, [v.speed_km_s for v in versions], speed_sigma)
    return Branch(
        replace(length, high=length.high + tuning.FOLLOWED_UNSEEN_SHARE * arm.length_km),
        azimuth_interval(arm.azimuth_deg, [v.azimuth_deg for v in versions], turn_deg),
        replace(speed, high=min(speed.high, max(speed.value, tuning.TOP_SPEED_KM_S))),
    )
