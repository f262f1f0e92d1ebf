"""The unknowns of a slip inversion, and what is expected of them before the records are seen.

Slip is bilinear between nodes. Each patch slips in overlapping triangles that follow the fastest possible
front (Hartzell and Heaton 1983), so a slower front and any rise time are among the solutions.
"""

from dataclasses import dataclass

import numpy as np

from scmodule.earth.patches import Patches
from scmodule.source.faults.extent import Extent
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.scaling.laws import dimensions_km
from scmodule.source.teleseismic.greens import Sea
from scmodule.source.teleseismic.table import table

_NODES = 84  # time grows with the cube of their number
_LEAST_NODES = 4  # along strike or down dip
_DOWN_DIP_DETAIL = 1.6  # depth phases resolve dip this much better than moveout resolves strike
_COLUMNS, _ROWS = 24, 8  # of patches at the least
_SLIPPING_SHARE = 0.6  # of the duration: how long after the fastest front a patch may still slip
# Slip is expected to halve this long after the fastest front: a share of that front's time, for a slower one,
# and a share of the duration, for the rise time.
_FRONT_LAG, _RISE_SHARE = 0.5, 0.2
_MOST_TRIANGLES = 11
# Expected slip halves at these shares of the scaling law's length and width from the hypocentre.
_HALF_LENGTH, _HALF_WIDTH = 1.0, 0.9
_OFF_TRACK = 0.3  # high frequencies do not show the slip, so this much is expected beyond the track
_TRACK_MARGIN = 0.4  # of the width
# On an interface less slip is expected with depth, as rigidity grows (Bilek and Lay 1999) and locking ends.
# Without this the slip would gather at depth, where it radiates most.
_PROFILE_KM, _PROFILE = (12.0, 25.0, 45.0, 65.0), (1.0, 0.6, 0.25, 0.0)
_DEEP_HYPOCENTRE_KM = 35.0  # a deeper one takes the profile down with it
# Where along strike the slip may lie: middle and half-length, in the law's lengths from the hypocentre.
_PLACEMENTS = ((0.0, np.inf), (0.0, 0.5), (0.4, 0.5), (-0.4, 0.5))
_LEAST_DEVIATION = 0.02  # keeps the prior invertible
_FAINTEST = 0.08  # patches where less is expected are left out
_DEEPEST_SEA_KM = 9.0
_ROUGH_SHARE = 0.02  # of the variance is uncorrelated, which keeps the covariance invertible
_CORRELATION_STEPS = 1.0  # of a patch's slip rate


@dataclass(frozen=True, eq=False)
class SlipBasis:
    """`shapes` (patches, nodes) is each node's share in a patch's slip, times the slip expected there.

    `used` (nodes, triangles) marks the unknowns: triangles that come before the rupture's end.
    `timing` (nodes, triangles) is how much slip is expected in each.
    `place` (nodes, 2) counts along strike and down dip, in the scaling law's length and width.
    """

    patches: Patches
    rigidity_pa: np.ndarray
    front_s: np.ndarray
    sea: Sea
    shapes: np.ndarray
    used: np.ndarray
    timing: np.ndarray
    place: np.ndarray

    @property
    def moments_nm(self) -> np.ndarray:
        """Of each unknown at 1."""
        return self.per_unknown((self.rigidity_pa * self.patches.area_m2) @ self.shapes)

    def per_unknown(self, by_node: np.ndarray) -> np.ndarray:
        """From (nodes, ...) to (unknowns, ...)."""
        return by_node[np.nonzero(self.used)[0]]

    def deviations(self) -> list[np.ndarray]:
        """Of the unknowns, for each placement of the slip. All expect the moment of unknowns at 1."""
        priors = []
        for middle, half_length in _PLACEMENTS:
            expected = self.timing * _bell((self.place[:, :1] - middle) / half_length)
            deviations = np.maximum(expected[self.used], _LEAST_DEVIATION)
            priors.append(deviations / np.average(deviations, weights=self.moments_nm))
        return priors

    def history_m(self, unknowns: np.ndarray) -> np.ndarray:
        """Slip (patches, triangles)."""
        by_node = np.zeros(self.used.shape)
        by_node[self.used] = unknowns
        return self.shapes @ by_node

    def node_correlation(self, correlation_length: float) -> np.ndarray:
        """Of a Matern field whose length is this share of the scaling law's dimensions."""
        distance = np.sqrt(3) * np.linalg.norm(self.place[:, None] - self.place, axis=-1) / correlation_length
        return (1 - _ROUGH_SHARE) * (1 + distance) * np.exp(-distance) + _ROUGH_SHARE * np.eye(len(distance))

    def smoothed(self, unknowns: np.ndarray, correlation_length: float) -> np.ndarray:
        """The mean of each unknown's neighbours in place and time."""
        by_node = np.zeros(self.used.shape)
        by_node[self.used] = unknowns
        in_space, in_time = self.node_correlation(correlation_length), self._time_correlation
        return (in_space @ by_node @ in_time)[self.used] / (in_space @ self.used @ in_time)[self.used]

    @property
    def _time_correlation(self) -> np.ndarray:
        steps = np.arange(self.used.shape[1])
        return np.exp(-np.abs(steps[:, None] - steps) / _CORRELATION_STEPS)

    def precision(self, correlation_length: float) -> np.ndarray:
        """The inverse of the unknowns' correlation, given that the unused ones are zero."""
        nodes, triangles = np.nonzero(self.used)
        in_time = np.linalg.inv(self._time_correlation)
        in_space = np.linalg.inv(self.node_correlation(correlation_length))
        return in_space[nodes][:, nodes] * in_time[triangles][:, triangles]


def slip_basis(
    fault: Fault, magnitude: float, extent: Extent | None, speed_km_s: float, longest_s: float, step_s: float
) -> SlipBasis:
    """For a front no faster than `speed_km_s`, and no slip later than `longest_s` after the origin."""
    length_km, width_km = dimensions_km(magnitude, fault.law)
    mesh, place = fault.mesh, fault.place
    reach_km = speed_km_s * longest_s
    offered_km = mesh.along_km - place.along_km
    possible = (np.abs(offered_km) <= reach_km) & (
        _along_strike(offered_km, length_km, width_km, extent) >= _FAINTEST
    )
    possible[place.column] = True
    columns = slice(np.flatnonzero(possible)[0], np.flatnonzero(possible)[-1] + 1)
    n_along = int(np.ceil(_COLUMNS / (columns.stop - columns.start) - 0.25))
    n_down = int(np.ceil(_ROWS * mesh.width_km[place.column, place.row] / (2 * width_km)))
    part = mesh[columns].split(max(n_along, 1), n_down)
    along_km = np.broadcast_to(
        part.along_km[:, None] + mesh.along_edges_km[columns.start] - place.along_km, part.down_km.shape
    )
    down_km = part.down_km - place.down_km
    front_s = np.hypot(along_km, down_km) / speed_km_s
    expected = _along_strike(along_km, length_km, width_km, extent) * _bell(
        down_km / (_HALF_WIDTH * width_km)
    )
    sea = Sea()
    if fault.setting == INTERFACE:
        deeper_km = max(place.depth_km - _DEEP_HYPOCENTRE_KM, 0.0)
        expected = expected * np.interp(part.depth_km - deeper_km, _PROFILE_KM, _PROFILE)
        sea = Sea(float(np.clip(np.round(mesh.top_km[place.column, 0], 1), 0.0, _DEEPEST_SEA_KM)))
    kept = (expected >= _FAINTEST) & (front_s <= max(longest_s - step_s, front_s.min()))

    nodes_km, shapes = _bilinear(along_km[kept], down_km[kept])
    triangles = int(np.clip(np.ceil(_SLIPPING_SHARE * longest_s / step_s), 2, _MOST_TRIANGLES))
    node_front_s = (front_s[kept] @ shapes / shapes.sum(axis=0))[:, None]
    lags_s = step_s * (np.arange(triangles) + 0.5)
    peaks_s = node_front_s + lags_s
    timing = _bell(lags_s / (_FRONT_LAG * node_front_s + max(_RISE_SHARE * longest_s, step_s)))
    patches = part[kept].flat()
    return SlipBasis(
        patches=patches,
        rigidity_pa=table().rigidity_pa(sea.below_floor_km(patches.depth_km)),
        front_s=front_s[kept],
        sea=sea,
        shapes=shapes * expected[kept, None],
        used=peaks_s <= max(longest_s, peaks_s.min()),
        timing=timing / np.linalg.norm(timing, axis=1, keepdims=True),
        place=nodes_km / [length_km, width_km],
    )


def _bell(x: np.ndarray) -> np.ndarray:
    """1 in the middle, and a half at 1."""
    return 1 / (1 + x**4)


def _along_strike(
    along_km: np.ndarray, length_km: float, width_km: float, extent: Extent | None
) -> np.ndarray:
    """The slip expected, up to 1. The track is a soft prior, and none at all while the rupture runs."""
    by_law = _bell(along_km / (_HALF_LENGTH * length_km))
    if extent is None:
        return by_law
    beyond_km = np.maximum(np.maximum(along_km - extent.ahead_km.high, -along_km - extent.behind_km.high), 0)
    on_track = _bell(beyond_km / (_TRACK_MARGIN * width_km))
    return np.maximum(on_track, by_law * (1.0 if extent.may_be_running else _OFF_TRACK))


def _bilinear(along_km: np.ndarray, down_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes (nodes, 2) over the patches, and each patch's weights (patches, nodes)."""
    spans_km = np.maximum([np.ptp(along_km), np.ptp(down_km)], 1.0)
    rows = np.sqrt(_NODES * _DOWN_DIP_DETAIL * spans_km[1] / spans_km[0])
    rows = int(np.clip(round(rows), _LEAST_NODES, _NODES // _LEAST_NODES))
    axes_km, tents = [], []
    for km, span_km, count in zip((along_km, down_km), spans_km, (_NODES // rows, rows), strict=True):
        axis_km = km.min() + np.linspace(0, span_km, count)
        axes_km.append(axis_km)
        tents.append(np.maximum(1 - np.abs(km[:, None] - axis_km) * (count - 1) / span_km, 0))
    shapes = (tents[0][:, :, None] * tents[1][:, None]).reshape(len(along_km), -1)
    nodes_km = np.stack(np.meshgrid(*axes_km, indexing="ij"), axis=-1).reshape(-1, 2)
    touched = shapes.any(axis=0)
    return nodes_km[touched], shapes[:, touched]
