"""Static GNSS offsets, and the checks that catch the usual mistakes in a table."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model import InputError

MAX_STATIONS = 5000
DEFAULT_SIGMA_M = np.array([[0.01], [0.01], [0.025]])
LEAST_SIGMA_M = 0.3 * DEFAULT_SIGMA_M  # of a daily solution; formal errors are often far lower, and wrong

_LARGEST_OFFSET_M = 40.0  # above the largest on record, from the sea floor off Tohoku
_LARGEST_TYPICAL_M = 15.0  # of the median station
_NEAR_KM = 1500.0  # farther stations tell nothing of the slip
# Latitude and longitude look swapped if every station is this far, and swapping brings one this much nearer.
_SUSPECT_KM = 500.0
_SWAPPED_GAIN = 3.0
_SMALLEST_SIGMA_M, _LARGEST_SIGMA_M = (
    1e-4,
    1e3,
)  # keeps absurd stated errors from making the equations singular
_MOVED_CHI_SQUARE = 16.3  # noise alone passes this once in a thousand times


@dataclass(frozen=True, eq=False)
class Offsets:
    """`offset_m` is east, north and up (3, stations), NaN where not measured; `sigma_m` likewise."""

    station: tuple[str, ...]
    latitude: np.ndarray
    longitude: np.ndarray
    offset_m: np.ndarray
    sigma_m: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, chosen: np.ndarray) -> "Offsets":
        names = tuple(self.station[n] for n in np.arange(len(self))[chosen])
        sigma_m = self.stated_sigma_m[:, chosen]
        return Offsets(
            names, self.latitude[chosen], self.longitude[chosen], self.offset_m[:, chosen], sigma_m
        )

    @property
    def stated_sigma_m(self) -> np.ndarray:
        """NaN where no positive one is given."""
        if self.sigma_m is None:
            return np.full(self.offset_m.shape, np.nan)
        return np.where(self.sigma_m > 0, self.sigma_m, np.nan)

    @property
    def values_m(self) -> np.ndarray:
        """The offsets with 0 for what was not measured; `errors_m` gives those no weight."""
        return np.nan_to_num(self.offset_m)

    @property
    def large_m(self) -> float:
        """The size of offset that a tenth of the stations exceed: unlike the largest, no outlier sets it."""
        return float(np.percentile(np.linalg.norm(self.values_m, axis=0), 90))

    def errors_m(
        self, default_m: np.ndarray = DEFAULT_SIGMA_M, least_m: ArrayLike = LEAST_SIGMA_M
    ) -> np.ndarray:
        stated_m = self.stated_sigma_m.clip(least_m, _LARGEST_SIGMA_M)
        return np.where(np.isnan(self.offset_m), np.inf, np.where(np.isnan(stated_m), default_m, stated_m))

    def moved(self, default_m: np.ndarray = DEFAULT_SIGMA_M) -> np.ndarray:
        """Which stations moved by more than their errors explain, as those are stated."""
        errors_m = self.errors_m(default_m, _SMALLEST_SIGMA_M)
        return np.sum((self.values_m / errors_m) ** 2, axis=0) > _MOVED_CHI_SQUARE

    def variance_reduction(self, predicted_m: np.ndarray) -> float | None:
        """1 - sum(residual^2) / sum(offset^2), unweighted. None if nothing moved at all."""
        total = np.nansum(self.offset_m**2)
        return float(1 - np.nansum((self.offset_m - predicted_m) ** 2) / total) if total > 0 else None

    def nearest(self, count: int, latitude: float, longitude: float) -> "Offsets":
        """At most so many stations, in their order."""
        arc_deg, _ = distance_azimuth(latitude, longitude, self.latitude, self.longitude)
        return self[np.sort(np.argsort(arc_deg)[:count])]

    def updated(self, newer: "Offsets") -> "Offsets":
        """With the stations of a later message added or replaced."""
        names = set(newer.station)
        older = self[np.array([name not in names for name in self.station], dtype=bool)]
        if len(older) + len(newer) > MAX_STATIONS:
            raise InputError(f"more than {MAX_STATIONS} GNSS stations")
        return Offsets(
            older.station + newer.station,
            np.hstack([older.latitude, newer.latitude]),
            np.hstack([older.longitude, newer.longitude]),
            np.hstack([older.offset_m, newer.offset_m]),
            np.hstack([older.stated_sigma_m, newer.stated_sigma_m]),
        )


def check_values(offsets: Offsets) -> None:
    """Refuse offsets that cannot be right for any earthquake."""
    if not 0 < len(offsets) <= MAX_STATIONS:
        raise InputError(f"it has {len(offsets)} stations; between 1 and {MAX_STATIONS} are needed")
    name, count = Counter(offsets.station).most_common(1)[0]
    if count > 1:
        raise InputError(f"station {name} appears {count} times")
    if np.any(bad := ~(np.abs(offsets.latitude) <= 90) | ~(np.abs(offsets.longitude) <= 360)):
        n = int(np.argmax(bad))
        raise InputError(
            f"station {offsets.station[n]} has latitude {offsets.latitude[n]:g} and longitude "
            f"{offsets.longitude[n]:g}: are latitude and longitude swapped?"
        )
    size_m = np.linalg.norm(np.nan_to_num(offsets.offset_m, posinf=1e9, neginf=1e9).clip(-1e9, 1e9), axis=0)
    if size_m.max() > _LARGEST_OFFSET_M or np.median(size_m) > _LARGEST_TYPICAL_M:
        raise InputError(
            f"station {offsets.station[np.argmax(size_m)]} moved by {size_m.max():g} m: "
            "offsets must be in metres, and these look like millimetres or centimetres"
        )


def check_positions(offsets: Offsets, latitude: float, longitude: float) -> None:
    """Refuse stations that are all far from the epicentre."""
    nearest_km, swapped_km = (
        distance_azimuth(latitude, longitude, *position)[0].min() * KM_PER_DEG
        for position in ((offsets.latitude, offsets.longitude), (offsets.longitude, offsets.latitude))
    )
    problem = f"the nearest GNSS station is {nearest_km:.0f} km from the epicentre"
    if nearest_km > _SUSPECT_KM and swapped_km < min(nearest_km / _SWAPPED_GAIN, _NEAR_KM):
        raise InputError(f"{problem}, but {swapped_km:.0f} km with latitude and longitude swapped: swap them")
    if nearest_km > _NEAR_KM:
        raise InputError(f"{problem}: too far to tell anything of its slip")
