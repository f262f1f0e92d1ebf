"""Tables of first arrivals and ellipticity coefficients, computed once with TauP and kept on disk."""

import logging
import zipfile
from functools import cache
from typing import Any

import numpy as np

from scmodule.config.atomic import atomic_path
from scmodule.config.locations import cache_folder

log = logging.getLogger(__name__)

FORMAT = 1
# Nodes lie on the crustal and mantle discontinuities, where time against depth has a kink.
DEPTHS_KM = np.unique([0, 10, 20, 35, 50, 410, 660, *range(75, 801, 25)]).astype(float)
DISTANCE_STEP_DEG = 0.1
DISTANCES_DEG = np.arange(1301) * DISTANCE_STEP_DEG
ELLIPTICITY_DEPTHS_KM = np.array([0.0, 200.0, 500.0, 800.0])
ELLIPTICITY_DISTANCES_DEG = np.arange(15.0, 116.0, 5.0)
BRANCHES = {
    "P": ("p", "P", "Pdiff"),
    "pP": ("pP", "pPdiff"),
    "sP": ("sP", "sPdiff"),
    "PP": ("PP",),
    "S": ("s", "S", "Sdiff"),
}
_SHALLOWEST_KM = 0.01  # TauP has no depth phases for a source on the surface


@cache
def tables(model: str) -> dict[str, np.ndarray]:
    """Per phase, seconds over (DEPTHS_KM, DISTANCES_DEG), NaN where it does not exist; and `ellipticity`."""
    path = cache_folder() / f"rays-{model}-{FORMAT}.npz"
    try:
        with np.load(path) as stored:
            return {name: stored[name] for name in (*BRANCHES, "ellipticity")}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        log.info("computing %s travel times, once, for %s", model, path)
    computed: dict[str, Any] = _compute(model)
    try:
        with atomic_path(path) as draft:
            np.savez(draft, **computed)
    except OSError as error:
        log.warning("cannot cache travel times: %s", error)
    return computed


def _compute(model: str) -> dict[str, np.ndarray]:
    from ellipticipy.tools import ellipticity_coefficients
    from obspy.taup import TauPyModel
    from obspy.taup.seismic_phase import SeismicPhase

    taup = TauPyModel(model)
    sources = [taup.model.depth_correct(max(depth, _SHALLOWEST_KM)) for depth in DEPTHS_KM]
    computed = {
        phase: np.array([_earliest([SeismicPhase(name, source) for name in names]) for source in sources])
        for phase, names in BRANCHES.items()
    }
    computed["ellipticity"] = np.array(
        [
            [
                ellipticity_coefficients(taup.get_ray_paths(depth, distance, BRANCHES["P"])[0])
                for distance in ELLIPTICITY_DISTANCES_DEG
            ]
            for depth in ELLIPTICITY_DEPTHS_KM
        ]
    )
    return computed


def _earliest(phases: list[Any]) -> np.ndarray:
    """Earliest time at each of DISTANCES_DEG, by cubic Hermite interpolation between TauP's rays."""
    arc = np.radians(DISTANCES_DEG)
    earliest = np.full(arc.shape, np.nan)
    for phase in phases:
        if len(phase.dist) < 2:
            continue
        width = np.diff(phase.dist)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            u = (arc - phase.dist[:-1, None]) / width
        ray, column = np.nonzero((u >= 0) & (u <= 1))
        u, width = u[ray, column], width[ray, 0]
        time = (
            phase.time[ray]
            + (phase.time[ray + 1] - phase.time[ray]) * u * u * (3 - 2 * u)
            + width * u * (1 - u) * (phase.ray_param[ray] * (1 - u) - phase.ray_param[ray + 1] * u)
        )
        np.fmin.at(earliest, column, time)
    return earliest
