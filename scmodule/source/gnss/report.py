"""How a source fits the GNSS offsets, in all and by station."""

from dataclasses import dataclass, fields

import numpy as np

from scmodule.model.published import Published
from scmodule.model.source import GnssFit
from scmodule.source.gnss.offsets import Offsets

OUTLIER_WEIGHT = 0.5  # a station whose weight fell below this is named as an outlier


@dataclass(frozen=True, eq=False)
class StationFit(Published):
    """Offsets are east, north and up; None was not measured. `weight` is 1, or less for a suspect station."""

    station: str
    latitude: float
    longitude: float
    observed_m: tuple[float | None, ...]
    predicted_m: tuple[float, ...]
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class GnssReport(GnssFit):
    """With the tables that are too long for a message. `resolution` is by patch of the preferred model."""

    stations: tuple[StationFit, ...] = ()
    resolution: tuple[float, ...] = ()

    def without_tables(self) -> GnssFit:
        return GnssFit(**{field.name: getattr(self, field.name) for field in fields(GnssFit)})


def station_report(offsets: Offsets, predicted_m: np.ndarray, weight: np.ndarray | None = None) -> GnssReport:
    """`predicted_m` is east, north and up (3, stations), and `weight` (stations,)."""
    fit = offsets.variance_reduction(predicted_m)
    stations = tuple(
        StationFit(
            station=name,
            latitude=float(offsets.latitude[n]),
            longitude=float(offsets.longitude[n]),
            observed_m=tuple(None if np.isnan(m) else round(float(m), 5) for m in offsets.offset_m[:, n]),
            predicted_m=tuple(np.round(predicted_m[:, n], 5).tolist()),
            weight=1.0 if weight is None else round(float(weight[n]), 3),
        )
        for n, name in enumerate(offsets.station)
    )
    return GnssReport(len(offsets), None if fit is None else round(fit, 4), stations=stations)
