"""Source grids, and how much later than from the epicentre a P wave comes from each node."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scmodule.earth.geodesy import from_local_km, geocentric_latitude
from scmodule.earth.traveltimes import p_time_s
from scmodule.kernels.chords import ARCS_DEG, at_distances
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
    return array_moveouts_s(event, [channels], points_km)[0]


def array_moveouts_s(
    event: Event, arrays: Iterable[Sequence[Channel]], points_km: np.ndarray
) -> list[np.ndarray]:
    """`moveouts_s` of several arrays, with the points placed on the globe only once."""
    assert event.depth_km is not None
    with_hypocentre = np.concatenate([points_km.reshape(-1, 2), np.zeros((1, 2))])
    points = _unit_vectors(*from_local_km(event.latitude, event.longitude, *with_hypocentre.T))
    moveouts = []
    for channels in arrays:
        stations = _unit_vectors(*np.array([(c.latitude, c.longitude) for c in channels]).T)
        times_s = at_distances(_p_times_s(event.depth_km), points, stations)
        moveouts.append((times_s[:-1] - times_s[-1]).reshape(*points_km.shape[:-1], len(channels)))
    return moveouts


def slowness_s_km(event: Event, channels: Sequence[Channel]) -> np.ndarray:
    """Horizontal slowness (stations, 2; east, north) of the rays as they leave the hypocentre."""
    step_km = 10.0
    behind_s, ahead_s = moveouts_s(event, channels, np.array([-step_km * np.eye(2), step_km * np.eye(2)]))
    return (behind_s - ahead_s).T / (2 * step_km)


@lru_cache(maxsize=16)
def _p_times_s(depth_km: float) -> np.ndarray:
    # Single precision keeps times to 0.2 ms.
    return p_time_s(depth_km, ARCS_DEG).astype(np.float32)


def _unit_vectors(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    phi, lam = np.radians(geocentric_latitude(latitude)), np.radians(longitude)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
