"""Synthetic station networks. Every station is in network XX, and its letter names its array."""

import string

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, destination
from scmodule.model import Channel, PolesZeros

GAIN_COUNTS_PER_M_S = 6.0e8
_CORNER = 2 * np.pi / 120.0 * complex(-1.0, 1.0) / np.sqrt(2.0)
BROADBAND = PolesZeros(poles=(_CORNER, _CORNER.conjugate()), zeros=(0j, 0j), normalisation=1.0)

_ARRAY_LETTERS = [letter for letter in string.ascii_uppercase if letter not in "GS"]
# Latitude, longitude and radius in degrees.
_SUNDA_ARRAYS = (
    (52.0, 18.0, 8.0),  # Europe
    (37.0, 32.0, 7.0),  # eastern Mediterranean
    (38.0, 128.0, 9.0),  # east Asia
    (64.0, 165.0, 9.0),  # Alaska and eastern Russia
    (-12.0, 29.0, 11.0),  # Africa
    (-29.0, 143.0, 11.0),  # Australia and New Zealand
)


def _channels(
    letter: str, latitudes: np.ndarray, longitudes: np.ndarray, rng: np.random.Generator
) -> list[Channel]:
    return [
        Channel(
            id=f"XX.{letter}{number:03d}..BHZ",
            latitude=round(float(latitude), 4),
            longitude=round(float(longitude), 4),
            elevation_m=float(rng.integers(0, 1500)),
            dip_deg=-90.0,
            gain_counts_per_m_s=GAIN_COUNTS_PER_M_S,
            response=BROADBAND,
        )
        for number, (latitude, longitude) in enumerate(zip(latitudes, longitudes, strict=True), start=1)
    ]


def _disc(
    letter: str, latitude: float, longitude: float, radius_deg: float, stations: int, rng: np.random.Generator
) -> list[Channel]:
    distance_km = radius_deg * KM_PER_DEG * np.sqrt(rng.random(stations))
    return _channels(
        letter, *destination(latitude, longitude, rng.uniform(0, 360, stations), distance_km), rng
    )


def regional_arrays(
    latitude: float, longitude: float, seed: int, arrays: int = 4, stations: int = 40
) -> list[Channel]:
    """Arrays 12 to 22 degrees across of `stations` each, spread unevenly around an epicentre."""
    rng = np.random.default_rng([seed, 1])
    azimuths_deg = rng.uniform(0, 360) + (np.arange(arrays) + rng.uniform(-0.25, 0.25, arrays)) * 360 / arrays
    centres = destination(latitude, longitude, azimuths_deg, rng.uniform(45, 82, arrays) * KM_PER_DEG)
    return [
        channel
        for letter, north, east in zip(_ARRAY_LETTERS[:arrays], *centres, strict=True)
        for channel in _disc(letter, north, east, rng.uniform(6, 11), stations, rng)
    ]


def global_network(latitude: float, longitude: float, seed: int, stations: int = 40) -> list[Channel]:
    """Stations scattered evenly over the Earth between 31 and 95 degrees from an epicentre."""
    rng = np.random.default_rng([seed, 2])
    arc_deg = np.degrees(np.arccos(rng.uniform(np.cos(np.radians(95.0)), np.cos(np.radians(31.0)), stations)))
    places = destination(latitude, longitude, rng.uniform(0, 360, stations), arc_deg * KM_PER_DEG)
    return _channels("G", *places, rng)


def small_array(
    latitude: float,
    longitude: float,
    seed: int,
    azimuth_deg: float = 40.0,
    distance_deg: float = 70.0,
    aperture_km: float = 300.0,
    stations: int = 50,
) -> list[Channel]:
    """One small-aperture array at a given azimuth and distance from an epicentre."""
    north, east = destination(latitude, longitude, azimuth_deg, distance_deg * KM_PER_DEG)
    radius_deg = aperture_km / 2 / KM_PER_DEG
    return _disc("S", float(north), float(east), radius_deg, stations, np.random.default_rng([seed, 3]))


def sunda_arrays(seed: int, stations: int = 30) -> list[Channel]:
    """Six arrays of `stations` each, in the regions that Roessler et al. (2010) use for the Sunda arc."""
    rng = np.random.default_rng([seed, 4])
    return [
        channel
        for letter, region in zip(_ARRAY_LETTERS, _SUNDA_ARRAYS, strict=False)
        for channel in _disc(letter, *region, stations, rng)
    ]
