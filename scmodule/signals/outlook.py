"""What can be said before any record has come: how much to ask for, and what a network could resolve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scmodule.config.analysis import AnalysisSettings, ImagingSettings
from scmodule.earth.scaling import typical_duration_s
from scmodule.model import Channel, Event
from scmodule.signals import selection
from scmodule.signals.arrays import LEAST_STATIONS, form_arrays
from scmodule.signals.backprojection.maxima import blur_km
from scmodule.signals.bands import LADDER

BEFORE_P_S = 80.0
MOVEOUT_MARGIN_S = 150.0
_FIRST_ANSWER_AFTER_P_S = 30.0
_DENSE_STATIONS = 40


def record_span_s(magnitude: float | None, settings: ImagingSettings) -> tuple[float, float]:
    """Seconds of record needed before and after P, if the magnitude were a whole unit too low."""
    longest_s = settings.max_duration_s if magnitude is None else 2.0 * typical_duration_s(magnitude + 1.0)
    return BEFORE_P_S, min(longest_s, settings.max_duration_s) + MOVEOUT_MARGIN_S


def preview(event: Event, channels: Sequence[Channel], settings: AnalysisSettings) -> dict[str, Any]:
    """The arrays that would form if every channel recorded well.

    Keys: `arrays` (each with `name`, `stations`, `distance_deg`, `azimuth_deg` and `first_p_s`),
    `azimuthal_gap_deg`, the likely `band_hz`, the beam's least and greatest half-width `resolution_km` in
    it, and `first_answer_s` after the origin, without latency. The last four are None if too few stations
    are in arrays.
    """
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
    arrays = {name: rows[members] for name, members in grouping.arrays.items()}
    report: dict[str, Any] = dict.fromkeys(
        ("azimuthal_gap_deg", "band_hz", "resolution_km", "first_answer_s")
    )
    report["arrays"] = [
        {
            "name": name,
            "stations": len(members),
            "distance_deg": float(distances_deg[members].mean()),
            "azimuth_deg": float(
                np.angle(np.exp(1j * np.radians(azimuths_deg[members])).sum(), deg=True) % 360
            ),
            "first_p_s": float(p_s[members].min()),
        }
        for name, members in arrays.items()
    ]
    used = [row for members in arrays.values() for row in members]
    if len(used) >= LEAST_STATIONS:
        band = LADDER[0 if len(used) >= _DENSE_STATIONS else 2]
        blur = blur_km(
            event, [[channels[row] for row in members] for members in arrays.values()], band.centre_hz
        )
        around_deg = np.sort(azimuths_deg[used])
        report["azimuthal_gap_deg"] = float(np.diff(around_deg, append=around_deg[0] + 360.0).max())
        report["band_hz"] = list(band.corners_hz)
        report["resolution_km"] = sorted(np.linalg.norm(blur, axis=0).tolist())
        report["first_answer_s"] = float(np.sort(p_s[used])[LEAST_STATIONS - 1] + _FIRST_ANSWER_AFTER_P_S)
    return report
