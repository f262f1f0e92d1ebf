"""Green's functions of the forecast points, which serve every member and every revision of a source.

Water raised at one place gives the same wave at another as the other way round, if the Earth turns backwards.
So one run from a point, recorded above the source, says what any uplift there does at that point.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage, signal, sparse

from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.kernels.longwave import EARTH_ROTATION_RAD_S
from scmodule.tsunami.dispersion import dispersed, missing_dispersion_s3
from scmodule.tsunami.gauges import Site
from scmodule.tsunami.initial import Uplift
from scmodule.tsunami.propagation import Fronts, still_waves, time_step_s
from scmodule.tsunami.records import Records
from scmodule.tsunami.sea import Sea

# The functions are kept for blocks of cells up to this wide, and up to this far apart in time.
_BLOCK_KM, _INTERVAL_S = 10.0, 45.0
_PULSE_INTERVALS = 3  # half the length of the pulse, which holds no periods too short for that interval
_UPSAMPLING = 3
# The core is where a member moves the sea by this share of its highest uplift, with room for revisions.
# Beyond it the uplift is smooth, and squares of several blocks share one function.
_CORE_SHARE, _CORE_MARGIN_KM, _BLOCKS_PER_SQUARE = 0.03, 30.0, 5
_STILL_SHARE = 0.001
_MOST_BEYOND_CORE = 0.08  # of a later source's highest uplift
_SPARE_S = 900.0  # a revised source may lie farther from a point


def block_sea(sea: Sea) -> Sea:
    """The grid on which the uplifts must be given."""
    return sea.coarsened(_block_cells(sea))


def _block_cells(sea: Sea) -> int:
    return max(int(_BLOCK_KM / (KM_PER_DEG * sea.spacing_deg)), 1)


@dataclass(frozen=True, eq=False)
class SourceArea:
    """`pieces` numbers the blocks that share one function, and is -1 where the sea does not move."""

    pieces: np.ndarray
    core: np.ndarray

    @classmethod
    def around(cls, uplifts: Sequence[Uplift], blocks: Sea) -> "SourceArea":
        share = np.zeros(blocks.values.shape, np.float32)
        for uplift in uplifts:
            size_m = np.abs(uplift.level_m)
            share[uplift.cells] = np.maximum(share[uplift.cells], size_m / size_m.max(initial=1e-12))
        margin = 2 * round(_CORE_MARGIN_KM / (KM_PER_DEG * blocks.spacing_deg)) + 1
        core = ndimage.maximum_filter(share > _CORE_SHARE, margin) & blocks.wet
        rows, columns = np.nonzero(core | (share > _STILL_SHARE))
        squares = np.ravel_multi_index(
            (rows // _BLOCKS_PER_SQUARE, columns // _BLOCKS_PER_SQUARE), core.shape
        )
        keys = np.where(core[rows, columns], np.arange(len(rows)), -1 - squares)
        pieces = np.full(core.shape, -1, np.int32)
        pieces[rows, columns] = np.unique(keys, return_inverse=True)[1]
        return cls(pieces, core)

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.pieces[self.pieces >= 0])

    def holds(self, uplift: Uplift) -> bool:
        size_m = np.abs(uplift.level_m)
        return bool(
            size_m.max(where=~self.core[uplift.cells], initial=0) <= _MOST_BEYOND_CORE * size_m.max(initial=0)
        )

    def rises_m(self, uplift: Uplift, interval_s: float) -> np.ndarray:
        """By how much each piece rises around each multiple of the interval (times, pieces)."""
        inside = self.pieces[uplift.cells] >= 0
        pieces, count = self.pieces[uplift.cells][inside], len(self.sizes)
        level_m, starts_s, ends_s = (
            np.bincount(pieces, each[inside], count)
            for each in (uplift.level_m, uplift.start_s, uplift.end_s)
        )
        covered = np.maximum(np.bincount(pieces, minlength=count), 1)
        start_s, end_s = starts_s / covered, ends_s / covered
        edges_s = interval_s * (np.arange(end_s.max() // interval_s + 3) - 0.5)[:, None]
        risen = np.clip((edges_s - start_s) / np.maximum(end_s - start_s, 1e-3), 0, 1)
        return (np.diff(risen, axis=0) * level_m / self.sizes).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Response:
    """`level_m` (times, pieces) is a site's level after a piece rose by 1 m, from interval `first` on."""

    site: Site
    first: int
    level_m: np.ndarray


@dataclass(frozen=True, eq=False)
class ReciprocalRuns:
    """The sites that one worker runs, one after another, each for its time in `until_s`."""

    sea: Sea
    area: SourceArea
    sites: Sequence[Site]
    until_s: Sequence[float]
    threads: int

    def run(self) -> list[Response]:
        sea, fronts = self.sea, Fronts(self.sea)
        waves = still_waves(sea, rotation_rad_s=-EARTH_ROTATION_RAD_S)
        steps = _steps_per_interval(waves.step_s)
        lead = _PULSE_INTERVALS * steps
        position = (np.arange(2 * lead) + 0.5 - lead) / steps
        pulse = np.sinc(position) * np.sinc(position / _PULSE_INTERVALS)
        pulse /= pulse.sum()
        cell_area = np.cos(np.radians(sea.latitude))
        window, volumes = self._volumes(cell_area)
        recorded = np.zeros(sea.values.shape, bool)
        recorded[window] = volumes.sum(axis=0).reshape(recorded[window].shape) > 0
        to_area_s, nowhere = fronts.from_cells(recorded), np.array([], int)

        responses = []
        for site, until_s in zip(self.sites, self.until_s, strict=True):
            cells = np.unravel_index(site.cells, sea.values.shape)
            end_s = until_s + _SPARE_S + lead * waves.step_s
            waves.restart()
            fronts.confine(waves, fronts.from_sites([site], np.zeros(1)), end_s - to_area_s)
            first, levels_m = -_PULSE_INTERVALS, list[np.ndarray]()
            while (done := waves.steps_done) * waves.step_s < end_s:
                if done % steps == 0:
                    level_m = waves.level_m[window]
                    if levels_m or level_m.any():
                        levels_m.append(volumes @ level_m.ravel())
                    else:
                        first += 1
                if done < len(pulse):
                    np.add.at(waves.level_m, cells, pulse[done] * site.weights / cell_area[cells[0]])
                waves.advance(1 if done < len(pulse) else steps, nowhere, self.threads)
            responses.append(Response(site, first, np.reshape(levels_m, (-1, volumes.shape[0]))))
        return responses

    def _volumes(self, cell_area: np.ndarray) -> tuple[tuple[slice, slice], sparse.csr_array]:
        """The cells around the area, and the matrix that turns their levels into each piece's volume."""
        size = _block_cells(self.sea)
        (blocks,) = ndimage.find_objects((self.area.pieces >= 0).astype(np.int8))
        rows, columns = (slice(size * each.start, size * each.stop) for each in blocks)
        pieces = self.area.pieces[blocks].repeat(size, axis=0).repeat(size, axis=1)
        cells = np.flatnonzero((pieces >= 0) & self.sea.wet[rows, columns]).astype(np.int32)
        areas = cell_area[rows][cells // pieces.shape[1]].astype(np.float32)
        shape = (len(self.area.sizes), pieces.size)
        return (rows, columns), sparse.csr_array((areas, (pieces.flat[cells], cells)), shape=shape)


def _steps_per_interval(step_s: float) -> int:
    return max(int(_INTERVAL_S / step_s), 1)


def memory_bytes(area: SourceArea, spans_s: np.ndarray) -> float:
    """About what the functions need, for records of these lengths."""
    return float(4 * len(area.sizes) * np.sum(spans_s + _SPARE_S) / _INTERVAL_S)


@dataclass(frozen=True, eq=False)
class GreensFunctions:
    sea: Sea
    blocks: Sea
    area: SourceArea
    responses: Sequence[Response]

    @cached_property
    def _step_s(self) -> float:
        return time_step_s(self.sea)

    @property
    def _interval_s(self) -> float:
        return self._step_s * _steps_per_interval(self._step_s)

    def reach(self, sea: Sea, sites: Sequence[Site], until_s: np.ndarray) -> bool:
        """Whether they are those of these sites, and long enough."""
        return (
            sea is self.sea
            and len(sites) == len(self.responses)
            and all(
                np.array_equal(site.cells, each.site.cells)
                and np.array_equal(site.weights, each.site.weights)
                and last_s <= self._interval_s * (each.first + len(each.level_m))
                for site, last_s, each in zip(sites, until_s, self.responses, strict=True)
            )
        )

    def records(self, uplifts: Sequence[Uplift], times_s: np.ndarray) -> list[Records]:
        """For uplifts on the `blocks`, at the times (sites, samples)."""
        rises_m = [self.area.rises_m(self._sharpened(uplift), self._interval_s) for uplift in uplifts]
        all_rises_m, ends = np.concatenate(rises_m), np.cumsum([len(each) for each in rises_m])
        sites = [response.site for response in self.responses]
        latitude, longitude = np.transpose([(site.latitude, site.longitude) for site in sites])
        missing_s3 = [
            missing_dispersion_s3(self.sea, self._step_s, uplift.centroid, latitude, longitude)
            for uplift in uplifts
        ]
        level_m = np.zeros((len(uplifts), *times_s.shape), np.float32)
        for point, response in enumerate(self.responses):
            if len(response.level_m):
                for model, parts_m in enumerate(np.split(all_rises_m @ response.level_m.T, ends[:-1])):
                    level_m[model, point] = self._summed(
                        parts_m, response, missing_s3[model][point], times_s[point]
                    )
        below = self.blocks.nearest_cells(latitude, longitude)
        return [
            Records(times_s, each_m, uplift.history_m(below, times_s))
            for each_m, uplift in zip(level_m, uplifts, strict=True)
        ]

    def _sharpened(self, uplift: Uplift) -> Uplift:
        """A product of two block means lacks that of the slopes within the block, which this puts back."""
        variance = (1 - _block_cells(self.sea) ** -2) / 12  # of a cell's place in its block
        level_m, wet = uplift.level_m.copy(), self.blocks.wet[uplift.cells]
        for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
            step_m = variance * (uplift.level_m[one] - uplift.level_m[other]) * (wet[one] & wet[other])
            level_m[one] += step_m
            level_m[other] -= step_m
        return replace(uplift, level_m=level_m)

    def _summed(
        self, parts_m: np.ndarray, response: Response, missing_s3: float, times_s: np.ndarray
    ) -> np.ndarray:
        """The level at the times, from the waves (rises, samples) of the rises that follow each other."""
        count = parts_m.shape[1]
        level_m = np.zeros(count)
        for delay, part_m in enumerate(parts_m[:count]):
            level_m[delay:] += part_m[: count - delay]
        level_m = dispersed(level_m, self._interval_s, missing_s3)
        level_m = signal.resample(np.r_[level_m, level_m[::-1]], 2 * _UPSAMPLING * count)[
            : _UPSAMPLING * count
        ]
        own_s = self._interval_s * (response.first + np.arange(len(level_m)) / _UPSAMPLING)
        return np.interp(times_s, own_s, level_m)
