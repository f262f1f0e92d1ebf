"""Great circles on the sphere. Arguments are degrees and broadcast; azimuths run clockwise from north."""

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0
KM_PER_DEG = EARTH_RADIUS_KM * np.pi / 180.0
WGS84_FLATTENING = 1.0 / 298.257223563


def wrap_deg(angle_deg: ArrayLike) -> np.ndarray:
    """The same angle in [-180, 180)."""
    return (np.asarray(angle_deg) + 180.0) % 360.0 - 180.0


def geocentric_latitude(latitude: ArrayLike) -> np.ndarray:
    """Geocentric latitude of a WGS84 one. Travel-time tables expect distances between these."""
    phi = np.radians(latitude)
    return np.degrees(np.arctan2((1.0 - WGS84_FLATTENING) ** 2 * np.sin(phi), np.cos(phi)))


def distance_azimuth(
    from_latitude: ArrayLike, from_longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Arc in degrees, and the azimuth in [0, 360) at the first point."""
    phi1, phi2 = np.radians(from_latitude), np.radians(to_latitude)
    turn = np.radians(np.subtract(to_longitude, from_longitude))
    east = np.cos(phi2) * np.sin(turn)
    north = np.cos(phi1) * np.sin(phi2) - np.sin(phi1) * np.cos(phi2) * np.cos(turn)
    up = np.sin(phi1) * np.sin(phi2) + np.cos(phi1) * np.cos(phi2) * np.cos(turn)
    return np.degrees(np.arctan2(np.hypot(east, north), up)), np.degrees(np.arctan2(east, north)) % 360.0


def seismic_distance_azimuth(
    from_latitude: ArrayLike, from_longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """`distance_azimuth` between the geocentric positions of two WGS84 points."""
    return distance_azimuth(
        geocentric_latitude(from_latitude), from_longitude, geocentric_latitude(to_latitude), to_longitude
    )


def destination(
    latitude: ArrayLike, longitude: ArrayLike, azimuth_deg: ArrayLike, distance_km: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Latitude and longitude (in [-180, 180)) reached along a great circle; valid at the poles too."""
    phi, heading = np.radians(latitude), np.radians(azimuth_deg)
    arc = np.asarray(distance_km) / EARTH_RADIUS_KM
    north = np.sin(arc) * np.cos(heading)
    x = np.cos(arc) * np.cos(phi) - north * np.sin(phi)
    y = np.sin(arc) * np.sin(heading)
    z = np.cos(arc) * np.sin(phi) + north * np.cos(phi)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), wrap_deg(longitude + np.degrees(np.arctan2(y, x)))


def to_local_km(
    centre_latitude: ArrayLike, centre_longitude: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """East and north in km, in the azimuthal equidistant projection about a centre."""
    arc_deg, azimuth_deg = distance_azimuth(centre_latitude, centre_longitude, latitude, longitude)
    heading = np.radians(azimuth_deg)
    return arc_deg * KM_PER_DEG * np.sin(heading), arc_deg * KM_PER_DEG * np.cos(heading)


def from_local_km(
    centre_latitude: ArrayLike, centre_longitude: ArrayLike, east_km: ArrayLike, north_km: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Latitude and longitude: the inverse of `to_local_km`."""
    azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
    return destination(centre_latitude, centre_longitude, azimuth_deg, np.hypot(east_km, north_km))
