"""What the summary figure and the console both plot. Nothing here loads Matplotlib."""

import numpy as np

from scmodule.earth.geodesy import to_local_km
from scmodule.model import Result

# Okabe and Ito's colours, which stay apart under the common colour deficiencies.
ARRAY_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c8c30")


def track_distance_km(result: Result) -> np.ndarray:
    """How far each point lies along the rupture's direction, or from the epicentre if there is none.

    A point on the second branch is measured along that one, and is negative.
    """
    latitudes = [point.latitude for point in result.track]
    longitudes = [point.longitude for point in result.track]
    east_km, north_km = to_local_km(result.event.latitude, result.event.longitude, latitudes, longitudes)
    if result.rupture.azimuth_deg is None:
        return np.hypot(east_km, north_km)
    azimuths = [result.rupture.azimuth_deg, *(branch.azimuth_deg for branch in result.rupture.branches[1:2])]
    headings = np.radians([azimuth.value for azimuth in azimuths])
    along_km = np.outer(np.sin(headings), east_km) + np.outer(np.cos(headings), north_km)
    return np.where(along_km[-1] > along_km[0], -along_km[-1], along_km[0])


def fronts(result: Result) -> list[tuple[list[float], list[float]]]:
    """Times and distances of each branch's front: at its speed until it has its length, or the end comes."""
    if not (span_s := rupture_span_s(result)):
        return []
    lines = []
    for sign, branch in zip((1, -1), result.rupture.branches, strict=False):
        if branch.speed_km_s and (speed_km_s := branch.speed_km_s.value) > 0:
            run_s = min(branch.length_km.value / speed_km_s, span_s[1] - span_s[0])
            lines.append(([span_s[0], span_s[0] + run_s], [0.0, sign * speed_km_s * run_s]))
    return lines


def peaks_against_time(result: Result) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, and the largest semblance and beampower at each: from the maps, or else from the track."""
    if (images := result.images) is not None:
        return images.times_s, images.semblance.max(axis=(1, 2)), images.beampower.max(axis=(1, 2))
    rows = np.array([(point.time_s, point.semblance, point.beampower) for point in result.track])
    times_s, semblance, beampower = rows.reshape(-1, 3).T
    return times_s, semblance, beampower


def rupture_span_s(result: Result) -> tuple[float, float] | None:
    rupture = result.rupture
    if rupture.duration_s is None:
        return None
    start_s = rupture.start_s.value if rupture.start_s else 0.0
    return start_s, start_s + rupture.duration_s.value


def array_colours(result: Result) -> dict[str, str]:
    names = sorted({station.array for station in result.stations if station.used and station.array})
    return {name: ARRAY_COLOURS[index % len(ARRAY_COLOURS)] for index, name in enumerate(names)}
