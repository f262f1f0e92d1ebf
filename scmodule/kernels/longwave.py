"""Linear long waves on a rotating sphere.

With c = sqrt(g h), level e, and the flow scaled to (m, n) = sqrt(h / g) (u, v):

    de/dt = -div(c m, c n)        dm/dt = -c de/dx + f n        dn/dt = -c de/dy - f m

The grid is Arakawa's C grid, stepped forward-backward. In these variables the Coriolis term does no work
over uneven depths (Espelid et al. 2000). Coasts reflect. Open edges lead into a perfectly matched layer
(Berenger 1994), which lies outside the caller's grid.
"""

import math

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.kernels import _longwave

GRAVITY_M_S2 = 9.81
EARTH_ROTATION_RAD_S = 7.2921e-5
COURANT = 0.9
_RIM = _longwave.RIM_CELLS
_CACHE_LINE_FLOATS = 16
_RIM_DAMPING = 0.7


def stable_step_s(depth_m: np.ndarray, latitudes: np.ndarray, longitude_step_deg: float) -> float:
    """The longest safe time step for depths (latitudes, longitudes) on evenly spaced latitudes."""
    dx_m = 1e3 * KM_PER_DEG * longitude_step_deg * np.cos(np.radians(latitudes))
    dy_m = 1e3 * KM_PER_DEG * (latitudes[1] - latitudes[0])
    deepest_m = np.pad(np.maximum(depth_m.max(axis=1), 1.0), 1, "edge")
    nearby_m = np.maximum.reduce([deepest_m[:-2], deepest_m[1:-1], deepest_m[2:]])
    return float(COURANT / np.max(np.sqrt(GRAVITY_M_S2 * nearby_m) * np.hypot(1 / dx_m, 1 / dy_m)))


class LongWaves:
    """A sea released from rest.

    `depth_m` (positive in water) and `level_m` are (latitudes, longitudes), both rising. With
    `arrival_threshold_m` the highest level and the first time that |level| reaches the threshold are kept.
    """

    def __init__(
        self,
        depth_m: np.ndarray,
        level_m: np.ndarray,
        latitudes: np.ndarray,
        longitude_step_deg: float,
        step_s: float,
        *,
        open_edges: bool = True,
        rotation_rad_s: float = EARTH_ROTATION_RAD_S,
        arrival_threshold_m: float | None = None,
    ) -> None:
        if depth_m.ndim != 2 or depth_m.shape != level_m.shape or len(depth_m) != len(latitudes):
            raise ValueError(f"depths {depth_m.shape}, levels {level_m.shape} and {len(latitudes)} latitudes")
        if min(depth_m.shape) < 2 or not (np.isfinite(depth_m).all() and np.isfinite(level_m).all()):
            raise ValueError("depths and levels must be finite and at least 2 x 2")
        if not 0 < step_s <= (limit_s := stable_step_s(depth_m, latitudes, longitude_step_deg)):
            raise ValueError(f"a time step of {step_s} s is not within the stable {limit_s:.3f} s")
        self.step_s, self.steps_done = step_s, 0
        ny, nx = depth_m.shape
        self._inside = np.s_[_RIM : _RIM + ny, _RIM : _RIM + nx]
        filler = -nx % _CACHE_LINE_FLOATS
        padding = ((_RIM - 1, _RIM - 1), (_RIM - 1, _RIM - 1 + filler))
        padded_m = np.pad(depth_m.astype(np.float32), padding, "edge" if open_edges else "constant")
        self._speeds = _face_speeds(np.pad(padded_m, 1))
        self._rows = _row_factors(latitudes, longitude_step_deg, step_s, rotation_rad_s)
        self._columns = np.array([_damping(nx + filler, shift) for shift in (0, 0.5)], np.float32)
        self._state = _aligned_zeros(4, *self._speeds.shape[1:])
        self.level_m[:] = np.where(depth_m > 0, level_m, 0.0)
        self._start_flow()
        self._threshold_m, self._maps = arrival_threshold_m or 0.0, None
        if arrival_threshold_m is not None:
            self._maps = _aligned_zeros(*self._speeds.shape)
            self._maps[0] = self._state[0]
            self._maps[1, np.abs(self._state[0]) < arrival_threshold_m] = np.inf

    def _start_flow(self) -> None:
        """The flow runs half a step ahead of the level."""
        level, east, north, _ = self._state
        east[:, :-1] = -0.5 * self._rows[:, :1] * self._speeds[0, :, :-1] * np.diff(level, axis=1)
        north[1:] = -0.5 * self._rows[1:, 1:2] * self._speeds[1, 1:] * np.diff(level, axis=0)

    @property
    def level_m(self) -> np.ndarray:
        return self._state[0][self._inside]

    def maps(self) -> tuple[np.ndarray, np.ndarray]:
        """Highest level in m so far, and arrival time in s (infinite where nothing has arrived)."""
        if self._maps is None:
            raise ValueError("maps need an arrival threshold")
        return self._maps[0][self._inside].copy(), self._maps[1][self._inside] * np.float32(self.step_s)

    def advance(self, steps: int, probes: np.ndarray, threads: int = 1) -> np.ndarray:
        """Take time steps; return the level after each at the flat cell indices `probes`, (steps, probes)."""
        if threads < 1:
            raise ValueError(f"threads must be at least 1, not {threads}")
        order = np.argsort(probes)
        row, column = np.add(np.unravel_index(probes[order], self.level_m.shape), _RIM)
        start = np.searchsorted(row, np.arange(len(self._rows) + 1))
        samples = np.zeros((steps, len(probes)), np.float32)
        _longwave.advance(
            self._state,
            self._speeds,
            self._rows,
            self._columns,
            self._maps,
            self._threshold_m,
            start.astype(np.intc),
            column.astype(np.intc),
            samples,
            self.steps_done,
            threads,
        )
        self.steps_done += steps
        return samples[:, np.argsort(order)]


def _aligned_zeros(*shape: int) -> np.ndarray:
    """float32 that starts on a cache line: vectors that straddle two lines cost twice as much to load."""
    size = math.prod(shape)
    spare = np.zeros(size + _CACHE_LINE_FLOATS, np.float32)
    return spare[-spare.ctypes.data // 4 % _CACHE_LINE_FLOATS :][:size].reshape(shape)


def _face_speeds(depth_m: np.ndarray) -> np.ndarray:
    """sqrt(g h) on each cell's eastern and southern face; zero where either side is land."""
    speeds = _aligned_zeros(2, *depth_m.shape)
    for face, one, other in (
        (speeds[0, :, :-1], depth_m[:, :-1], depth_m[:, 1:]),
        (speeds[1, 1:], depth_m[1:], depth_m[:-1]),
    ):
        np.sqrt(0.5 * GRAVITY_M_S2 * (one + other), out=face, where=(one > 0) & (other > 0))
    return speeds


def _damping(cells: int, shift: float) -> np.ndarray:
    """Half the damping per step along one padded axis, `shift` cells from the centres."""
    position = np.arange(-_RIM, cells + _RIM) + shift
    outside = np.maximum(np.maximum(-0.5 - position, position - (cells - 0.5)), 0.0)
    return _RIM_DAMPING * (outside / _RIM) ** 3


def _row_factors(
    latitudes: np.ndarray, longitude_step_deg: float, step_s: float, rotation_rad_s: float
) -> np.ndarray:
    """The `Row` structures of longwave.h. The rim keeps the edge's latitude, and with it the time step."""
    latitude_step_deg = latitudes[1] - latitudes[0]
    phi = np.radians(np.pad(latitudes, _RIM, "edge"))
    faces = np.cos(np.convolve(np.pad(phi, 1, "edge"), [0.5, 0.5], "valid"))
    over_dy = np.full(len(phi), step_s / (1e3 * KM_PER_DEG * latitude_step_deg))
    factors = [
        step_s / (1e3 * KM_PER_DEG * longitude_step_deg * np.cos(phi)),
        over_dy,
        over_dy * faces[:-1] / np.cos(phi),
        over_dy * faces[1:] / np.cos(phi),
        0.5 * rotation_rad_s * np.sin(phi) * step_s,
        _damping(len(latitudes), 0.0),
        _damping(len(latitudes), -0.5),
    ]
    return np.stack(factors, axis=1).astype(np.float32)
