"""What a forecast's reader must know, whatever its heights."""

from functools import lru_cache

import numpy as np

from scmodule.earth.geodesy import destination
from scmodule.tsunami.margin import is_ocean

# Shaking from this size and depth on has started waves by landslides, as in Haiti 2010 and Palu 2018.
_LANDSLIDE_MAGNITUDE, _LANDSLIDE_DEPTH_KM = 6.5, 100.0
_SHAKEN_KM = 100.0  # beyond the fault


@lru_cache(maxsize=64)
def may_start_landslides(latitude: float, longitude: float, depth_km: float | None, magnitude: float) -> bool:
    """Whether a strong earthquake lies near a coast. An unknown depth counts as shallow."""
    if magnitude < _LANDSLIDE_MAGNITUDE or (depth_km or 0.0) > _LANDSLIDE_DEPTH_KM:
        return False
    length_km = 10 ** (-2.44 + 0.59 * magnitude)  # Wells and Coppersmith (1994), in any direction
    radii_km = np.arange(0.0, _SHAKEN_KM + length_km, 5.0)[:, None]
    ocean = is_ocean(*destination(latitude, longitude, np.arange(0.0, 360.0, 2.0), radii_km))
    return bool(ocean.any() and not ocean.all())
