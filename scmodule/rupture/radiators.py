"""The track that goes with the one answer, and the area over which it scatters."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import from_local_km, to_local_km, wrap_deg
from scmodule.model import Event, MethodResult, Quantity, Rupture, TrackPoint
from scmodule.rupture.weighing import Posterior
from scmodule.signals.evidence import polar
from scmodule.signals.verdicts import Z_90

# A method's track is finer than the estimator's maps, so it is kept if the method saw the same rupture.
SAME_DIRECTION_DEG, SAME_LENGTH_FACTOR = 30.0, 1.5
# Otherwise radiators are sought on the fault: this far from its axis, and a share of its length.
CORRIDOR_KM, CORRIDOR_SHARE = 25.0, 0.15
FAINTEST_LOG_POWER = -3.0
# A radiator's standard deviation: in km, in half-widths of the beam, and as a share of its distance.
ERROR_KM, ERROR_BLURS, ERROR_SHARE = 5.0, 0.4, 0.06
# High frequencies come from a narrow band of a fault that may be as wide as a megathrust.
LEAST_WIDTH_KM, WIDEST_ASPECT, WIDEST_KM = 20.0, 0.6, 200.0


def track(
    event: Event, rupture: Rupture, posterior: Posterior, methods: Mapping[str, MethodResult], until_s: float
) -> tuple[TrackPoint, ...]:
    """The radiators before `until_s`, with their errors."""
    fitting = (each.track for each in methods.values() if each.track and _fits(rupture, each))
    points = next(fitting, None) or _on_the_fault(event, rupture, posterior)
    points = tuple(point for point in points if point.time_s < until_s)
    blurs_km = ERROR_BLURS * np.linalg.norm(posterior.blur_km, axis=1)  # east and north
    distances_km = np.linalg.norm(_places_km(event, points), axis=1, keepdims=True)
    errors_km = Z_90 * np.sqrt(ERROR_KM**2 + blurs_km**2 + (ERROR_SHARE * distances_km) ** 2)
    return tuple(
        replace(point, error_east_km=east_km, error_north_km=north_km)
        for point, (east_km, north_km) in zip(points, errors_km.round(1).tolist(), strict=True)
    )


def area_km2(event: Event, rupture: Rupture, points: Sequence[TrackPoint]) -> Quantity | None:
    """The length times the width over which the radiators scatter."""
    length, azimuth = rupture.length_km, rupture.azimuth_deg
    if not (length and azimuth):
        return None
    angle = np.radians(azimuth.value)
    across_km = _places_km(event, points) @ [np.cos(angle), -np.sin(angle)]
    # An evenly filled band of width w has the variance w^2 / 12.
    width_km = max(float(np.sqrt(12.0) * across_km.std()) if len(points) else 0.0, LEAST_WIDTH_KM)
    widest_km = max(min(WIDEST_ASPECT * length.high, WIDEST_KM), width_km)
    return Quantity(length.value * width_km, length.low * LEAST_WIDTH_KM, length.high * widest_km)


def _places_km(event: Event, points: Sequence[TrackPoint]) -> np.ndarray:
    latitude, longitude = np.array([(point.latitude, point.longitude) for point in points]).reshape(-1, 2).T
    return np.stack(to_local_km(event.latitude, event.longitude, latitude, longitude), axis=1)


def _fits(rupture: Rupture, method: MethodResult) -> bool:
    own = method.extent
    if not (rupture.azimuth_deg and rupture.length_km):
        return True
    if not (method.reliable and own and own.azimuth_deg and own.length_km):
        return False
    turns_deg = [wrap_deg(branch.azimuth_deg.value - own.azimuth_deg.value) for branch in rupture.branches]
    alike = abs(np.log(own.length_km.value / rupture.length_km.value)) < np.log(SAME_LENGTH_FACTOR)
    return bool(alike and np.abs(turns_deg).min() < SAME_DIRECTION_DEG)


def _on_the_fault(event: Event, rupture: Rupture, posterior: Posterior) -> tuple[TrackPoint, ...]:
    """Each window's best place near the answer's branches, for as long as the rupture lasts."""
    frame, heard = posterior.frame, posterior.heard
    places_km = polar.places_km(frame.rings).reshape(-1, 2)
    near = np.linalg.norm(places_km, axis=1) <= CORRIDOR_KM
    for branch in rupture.branches:
        angle, length_km = np.radians(branch.azimuth_deg.value), branch.length_km.value
        along_km = places_km @ [np.sin(angle), np.cos(angle)]
        across_km = places_km @ [np.cos(angle), -np.sin(angle)]
        beside = np.abs(across_km) <= CORRIDOR_KM + CORRIDOR_SHARE * length_km
        near |= beside & (along_km >= 0.0) & (along_km <= length_km)
    significance = posterior.seen.significance.reshape(len(places_km), -1)
    best = np.where(near[:, None], significance, -np.inf).argmax(axis=0)
    times_s = np.maximum(frame.times_s - frame.lags_s.ravel()[best], 0.0)
    log_power = np.interp(frame.times_s, np.arange(len(heard.beam)) + 0.5, heard.beam, right=-np.inf)
    assert rupture.duration_s
    kept = np.flatnonzero((times_s <= rupture.duration_s.value) & (log_power > FAINTEST_LOG_POWER))
    kept = kept[np.argsort(times_s[kept], kind="stable")]
    latitude, longitude = from_local_km(event.latitude, event.longitude, *places_km[best[kept]].T)
    power = np.exp(log_power[kept] - log_power[kept].max(initial=-np.inf))
    columns = (times_s[kept], latitude, longitude, posterior.sharpest.semblance[kept], power)
    return tuple(TrackPoint(*map(float, row)) for row in zip(*columns, strict=True))
