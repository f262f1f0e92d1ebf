"""From the cell where a wave is read to the shore, which the grid does not resolve."""

from dataclasses import dataclass

import numpy as np

from scmodule.earth.coastlines import is_near_shoreline
from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.earth.raster import Window
from scmodule.kernels.longwave import GRAVITY_M_S2
from scmodule.tsunami.gauges import Gauge, Site
from scmodule.tsunami.sea import Sea

COAST_DEPTH_M = 1.0
# A point on the grid's land, or this close to the real shoreline, lies on the shore.
_SHORE_KM = 5.0
# Any other point this deep and this far from land stands for no coast.
_OPEN_OCEAN_M, _OPEN_OCEAN_KM = 1000.0, 100.0
# An island is small beside a tsunami's wavelength if the surroundings hold no more land than this,
# and steep if deep water is near. The wave does not shoal there. It passes round the island unchanged
# or is doubled as at a wall, and the factor is the geometric mean of the two.
_ISLAND_KM2, _SURROUNDINGS_KM = 1000.0, 50.0
_STEEP_M, _STEEP_KM = 1000.0, 30.0
ISLAND_FACTOR = 2**0.5


@dataclass(frozen=True)
class Coast:
    """The height at the coast is `factor` times that at the site, and comes `delay_s` later.

    In the open ocean the factor is None.
    """

    factor: float | None
    delay_s: float = 0.0
    small_island: bool = False


def greens_law_factor(depth_m: float) -> float:
    """Growth of a long wave that shoals without reflection to COAST_DEPTH_M: (h / h_coast) ** (1 / 4)."""
    return float((depth_m / COAST_DEPTH_M) ** 0.25)


def coast_of(gauge: Gauge, site: Site, sea: Sea) -> Coast:
    def depths_m(radius_km: float) -> np.ndarray:
        return sea.values[sea.cells_within(Window.around(site.latitude, site.longitude, radius_km))]

    cell_km = KM_PER_DEG * sea.spacing_deg
    on_shore = site.moved_km > 0 or is_near_shoreline(gauge.latitude, gauge.longitude, _SHORE_KM)
    # Up an even slope, a wave takes twice as long as over the flat floor of the grid's last cell.
    # Invented depths have no such slope.
    delay_s = 1e3 * cell_km / (GRAVITY_M_S2 * site.depth_m) ** 0.5 if on_shore and not sea.idealised else 0.0
    if gauge.factor is not None:
        return Coast(gauge.factor, delay_s)
    if not on_shore and site.depth_m > _OPEN_OCEAN_M and depths_m(_OPEN_OCEAN_KM).all():
        return Coast(None)
    land_km2 = np.sum(depths_m(_SURROUNDINGS_KM) == 0) * cell_km**2 * np.cos(np.radians(site.latitude))
    beside_land = on_shore or not depths_m(1.5 * cell_km).all()
    if beside_land and land_km2 < _ISLAND_KM2 and np.any(depths_m(_STEEP_KM) > _STEEP_M):
        return Coast(min(ISLAND_FACTOR, greens_law_factor(site.depth_m)), delay_s, small_island=True)
    return Coast(greens_law_factor(site.depth_m), delay_s)
