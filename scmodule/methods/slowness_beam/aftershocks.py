"""Correction vectors from the P delays of aftershocks whose catalogue locations are taken as true."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.earth.geodesy import distance_azimuth, from_local_km, to_local_km
from scmodule.methods.slowness_beam import NAME
from scmodule.methods.slowness_beam.beam import PlaneWaves
from scmodule.methods.slowness_beam.small_array import (
    LEAST_STATIONS,
    as_one_array,
    central,
    choose_small_array,
)
from scmodule.model import Channel, Event, Observation
from scmodule.model.methods import MAPPING_METHOD
from scmodule.signals.aligned import AlignedArray, aligned_arrays
from scmodule.signals.backprojection.grid import moveouts_s
from scmodule.signals.calibration import Calibration, CorrectionVector, VectorField

LEAST_AFTERSHOCKS = 2  # only differences count: the first P of every event is put on its own epicentre
WIDEST_ERROR_KM = 40.0  # a vector with a larger error adds more than it corrects
ROUNDS = 25  # of solving for places and station terms in turns
LONGEST_STEP_KM = 100.0  # in one round: about as far as the times are linear in the place
CAUCHY_WIDTH = 2.4  # standard deviations: 95% as efficient as least squares on normal errors
SPAN_S = (20.0, 20.0)  # before and after P: only the delays are used
MAX_HZ = 1.0
_MAD_TO_SIGMA = 1.48
_STENCIL_KM = 40.0 * np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])  # for the slopes
TIMING_S = 0.05  # of a correlated P wave


@dataclass(frozen=True, eq=False)
class _Aftershock:
    """P times at the `stations`, less those from the region's centre, and a method's prediction of them.

    `predict` maps places (n, 2; km east and north of the centre) to times (n, stations). `membership`
    (stations, arrays) carries the unknown time that all stations of an array share.
    """

    event: Event
    place_km: np.ndarray
    stations: list[str]
    times_s: np.ndarray
    membership: np.ndarray
    predict: Callable[[np.ndarray], np.ndarray]

    @classmethod
    def measure(
        cls, event: Event, centre: Event, arrays: Sequence[AlignedArray], reference: Channel | None
    ) -> "_Aftershock":
        """With a `reference` station the prediction is the slowness beam's plane wave."""
        centre = replace(centre, depth_km=event.depth_km)
        channels = [channel for array in arrays for channel in array.channels]
        place_km = np.array(to_local_km(centre.latitude, centre.longitude, event.latitude, event.longitude))
        times_s = moveouts_s(centre, channels, place_km) + np.concatenate(
            [array.delays_s for array in arrays]
        )
        membership = np.repeat(np.eye(len(arrays)), [len(array.delays_s) for array in arrays], axis=0)

        def predict(places_km: np.ndarray) -> np.ndarray:
            if reference is None:
                return moveouts_s(centre, channels, places_km)
            return PlaneWaves.across(centre, channels, reference).delays_s(places_km)[1]

        return cls(event, place_km, [c.station for c in channels], times_s, membership, predict)

    def step(
        self, offset_km: np.ndarray, terms_s: np.ndarray, weight: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """At a trial mislocation: the Gauss-Newton step, the times left to explain, and km of error per s."""
        here_s, *around_s = self.predict(self.place_km + offset_km + _STENCIL_KM)
        slopes = np.subtract(around_s[:2], around_s[2:]).T / (2 * _STENCIL_KM.max())
        slopes -= self.membership @ np.linalg.lstsq(self.membership, slopes, rcond=None)[0]
        design = np.hstack([slopes, self.membership])
        inverse = np.linalg.pinv((design.T * weight) @ design, rcond=1e-13, hermitian=True)
        solution = inverse @ (design.T @ (weight * (self.times_s - here_s - terms_s)))
        rest_s = self.times_s - here_s - self.membership @ solution[2:]
        return solution[:2], rest_s, float(np.sqrt(np.linalg.eigvalsh(inverse[:2, :2])[1]))


def derive_calibration(
    aftershocks: Sequence[tuple[Event, Sequence[Observation]]], settings: AnalysisSettings
) -> Calibration:
    """A field for each method at least two of whose aftershocks are located well enough."""
    every_station = {o.channel.station: o for _, observations in aftershocks for o in observations}
    small = [o.channel for o in choose_small_array(list(every_station.values()))]
    in_small, reference = {c.station for c in small}, small[central(small)] if small else None
    centre = _centre([event for event, _ in aftershocks])
    measured: dict[str, list[_Aftershock]] = {NAME: [], MAPPING_METHOD: []}
    for event, observations in aftershocks:
        members = as_one_array([o for o in observations if o.channel.station in in_small])
        for method, chosen, plane in (
            (NAME, members, reference),
            (MAPPING_METHOD, observations, None),
        ):
            if len(chosen) >= LEAST_STATIONS:
                arrays, _ = aligned_arrays(chosen, settings.arrays, most=None, span_s=SPAN_S, max_hz=MAX_HZ)
                if sum(len(array.delays_s) for array in arrays) >= LEAST_STATIONS:
                    measured[method].append(_Aftershock.measure(event, centre, arrays, plane))
    fields = {method: _field(shocks, centre) for method, shocks in measured.items() if shocks}
    return Calibration({name: f for name, f in fields.items() if len(f.vectors) >= LEAST_AFTERSHOCKS})


def _centre(events: Sequence[Event]) -> Event:
    """The event nearest to the others."""
    latitude, longitude = np.array([(event.latitude, event.longitude) for event in events]).T
    arcs_deg, _ = distance_azimuth(latitude[:, None], longitude[:, None], latitude, longitude)
    return events[int(arcs_deg.sum(axis=1).argmin())]


def _field(shocks: Sequence[_Aftershock], centre: Event) -> VectorField:
    """Solve time = station term + array term + prediction from the apparent place, in turns for each kind.

    The station terms keep a station that misses some aftershocks from moving them, and Cauchy weights keep a
    skipped cycle from doing so. The terms also take up the mislocation that all aftershocks share.
    """
    stations = sorted({station for shock in shocks for station in shock.stations})
    columns = [np.searchsorted(stations, shock.stations) for shock in shocks]
    every_column = np.concatenate(columns)
    terms_s, weights = np.zeros(len(stations)), [np.ones(len(column)) for column in columns]
    offsets_km = np.zeros((len(shocks), 2))
    for _ in range(ROUNDS):
        trials = zip(shocks, offsets_km, columns, weights, strict=True)
        steps_km, rests_s, errors = zip(
            *(shock.step(o, terms_s[c], w) for shock, o, c, w in trials), strict=True
        )
        located = np.array(errors) * TIMING_S <= WIDEST_ERROR_KM
        if not located.any():
            break
        common_km = np.mean(steps_km, axis=0, where=located[:, None])
        offsets_km[located] += np.clip(steps_km - common_km, -LONGEST_STEP_KM, LONGEST_STEP_KM)[located]
        every_weight = np.concatenate(weights)
        weighted_sums_s = np.bincount(every_column, every_weight * np.concatenate(rests_s))
        terms_s = weighted_sums_s / np.bincount(every_column, every_weight)
        residuals_s = [rest_s - terms_s[column] for rest_s, column in zip(rests_s, columns, strict=True)]
        scatter_s = max(_MAD_TO_SIGMA * np.median(np.abs(np.concatenate(residuals_s))), 2 * TIMING_S)
        weights = [1.0 / (1.0 + (residual_s / (CAUCHY_WIDTH * scatter_s)) ** 2) for residual_s in residuals_s]
    vectors = (
        _vector(s, offset, centre)
        for s, offset, kept in zip(shocks, offsets_km, located, strict=True)
        if kept
    )
    return VectorField(tuple(stations), tuple(vectors))


def _vector(shock: _Aftershock, offset_km: np.ndarray, centre: Event) -> CorrectionVector:
    event = shock.event
    apparent = from_local_km(centre.latitude, centre.longitude, *(shock.place_km + offset_km))
    east_km, north_km = to_local_km(event.latitude, event.longitude, *apparent)
    return CorrectionVector(event.id, event.latitude, event.longitude, -float(east_km), -float(north_km))
