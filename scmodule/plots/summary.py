"""summary.png: one result on one page, after figures 1 and 3 of Roessler et al. (2010)."""

import textwrap
from collections import Counter
from pathlib import Path

from matplotlib.figure import Figure

from scmodule.config.atomic import atomic_path
from scmodule.model import Result, wording
from scmodule.plots.panels import (
    MUTED,
    draw_distance,
    draw_map,
    draw_peaks,
    draw_stations,
    maps_of,
    time_colours,
)

_SIZE_INCH = (13.0, 8.0)
_MAP_BOX = (0.05, 0.135, 0.45, 0.735)
_WARNING = "#b3261e"


def draw_summary(result: Result, path: Path) -> None:
    figure = summary_figure(result)
    with atomic_path(path) as draft:
        figure.savefig(draft, dpi=110, pil_kwargs={"compress_level": 3})


def summary_figure(result: Result) -> Figure:
    figure = Figure(figsize=_SIZE_INCH)
    clock = time_colours(result)
    _write_heading(figure, result)
    _write_quantities(figure, result)
    aspect = _MAP_BOX[2] * _SIZE_INCH[0] / (_MAP_BOX[3] * _SIZE_INCH[1])
    draw_map(figure.add_axes(_MAP_BOX), result, clock, aspect)
    draw_stations(figure.add_axes((0.745, 0.585, 0.175, 0.285)), result)
    if result.track:
        bar = figure.colorbar(clock, figure.add_axes((0.05, 0.07, 0.45, 0.016)), orientation="horizontal")
        contours = "; lines: 0.9 of each map's largest semblance" if maps_of(result) else ""
        bar.set_label(f"Time after origin (s). Dot area: beampower{contours}", size=9)
        bar.ax.tick_params(labelsize=8)
    if result.track or result.images:
        upper = figure.add_axes((0.565, 0.36, 0.42, 0.2))
        lower = figure.add_axes((0.565, 0.07, 0.42, 0.27), sharex=upper)
        draw_peaks(upper, result)
        draw_distance(lower, result, clock)
    else:
        _write_reasons(figure, result)
    return figure


def _write_heading(figure: Figure, result: Result) -> None:
    label = wording.exercise_label(result.event)
    depth = "" if result.event.depth_km is None else f", depth {result.event.depth_km:.0f} km"
    title = f"{wording.event_title(result.event)}{depth}, revision {result.revision}"
    # Text from messages must not be read as a formula.
    figure.text(0.05, 0.968, title, size=11, color=MUTED, parse_math=False)
    lines = textwrap.wrap(wording.headline(result), 135, max_lines=2)
    size, colour = 18 if len(lines[0]) < 80 else 11, _WARNING if result.retracted else "black"
    figure.text(
        0.05, 0.93, "\n".join(lines), size=size, color=colour, weight="bold", va="center", parse_math=False
    )
    if cautions := wording.cautions(result):
        words = textwrap.shorten("▲ " + ". ".join(cautions), 175)
        figure.text(0.05, 0.888, words, size=9, color=_WARNING, parse_math=False)
    if label:
        box = {"facecolor": "#f0e442", "edgecolor": "black"}
        figure.text(0.982, 0.965, label, size=11, weight="bold", ha="right", bbox=box)


def _write_quantities(figure: Figure, result: Result) -> None:
    rows = wording.quantities_in_words(result.rupture)
    if rows:
        figure.text(0.655, 0.855, "90% interval", size=8, color=MUTED)
    for index, (label, (value, interval)) in enumerate(rows.items()):
        height = 0.82 - 0.04 * index
        figure.text(0.525, height, label, size=9, color=MUTED)
        figure.text(0.65, height, value, size=10, weight="bold", ha="right")
        figure.text(0.655, height, interval, size=8, color=MUTED)


def _write_reasons(figure: Figure, result: Result) -> None:
    """Where there is nothing to plot, the page says why the channels were left out."""
    reasons = Counter(use.reason_heading for use in result.stations if use.reason_heading)
    lines = [f"{count} left out: {reason[:70]}" for reason, count in reasons.most_common(12)]
    figure.text(0.525, 0.54, "\n".join(lines), size=10, va="top", linespacing=1.8, parse_math=False)
