"""Linear long waves on a rotating sphere.

With c = sqrt(g h), level e, and the flow scaled to (m, n) = sqrt(h / g) (u, v):

    de/dt = -div(c m, c n)        dm/dt = -c de/dx + f n - r m        dn/dt = -c de/dy - f m - r n

The grid is Arakawa's C grid, stepped forward-backward. In these variables the Coriolis term does no work
over uneven depths (Espelid et al. 2000). Coasts reflect. Open edges lead into a perfectly matched layer
(Berenger 1994), which lies outside the caller's grid. The drag r is that of quadratic friction on a
wave of one fixed height, so the equations stay linear.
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
# Rows and columns of the tiles that are computed or left out as a whole.
TILE = (_longwave.ROWS_PER_TILE, _CACHE_LINE_FLOATS)
_STEPS_PER_CHOICE = 2 * _longwave.PASS_STEPS  # of the tiles to compute
_LEAST_BAND_ROWS = 2 * _longwave.PASS_STEPS + 1
_CELLS_PER_THREAD = 100_000
_DRAG_COEFFICIENT = 0.0025  # the usual one of tidal models


def stable_step_s(depth_m: np.ndarray, latitudes: np.ndarray, longitude_step_deg: float) -> float:
    """The longest safe time step for depths (latitudes, longitudes) on evenly spaced latitudes."""
    dx_m = 1e3 * KM_PER_DEG * longitude_step_deg * np.cos(np.radians(latitudes))
    dy_m = 1e3 * KM_PER_DEG * (latitudes[1] - latitudes[0])
    deepest_m = np.pad(np.maximum(depth_m.max(axis=1), 1.0), 1, "edge")
    nearby_m = np.maximum.reduce([deepest_m[:-2], deepest_m[1:-1], deepest_m[2:]])
    return float(COURANT / np.max(np.sqrt(GRAVITY_M_S2 * nearby_m) * np.hypot(1 / dx_m, 1 / dy_m)))


def tiled(values: np.ndarray, shape: tuple[int, int], reduce: np.ufunc) -> np.ndarray:
    """`reduce`, such as np.maximum, over blocks of rows and columns. The last ones may be smaller."""
    for axis, size in enumerate(shape):
        along = np.moveaxis(values, axis, 0)
        blocks = along[::size].copy(order="K")
        for offset in range(1, size):
            part = along[offset::size]
            reduce(blocks[: len(part)], part, out=blocks[: len(part)])
        values = np.moveaxis(blocks, 0, axis)
    return values


class LongWaves:
    """A sea released from rest.

    `depth_m` (positive in water) and `level_m` are (latitudes, longitudes), both rising. Friction is that on
    a wave of the height `friction_wave_m`. With `keep_peak`, each cell's highest level is kept.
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
        friction_wave_m: float = 0.0,
        keep_peak: bool = False,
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
        if level_m.any():
            self._start_flow()
        self._peak = _aligned_zeros(*self._state.shape[1:]) if keep_peak else None
        if self._peak is not None:
            self._peak[self._inside] = self.level_m
        # r = 8 / (3 pi) C u / h (Lorentz 1926), where a wave of height a has the current u = a g / c.
        rate = 8 / (3 * np.pi) * _DRAG_COEFFICIENT * friction_wave_m * GRAVITY_M_S2**2
        self._drag = rate * step_s * _longwave.PASS_STEPS
        self._wet_tiles = tiled(np.pad(padded_m, 1) > 0, TILE, np.logical_or)
        self._opens_s, self._closes_s = (
            np.zeros(self._wet_tiles.shape),
            np.full(self._wet_tiles.shape, np.inf),
        )

    def restart(self) -> None:
        """Back to a level sea at time zero."""
        self._state.fill(0.0)
        self.steps_done = 0
        if self._peak is not None:
            self._peak.fill(0.0)

    def confine(self, opens_s: np.ndarray, closes_s: np.ndarray) -> None:
        """Compute each TILE of the grid only between two times. Before and after them it stands still."""
        extra = np.subtract(self._wet_tiles.shape, opens_s.shape)
        padding = [(_RIM // size, more - _RIM // size) for size, more in zip(TILE, extra, strict=True)]
        self._opens_s, self._closes_s = np.pad(opens_s, padding, "edge"), np.pad(closes_s, padding, "edge")

    def _start_flow(self) -> None:
        """The flow runs half a step ahead of the level."""
        level, east, north, _ = self._state
        east[:, :-1] = -0.5 * self._rows[:, :1] * self._speeds[0, :, :-1] * np.diff(level, axis=1)
        north[1:] = -0.5 * self._rows[1:, 1:2] * self._speeds[1, 1:] * np.diff(level, axis=0)

    @property
    def level_m(self) -> np.ndarray:
        """What is added to its wet cells between two steps rises in the middle of the next step."""
        return self._state[0][self._inside]

    @property
    def peak_m(self) -> np.ndarray:
        if self._peak is None:
            raise ValueError("the highest level was not kept")
        return self._peak[self._inside]

    def advance(self, steps: int, probes: np.ndarray, threads: int = 1) -> np.ndarray:
        """Take time steps; return the level after each at the flat cell indices `probes`, (steps, probes)."""
        if threads < 1:
            raise ValueError(f"threads must be at least 1, not {threads}")
        order = np.argsort(probes)
        row, column = np.add(np.unravel_index(probes[order], self.level_m.shape), _RIM)
        start = np.searchsorted(row, np.arange(len(self._rows) + 1)).astype(np.intc)
        samples = np.zeros((steps, len(probes)), np.float32)
        for first in range(0, steps, _STEPS_PER_CHOICE):
            part = samples[first : first + _STEPS_PER_CHOICE]
            from_s, to_s = self.step_s * self.steps_done, self.step_s * (self.steps_done + len(part))
            computed = self._wet_tiles & (self._opens_s <= to_s) & (self._closes_s >= from_s)
            _longwave.advance(
                self._state,
                self._speeds,
                self._rows,
                self._columns,
                self._peak,
                self._drag,
                *_spans(computed),
                start,
                column.astype(np.intc),
                part,
                self.steps_done,
                _band_edges(computed, len(self._rows), threads),
            )
            self.steps_done += len(part)
        return samples[:, np.argsort(order)]


def _spans(computed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each row of tiles starts in the list of spans, and that list: first and last columns in turn."""
    rows, columns = np.nonzero(np.diff(computed, axis=1, prepend=False, append=False))
    starts = np.searchsorted(rows[::2], np.arange(len(computed) + 1))
    return starts.astype(np.intc), (TILE[1] * columns).astype(np.intc)


def _band_edges(computed: np.ndarray, rows: int, threads: int) -> np.ndarray:
    """Rows that cut the grid into bands of equal work."""
    work = np.cumsum(computed.sum(axis=1)) * math.prod(TILE)
    bands = min(threads, work[-1] // _CELLS_PER_THREAD + 1)
    edges = [0]
    for row in TILE[0] * np.searchsorted(work, work[-1] * np.arange(1, bands) / bands):
        if edges[-1] + _LEAST_BAND_ROWS <= row <= rows - _LEAST_BAND_ROWS:
            edges.append(row)
    return np.array([*edges, rows], np.intc)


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
