"""Where and when a rupture stopped, located from the end of P like a hypocentre (Lomax, 2005)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.earth.geodesy import from_local_km
from scmodule.methods.termination import octtree, p_end
from scmodule.model import Branch, Channel, Event, MethodResult, Observation, Quantity, Rupture
from scmodule.signals import durations
from scmodule.signals.arrays import thin
from scmodule.signals.backprojection.grid import moveouts_s, slowness_s_km
from scmodule.signals.verdicts import Z_90, azimuthal_gap_deg, unresolved

_MOST_STATIONS = 48
_LEAST_STATIONS = 8
_REACH_KM = 2400.0
_DEPTH_REACH_KM = 40.0
_MANTLE_P_KM_S = 7.5
_ELLIPSE_90 = 2.146  # standard deviations that hold 90% of a two-dimensional normal distribution
# The coda's length differs between regions alike for neighbouring stations, so it does not average out.
_REGIONAL_SHARE = 0.3
_FRONT_KM = 30.0  # a rupture ends along a front, not at a point
_SPEEDS_KM_S = (0.8, 5.5)


@dataclass(frozen=True, eq=False)
class _Location:
    """The end point east and north of the epicentre, its time, and the picks' residuals and their spread."""

    cells: octtree.Cells
    point_km: np.ndarray
    covariance_km2: np.ndarray
    time_s: float
    time_sigma_s: float
    residuals_s: np.ndarray
    scatter_s: float


def locate_termination(
    event: Event, observations: Sequence[Observation], settings: AnalysisSettings
) -> MethodResult:
    """The end point with its 90% ellipse, and the duration, length, direction and speed that it implies."""
    assert event.depth_km is not None
    fast = [o for o in observations if o.rate_hz >= p_end.LEAST_RATE_HZ]
    if len(fast) < _LEAST_STATIONS:
        return unresolved(f"{len(fast)} stations record 1 Hz, and {_LEAST_STATIONS} are needed")
    lengths_s = np.array([o.after_p_s for o in fast])
    merit = (lengths_s / lengths_s.max()).clip(0.1)
    chosen = [fast[row] for row in thin([o.channel for o in fast], _MOST_STATIONS, 0.5, merit)]
    picker = settings.methods.termination_picker
    picks = p_end.pick_ends(chosen, event.depth_km, picker, 1.3 * settings.imaging.max_duration_s)
    fit = picks.objection == p_end.FIT
    details = {
        "picker": picker,
        "stations": int(fit.sum()),
        "left_out": {o.channel.id: str(why) for o, why in zip(chosen, picks.objection, strict=True) if why},
    }
    if fit.sum() < _LEAST_STATIONS:
        running = (picks.objection == p_end.TOO_SHORT).sum() > fit.sum()
        reason = f"the end of P is clear at {fit.sum()} stations, and {_LEAST_STATIONS} are needed"
        return replace(unresolved(reason, may_be_running=bool(running)), details=details)

    used = [o for o, is_fit in zip(chosen, fit, strict=True) if is_fit]
    azimuths_deg = np.array([o.azimuth_deg for o in used])
    location = _locate(event, [o.channel for o in used], picks.end_s[fit], picks.sigma_s[fit])
    rupture = _rupture(event, location, picks.fall_s)
    gap_deg = azimuthal_gap_deg(azimuths_deg)
    objection = _objection(rupture, location, picks.fall_s, gap_deg)
    if objection:
        rupture = replace(rupture, character="unresolved", reason=objection, branches=())
    details |= _end_point(event, location) | {"residual_s": location.scatter_s, "azimuthal_gap_deg": gap_deg}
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
    return MethodResult(objection is None, rupture, details=details, figure_data=figure_data)


def edt_log_likelihood(residuals_s: np.ndarray, sigma_s: np.ndarray) -> np.ndarray:
    """Equal-differential-time likelihood (Font et al., 2004) of residuals (points, stations).

    N log sum over pairs a, b of exp(-(r_a - r_b)^2 / v) / sqrt(v), with v = sigma_a^2 + sigma_b^2. The origin
    time cancels, and a wild pick spoils only its own pairs.
    """
    first, second = np.triu_indices(len(sigma_s), 1)
    weight = ((sigma_s[first] ** 2 + sigma_s[second] ** 2) ** -0.5).astype(np.float32)
    by_station = np.ascontiguousarray(residuals_s.T, np.float32)
    misfit = (by_station[first] - by_station[second]) * weight[:, None]
    return len(sigma_s) * np.log(weight @ np.exp(-np.minimum(misfit * misfit, 60.0)), dtype=np.float64)


def _locate(event: Event, channels: Sequence[Channel], end_s: np.ndarray, sigma_s: np.ndarray) -> _Location:
    """Search twice: the picks' own uncertainties only rank them, and the first residuals give their scale."""
    slowness = slowness_s_km(event, channels)
    vertical_s_km = np.sqrt(_MANTLE_P_KM_S**-2 - (slowness**2).sum(axis=1).clip(max=0.015))

    def residuals_s(points_km: np.ndarray) -> np.ndarray:
        return end_s - moveouts_s(event, channels, points_km[..., :2]) + points_km[..., 2:] * vertical_s_km

    def search(sigma_s: np.ndarray) -> octtree.Cells:
        return octtree.sample_density(
            lambda points_km: edt_log_likelihood(residuals_s(points_km), sigma_s),
            (-_REACH_KM, -_REACH_KM, -min(event.depth_km or 0.0, _DEPTH_REACH_KM)),
            (_REACH_KM, _REACH_KM, _DEPTH_REACH_KM),
            (15, 15, 1),
            rounds=7,
            splits_per_round=14,
        )

    sigma_s = np.hypot(sigma_s, max(np.median(sigma_s), 3.0))
    first_s = residuals_s(search(sigma_s).mean)
    scatter_s = _scatter_s(first_s)
    cells = search(sigma_s * (1.2 * scatter_s / np.median(sigma_s)))
    final_s = residuals_s(cells.mean)
    time_s = float(np.median(final_s))
    regional_km2 = (_REGIONAL_SHARE * scatter_s) ** 2 / (slowness**2).sum(axis=1).mean()
    covariance = cells.covariance[:2, :2] + np.eye(2) * (regional_km2 + _FRONT_KM**2)
    mean_slowness = slowness.mean(axis=0)
    time_sigma_s = np.sqrt(1.6 * scatter_s**2 / len(end_s) + mean_slowness @ covariance @ mean_slowness)
    return _Location(cells, cells.mean[:2], covariance, time_s, time_sigma_s, final_s - time_s, scatter_s)


def _scatter_s(residuals_s: np.ndarray) -> float:
    """Standard deviation from the 68th percentile of the deviations, with three unknowns fitted."""
    deviation_s = np.percentile(np.abs(residuals_s - np.median(residuals_s)), 68.3)
    return max(float(deviation_s * np.sqrt(len(residuals_s) / (len(residuals_s) - 3))), 2.0)


def _rupture(event: Event, location: _Location, fall_s: float) -> Rupture:
    assert event.depth_km is not None
    length_km = max(float(np.hypot(*location.point_km)), 1e-3)
    along = location.point_km / length_km
    across = np.array([along[1], -along[0]])
    along_km, across_km = (Z_90 * float(np.sqrt(u @ location.covariance_km2 @ u)) for u in (along, across))
    azimuth_deg = float(np.degrees(np.arctan2(*along)) % 360.0)
    turn_deg = float(np.degrees(np.arcsin(across_km / length_km))) if across_km < length_km else 180.0
    # The picks see the last of P, pP and sP; those of a deep source were already taken off.
    lag_s = float(durations.depth_phase_lag_s("pP", event.depth_km, np.array(60.0)))
    deep = event.depth_km >= durations.SEPARATE_DEPTH_PHASES_KM
    duration_s = max(location.time_s - (0.0 if deep else lag_s / 2), 1.0)
    margin_s = float(Z_90 * np.linalg.norm([location.time_sigma_s, 0.5 * fall_s, 0.06 * duration_s]))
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


def _objection(rupture: Rupture, location: _Location, fall_s: float, gap_deg: float) -> str | None:
    """Why the location is not to be believed, or None."""
    assert rupture.duration_s and rupture.length_km and rupture.speed_km_s
    duration_s, length_km, speed_km_s = (
        rupture.duration_s.value,
        rupture.length_km.value,
        rupture.speed_km_s.value,
    )
    major_km = _ELLIPSE_90 * np.sqrt(np.linalg.eigvalsh(location.covariance_km2)[1])
    if gap_deg > 180.0:
        return f"the stations leave a gap of {gap_deg:.0f} deg, so place and time trade off"
    if duration_s < max(60.0, 4.0 * fall_s):
        return f"P lasts {duration_s:.0f} s, too short to tell its end from the coda"
    if location.scatter_s > 0.15 * duration_s:
        return f"the picks scatter by {location.scatter_s:.0f} s in a duration of {duration_s:.0f} s"
    if major_km > 0.75 * length_km:
        return f"the end point is {length_km:.0f} km from the epicentre but uncertain by {major_km:.0f} km"
    if not _SPEEDS_KM_S[0] <= speed_km_s <= _SPEEDS_KM_S[1]:
        return f"the end point implies a rupture speed of {speed_km_s:.1f} km/s"
    return None


def _end_point(event: Event, location: _Location) -> dict[str, object]:
    latitude, longitude = from_local_km(event.latitude, event.longitude, *location.point_km)
    variances, axes = np.linalg.eigh(location.covariance_km2)
    minor_km, major_km = _ELLIPSE_90 * np.sqrt(variances)
    azimuth_deg = np.degrees(np.arctan2(*axes[:, 1])) % 180.0
    return {
        "latitude": float(latitude),
        "longitude": float(longitude),
        "ellipse": {
            "major_km": float(major_km),
            "minor_km": float(minor_km),
            "azimuth_deg": float(azimuth_deg),
        },
    }
