"""Green's functions of patches in a layered Earth, summed from EDGRN's point sources as EDCMP does.

See Wang et al. (2003). A patch is cut into more point sources the nearer the point is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.earth.patches import Patches
from scmodule.model import InputError

_PIECES = np.array([1, 2, 4, 8, 16])
_SIZE_OVER_DISTANCE = 0.125  # of a point source: it is then right to about 1%
_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class PointSourceTable:
    """Surface displacement in m per m3 of potency (depths, distances at every km, 8).

    The last axis is down, radial and tangential for a vertical strike-slip and a vertical dip-slip source,
    then down and radial for a compensated linear dipole. `rigidity_pa` is that at each depth.
    An instance is a `Greens` function.
    """

    depths_km: np.ndarray
    values: np.ndarray
    rigidity_pa: np.ndarray

    def __call__(self, patches: Patches, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        flat = patches.flat()
        if flat.depth_km.max() > self.depths_km[-1]:
            raise InputError(
                f"the layered Earth reaches {self.depths_km[-1]:g} km, and the fault lies deeper"
            )
        greens = np.empty((len(flat), 2, 3, len(latitude)))
        step = max(_PAIRS_AT_ONCE // max(len(latitude), 1), 1)
        for n in range(0, len(flat), step):
            greens[n : n + step] = self._of_patches(flat[n : n + step], latitude, longitude)
        return greens

    def _of_patches(self, patches: Patches, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        centre = patches.latitude[:, None], patches.longitude[:, None]
        arc_deg, azimuth_deg = distance_azimuth(*centre, latitude, longitude)
        arrival_deg = distance_azimuth(latitude, longitude, *centre)[1] + 180
        from_strike = np.radians(azimuth_deg - patches.strike_deg[:, None])
        # Horizontal vectors are complex: the real part is along strike, the imaginary part to its right.
        position_km = arc_deg * KM_PER_DEG * np.exp(1j * from_strike)
        size_km = np.maximum(patches.length_km, patches.width_km)[:, None]
        nearest_km = np.hypot(np.maximum(np.abs(position_km) - size_km / 2, 0), patches.depth_km[:, None])
        level = np.searchsorted(_PIECES[:-1], size_km / np.maximum(nearest_km, 0.1) / _SIZE_OVER_DISTANCE)
        horizontal, up = np.zeros((2, *arc_deg.shape), complex), np.zeros((2, *arc_deg.shape))
        for n in np.unique(level):
            patch, point = np.nonzero(level == n)
            summed = self._summed(patches[patch], position_km[patch, point], _PIECES[n])
            horizontal[:, patch, point], up[:, patch, point] = summed
        horizontal *= np.exp(
            1j
            * (
                np.where(
                    arc_deg > 1e-9,
                    np.radians(arrival_deg) - from_strike,
                    np.radians(patches.strike_deg[:, None]),
                )
            )
        )
        return np.stack([horizontal.imag, horizontal.real, up]).transpose(2, 1, 0, 3)

    def _summed(
        self, patches: Patches, position_km: np.ndarray, pieces: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Horizontal and upward displacement (2, pairs), with the longer sides cut into `pieces`."""
        dip = np.radians(patches.dip_deg)
        sizes_km = np.array([patches.length_km, patches.width_km])
        n_along, n_down = np.ceil(pieces * (sizes_km / sizes_km.max(axis=0)).max(axis=1)).astype(int)
        horizontal, up = np.zeros((2, len(dip)), complex), np.zeros((2, len(dip)))
        for along in (np.arange(n_along) + 0.5) / n_along - 0.5:
            for down in (np.arange(n_down) + 0.5) / n_down - 0.5:
                down_km = down * patches.width_km
                offset_km = position_km - along * patches.length_km - 1j * down_km * np.cos(dip)
                piece = self._point_source(offset_km, patches.depth_km + down_km * np.sin(dip), dip)
                horizontal, up = horizontal + piece[0], up + piece[1]
        area_m2 = patches.area_m2 / (n_along * n_down)
        return horizontal * area_m2, up * area_m2

    def _point_source(
        self, offset_km: np.ndarray, depth_km: np.ndarray, dip: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For unit potency of strike slip and of dip slip, by their moment tensors at strike 0."""
        table = self._interpolated(np.abs(offset_km), depth_km)
        turn = np.exp(1j * np.angle(offset_km))
        zero, sin_2dip = np.zeros_like(dip), np.sin(2 * dip)
        # An azimuthal order's real part weights the down and radial terms, its imaginary part the third.
        second = np.array([-1j * np.sin(dip), sin_2dip / 2]) * turn**2
        first = np.array([-np.cos(dip) + 0j, -1j * np.cos(2 * dip)]) * turn
        dipole = np.array([zero, sin_2dip])
        down = second.real * table[0] + first.real * table[3] + dipole * table[6]
        radial = second.real * table[1] + first.real * table[4] + dipole * table[7]
        tangential = -second.imag * table[2] + first.imag * table[5]
        return (radial + 1j * tangential) * turn, -down

    def _interpolated(self, distance_km: np.ndarray, depth_km: np.ndarray) -> np.ndarray:
        """Bilinear (8, pairs), but for the square of distance, by which it also goes on beyond the table."""
        reach_km = self.values.shape[1] - 1
        row = np.interp(depth_km, self.depths_km, np.arange(len(self.depths_km)))
        column = np.minimum(distance_km, reach_km)
        i = np.minimum(row.astype(int), len(self.depths_km) - 2)
        j = np.minimum(column.astype(int), reach_km - 1)
        lower, outer = (row - i)[:, None], (column - j)[:, None]
        above, below = (
            self._unspread[k, j] * (1 - outer) + self._unspread[k, j + 1] * outer for k in (i, i + 1)
        )
        return (above * (1 - lower) + below * lower).T / (
            distance_km**2 + np.maximum(depth_km, self.depths_km[0]) ** 2
        )

    @cached_property
    def _unspread(self) -> np.ndarray:
        return self.values * np.add.outer(self.depths_km**2, np.arange(self.values.shape[1]) ** 2)[..., None]
