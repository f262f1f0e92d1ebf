"""Static displacement of the surface by a slip model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.earth.patches import Patches
from scmodule.earth.raster import Window
from scmodule.kernels.okada import okada_displacement, okada_greens
from scmodule.model import InputError
from scmodule.source.slip import SlipModel

# (patches, latitudes, longitudes) -> (patches, strike and dip slip, east north up, points), per unit slip.
Greens = Callable[[Patches, np.ndarray, np.ndarray], np.ndarray]
HALF_SPACE: Greens = okada_greens

MAX_GRID_NODES = 25_000_000
_PAIRS_AT_ONCE = 1_000_000
_USUAL_GRID_NODES = 120_000  # a finer default spacing is used while the grid stays this small
# The displacement reaches beyond the patches that slip, and farther from deep ones.
_SLIPPING_SHARE = 0.02  # of the peak slip
_REACH_KM = 50.0
_REACH_PER_DEPTH = 2.5
# The search for the highest uplift.
_SEARCHED_PATCHES = 150
_SEARCH_ROUNDS = 4  # each is three times finer, so the last has steps of about 1% of a patch


@dataclass(frozen=True, eq=False)
class DisplacementGrid:
    """East, north and up in m (3, latitudes, longitudes)."""

    latitude: np.ndarray
    longitude: np.ndarray
    displacement_m: np.ndarray


def displacement_m(
    model: SlipModel, latitude: ArrayLike, longitude: ArrayLike, threads: int = 0, greens: Greens = HALF_SPACE
) -> np.ndarray:
    """East, north and up in m, of shape (3, ...), at points whose coordinates broadcast."""
    latitude, longitude = np.broadcast_arrays(latitude, longitude)
    shape, latitude, longitude = latitude.shape, latitude.ravel(), longitude.ravel()
    model = model[model.slip_m != 0]
    if greens is HALF_SPACE:
        return okada_displacement(model, model.components_m, latitude, longitude, threads).reshape(3, *shape)
    step = max(_PAIRS_AT_ONCE // len(model), 1)
    parts = [
        np.tensordot(model.components_m, greens(model, latitude[n : n + step], longitude[n : n + step]), 2)
        for n in range(0, len(latitude), step)
    ]
    return np.hstack(parts).reshape(3, *shape)


def reach(model: SlipModel) -> Window:
    """The box outside which the vertical displacement is a few percent of its peak at most."""
    slipping = model[np.abs(model.slip_m) > _SLIPPING_SHARE * np.abs(model.slip_m).max()]
    latitude, longitude, depth_km = slipping.corners()
    return Window.around(latitude, longitude, _REACH_KM + _REACH_PER_DEPTH * depth_km.max())


def displacement_grid(
    model: SlipModel, spacing_arcmin: float | None = None, greens: Greens = HALF_SPACE
) -> DisplacementGrid:
    """The displacement over `reach`: by default at 1, 2 or 4 arc-minutes, whichever keeps the grid small."""
    window = reach(model)
    square_arcmin = 3600 * (window.north - window.south) * (window.east - window.west)
    if spacing_arcmin is None:
        spacing_arcmin = next((s for s in (1.0, 2.0) if square_arcmin / s**2 <= _USUAL_GRID_NODES), 4.0)
    if square_arcmin / spacing_arcmin**2 > MAX_GRID_NODES:
        raise InputError(
            f"a spacing of {spacing_arcmin:g} arc-minutes exceeds the limit of {MAX_GRID_NODES:,} nodes"
        )
    step = spacing_arcmin / 60
    latitude = step * np.arange(np.ceil(window.south / step), np.floor(window.north / step) + 1)
    longitude = step * np.arange(np.ceil(window.west / step), np.floor(window.east / step) + 1)
    return DisplacementGrid(
        latitude, longitude, displacement_m(model, latitude[:, None], longitude, greens=greens)
    )


def max_uplift_m(model: SlipModel, greens: Greens = HALF_SPACE) -> float:
    """The highest uplift, found without a full grid: above the patches that slip most, then ever closer."""
    strongest = model[np.argsort(-np.abs(model.slip_m))[:_SEARCHED_PATCHES]]
    fractions = np.array([-0.55, -0.45, 0.0, 0.5])
    latitude, longitude, _ = strongest.point(fractions[:, None, None], fractions[:, None])
    radius_deg, stencil = float(strongest.width_km.max()) / KM_PER_DEG, np.linspace(-1, 1, 7)
    for _ in range(_SEARCH_ROUNDS):
        uplift_m = displacement_m(model, latitude, longitude, 1, greens)[2]
        peak = np.unravel_index(np.argmax(uplift_m), uplift_m.shape)
        latitude, longitude = np.meshgrid(
            latitude[peak] + radius_deg * stencil, longitude[peak] + radius_deg * stencil
        )
        radius_deg /= 3
    return float(uplift_m.max())
