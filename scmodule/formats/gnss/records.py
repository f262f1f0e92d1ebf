"""GNSS displacement records in SAC or miniSEED, gathered by station."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from scmodule.model import Segment
from scmodule.source.gnss.settling import GnssSeries

_COMPONENTS = {"E": 0, "N": 1, "Z": 2, "U": 2}
_SPAN_S = (-120.0, 1200.0)  # later motion is afterslip


def gnss_series(
    segments: Mapping[str, Sequence[Segment]],
    positions: Mapping[str, tuple[float, float]],
    origin_epoch_s: float,
    metres_per_unit: float = 1.0,
) -> tuple[list[GnssSeries], dict[str, str]]:
    """Series at whole seconds, and the stations left out with the reason.

    `segments` are keyed by NET.STA.LOC.CHA, and `positions` (latitude, longitude) by upper-case station code.
    """
    times_s = np.arange(*_SPAN_S)
    by_station: dict[str, np.ndarray] = defaultdict(lambda: np.full((3, len(times_s)), np.nan))
    for channel_id, pieces in segments.items():
        if (component := _COMPONENTS.get(channel_id[-1].upper())) is None:
            continue
        values_m = by_station[channel_id.split(".")[1].upper()][component]
        for piece in pieces:
            own_s = piece.start_epoch_s - origin_epoch_s + np.arange(len(piece.samples)) / piece.rate_hz
            inside = (times_s >= own_s[0] - 0.5) & (times_s <= own_s[-1] + 0.5)
            values_m[inside] = np.interp(times_s[inside], own_s, piece.samples) * metres_per_unit
    series = [
        GnssSeries(name, *positions[name], times_s, m) for name, m in by_station.items() if name in positions
    ]
    return series, {name: "its position is not known" for name in by_station if name not in positions}
