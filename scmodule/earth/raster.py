"""Values on a grid of latitudes and longitudes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth.geodesy import KM_PER_DEG, wrap_deg


@dataclass(frozen=True)
class Window:
    """A box in degrees. `east` exceeds `west`, so across the date line one of them leaves -180 to 180."""

    south: float
    north: float
    west: float
    east: float

    @classmethod
    def around(cls, latitude: ArrayLike, longitude: ArrayLike, margin_km: float) -> "Window":
        """The box that holds some points, which lie within 180 degrees of the first, and a margin."""
        latitude, longitude = np.ravel(latitude), np.ravel(longitude)
        longitude = longitude[0] + wrap_deg(longitude - longitude[0])
        margin_deg = margin_km / KM_PER_DEG
        south, north = max(latitude.min() - margin_deg, -90.0), min(latitude.max() + margin_deg, 90.0)
        margin_deg /= max(np.cos(np.radians(np.abs(latitude).max())), 0.1)
        west, east = longitude.min() - margin_deg, longitude.max() + margin_deg
        return cls(float(south), float(north), float(west), float(east))


@dataclass(frozen=True, eq=False)
class Raster:
    """`values` is (latitudes, longitudes), NaN where unknown. Both axes ascend; longitude may pass 180."""

    latitude: np.ndarray
    longitude: np.ndarray
    values: np.ndarray

    def at(self, latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
        """Bilinear interpolation, for longitudes in any turn; NaN outside."""
        middle = (self.longitude[0] + self.longitude[-1]) / 2
        row, up = _cell(self.latitude, np.asarray(latitude))
        column, right = _cell(self.longitude, middle + wrap_deg(np.subtract(longitude, middle)))
        south = self.values[row, column] * (1 - right) + self.values[row, column + 1] * right
        north = self.values[row + 1, column] * (1 - right) + self.values[row + 1, column + 1] * right
        return south * (1 - up) + north * up


def _cell(axis: np.ndarray, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    index = np.clip(np.searchsorted(axis, position) - 1, 0, len(axis) - 2)
    fraction = (position - axis[index]) / (axis[index + 1] - axis[index])
    return index, np.where(np.abs(fraction - 0.5) <= 0.5 + 1e-9, fraction, np.nan)
