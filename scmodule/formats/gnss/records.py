"""GNSS displacement records in SAC or miniSEED, gathered by station."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from scmodule.formats.notes import note
from scmodule.model import Segment
from scmodule.source.gnss.settling import GnssSeries

_COMPONENTS = {"E": 0, "N": 1, "Z": 2, "U": 2, "EAST": 0, "NORTH": 1, "UP": 2, "EW": 0, "NS": 1, "UD": 2}
_UNSET = (-9999.0, 9999.0, -99999.0, -12345.0)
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
    taken: dict[tuple[str, int], str] = {}
    unnamed = set()
    for channel_id, pieces in sorted(segments.items()):
        _, station, _, code = channel_id.upper().split(".")
        if (component := _COMPONENTS.get(code, _COMPONENTS.get(code[-1:]))) is None:
            unnamed.add(station)
        elif (first := taken.setdefault((station, component), channel_id)) != channel_id:
            note(f"{channel_id} is left out: {first} gives the same component, and comes first by name")
        else:
            for piece in pieces:
                _fill(by_station[station][component], times_s + origin_epoch_s, piece, metres_per_unit)
    series = [
        GnssSeries(name, *positions[name], times_s, m) for name, m in by_station.items() if name in positions
    ]
    left_out = {name: "its position is not known" for name in by_station if name not in positions}
    for name in sorted(unnamed - by_station.keys()):
        left_out[name] = "its files name no component (E, N, and Z or U), in their headers or their endings"
    return series, left_out


def _fill(values_m: np.ndarray, epochs_s: np.ndarray, piece: Segment, metres_per_unit: float) -> None:
    known = ~np.isin(piece.samples, _UNSET)
    if known.any():
        own_s = piece.start_epoch_s + np.flatnonzero(known) / piece.rate_hz
        inside = (epochs_s >= own_s[0] - 0.5) & (epochs_s <= own_s[-1] + 0.5)
        values_m[inside] = np.interp(epochs_s[inside], own_s, piece.samples[known]) * metres_per_unit
