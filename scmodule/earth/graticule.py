"""Parallels and meridians in the azimuthal equidistant projection about a centre."""

from dataclasses import dataclass

import numpy as np

from scmodule.earth.geodesy import from_local_km, to_local_km, wrap_deg

_STEPS_DEG = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0)
_MOST_LINES = 6


@dataclass(frozen=True, eq=False)
class GraticuleLine:
    label: str
    is_meridian: bool
    east_km: np.ndarray
    north_km: np.ndarray


def latitude_label(latitude: float, form: str = "g") -> str:
    return f"{abs(latitude):{form}}°" + ("N" if latitude > 0 else "S" if latitude < 0 else "")


def longitude_label(longitude: float, form: str = "g") -> str:
    east = round(float(wrap_deg(longitude)), 6)
    return f"{abs(east):{form}}°" + ("" if east in (0, -180) else "E" if east > 0 else "W")


def graticule(
    latitude: float, longitude: float, half_width_km: float, half_height_km: float
) -> list[GraticuleLine]:
    """Lines at round values that cover a rectangle about the centre."""
    across = np.linspace(-1.0, 1.0, 41)
    latitudes, longitudes = from_local_km(
        latitude, longitude, across * half_width_km, across[:, None] * half_height_km
    )
    longitudes = longitude + wrap_deg(longitudes - longitude)
    south, north, west, east = latitudes.min(), latitudes.max(), longitudes.min(), longitudes.max()
    if east - west > 270.0:  # A pole is in view.
        west, east = longitude - 180.0, longitude + 180.0
    lines = []
    for value in _round_values(south, north):
        points = to_local_km(latitude, longitude, value, np.linspace(west, east, 121))
        lines.append(GraticuleLine(latitude_label(value), False, *points))
    for value in _round_values(west, east):
        points = to_local_km(latitude, longitude, np.linspace(south - 0.05, north + 0.05, 61), value)
        lines.append(GraticuleLine(longitude_label(value), True, *points))
    return lines


def _round_values(low: float, high: float) -> list[float]:
    step = next((step for step in _STEPS_DEG if high - low <= _MOST_LINES * step), _STEPS_DEG[-1])
    return [round(index * step, 6) + 0.0 for index in range(int(low // step) + 1, int(high // step) + 1)]
