"""Location corrections from aftershocks, interpolated over the source region (Du et al.)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth.geodesy import from_local_km, to_local_km
from scmodule.model import Channel, Event

REACH_KM = 500.0  # an epicentre farther than this from every aftershock is in another region
CORRELATION_KM = 500.0  # over which the paths, and so the vectors, stay alike
ERROR_RATIO = 0.13  # a vector's error, about 20 km, over the vectors' spread
LEAST_SHARED_STATIONS = 0.5  # share of those in use; other stations have other paths
_ITERATIONS = 8  # each about halves the distance to the true position


@dataclass(frozen=True)
class CorrectionVector:
    """An aftershock's catalogue epicentre, and the step to it from where the stations place it."""

    event_id: str
    latitude: float
    longitude: float
    east_km: float
    north_km: float


@dataclass(frozen=True)
class VectorField:
    """The vectors of one method, which hold for the `stations` (NET.STA) that measured them."""

    stations: tuple[str, ...]
    vectors: tuple[CorrectionVector, ...]

    def steps_km(self, centre: tuple[float, float], points_km: np.ndarray) -> np.ndarray:
        """Corrections (n, 2; east, north) at true positions (n, 2) in the plane about `centre`.

        Kriging with an unknown mean: nearly linear between aftershocks, as in the paper, but it averages
        their errors where they lie close together, and returns to the mean far from them.
        """
        latitude, longitude, east_km, north_km = np.array(
            [(v.latitude, v.longitude, v.east_km, v.north_km) for v in self.vectors]
        ).T
        knots_km = np.stack(to_local_km(*centre, latitude, longitude), axis=1)
        apparent = from_local_km(latitude, longitude, -east_km, -north_km)
        steps_km = knots_km - np.stack(to_local_km(*centre, *apparent), axis=1)
        count = len(knots_km)
        system = np.ones((count + 1, count + 1))
        system[:count, :count] = _covariance(knots_km, knots_km) + ERROR_RATIO**2 * np.eye(count)
        system[count, count] = 0.0
        weights = np.linalg.solve(system, np.vstack([steps_km, [0.0, 0.0]]))
        return _covariance(points_km, knots_km) @ weights[:count] + weights[count]


def _covariance(first_km: np.ndarray, second_km: np.ndarray) -> np.ndarray:
    """Matern's of order 3/2, between two sets of points."""
    scaled = np.sqrt(3.0) * np.linalg.norm(first_km[:, None] - second_km, axis=2) / CORRELATION_KM
    return (1.0 + scaled) * np.exp(-scaled)


@dataclass(frozen=True)
class Correction:
    """A field as it applies to one event, whose station corrections put the first P on its epicentre."""

    field: VectorField
    epicentre: tuple[float, float]

    def correct_km(self, points_km: np.ndarray) -> np.ndarray:
        """True positions of apparent ones, both (n, 2) east and north of the epicentre."""
        start_km = points_km - self.field.steps_km(self.epicentre, np.zeros((1, 2)))
        # The vectors are known at true positions, which the iteration approaches.
        for _ in range(_ITERATIONS):
            points_km = 0.5 * (points_km + start_km + self.field.steps_km(self.epicentre, points_km))
        return points_km

    def apparent_km(self, points_km: np.ndarray) -> np.ndarray:
        """The inverse of `correct_km`."""
        at_epicentre_km = self.field.steps_km(self.epicentre, np.zeros((1, 2)))
        return points_km - self.field.steps_km(self.epicentre, points_km) + at_epicentre_km

    def correct(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """True latitudes and longitudes of apparent ones."""
        east_km, north_km = to_local_km(*self.epicentre, latitude, longitude)
        corrected_km = self.correct_km(np.column_stack([np.ravel(east_km), np.ravel(north_km)]))
        return from_local_km(*self.epicentre, *corrected_km.T.reshape(2, *east_km.shape))


@dataclass(frozen=True)
class Calibration:
    """One field for each method that the aftershocks could calibrate, by its name."""

    fields: Mapping[str, VectorField]

    def field_near(self, method: str, event: Event) -> VectorField | None:
        """The method's field, if the event lies in its region."""
        field = self.fields.get(method)
        if field is None:
            return None
        places = np.array([(v.latitude, v.longitude) for v in field.vectors]).T
        nearest_km = np.hypot(*to_local_km(event.latitude, event.longitude, *places)).min()
        return field if nearest_km <= REACH_KM else None

    def correction(self, method: str, event: Event, channels: Iterable[Channel]) -> Correction | None:
        """What to apply to a track from these channels; None for another region or other stations."""
        field = self.field_near(method, event)
        if field is None or np.mean([c.station in field.stations for c in channels]) < LEAST_SHARED_STATIONS:
            return None
        return Correction(field, (event.latitude, event.longitude))
