"""Rectangular fault patches, loose or as an ordered mesh."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth.geodesy import destination, to_local_km, wrap_deg


@dataclass(frozen=True, eq=False)
class Patches:
    """Rectangles by their centres, as arrays of one shape. They dip to the right of the strike.

    Depth is below sea level, which is also the surface of the elastic models.
    """

    latitude: np.ndarray
    longitude: np.ndarray
    depth_km: np.ndarray
    length_km: np.ndarray
    width_km: np.ndarray
    strike_deg: np.ndarray
    dip_deg: np.ndarray

    def arrays(self) -> dict[str, np.ndarray]:
        values = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def __len__(self) -> int:
        return len(self.latitude)

    def __getitem__(self, index: Any) -> Self:
        return replace(self, **{name: np.asarray(value[index]) for name, value in self.arrays().items()})

    def flat(self) -> "Patches":
        """The geometry alone, as vectors."""
        return Patches(*(getattr(self, field.name).ravel() for field in fields(Patches)))

    @property
    def area_m2(self) -> np.ndarray:
        return self.length_km * self.width_km * 1e6

    @property
    def top_km(self) -> np.ndarray:
        return self.depth_km - self.width_km / 2 * np.sin(np.radians(self.dip_deg))

    def point(self, along: ArrayLike, down: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Latitude, longitude and depth in km at fractions (up to 0.5) of length and width off centre."""
        dip = np.radians(self.dip_deg)
        along_km, down_km = np.multiply(along, self.length_km), np.multiply(down, self.width_km)
        across_km = down_km * np.cos(dip)
        azimuth_deg = self.strike_deg + np.degrees(np.arctan2(across_km, along_km))
        latitude, longitude = destination(
            self.latitude, self.longitude, azimuth_deg, np.hypot(along_km, across_km)
        )
        return latitude, longitude, np.broadcast_to(self.depth_km + down_km * np.sin(dip), latitude.shape)

    def moved(self, along: ArrayLike, down: ArrayLike) -> Self:
        """The same rectangles, centred on `point(along, down)`."""
        latitude, longitude, depth_km = self.point(along, down)
        return replace(self, latitude=latitude, longitude=longitude, depth_km=depth_km)

    def corners(self) -> np.ndarray:
        """Latitude, longitude and depth (3, 4, ...): with the strike along the top, back along the bottom."""
        ring = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
        return np.stack([self.point(along, down) for along, down in ring], axis=1)


@dataclass(frozen=True)
class Place:
    """Where a point lies over a mesh.

    `along_km` counts from the mesh's first column and `down_km` on the fault from its top edge; both are
    clipped to the mesh. `outside_km` is the horizontal distance from its outline, 0 inside.
    """

    column: int
    row: int
    along_km: float
    down_km: float
    depth_km: float
    outside_km: float


@dataclass(frozen=True, eq=False)
class Mesh(Patches):
    """Patches of shape (columns along strike, rows down dip). Row 0 lies at the trench, or is the top."""

    name: str = "plane"

    @cached_property
    def along_edges_km(self) -> np.ndarray:
        """Column boundaries (columns + 1,), measured a third of the way down, where megathrusts slip most."""
        return np.concatenate([[0.0], np.cumsum(self.length_km[:, self.length_km.shape[1] // 3])])

    @cached_property
    def down_edges_km(self) -> np.ndarray:
        """Row boundaries (columns, rows + 1), measured on the fault from its top edge."""
        return np.pad(np.cumsum(self.width_km, axis=1), ((0, 0), (1, 0)))

    @property
    def along_km(self) -> np.ndarray:
        return (self.along_edges_km[1:] + self.along_edges_km[:-1]) / 2

    @property
    def down_km(self) -> np.ndarray:
        return self.down_edges_km[:, 1:] - self.width_km / 2

    def down_to_km(self, depth_km: float) -> np.ndarray:
        """How far down dip each column reaches a depth, or else its bottom."""
        rise_km = np.maximum(2 * (self.depth_km - self.top_km), 1e-9)
        return np.sum(self.width_km * np.clip((depth_km - self.top_km) / rise_km, 0, 1), axis=1)

    def columns_between(self, start_km: float, end_km: float) -> slice:
        """The columns that a stretch along strike touches; at least one."""
        inner_km = self.along_edges_km[1:-1]
        first = int(np.searchsorted(inner_km, start_km, side="right"))
        return slice(first, max(first, int(np.searchsorted(inner_km, end_km))) + 1)

    def locate(self, latitude: float, longitude: float) -> Place:
        """Project a point vertically onto the mesh, or onto its nearest patch."""
        east_km, north_km = to_local_km(self.latitude, self.longitude, latitude, longitude)
        strike, dip = np.radians(self.strike_deg), np.radians(self.dip_deg)
        along_km = east_km * np.sin(strike) + north_km * np.cos(strike)
        across_km = east_km * np.cos(strike) - north_km * np.sin(strike)
        breadth_km = np.maximum(self.width_km * np.cos(dip), 1e-6)
        outside_km = np.hypot(
            np.maximum(np.abs(along_km) - self.length_km / 2, 0),
            np.maximum(np.abs(across_km) - breadth_km / 2, 0),
        )
        column, row = at = np.unravel_index(np.argmin(outside_km), outside_km.shape)
        along = np.clip(along_km[at] / self.length_km[at], -0.5, 0.5)
        down_km = np.clip(across_km[at] / breadth_km[at], -0.5, 0.5) * self.width_km[at]
        return Place(
            column=int(column),
            row=int(row),
            along_km=float(self.along_km[column] + along * np.diff(self.along_edges_km)[column]),
            down_km=float(self.down_km[at] + down_km),
            depth_km=float(self.depth_km[at] + down_km * np.sin(dip[at])),
            outside_km=float(outside_km[at]),
        )

    def from_trench_km(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """Horizontal distance of points (n,) inward from the top edge, along the nearest column."""
        top = self[:, 0].moved(0, -0.5)
        east_km, north_km = to_local_km(top.latitude, top.longitude, latitude[:, None], longitude[:, None])
        point, column = np.arange(len(latitude)), np.argmin(np.hypot(east_km, north_km), axis=1)
        strike = np.radians(top.strike_deg[column])
        return np.asarray(east_km[point, column] * np.cos(strike) - north_km[point, column] * np.sin(strike))

    def split(self, n_along: int, n_down: int) -> "Mesh":
        """The same surface with each patch cut into n_along x n_down."""
        columns, rows = self.latitude.shape
        column, row = np.arange(columns * n_along)[:, None], np.arange(rows * n_down)
        whole = self[column // n_along, row // n_down]
        pieces = whole.moved((column % n_along + 0.5) / n_along - 0.5, (row % n_down + 0.5) / n_down - 0.5)
        convergence_deg = wrap_deg(pieces.longitude - whole.longitude) * np.sin(np.radians(whole.latitude))
        return replace(
            pieces,
            length_km=whole.length_km / n_along,
            width_km=whole.width_km / n_down,
            strike_deg=(whole.strike_deg + convergence_deg) % 360,
        )
