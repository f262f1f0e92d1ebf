"""Source grids, and how much later than from the epicentre a P wave comes from each node."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.earth.geodesy import from_local_km, geocentric_latitude
from scmodule.earth.traveltimes import p_time_s
from scmodule.model import Channel, Event


@dataclass(frozen=True, eq=False)
class Grid:
    """Even axes of an azimuthal equidistant plane about the epicentre, so no date line or pole is special."""

    east_km: np.ndarray
    north_km: np.ndarray

    @classmethod
    def covering(
        cls, west_km: float, east_km: float, south_km: float, north_km: float, spacing_km: float
    ) -> "Grid":
        """The least grid with a node on the epicentre that holds the bounds (west and south negative)."""

        def axis(low_km: float, high_km: float) -> np.ndarray:
            return spacing_km * np.arange(
                np.floor(low_km / spacing_km + 1e-9), np.ceil(high_km / spacing_km - 1e-9) + 1
            )

        return cls(axis(west_km, east_km), axis(south_km, north_km))

    @classmethod
    def square(cls, half_width_km: float, spacing_km: float) -> "Grid":
        return cls.covering(-half_width_km, half_width_km, -half_width_km, half_width_km, spacing_km)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.north_km), len(self.east_km)

    @property
    def spacing_km(self) -> float:
        return float(self.east_km[1] - self.east_km[0])

    @property
    def nodes_km(self) -> np.ndarray:
        """(nodes, 2) east and north, with east running fastest."""
        return np.stack(np.meshgrid(self.east_km, self.north_km), axis=-1).reshape(-1, 2)


def moveouts_s(event: Event, channels: Sequence[Channel], points_km: np.ndarray) -> np.ndarray:
    """P time from each point (..., 2; east, north) less that from the hypocentre: (..., stations).

    The points lie at the hypocentre's depth. The corrections for ellipticity and elevation are taken at
    the hypocentre: over 1000 km they change by under 0.2 s, far less than unknown structure adds.
    """
    assert event.depth_km is not None
    stations = _unit_vectors(*np.array([(c.latitude, c.longitude) for c in channels]).T)

    def time_s(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        cosine = np.clip(_unit_vectors(latitude, longitude) @ stations.T, -1.0, 1.0)
        return p_time_s(event.depth_km or 0.0, np.degrees(np.arccos(cosine)))

    points = from_local_km(event.latitude, event.longitude, points_km[..., 0], points_km[..., 1])
    return time_s(*points) - time_s(np.array(event.latitude), np.array(event.longitude))


def slowness_s_km(event: Event, channels: Sequence[Channel]) -> np.ndarray:
    """Horizontal slowness (stations, 2; east, north) of the rays as they leave the hypocentre."""
    return -moveouts_s(event, channels, np.eye(2)).T


def _unit_vectors(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    phi, lam = np.radians(geocentric_latitude(latitude)), np.radians(longitude)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
