"""A short forecast for the points that the wave reaches first, and its place in the whole."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.model.forecast import ForecastSummary
from scmodule.source.slip import Source
from scmodule.tsunami.gauges import Gauge
from scmodule.tsunami.heights import EnsembleHeights
from scmodule.tsunami.plan import Plan, make_plan
from scmodule.tsunami.sea import Sea, needed_window

NEAR_ARRIVAL_S = 3600.0
NEAR_MINUTES = 120.0


def near_plan(source: Source, sea: Sea, gauges: Sequence[Gauge]) -> Plan:
    """On a part of the whole forecast's grid, so that the two agree. Other points are left "computing"."""
    part = sea.cropped(sea.cells_within(needed_window(source, NEAR_MINUTES)))
    plan = make_plan(source, part, gauges, NEAR_MINUTES)
    targets = [
        target
        if target.earliest_s is not None and target.earliest_s <= NEAR_ARRIVAL_S
        else replace(target, status="computing", coast=None, reason=None)
        for target in plan.targets
    ]
    return replace(plan, targets=tuple(targets))


def with_near_points(
    near: ForecastSummary,
    near_heights: EnsembleHeights,
    rest: ForecastSummary,
    heights: EnsembleHeights | None,
) -> tuple[ForecastSummary, EnsembleHeights]:
    """The near forecast where the wave has passed. The other points are those of `rest`.

    That holds travel times alone, or is the whole forecast of an earlier source.
    """
    waiting = np.array([point.status != "arrived" for point in near.points])
    points = tuple(
        old if waits else new for new, old, waits in zip(near.points, rest.points, waiting, strict=True)
    )
    if heights is None:
        unreachable = [[point.status == "unreachable" for point in rest.points]]
        heights = EnsembleHeights(np.ones(1), np.where(unreachable, 0.0, np.nan), near_heights.log_error)
    return replace(near, points=points, minutes=rest.minutes), near_heights.filled_from(heights, waiting)
