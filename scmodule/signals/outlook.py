"""What can be said before any record has come: how much to ask for, and what a network could resolve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.config.analysis import AnalysisSettings, ImagingSettings
from scmodule.earth.scaling import typical_duration_s
from scmodule.model import Channel, Event
from scmodule.model.published import Published
from scmodule.signals import selection
from scmodule.signals.arrays import LEAST_STATIONS, form_arrays
from scmodule.signals.backprojection.maxima import blur_km
from scmodule.signals.bands import LADDER
from scmodule.signals.verdicts import azimuthal_gap_deg

BEFORE_P_S = 80.0  # for the noise, and for the filters to settle
MOVEOUT_MARGIN_S = 150.0  # by which the far end of a rupture may be heard later than the hypocentre
MAGNITUDE_MARGIN = 1.0  # the first magnitude of a great earthquake can be this much too low
DURATION_FACTOR = 2.0  # slow ruptures last this many times what is typical
FIRST_ANSWER_AFTER_P_S = 30.0  # of record at enough stations
DENSE_STATIONS = 40  # with so many, the highest band is usually coherent
DENSE_BAND, SPARSE_BAND = LADDER[0], LADDER[2]


@dataclass(frozen=True, eq=False)
class ArrayOutlook(Published):
    """An array's mean place as seen from the epicentre, and its first P after the origin."""

    name: str
    stations: int
    distance_deg: float
    azimuth_deg: float
    first_p_s: float


@dataclass(frozen=True, eq=False)
class Outlook(Published):
    """All but `arrays` are None if too few stations are in them.

    `resolution_km` is the beam's least and greatest half-width in the likely `band_hz`. `first_answer_s`
    counts from the origin, without latency.
    """

    arrays: tuple[ArrayOutlook, ...]
    azimuthal_gap_deg: float | None = None
    band_hz: tuple[float, ...] | None = None
    resolution_km: tuple[float, ...] | None = None
    first_answer_s: float | None = None


def record_span_s(magnitude: float | None, settings: ImagingSettings) -> tuple[float, float]:
    """Seconds of record needed before and after P, even if the magnitude is too low."""
    longest_s = settings.max_duration_s
    if magnitude is not None:
        longest_s = min(DURATION_FACTOR * typical_duration_s(magnitude + MAGNITUDE_MARGIN), longest_s)
    return BEFORE_P_S, longest_s + MOVEOUT_MARGIN_S


def preview(event: Event, channels: Sequence[Channel], settings: AnalysisSettings) -> Outlook:
    """The arrays that would form if every channel recorded well."""
    distances_deg, azimuths_deg, p_s = selection.placement(event, channels)
    rows = np.flatnonzero(
        [
            selection.channel_objection(c, d, settings.stations) is None
            for c, d in zip(channels, distances_deg, strict=True)
        ]
    )
    grouping = form_arrays(
        [channels[row] for row in rows.tolist()],
        azimuths_deg[rows],
        settings.arrays,
        settings.imaging.max_stations,
    )
    members = {name: rows[among_usable] for name, among_usable in grouping.arrays.items()}
    arrays = tuple(
        ArrayOutlook(
            name=name,
            stations=len(own),
            distance_deg=float(distances_deg[own].mean()),
            azimuth_deg=float(np.angle(np.exp(1j * np.radians(azimuths_deg[own])).sum(), deg=True) % 360),
            first_p_s=float(p_s[own].min()),
        )
        for name, own in members.items()
    )
    used = [row for own in members.values() for row in own]
    if len(used) < LEAST_STATIONS:
        return Outlook(arrays)
    band = DENSE_BAND if len(used) >= DENSE_STATIONS else SPARSE_BAND
    blur = blur_km(event, [[channels[row] for row in own] for own in members.values()], band.centre_hz)
    return Outlook(
        arrays,
        azimuthal_gap_deg=azimuthal_gap_deg(azimuths_deg[used]),
        band_hz=tuple(band.corners_hz),
        resolution_km=tuple(sorted(np.linalg.norm(blur, axis=0).tolist())),
        first_answer_s=float(np.sort(p_s[used])[LEAST_STATIONS - 1] + FIRST_ANSWER_AFTER_P_S),
    )
