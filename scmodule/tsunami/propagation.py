"""One slip model's wave on one grid, computed only where and when it matters."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage

from scmodule.kernels.eikonal import first_arrivals_s
from scmodule.kernels.longwave import (
    EARTH_ROTATION_RAD_S,
    GRAVITY_M_S2,
    TILE,
    LongWaves,
    stable_step_s,
    tiled,
)
from scmodule.tsunami.dispersion import dispersed, missing_dispersion_s3
from scmodule.tsunami.gauges import Site
from scmodule.tsunami.initial import Uplift
from scmodule.tsunami.records import Records
from scmodule.tsunami.sea import Sea

# Friction is that on a wave of this height: on a shelf, the size at which the threat levels part.
FRICTION_WAVE_M = 0.5
_SOUND_M_S = 1500.0
_STEPS_AT_ONCE = 128
# Which tiles the wave has reached is judged on blocks of cells, each as deep as its deepest.
_BLOCK = (4, 4)
_STILL_SHARE = 0.001  # of the highest uplift: water that moves less waits until the wave comes
_SPARE_STEPS = 16  # on the grid, a front is blurred over some cells


def effective_depth_m(depth_m: np.ndarray) -> np.ndarray:
    """The depth at which a long wave is as slow as in compressible water on an elastic Earth (Wang 2015)."""
    return depth_m / (1 + GRAVITY_M_S2 / _SOUND_M_S**2 * depth_m)


def time_step_s(sea: Sea) -> float:
    return stable_step_s(
        effective_depth_m(sea.values.max(axis=1, keepdims=True)), sea.latitude, sea.spacing_deg
    )


def still_waves(
    sea: Sea, *, keep_peak: bool = False, rotation_rad_s: float = EARTH_ROTATION_RAD_S
) -> LongWaves:
    depth_m = effective_depth_m(sea.values)
    return LongWaves(
        depth_m,
        np.zeros_like(depth_m),
        sea.latitude,
        sea.spacing_deg,
        stable_step_s(depth_m, sea.latitude, sea.spacing_deg),
        rotation_rad_s=rotation_rad_s,
        friction_wave_m=FRICTION_WAVE_M,
        keep_peak=keep_peak,
    )


class Fronts:
    """The earliest times at which waves can be in each of the kernel's tiles."""

    def __init__(self, sea: Sea) -> None:
        self._sea, self._depth_m = sea, tiled(sea.values, _BLOCK, np.maximum)

    def from_cells(self, moving: np.ndarray) -> np.ndarray:
        return self._arrivals_s(np.where(tiled(moving, _BLOCK, np.logical_or), 0.0, np.inf))

    def from_sites(self, sites: Sequence[Site], start_s: np.ndarray) -> np.ndarray:
        rows, columns = np.unravel_index([site.cells for site in sites], self._sea.values.shape)
        starts_s = np.full(self._depth_m.shape, np.inf)
        np.minimum.at(starts_s, (rows // _BLOCK[0], columns // _BLOCK[1]), start_s[:, None])
        return self._arrivals_s(starts_s)

    @staticmethod
    def confine(waves: LongWaves, opens_s: np.ndarray, closes_s: np.ndarray) -> None:
        spare_s = _SPARE_STEPS * waves.step_s
        waves.confine(opens_s - spare_s, closes_s + spare_s)

    def _arrivals_s(self, start_s: np.ndarray) -> np.ndarray:
        latitude, spacing_deg = self._sea.latitude[:: _BLOCK[0]], _BLOCK[0] * self._sea.spacing_deg
        # A wave may start at the edge of its block, and enters each block long before it has crossed it.
        times_s = first_arrivals_s(self._depth_m, ndimage.minimum_filter(start_s, 3), latitude, spacing_deg)
        times_s = ndimage.minimum_filter(times_s, 3)
        return tiled(times_s, (TILE[0] // _BLOCK[0], TILE[1] // _BLOCK[1]), np.minimum)


class Basin:
    """A sea with the sites where it is read, for one model after another.

    With `until_s`, each site's record is needed up to its own time only, so water is left alone once its
    waves could reach no site in time. Without it, the whole sea is followed and `peak_m` is kept.
    """

    def __init__(self, sea: Sea, sites: Sequence[Site], until_s: np.ndarray | None = None) -> None:
        self.sea, self._sites, self._until_s = sea, sites, until_s
        self._waves, self._fronts = still_waves(sea, keep_peak=until_s is None), Fronts(sea)
        self.step_s = self._waves.step_s
        self._cells = np.array([site.cells for site in sites], int).reshape(-1, 4)
        self._weights = np.array([site.weights for site in sites], np.float32).reshape(-1, 4)
        # The same fronts, run backwards in time from the end of each record.
        self._closes_s = None if until_s is None else -self._fronts.from_sites(sites, -until_s)
        self.peak_m = np.zeros((0, 0), np.float32)

    def _confine(self, uplift: Uplift) -> None:
        moving, size_m = np.zeros(self.sea.values.shape, bool), np.abs(uplift.level_m)
        moving[uplift.cells] = size_m > _STILL_SHARE * size_m.max(initial=0.0)
        opens_s = self._fronts.from_cells(moving)
        closes_s = np.full(opens_s.shape, np.inf) if self._closes_s is None else self._closes_s
        self._fronts.confine(self._waves, opens_s, closes_s)

    def records(
        self,
        uplift: Uplift,
        end_s: float,
        threads: int = 1,
        map_s: float = 0.0,
        on_progress: Callable[[float], None] = lambda share: None,
    ) -> Records:
        """At every time step from the origin to `end_s`. `peak_m` gets the highest levels until `map_s`."""
        waves = self._waves
        steps, map_steps = (int(np.ceil(time_s / self.step_s)) for time_s in (end_s, map_s))
        waves.restart()
        self._confine(uplift)
        level_m, ground_m = np.zeros((2, len(self._sites), steps + 1), np.float32)
        risen_m, risen_s = np.zeros(self.sea.values.shape, np.float32), uplift.end_s.max(initial=0.0)
        while (done := waves.steps_done) < steps:
            count = min(_STEPS_AT_ONCE, (map_steps if done < map_steps else steps) - done)
            if done * self.step_s < risen_s:
                count, now_m = 1, uplift.at((done + 1) * self.step_s)
                waves.level_m[uplift.cells] += now_m - risen_m[uplift.cells]
                risen_m[uplift.cells] = now_m
            samples_m = waves.advance(count, self._cells.ravel(), threads).reshape(count, *self._cells.shape)
            new = np.s_[:, done + 1 : done + 1 + count]
            level_m[new] = np.einsum("tsc,sc->st", samples_m, self._weights)
            ground_m[new] = np.sum(risen_m.flat[self._cells] * self._weights, axis=1, keepdims=True)
            if waves.steps_done == map_steps:
                self.peak_m = waves.peak_m.copy()
            on_progress(waves.steps_done / steps)
        wave_m = level_m - ground_m  # the ground's own motion has not travelled
        self._disperse(wave_m, uplift.centroid)
        level_m = ground_m + wave_m
        return Records(np.broadcast_to(self.step_s * np.arange(steps + 1), level_m.shape), level_m, ground_m)

    def _disperse(self, level_m: np.ndarray, centroid: tuple[float, float]) -> None:
        latitude, longitude = np.reshape([(site.latitude, site.longitude) for site in self._sites], (-1, 2)).T
        missing_s3 = missing_dispersion_s3(self.sea, self.step_s, centroid, latitude, longitude)
        for index, record_m in enumerate(level_m):
            valid = np.s_[: None if self._until_s is None else int(self._until_s[index] / self.step_s) + 2]
            record_m[valid] = dispersed(record_m[valid], self.step_s, missing_s3[index])
