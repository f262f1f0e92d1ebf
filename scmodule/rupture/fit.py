"""From a track and its resampled versions to a rupture, or to the reason why there is none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import from_local_km, wrap_deg
from scmodule.earth.scaling import typical_length_km
from scmodule.imaging.track import DEEP_KM, END_LEVEL, Track, linked, quiet_span_s
from scmodule.model import Branch, Event, Quantity, Rupture, TrackPoint
from scmodule.rupture.intervals import azimuth_interval, interval
from scmodule.rupture.outline import Arm, Outline, outline

_ECHO_SHARE = 0.7
_LEVEL_SPREAD = 0.25  # of the natural logarithm
_AGREEMENT = 0.8
_LEAST_COVERAGE = 0.5
_LONGEST_STATIONARY_S = 45.0
_TOP_SPEED_KM_S = 6.5


def fit_rupture(
    event: Event, tracks: Sequence[Track], *, coverage: float = 1.0, strong_until_s: float = 0.0
) -> tuple[Rupture, tuple[TrackPoint, ...]]:
    """The rupture that `tracks[0]` shows, with intervals from the others, and its radiating points.

    Each resample also draws the level at which radiation counts as ended, and the share of depth phases.
    `coverage` is the share of the strong shaking, which lasts until `strong_until_s`, that the track locates.
    """
    track, usable = tracks[0], linked(tracks[0])
    deep = (event.depth_km or 0.0) >= DEEP_KM
    best = outline(event, track, usable, END_LEVEL, _ECHO_SHARE)
    if best is None:
        return Rupture("unresolved", reason="no coherent P wave stands out from chance", deep=deep), ()
    generator = np.random.default_rng(0)
    levels = END_LEVEL * np.exp(_LEVEL_SPREAD * generator.permutation(np.linspace(-1, 1, len(tracks) - 1)))
    drawn = (
        outline(event, version, usable, level, generator.uniform(0.3, 1.1))
        for version, level in zip(tracks[1:], levels, strict=True)
    )
    samples = [sample for sample in drawn if sample is not None]
    last_s = max(best.seen_until_s, strong_until_s)
    running = track.to_data_end and last_s + 0.5 * quiet_span_s(last_s, track.window_s) > track.times_s[-1]
    duration = interval(
        best.duration_s,
        [sample.duration_s for sample in samples],
        float(np.hypot(0.15 * track.window_s + 1.5, 0.05 * best.duration_s)),
    )
    rupture = Rupture("unresolved", duration_s=duration, may_be_running=bool(running), deep=deep)
    if coverage < _LEAST_COVERAGE:
        reason = f"the arrays locate only {coverage:.0%} of the strong shaking"
        rupture = replace(rupture, duration_s=None, reason=reason)
    elif best.main.resolved:
        rupture = _extended(event, rupture, track, best, samples)
    else:
        rupture = _compact(rupture, best, samples)
    return rupture, track_points(event, track, best.active)


def track_points(event: Event, track: Track, mask: np.ndarray) -> tuple[TrackPoint, ...]:
    """The maxima under `mask`, in the order of their source times."""
    rows = np.flatnonzero(mask)[np.argsort(track.source_times_s[mask], kind="stable")]
    latitude, longitude = from_local_km(event.latitude, event.longitude, *track.points_km[rows].T)
    power = (track.amplitude[rows] / max(track.amplitude[rows].max(initial=0.0), 1e-30)) ** 2
    columns = (track.source_times_s[rows], latitude, longitude, track.semblance[rows], power)
    return tuple(TrackPoint(*map(float, row)) for row in zip(*columns, strict=True))


def _compact(rupture: Rupture, best: Outline, samples: list[Outline]) -> Rupture:
    """Nothing moved far enough to see. That is a finding only for a short source that has ended."""
    bound_km = max(best.main.least_km, best.main.length_km + best.other.length_km)
    if rupture.may_be_running:
        reason = "no extent is resolved yet, and the source may still be radiating"
    elif best.duration_s > _LONGEST_STATIONARY_S:
        reason = (
            f"the source lasts {best.duration_s:.0f} s, but these arrays see no front leave the epicentre"
        )
    else:
        bound = Quantity(
            bound_km, 0.0, max(bound_km, float(np.median([_length_km(s) for s in samples] or [0.0])))
        )
        reason = f"no extent above {bound_km:.0f} km, which is what these data resolve"
        return replace(rupture, character="stationary", length_km=bound, reason=reason)
    return replace(rupture, reason=reason)


def _extended(event: Event, rupture: Rupture, track: Track, best: Outline, samples: list[Outline]) -> Rupture:
    main_arms = _matching(best.main, samples)
    if objection := _objection(event, best, len(main_arms) / max(len(samples), 1)):
        return replace(rupture, reason=objection)
    branches = [_branch(track, best.main, main_arms)]
    other_arms = _matching(best.other, samples)
    if _is_branch(best) and len(other_arms) >= 0.5 * len(samples):
        branches.append(_branch(track, best.other, other_arms))
    length = interval(_length_km(best), [_length_km(s) for s in samples], _length_sigma_km(track, best.main))
    return replace(
        rupture,
        character="bilateral" if len(branches) == 2 else "unilateral",
        length_km=length,
        azimuth_deg=branches[0].azimuth_deg,
        speed_km_s=branches[0].speed_km_s,
        area_km2=interval(_area_km2(best), [_area_km2(s) for s in samples], 0.35 * _area_km2(best)),
        branches=tuple(branches),
    )


def _objection(event: Event, best: Outline, agreement: float) -> str | None:
    """Why an apparent extent is not to be believed."""
    seen = f"maxima lie up to {best.main.length_km:.0f} km from the epicentre, but"
    if agreement < _AGREEMENT:
        return f"{seen} only {agreement:.0%} of the resampled images agree on their direction"
    if best.main.speed_km_s > _TOP_SPEED_KM_S:
        return f"{seen} no rupture gets there that fast"
    # A first magnitude can be far too low, but then the source also lasts long.
    if best.duration_s < _LONGEST_STATIONARY_S and best.main.length_km > 3.0 * typical_length_km(
        event.magnitude
    ):
        return f"{seen} that is too far for magnitude {event.magnitude}: scattered waves are likelier"
    return None


def _matching(arm: Arm, samples: list[Outline]) -> list[Arm]:
    """From each resample that has one, the resolved arm that points the same way."""
    pairs = (
        [a for a in (s.main, s.other) if a.resolved and abs(wrap_deg(a.azimuth_deg - arm.azimuth_deg)) < 45]
        for s in samples
    )
    return [arms[0] for arms in pairs if arms]


def _branch(track: Track, arm: Arm, samples: list[Arm]) -> Branch:
    heading = np.radians(arm.azimuth_deg)
    across_km = np.hypot(4.0, 0.1 * track.half_width_km(np.array([np.cos(heading), -np.sin(heading)])))
    sigma_km = _length_sigma_km(track, arm)
    return Branch(
        interval(arm.length_km, [a.length_km for a in samples], sigma_km),
        azimuth_interval(
            arm.azimuth_deg,
            [a.azimuth_deg for a in samples],
            float(np.hypot(2.0, np.degrees(across_km / arm.length_km))),
        ),
        interval(arm.speed_km_s, [a.speed_km_s for a in samples], arm.speed_km_s * sigma_km / arm.length_km),
    )


def _is_branch(measured: Outline) -> bool:
    return measured.other.resolved and measured.other.length_km >= 0.3 * measured.main.length_km


def _length_km(measured: Outline) -> float:
    return measured.main.length_km + measured.other.length_km * measured.other.resolved


def _length_sigma_km(track: Track, arm: Arm) -> float:
    """What resampling cannot see: structure along the paths, and a tip that radiates little."""
    return float(
        np.linalg.norm([0.06 * arm.length_km, 0.3 * arm.least_km, 0.15 * arm.speed_km_s * track.window_s])
    )


def _area_km2(measured: Outline) -> float:
    """Length times the width over which the radiators scatter, which is never taken below 20 km."""
    return _length_km(measured) * max(measured.width_km, 20.0)
