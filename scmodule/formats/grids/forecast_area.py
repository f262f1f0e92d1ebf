"""A bathymetry and its forecast points, checked before the earthquake."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from scmodule.earth.raster import Window
from scmodule.formats.grids.bathymetry import (
    IDEALISED,
    check_bathymetry,
    check_points,
    read_sea,
    sea_in,
    version_of,
)
from scmodule.formats.notes import collected_notes
from scmodule.formats.tables.gauges import read_gauges
from scmodule.source.slip import Source
from scmodule.tsunami.coast_points import points_along_coast
from scmodule.tsunami.forecast import Memory
from scmodule.tsunami.gauges import Gauge
from scmodule.tsunami.near import near_plan
from scmodule.tsunami.plan import TOO_FAR, Plan, make_plan
from scmodule.tsunami.sea import Sea, window_around

# Points beyond a short forecast's grid get their travel times from a wider grid with these cells.
_FAR_ARCMIN = 10.0
# The idealised margin has no edge, so its points are made in a box around the nearest node of a lattice.
_IDEALISED_NODE_DEG, _IDEALISED_HALF_DEG, _IDEALISED_BOX_DEG = 4.0, 12.0, 0.5


class ForecastArea:
    """Without a file of gauges, points are made along the coast. Several threads may use one area."""

    def __init__(self, bathymetry: str, gauges: str | Path | None, spacing_arcmin: float | None) -> None:
        self._bathymetry, self._spacing_arcmin = bathymetry, spacing_arcmin
        self.automatic, self.memory = not gauges, Memory()
        with collected_notes() as self._notes:
            self._points = read_gauges(gauges) if gauges else ()
            overview = check_bathymetry(bathymetry)
            if gauges:
                check_points(self._points, str(gauges), bathymetry, overview)
            elif bathymetry != IDEALISED:
                self._points = points_along_coast(sea_in(bathymetry, None, spacing_arcmin))
        # The stages ask for the same sea and plan at the same moment, and one makes it for all.
        self._reading, self._planning = threading.Lock(), threading.Lock()
        self._latest: tuple[Source, float | None, Plan] | None = None

    def points(self, source: Source) -> tuple[Gauge, ...]:
        if self._points:
            return self._points
        latitude, longitude, _ = (
            _IDEALISED_NODE_DEG * round(x / _IDEALISED_NODE_DEG) for x in source.model.centroid
        )
        half = _IDEALISED_HALF_DEG
        window = Window(latitude - half, latitude + half, longitude - half, longitude + half)
        return points_along_coast(sea_in(IDEALISED, window, None), (_IDEALISED_BOX_DEG,))

    def near_plan(self, source: Source, minutes: float | None) -> Plan:
        gauges = self.points(source)
        return self._with_notes(lambda: near_plan(source, self._sea(source, gauges, minutes), gauges))

    def plan(self, source: Source, minutes: float | None) -> Plan:
        with self._planning:
            if not (self._latest and self._latest[0] is source and self._latest[1] == minutes):
                self._latest = (source, minutes, self._with_notes(lambda: self._plan(source, minutes)))
            return self._latest[2]

    def _with_notes(self, make: Callable[[], Plan]) -> Plan:
        with collected_notes() as notes:
            notes.extend(self._notes)  # so that the readers do not log them again
            plan = make()
        return replace(plan, notes=tuple(notes))

    def _sea(self, source: Source, gauges: tuple[Gauge, ...], minutes: float | None) -> Sea:
        with self._reading:
            return read_sea(self._bathymetry, source, minutes, self._spacing_arcmin, gauges)

    def _plan(self, source: Source, minutes: float | None) -> Plan:
        gauges = self.points(source)
        plan = make_plan(source, self._sea(source, gauges, minutes), gauges, minutes)
        if minutes is not None:
            return self._with_far_times(plan)
        if any(target.site and target.status == "outside" for target in plan.targets) and not self.automatic:
            whole = sea_in(self._bathymetry, window_around(source, [], [], 180.0), self._spacing_arcmin)
            return make_plan(source, whole, gauges)
        return plan

    def _with_far_times(self, plan: Plan) -> Plan:
        beyond = [each.gauge for each in plan.targets if each.status in ("not_yet_arrived", "outside")]
        if not beyond:
            return plan
        wide = read_sea(self._bathymetry, plan.source, None, _FAR_ARCMIN, beyond)
        later = {
            each.gauge: replace(each, status="not_yet_arrived", site=None, coast=None, reason=TOO_FAR)
            for each in make_plan(plan.source, wide, beyond).targets
            if (each.earliest_s or 0.0) > 60 * plan.minutes
        }
        return replace(plan, targets=tuple(later.get(each.gauge, each) for each in plan.targets))


def forecast_area(bathymetry: str, gauges: str | None, spacing_arcmin: float | None) -> ForecastArea:
    """The same area for the same files, so that the stages check them once and share their work."""
    return _area(bathymetry, gauges, spacing_arcmin, (version_of(bathymetry), version_of(gauges or "")))


@lru_cache(maxsize=1)
def _area(
    bathymetry: str, gauges: str | None, spacing_arcmin: float | None, versions: object
) -> ForecastArea:
    return ForecastArea(bathymetry, gauges, spacing_arcmin)
