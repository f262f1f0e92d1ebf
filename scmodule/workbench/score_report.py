"""A forecast's scores as rows and as a figure."""

from matplotlib.figure import Figure

from scmodule.model.tables import Row
from scmodule.plots.panels import ACCENT
from scmodule.workbench.scores import PointScore, Scores

_MOST_PANELS = 24


def score_rows(scores: Scores) -> list[Row]:
    """Times are in minutes; a forecast that is `late` comes after the record."""
    return [_row(point) for point in scores.points]


def _row(point: PointScore) -> Row:
    recorded, forecast, correlation = point.recorded, point.forecast, point.correlation
    return {
        "name": point.name,
        "recorded_m": round(recorded.crest_m, 3),
        "forecast_m": round(forecast.crest_m, 3),
        "low_m": point.range_m.low if point.range_m else None,
        "high_m": point.range_m.high if point.range_m else None,
        "in_range": point.in_range,
        "factor": round(point.factor, 2),
        "arrival_min": round(recorded.arrival_s / 60, 1),
        "arrival_late_min": round((forecast.arrival_s - recorded.arrival_s) / 60, 1),
        "crest_min": round(recorded.crest_time_s / 60, 1),
        "crest_late_min": round((forecast.crest_time_s - recorded.crest_time_s) / 60, 1),
        "correlation": None if correlation is None else round(correlation, 2),
    }


def score_in_words(scores: Scores) -> str:
    ranged = [point.in_range for point in scores.points if point.in_range is not None]
    words = f"Crests are off by a factor of {scores.off_by:.2f} (geometric mean)"
    return f"{words}, and {sum(ranged)} of {len(ranged)} lie in the range." if ranged else f"{words}."


def score_figure(scores: Scores) -> Figure:
    """Of many points, those with the highest records."""
    highest = sorted(scores.points, key=lambda point: -point.recorded.crest_m)[:_MOST_PANELS]
    points = [point for point in scores.points if point in highest]
    columns = 1 if len(points) <= 3 else 2 if len(points) <= 12 else 3
    rows = -(-len(points) // columns)
    figure = Figure(figsize=(5.5 * columns, 1.9 * rows + 0.8), layout="constrained")
    for index, point in enumerate(points):
        axes = figure.add_subplot(rows, columns, index + 1)
        if point.range_m:
            axes.axhspan(
                point.range_m.low,
                point.range_m.high,
                color=ACCENT,
                alpha=0.12,
                lw=0,
                label="range of the crest",
            )
        axes.plot(
            point.recorded.times_s / 60, point.recorded.heights_m, color="black", lw=1, label="recorded"
        )
        axes.plot(
            point.forecast.times_s / 60, point.forecast.heights_m, color=ACCENT, lw=1.4, label="forecast"
        )
        axes.set_title(
            f"{point.name}: {point.factor:.2f} times the record", loc="left", size=9, parse_math=False
        )
        axes.margins(x=0)
        axes.tick_params(labelsize=8)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3,
        fontsize=8,
        frameon=False,
    )
    figure.supxlabel("Time after origin (min)", size=9)
    figure.supylabel("Sea level (m)", size=9)
    return figure
