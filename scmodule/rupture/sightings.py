"""From maps to the odds that a front was at a place: a ridge or a side lobe spreads them, as it should."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from scmodule.signals.evidence import polar
from scmodule.signals.evidence.bundle import Evidence
from scmodule.signals.evidence.maps import BandMap, Maps

# The log likelihood of a place per standard deviation of each band's significance.
ARRAY_WEIGHT = 0.9
NETWORK_WEIGHT = 0.6  # it reads the same records again, without the stations' corrections
RESIDUAL_SHARE = 0.7  # of those, for the residual maps
# Radiators scatter about the front: by the window's length and an uneven pace, and over the fault's width.
ALONG_KM, ALONG_SHARE = 8.0, 0.08
# Each kind of fault: its share, and the scatter in km and in km per root km of the front's distance.
ACROSS = ((0.6, 6.0, 1.1), (0.4, 15.0, 3.5))
# About the strongest radiator the residual holds what is left of it: it is no point, and the beam is wide.
LEFTOVER_KM, LEFTOVER_SHARE, LEFTOVER_BLURS = 20.0, 0.25, 2.0


@dataclass(frozen=True, eq=False)
class Sightings:
    """Likelihood ratios (rings, azimuths, windows) of a front at each place, against one anywhere.

    `strongest` is that of the window's strongest radiator, and `second` that of the next. `significance` is
    the bands' weighted sum, -inf where no front can be yet.
    """

    significance: np.ndarray
    strongest: np.ndarray
    second: np.ndarray

    @property
    def peak(self) -> np.ndarray:
        return self.significance.max(axis=(0, 1))


def summed_significance(evidence: Evidence) -> np.ndarray:
    """The log likelihood (rings, azimuths, windows) of a radiator at each place, within reach or not."""
    return np.asarray(
        sum(weight * band.significance for weight, each in _maps(evidence) for band in each.bands)
    )


def _maps(evidence: Evidence) -> list[tuple[np.float32, Maps]]:
    weighted = ((ARRAY_WEIGHT, evidence.arrays), (NETWORK_WEIGHT, evidence.network))
    return [(np.float32(weight), each) for weight, each in weighted if each]


def sight(evidence: Evidence) -> Sightings:
    assert evidence.frame
    unreached = np.where(evidence.frame.reachable(), np.float32(0.0), np.float32(-np.inf))
    first, maps = summed_significance(evidence) + unreached, _maps(evidence)
    places_km = polar.places_km(evidence.frame.rings).astype(np.float32)
    best_km = places_km.reshape(-1, 2)[first.reshape(-1, first.shape[2]).argmax(axis=0)]
    rest = (
        weight * _beyond_leftover(band, places_km, best_km) for weight, each in maps for band in each.residual
    )
    return Sightings(first, _front_odds(first), _front_odds(RESIDUAL_SHARE * sum(rest, unreached)))


def _beyond_leftover(band: BandMap, places_km: np.ndarray, best_km: np.ndarray) -> np.ndarray:
    """A residual map, less what is left of the strongest radiators at `best_km` (windows, 2)."""
    widths_km = np.linalg.norm(band.blur_km, axis=0)
    axes = (band.blur_km / widths_km).astype(np.float32)
    extent_km = LEFTOVER_KM + LEFTOVER_SHARE * np.linalg.norm(best_km, axis=1)
    apart = sum(
        np.square(
            ((places_km @ axis)[..., None] - best_km @ axis) / np.hypot(extent_km, LEFTOVER_BLURS * width)
        )
        for axis, width in zip(axes.T, widths_km.tolist(), strict=True)
    )
    return np.where(apart < 1.0, np.minimum(band.significance, 0.0), band.significance)


def _front_odds(significance: np.ndarray) -> np.ndarray:
    rings = len(significance)
    peak = significance.max(axis=(0, 1))
    likelihood = np.exp(significance - peak)
    # Any direction and any distance within reach are equally likely beforehand.
    widths_km = np.gradient(polar.RADII_KM)[:rings].astype(np.float32)
    anywhere = widths_km @ likelihood.sum(axis=1) / (widths_km @ np.isfinite(significance).sum(axis=1))
    harmonics = fft.rfft(likelihood, axis=1).transpose(1, 0, 2)
    smoothed = _scatter_harmonics()[:, :rings, :rings] @ np.ascontiguousarray(harmonics).view(np.float32)
    near = fft.irfft(smoothed.view(np.complex64).transpose(1, 0, 2), len(polar.AZIMUTHS_DEG), axis=1)
    return np.maximum(near / anywhere.astype(np.float32), 0.0)


@lru_cache(maxsize=1)
def _scatter_harmonics() -> np.ndarray:
    """The chance of a radiator on each ring given a front on each, by harmonic of the angle between them."""
    front_km, radiator_km = polar.RADII_KM[:, None, None], polar.RADII_KM[None, :, None]
    turn = np.radians(polar.AZIMUTHS_DEG)
    along = (radiator_km * np.cos(turn) - front_km) / np.hypot(ALONG_KM, ALONG_SHARE * front_km)
    areas_km2 = np.maximum(radiator_km, 1.0) * np.gradient(polar.RADII_KM)[:, None]
    chance = np.zeros(along.shape)
    for share, least_km, per_root_km in ACROSS:
        across = radiator_km * np.sin(turn) / np.hypot(least_km, per_root_km * np.sqrt(front_km))
        own = np.exp(-0.5 * (along**2 + across**2)) * areas_km2
        chance += share * own / own.sum(axis=(1, 2), keepdims=True)
    return fft.rfft(chance, axis=2).real.transpose(2, 0, 1).astype(np.float32)


class Lookup:
    """Reads tables (rings, azimuths, columns) between the rings, at `distance_km` (rows, columns).

    Each row has its `sector`. Beyond the maps a value is that of the outermost ring.
    """

    def __init__(self, rings: int, sector: np.ndarray, distance_km: np.ndarray) -> None:
        columns = distance_km.shape[1]
        whole_km = np.minimum(distance_km, polar.RADII_KM[rings - 1] - 1.0).astype(np.intp)
        self._ring_size = len(polar.AZIMUTHS_DEG) * columns
        self._index = _INNER_RING.take(whole_km) * self._ring_size
        self._index += sector[:, None] * columns + np.arange(columns)
        self._outward = _OUTWARD.take(whole_km)

    def of(self, table: np.ndarray) -> np.ndarray:
        flat = table.ravel()
        inner = flat.take(self._index)
        return inner + self._outward * (flat[self._ring_size :].take(self._index) - inner)


_RING_OF_KM = np.interp(np.arange(polar.RADII_KM[-1]), polar.RADII_KM, np.arange(len(polar.RADII_KM)))
_INNER_RING, _OUTWARD = _RING_OF_KM.astype(np.intp), (_RING_OF_KM % 1.0).astype(np.float32)
