"""The shipped table of long-period Green's functions. Running this module makes it again, in a minute."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scmodule.config.locations import shipped
from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.source.teleseismic.bands import CORNER_HZ, STEP_S

TIMES_S = np.arange(-32.0, 700.0, STEP_S)  # after each source's own P
DISTANCES_DEG = np.arange(20.0, 107.0)
DEPTHS_KM = np.array(
    [
        2,
        5,
        8,
        12,
        16,
        20,
        25,
        30,
        35,
        40,
        46,
        52,
        60,
        70,
        80,
        95,
        110,
        125,
        140,
        160,
        180,
        *range(200, 701, 25),
    ],
    dtype=float,
)

_FILE = "share/greens/long_period.npz"
_LEVELS = 500  # of a trace's peak: finer than the longest periods need, and coarse enough to compress
_AFTER_S_S = 20.0  # S is never fitted, so traces end soon after it
_DEEP_KM, _DEEP_WINDOW_S = 100.0, 400.0  # deep ruptures are short


@dataclass(frozen=True, eq=False)
class Table:
    """`traces` (depths, distances, 4, times) are those of `sphere.responses`. Depth is below ground."""

    traces: np.ndarray
    rigidities_pa: np.ndarray

    def rigidity_pa(self, depth_km: np.ndarray) -> np.ndarray:
        return np.interp(depth_km, DEPTHS_KM, self.rigidities_pa)


@cache
def table() -> Table:
    with np.load(shipped(_FILE)) as stored:
        return Table(stored["levels"] * stored["scales"], stored["rigidities_pa"])


def _write() -> None:
    from scmodule.source.teleseismic import sphere

    p_s = np.array([p_time_s(depth_km, DISTANCES_DEG) for depth_km in DEPTHS_KM])
    s_s = np.array([phase_time_s("S", depth_km, DISTANCES_DEG) for depth_km in DEPTHS_KM])
    end_s = np.minimum(
        s_s - p_s + _AFTER_S_S, np.where(DEPTHS_KM > _DEEP_KM, _DEEP_WINDOW_S, np.inf)[:, None]
    )
    traces = sphere.responses(DEPTHS_KM, DISTANCES_DEG, p_s, TIMES_S, CORNER_HZ)
    traces *= end_s[..., None, None] >= TIMES_S
    scales = np.abs(traces).max(axis=-1, keepdims=True) / _LEVELS
    np.savez_compressed(
        shipped(_FILE),
        levels=np.rint(traces / scales).astype(np.int16),
        scales=scales.astype(np.float32),
        rigidities_pa=sphere.rigidity_pa(DEPTHS_KM),
    )


if __name__ == "__main__":
    _write()
