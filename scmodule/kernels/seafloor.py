"""Okada's displacement for many patches at many points, with the far patches taken as point sources."""

import numpy as np

from scmodule.earth.geodesy import EARTH_RADIUS_KM
from scmodule.earth.patches import Patches
from scmodule.kernels import _seafloor, okada

# Beyond this many times its longer side, a patch is a point. The sum then errs by about 0.3% of the peak.
_FAR_LENGTHS = 3.0


class SeaFloor:
    """The floor above patches with `slip_m` (patches, 2): strike slip and dip slip. 0 threads is all."""

    def __init__(self, patches: Patches, slip_m: np.ndarray, threads: int = 0) -> None:
        self._rows, self._slip_m = okada.patch_rows(patches), np.ascontiguousarray(slip_m, dtype=float)
        if slip_m.shape != (len(self._rows), 2):
            raise ValueError(f"slip has shape {slip_m.shape}, but there are {len(self._rows)} patches")
        self._threads = okada.team(threads)

    def displacement_m(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """East, north and up (3, points), within some 3000 km. Quickest if neighbours follow each other."""
        blocks = okada.point_blocks(latitude, longitude)
        out = np.zeros((len(blocks), 3, blocks.shape[2]), np.float32)
        _seafloor.add_displacement(
            self._rows,
            self._slip_m,
            blocks,
            EARTH_RADIUS_KM,
            okada.MU_OVER_LAMBDA_PLUS_MU,
            _FAR_LENGTHS,
            out,
            self._threads,
        )
        return out.transpose(1, 0, 2).reshape(3, -1)[:, : len(latitude)]
