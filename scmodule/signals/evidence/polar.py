"""The places at which every method looks for a front: rings about the epicentre, cut into sectors."""

import numpy as np

AZIMUTHS_DEG = np.arange(0.0, 360.0, 5.0)
_RING_STEP_KM = 8.0  # under the half-width of the sharpest beam
_RING_GROWTH = 0.07  # farther out, structure along the paths blurs by more than this share of the distance
_FARTHEST_KM = 1800.0  # beyond the longest rupture known


def _radii_km() -> np.ndarray:
    radii_km = [0.0]
    while radii_km[-1] < _FARTHEST_KM:
        radii_km.append(radii_km[-1] + max(_RING_STEP_KM, _RING_GROWTH * radii_km[-1]))
    return np.array(radii_km)


RADII_KM = _radii_km()
HEADINGS = np.stack([np.sin(np.radians(AZIMUTHS_DEG)), np.cos(np.radians(AZIMUTHS_DEG))], axis=1)


def rings_within(reach_km: float) -> int:
    """How many rings it takes to get this far."""
    return min(int(np.searchsorted(RADII_KM, reach_km)) + 1, len(RADII_KM))


def places_km(rings: int) -> np.ndarray:
    """East and north of the epicentre, (rings, azimuths, 2)."""
    return RADII_KM[:rings, None, None] * HEADINGS
