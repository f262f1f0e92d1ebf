"""Made-up forecasts, for the tests of levels and alerts."""

import numpy as np

from scmodule.model.forecast import ForecastSummary, PointForecast, Spread
from scmodule.tsunami.heights import EnsembleHeights


def forecast_of(heights_m, *, zones=None, weights=(1.0,), log_error=0.5, magnitude=8.0, arrival_s=1800.0):
    """Summary and heights. A point's entry is a height, one for each member, or a status without a height."""
    points, columns = [], []
    for number, (name, given) in enumerate(heights_m.items()):
        known = not isinstance(given, str)
        column = np.broadcast_to(given if known else 0.0 if given == "unreachable" else np.nan, len(weights))
        points.append(
            PointForecast(
                name,
                -3.0 - number,
                100.0 + number,
                arrival_s=Spread(arrival_s + 120, arrival_s, arrival_s + 240),
                coastal_height_m=Spread(column[0], column.min() / 2, column.max() * 2) if known else None,
                zone=(zones or {}).get(name),
                status="arrived" if known else given,
            )
        )
        columns.append(column)
    summary = ForecastSummary(
        "made up", True, 180, 4, len(weights), magnitude, "given", 1.0, points=tuple(points)
    )
    return summary, EnsembleHeights(
        np.array(weights), np.column_stack(columns), np.full(len(points), log_error)
    )
