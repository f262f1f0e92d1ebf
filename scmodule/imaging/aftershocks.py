"""Correction vectors from the P delays of aftershocks whose catalogue locations are taken as true."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.imaging.aligned import AlignedArray, aligned_arrays
from scmodule.imaging.calibration import Calibration, CorrectionVector, VectorField
from scmodule.imaging.grid import slowness_s_km
from scmodule.imaging.small_array import LEAST_STATIONS, as_one_array, choose_small_array
from scmodule.model import Event, Observation

LEAST_AFTERSHOCKS = 2  # only differences count: the first P of every event is put on its own epicentre
_WIDEST_ERROR_KM = 40.0
_LEAST_SCATTER_S = 0.02


@dataclass(frozen=True, eq=False)
class _Delays:
    """One aftershock's delays. `design` has the columns east and north (s/km), then one for each array."""

    event: Event
    stations: list[str]
    delays_s: np.ndarray
    design: np.ndarray

    @classmethod
    def of(cls, event: Event, arrays: Sequence[AlignedArray]) -> "_Delays":
        channels = [channel for array in arrays for channel in array.channels]
        membership = np.repeat(np.eye(len(arrays)), [len(array.delays_s) for array in arrays], axis=0)
        design = np.hstack([-slowness_s_km(event, channels), membership])
        return cls(event, [c.station for c in channels], np.concatenate([a.delays_s for a in arrays]), design)


def derive_calibration(
    aftershocks: Sequence[tuple[Event, Sequence[Observation]]], settings: AnalysisSettings
) -> Calibration:
    """A field for each method at least two of whose aftershocks are located well enough."""
    every_station = {o.channel.station: o for _, observations in aftershocks for o in observations}
    small = {o.channel.station for o in choose_small_array(list(every_station.values()))}
    measured: dict[str, list[_Delays]] = {"slowness_beam": [], "multi_array": []}
    for event, observations in aftershocks:
        members = as_one_array([o for o in observations if o.channel.station in small])
        for method, chosen in (("slowness_beam", members), ("multi_array", observations)):
            if len(chosen) >= LEAST_STATIONS:
                arrays, _ = aligned_arrays(
                    chosen, settings.arrays, most=None, span_s=(20.0, 20.0), max_hz=1.0
                )
                if sum(len(array.delays_s) for array in arrays) >= LEAST_STATIONS:
                    measured[method].append(_Delays.of(event, arrays))
    fields = {method: _field(delays) for method, delays in measured.items() if delays}
    return Calibration({name: f for name, f in fields.items() if len(f.vectors) >= LEAST_AFTERSHOCKS})


def _field(measured: Sequence[_Delays]) -> VectorField:
    """Solve delay = station term + array term - slowness . mislocation, in turns for events and stations.

    For small delays this mislocation is where the beam peaks. The station terms keep a station that misses
    some aftershocks from moving them, and Cauchy weights keep a skipped cycle from doing so.
    """
    stations = sorted({station for delays in measured for station in delays.stations})
    columns = [np.searchsorted(stations, delays.stations) for delays in measured]
    every_column = np.concatenate(columns)
    terms_s, weights = np.zeros(len(stations)), [np.ones(len(column)) for column in columns]
    for _ in range(30):
        offsets_km, rests_s, errors_km = [], [], []
        for delays, column, weight in zip(measured, columns, weights, strict=True):
            inverse = np.linalg.pinv((delays.design.T * weight) @ delays.design, rcond=1e-13, hermitian=True)
            solution = inverse @ (delays.design.T @ (weight * (delays.delays_s - terms_s[column])))
            offsets_km.append(solution[:2])
            rests_s.append(delays.delays_s - delays.design @ solution)
            errors_km.append(np.sqrt(np.linalg.eigvalsh(inverse[:2, :2])[1]))
        every_weight = np.concatenate(weights)
        terms_s = np.bincount(every_column, every_weight * np.concatenate(rests_s)) / np.bincount(
            every_column, every_weight
        )
        residuals_s = [rest_s - terms_s[column] for rest_s, column in zip(rests_s, columns, strict=True)]
        scatter_s = max(1.48 * np.median(np.abs(np.concatenate(residuals_s))), _LEAST_SCATTER_S)
        weights = [1.0 / (1.0 + (residual_s / (2.4 * scatter_s)) ** 2) for residual_s in residuals_s]
    vectors = (
        CorrectionVector(d.event.id, d.event.latitude, d.event.longitude, -float(east_km), -float(north_km))
        for d, (east_km, north_km), error in zip(measured, offsets_km, errors_km, strict=True)
        if error * scatter_s <= _WIDEST_ERROR_KM
    )
    return VectorField(tuple(stations), tuple(vectors))
