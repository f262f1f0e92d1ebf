"""From a track and its resampled versions to a rupture, or to the reason why there is none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import from_local_km, wrap_deg
from scmodule.earth.scaling import typical_length_km
from scmodule.imaging.track import DEEP_KM, FAINT_LEVEL, FASTEST_KM_S, Track, linked, quiet_span_s
from scmodule.model import Branch, Event, Quantity, Rupture, TrackPoint
from scmodule.rupture.arms import Arm
from scmodule.rupture.intervals import azimuth_interval, interval
from scmodule.rupture.outline import Outline, Reading, outline

_AGREEMENT = 0.8
_LEAST_COVERAGE, _FULL_COVERAGE = 0.5, 0.8
_FEW_STATIONS = 16
_LONGEST_FOR_MAGNITUDE = 3.0  # times the typical length
_SHORT_S, _STRONG_LEVEL = 60.0, 0.6
_LONGEST_STATIONARY_S = 45.0
_TOP_SPEED_KM_S = 6.5
_CLEAR = 1.3  # times the least extent, for a direction
_LEAST_WIDTH_KM = 20.0  # of the band of radiators that gives the area


def fit_rupture(
    event: Event,
    tracks: Sequence[Track],
    *,
    stations: int,
    coverage: float,
    strong_until_s: float,
    recorded_until_s: float,
) -> tuple[Rupture, tuple[TrackPoint, ...]]:
    """The rupture that `tracks[0]` shows, with intervals from the others, and its radiating points.

    Each resample is also measured under another `Reading`.
    `coverage` is the share of the strong shaking, which lasts until `strong_until_s`, that the track locates.
    """
    track, usable = tracks[0], linked(tracks[0])
    deep = (event.depth_km or 0.0) >= DEEP_KM
    best = outline(event, track, usable, Reading())
    if best is None:
        return Rupture("unresolved", reason="no coherent P wave stands out from chance", deep=deep), ()
    readings = zip(tracks[1:], Reading.range(len(tracks) - 1), strict=True)
    drawn = (outline(event, version, usable, reading) for version, reading in readings)
    samples = [sample for sample in drawn if sample is not None]
    last_s = max(best.seen_until_s, strong_until_s)
    running = last_s + 0.5 * quiet_span_s(last_s, track.window_s) > recorded_until_s
    duration = interval(
        best.duration_s,
        [sample.duration_s for sample in samples],
        float(np.hypot(0.25 * track.window_s + 2.0, 0.06 * best.duration_s)),
    )
    rupture = Rupture("unresolved", duration_s=duration, may_be_running=bool(running), deep=deep)
    if coverage < _LEAST_COVERAGE:
        reason = f"the arrays locate only {coverage:.0%} of the strong shaking"
        rupture = replace(rupture, duration_s=None, reason=reason)
    elif best.main.resolved:
        rupture = _extended(event, rupture, track, best, samples, stations)
        if rupture.branches:
            rupture = _with_room_to_run(
                event, rupture, track, best, strong_until_s if coverage < _FULL_COVERAGE else 0.0
            )
    else:
        rupture = _compact(event, rupture, best, samples)
    return rupture, track_points(event, track, best.active)


def track_points(event: Event, track: Track, mask: np.ndarray) -> tuple[TrackPoint, ...]:
    """The maxima under `mask`, in the order of their source times."""
    rows = np.flatnonzero(mask)[np.argsort(track.source_times_s[mask], kind="stable")]
    latitude, longitude = from_local_km(event.latitude, event.longitude, *track.points_km[rows].T)
    power = (track.amplitude[rows] / max(track.amplitude[rows].max(initial=0.0), 1e-30)) ** 2
    columns = (track.source_times_s[rows], latitude, longitude, track.semblance[rows], power)
    return tuple(TrackPoint(*map(float, row)) for row in zip(*columns, strict=True))


def _compact(event: Event, rupture: Rupture, best: Outline, samples: list[Outline]) -> Rupture:
    """Nothing moved far enough to see. That is a finding only for a short source that has ended."""
    moving = sum(
        s.main.reach_km > _CLEAR * s.main.least_km and not _implausible(event, s) for s in samples
    ) / max(len(samples), 1)
    if rupture.may_be_running:
        reason = "no extent is resolved yet, and the source may still be radiating"
    elif best.duration_s > _LONGEST_STATIONARY_S:
        reason = (
            f"the source lasts {best.duration_s:.0f} s, but these arrays see no front leave the epicentre"
        )
    elif moving > 0.3:
        reason = f"the image shows no extent, but {moving:.0%} of its resampled versions do"
    else:
        # Two unseen branches could hide twice as much, if magnitude and duration leave room for them.
        seen_km = best.main.reach_km + best.other.reach_km
        hidden_km = min(
            2.0 * best.main.least_km + seen_km,
            1.5 * typical_length_km(event.magnitude),
            7.0 * best.duration_s,
        )
        bound_km = max(best.main.least_km, seen_km, hidden_km)
        reason = f"no extent above {bound_km:.0f} km, which is what these data resolve"
        return replace(
            rupture, character="stationary", length_km=Quantity(bound_km, 0.0, bound_km), reason=reason
        )
    return replace(rupture, reason=reason)


def _extended(
    event: Event, rupture: Rupture, track: Track, best: Outline, samples: list[Outline], stations: int
) -> Rupture:
    main_arms, other_arms = _matching(best.main, samples), _matching(best.other, samples)
    agreement = len(main_arms) / max(len(samples), 1)
    doubt = f"only {agreement:.0%} of the resampled images agree on their direction" * (
        agreement < _AGREEMENT
    )
    if best.main.reach_km < _CLEAR * best.main.least_km:
        doubt = "that is too close to what these arrays resolve"
    elif stations < _FEW_STATIONS and best.main.reach_km < 3.0 * track.half_width_km(best.main.direction):
        doubt = f"the beam of only {stations} stations is nearly as wide"
    elif _is_echo(event, track, best):
        doubt = "only in the weak, late part of the radiation, as echoes do"
    if objection := doubt or _implausible(event, best):
        return replace(
            rupture,
            reason=f"maxima lie up to {best.main.reach_km:.0f} km from the epicentre, but {objection}",
        )
    branches = [_branch(track, best.main, main_arms)]
    if best.bilateral and len(other_arms) >= 0.5 * len(samples):
        branches.append(_branch(track, best.other, other_arms))
    lengths_km = np.array([_length_km(track, s) for s in (best, *samples)])
    areas_km2 = lengths_km * [max(s.width_km, _LEAST_WIDTH_KM) for s in (best, *samples)]
    length = interval(lengths_km[0], lengths_km, _length_sigma_km(track, best.main))
    # A branch or a tip that radiates little goes unseen, so errors are mostly on the short side.
    unseen_km = float(np.hypot(0.35 * length.value, 2.5 * best.main.least_km))
    if best.masked:
        unseen_km = max(unseen_km, best.main.speed_km_s * best.duration_s * len(branches))
    notes = ["depth phases hide the later part, so the length is a lower bound"] * best.masked
    if len(branches) == 1 and np.mean([s.bilateral for s in samples]) > 0.2:
        notes.append("there are signs of a second branch in the opposite direction")
    return replace(
        rupture,
        character="bilateral" if len(branches) == 2 else "unilateral",
        length_km=replace(length, high=length.value + float(np.hypot(length.high - length.value, unseen_km))),
        azimuth_deg=branches[0].azimuth_deg,
        speed_km_s=branches[0].speed_km_s,
        area_km2=interval(areas_km2[0], areas_km2, 0.35 * areas_km2[0]),
        reason="; ".join(notes) or None,
        branches=tuple(branches),
    )


def _with_room_to_run(
    event: Event, rupture: Rupture, track: Track, best: Outline, shaking_s: float
) -> Rupture:
    """Raise the upper bounds to cover a front that ran on faintly, or unseen while the shaking lasted."""
    assert rupture.length_km and rupture.duration_s
    faint = outline(event, track, linked(track), Reading(level=FAINT_LEVEL)) or best
    length_km, duration_s, reason = _length_km(track, faint), faint.duration_s, rupture.reason
    if shaking_s > 1.2 * best.seen_until_s + _SHORT_S:
        length_km, duration_s = (
            max(length_km, rupture.length_km.high * shaking_s / best.seen_until_s),
            max(duration_s, shaking_s),
        )
        lost = f"the track is lost after {best.duration_s:.0f} s while strong shaking goes on, so length and duration are lower bounds"
        reason = "; ".join(filter(None, [reason, lost]))
    return replace(
        rupture,
        length_km=replace(rupture.length_km, high=max(rupture.length_km.high, length_km)),
        duration_s=replace(rupture.duration_s, high=max(rupture.duration_s.high, duration_s)),
        reason=reason,
    )


def _is_echo(event: Event, track: Track, best: Outline) -> bool:
    """A short source must move while it is strong, and one that outruns its magnitude must get far by then."""
    strong = outline(event, track, linked(track), Reading(level=_STRONG_LEVEL)) or best
    if best.duration_s < _SHORT_S:
        return not strong.main.resolved
    outruns = best.main.reach_km > _LONGEST_FOR_MAGNITUDE * typical_length_km(event.magnitude)
    return outruns and strong.main.reach_km < 0.3 * best.main.reach_km


def _implausible(event: Event, measured: Outline) -> str | None:
    """Why an apparent extent is not to be believed."""
    if measured.main.speed_km_s > (
        _TOP_SPEED_KM_S if measured.main.reach_km > 3 * measured.main.least_km else FASTEST_KM_S
    ):
        return "no rupture gets there that fast"
    # A first magnitude can be far too low, but then the source also lasts long.
    if (
        measured.duration_s < _LONGEST_STATIONARY_S
        and measured.main.reach_km > _LONGEST_FOR_MAGNITUDE * typical_length_km(event.magnitude)
    ):
        return f"that is too far for magnitude {event.magnitude}: scattered waves are likelier"
    return None


def _matching(arm: Arm, samples: list[Outline]) -> list[Arm]:
    """From each resample that has one, the resolved arm that points the same way."""
    pairs = (
        [a for a in (s.main, s.other) if a.resolved and abs(wrap_deg(a.azimuth_deg - arm.azimuth_deg)) < 45]
        for s in samples
    )
    return [arms[0] for arms in pairs if arms]


def _branch(track: Track, arm: Arm, samples: list[Arm]) -> Branch:
    blur_km = track.half_width_km(np.array([arm.heading.real, -arm.heading.imag]))
    sigma_deg = float(np.hypot(4.0, np.degrees(np.hypot(13.0, 0.15 * blur_km) / arm.reach_km)))
    sigma_km = _length_sigma_km(track, arm)
    return Branch(
        interval(arm.length_km(track.window_s), [a.length_km(track.window_s) for a in samples], sigma_km),
        azimuth_interval(arm.azimuth_deg, [a.azimuth_deg for a in samples], sigma_deg),
        interval(
            arm.speed_km_s, [a.speed_km_s for a in samples], 1.1 * arm.speed_km_s * sigma_km / arm.reach_km
        ),
    )


def _length_km(track: Track, measured: Outline) -> float:
    return measured.main.length_km(track.window_s) + measured.bilateral * measured.other.length_km(
        track.window_s
    )


def _length_sigma_km(track: Track, arm: Arm) -> float:
    """What resampling cannot see: structure along the paths, and a tip that radiates little."""
    return float(
        np.linalg.norm([0.075 * arm.reach_km, 0.3 * arm.least_km, 0.15 * arm.speed_km_s * track.window_s])
    )
