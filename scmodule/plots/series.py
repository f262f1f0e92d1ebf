"""What the summary figure and the console both plot. Nothing here loads Matplotlib."""

import numpy as np

from scmodule.earth.geodesy import to_local_km
from scmodule.model import Result

# Okabe and Ito's colours, which stay apart under the common colour deficiencies.
ARRAY_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c8c30")


def track_km(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """East and north of the track's points from the epicentre."""
    latitudes = [point.latitude for point in result.track]
    longitudes = [point.longitude for point in result.track]
    return to_local_km(result.event.latitude, result.event.longitude, latitudes, longitudes)


def track_distance_km(result: Result) -> np.ndarray:
    """Distance from the epicentre; negative behind it when the rupture has a direction."""
    east_km, north_km = track_km(result)
    distance_km = np.hypot(east_km, north_km)
    if result.rupture.azimuth_deg is None:
        return distance_km
    heading = np.radians(result.rupture.azimuth_deg.value)
    return np.copysign(distance_km, east_km * np.sin(heading) + north_km * np.cos(heading))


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
