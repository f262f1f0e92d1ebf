"""The imaged rupture's extent along a fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scmodule.earth.geodesy import destination
from scmodule.model import Event, Quantity, Rupture, TrackPoint
from scmodule.source.faults.setting import Fault
from scmodule.source.scaling.laws import LAW_SCATTER

Bound = Literal["value", "low", "high"]  # of an imaged interval

SHORTEST_SHARE = 0.5  # of the scaling law's length: slip would be implausibly high on less
_DEVIATIONS_IN_INTERVAL = 3.29  # between the ends of a 90% interval
_LONGEST_DETOUR = 1.08  # distance along a curved fault, over the straight one
_END_MARGIN = 0.15  # of the width: slip reaches beyond the hypocentre and the last radiator


@dataclass(frozen=True)
class Extent:
    """How far the rupture ran from the hypocentre, in km against and with the strike.

    `astray_km` is the greatest distance of an imaged end from the fault.
    """

    behind_km: Quantity
    ahead_km: Quantity
    may_be_running: bool
    astray_km: float

    def stretched(self, bound: Bound, scaled_length_km: float, width_km: float) -> tuple[float, float]:
        """A source's length and the hypocentre's position on it."""
        behind_km, ahead_km = self._reach_km(bound, width_km)
        imaged_km = behind_km + ahead_km
        if self.may_be_running:
            return max(imaged_km, scaled_length_km), behind_km / imaged_km
        length_km = max(imaged_km, SHORTEST_SHARE * scaled_length_km)
        if bound == "value" and imaged_km < scaled_length_km:
            # Slip goes as 1 / length, so a short and uncertain image is weighed against the law.
            low_km = sum(self._reach_km("low", width_km))
            high_km = sum(self._reach_km("high", width_km))
            scatter = np.log(high_km / low_km) / _DEVIATIONS_IN_INTERVAL
            law_share = scatter**2 / (scatter**2 + LAW_SCATTER**2)
            length_km = max(length_km, imaged_km * (scaled_length_km / imaged_km) ** law_share)
        return length_km, (behind_km + (length_km - imaged_km) / 2) / length_km

    def _reach_km(self, bound: Bound, width_km: float) -> tuple[float, float]:
        margin_km = _END_MARGIN * width_km
        return getattr(self.behind_km, bound) + margin_km, getattr(self.ahead_km, bound) + margin_km


def imaged_extent(
    event: Event, fault: Fault, rupture: Rupture | None, track: Sequence[TrackPoint]
) -> Extent | None:
    """Project the ends of the rupture's branches onto the fault. None if no direction was imaged."""
    if rupture is None or rupture.length_km is None or rupture.character not in ("unilateral", "bilateral"):
        return None
    arms = _arms(event, fault, rupture, rupture.length_km, track)
    if not arms:
        return None
    reach_km, astray_km = np.zeros((2, 3)), 0.0
    for length_km, azimuth_deg in arms:
        lengths_km = (length_km.value, length_km.low, length_km.high)
        ends = [
            fault.mesh.locate(*map(float, destination(event.latitude, event.longitude, azimuth_deg, km)))
            for km in lengths_km
        ]
        along_km = np.array([end.along_km for end in ends]) - fault.place.along_km
        # Beside a bend, the nearest patch may lie much farther along than the rupture ran.
        along_km = np.clip(along_km, *np.outer([-_LONGEST_DETOUR, _LONGEST_DETOUR], lengths_km))
        reach_km = np.maximum(reach_km, [-along_km, along_km])
        astray_km = max(astray_km, ends[0].outside_km)
    behind, ahead = (Quantity(float(km[0]), float(km.min()), float(km.max())) for km in reach_km)
    return Extent(behind, ahead, rupture.may_be_running, astray_km)


def _arms(
    event: Event, fault: Fault, rupture: Rupture, length_km: Quantity, track: Sequence[TrackPoint]
) -> list[tuple[Quantity, float]]:
    """Length and azimuth of each branch. Where a result lists none, its track divides the length."""
    if rupture.branches:
        return [(branch.length_km, branch.azimuth_deg.value) for branch in rupture.branches]
    if rupture.character == "unilateral":
        return [] if rupture.azimuth_deg is None else [(length_km, rupture.azimuth_deg.value)]
    strike_deg = float(fault.mesh.strike_deg[fault.place.column, fault.place.row])
    along_km = [fault.mesh.locate(p.latitude, p.longitude).along_km - fault.place.along_km for p in track]
    behind_km, ahead_km = np.maximum(np.percentile(along_km or [0], [5, 95]) * [-1, 1], 1.0)
    share = ahead_km / (behind_km + ahead_km)
    return [
        (Quantity(part * length_km.value, part * length_km.low, part * length_km.high), strike_deg + turn)
        for part, turn in ((share, 0), (1 - share, 180))
    ]
