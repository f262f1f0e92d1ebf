"""Wave heights of thousands of sources at a few points, by reciprocity.

Without rotation, the level at a point from a hump in a cell equals the level in that cell from the same hump
at the point. So one run for each point serves every source. Cells are gathered into blocks, which rise at
once by the uplift at their centres. Truth and members are treated alike, so the trial judges the source.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.earth.patches import Mesh
from scmodule.kernels.longwave import LongWaves, stable_step_s
from scmodule.kernels.seafloor import SeaFloor
from scmodule.source.displacement import reach
from scmodule.source.slip import SlipModel
from scmodule.tsunami.gauges import Site
from scmodule.tsunami.sea import Sea

_BLOCK = 2  # cells each way
_FROM_TRENCH_KM = (-300.0, 450.0)
_DURATION_S, _SAMPLE_S = 7200.0, 40.0
LOWEST_M = 0.001


@dataclass(frozen=True, eq=False)
class Responses:
    """`levels` (blocks, points, times) follow from a rise of 1 in each block."""

    latitude: np.ndarray
    longitude: np.ndarray
    levels: np.ndarray

    @classmethod
    def of(cls, sea: Sea, sites: Sequence[Site], trench: Mesh) -> "Responses":
        rows, columns = (size // _BLOCK for size in sea.values.shape)

        def blocks(values: np.ndarray) -> np.ndarray:
            whole = np.broadcast_to(values, sea.values.shape)[: rows * _BLOCK, : columns * _BLOCK]
            return np.asarray(whole.reshape(rows, _BLOCK, columns, _BLOCK).sum(axis=(1, 3)).ravel())

        latitude, longitude = blocks(sea.latitude[:, None]) / _BLOCK**2, blocks(sea.longitude) / _BLOCK**2
        inward_km = trench.from_trench_km(latitude, longitude)
        kept = (blocks(sea.wet) > 0) & (_FROM_TRENCH_KM[0] < inward_km) & (inward_km < _FROM_TRENCH_KM[1])
        area = np.cos(np.radians(sea.latitude))[:, None]
        steps = int(np.ceil(_SAMPLE_S / stable_step_s(sea.values, sea.latitude, sea.spacing_deg)))
        levels = np.empty((kept.sum(), len(sites), round(_DURATION_S / _SAMPLE_S)), np.float32)
        for number, site in enumerate(sites):
            hump = np.zeros(sea.values.shape)
            np.add.at(hump.reshape(-1), site.cells, site.weights)
            waves = LongWaves(
                sea.values, hump / area, sea.latitude, sea.spacing_deg, _SAMPLE_S / steps, rotation_rad_s=0.0
            )
            for sample in range(levels.shape[2]):
                levels[:, number, sample] = blocks(waves.level_m * area)[kept]
                waves.advance(steps, np.zeros(0, int))
        return cls(latitude[kept], longitude[kept], levels)

    def heights_m(self, models: Sequence[SlipModel]) -> np.ndarray:
        """The highest crests (models, points)."""
        uplift_m = np.zeros((len(models), len(self.latitude)), np.float32)
        for row, model in zip(uplift_m, models, strict=True):
            box = reach(model)
            near = (box.south < self.latitude) & (self.latitude < box.north)
            near &= (box.west < self.longitude) & (self.longitude < box.east)
            row[near] = SeaFloor(model, model.components_m).displacement_m(
                self.latitude[near], self.longitude[near]
            )[2]
        moved = uplift_m.any(axis=0)
        return np.maximum(np.tensordot(uplift_m[:, moved], self.levels[moved], 1).max(axis=2), LOWEST_M)
