"""summary.png: one result on one page, after figures 1 and 3 of Roessler et al. (2010)."""

import textwrap
from collections import Counter
from itertools import cycle
from pathlib import Path
from typing import Any

import contourpy
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from scmodule.config.atomic import atomic_path
from scmodule.earth.geodesy import destination, from_local_km
from scmodule.model import Images, Result, wording
from scmodule.plots import series
from scmodule.plots.basemap import Basemap, draw_basemap, draw_globe, frame_around

_SIZE_INCH = (13.0, 8.0)
_MAP_BOX = (0.05, 0.135, 0.45, 0.735)
_MUTED, _ACCENT, _WARNING = "#59636e", "#0072b2", "#b3261e"
_MOST_CONTOURS = 20
_MOST_LISTED_ARRAYS = 8


def draw_summary(result: Result, path: Path) -> None:
    figure = summary_figure(result)
    with atomic_path(path) as draft:
        figure.savefig(draft, dpi=110, pil_kwargs={"compress_level": 3})


def summary_figure(result: Result) -> Figure:
    figure = Figure(figsize=_SIZE_INCH)
    times_s = [point.time_s for point in result.track]
    clock = ScalarMappable(Normalize(min([0.0, *times_s]), max([1.0, *times_s])), "viridis")
    _write_heading(figure, result)
    _write_quantities(figure, result)
    _draw_map(figure.add_axes(_MAP_BOX), result, clock)
    _draw_stations(figure.add_axes((0.745, 0.585, 0.175, 0.285)), result)
    if result.track:
        bar = figure.colorbar(clock, figure.add_axes((0.05, 0.07, 0.45, 0.016)), orientation="horizontal")
        contours = "; lines: 0.9 of each map's largest semblance" if _maps(result) else ""
        bar.set_label(f"Time after origin (s). Dot area: beampower{contours}", size=9)
        bar.ax.tick_params(labelsize=8)
    if result.track or result.images:
        upper = figure.add_axes((0.565, 0.36, 0.42, 0.2))
        lower = figure.add_axes((0.565, 0.07, 0.42, 0.27), sharex=upper)
        _draw_peaks(upper, result)
        _draw_distance(lower, result, clock)
    else:
        _write_reasons(figure, result)
    return figure


def _maps(result: Result) -> Images | None:
    """The semblance maps, if the track is theirs."""
    return result.images if result.track and wording.rests_on_maps(result.rupture) else None


def _write_heading(figure: Figure, result: Result) -> None:
    label = wording.exercise_label(result.event)
    depth = "" if result.event.depth_km is None else f", depth {result.event.depth_km:.0f} km"
    title = f"{wording.event_title(result.event)}{depth}, revision {result.revision}"
    # Text from messages must not be read as a formula.
    figure.text(0.05, 0.968, title, size=11, color=_MUTED, parse_math=False)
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
        figure.text(0.655, 0.855, "90% interval", size=8, color=_MUTED)
    for index, (label, (value, interval)) in enumerate(rows.items()):
        height = 0.82 - 0.04 * index
        figure.text(0.525, height, label, size=9, color=_MUTED)
        figure.text(0.65, height, value, size=10, weight="bold", ha="right")
        figure.text(0.655, height, interval, size=8, color=_MUTED)


def _write_reasons(figure: Figure, result: Result) -> None:
    """Where there is nothing to plot, the page says why the channels were left out."""
    reasons = Counter(use.reason_heading for use in result.stations if use.reason_heading)
    lines = [f"{count} left out: {reason[:70]}" for reason, count in reasons.most_common(12)]
    figure.text(0.525, 0.54, "\n".join(lines), size=10, va="top", linespacing=1.8, parse_math=False)


def _draw_map(axes: Axes, result: Result, clock: ScalarMappable) -> None:
    event = result.event
    track = [(point.latitude, point.longitude) for point in result.track]
    reach = [
        destination(event.latitude, event.longitude, branch.azimuth_deg.value, branch.length_km.high)
        for branch in result.rupture.branches
    ]
    latitudes, longitudes = np.array([*track, *reach, (event.latitude, event.longitude)]).T
    aspect = _MAP_BOX[2] * _SIZE_INCH[0] / (_MAP_BOX[3] * _SIZE_INCH[1])
    margin_km = 70.0 if result.rupture.azimuth_deg else 250.0
    basemap = draw_basemap(axes, *frame_around(latitudes, longitudes, margin_km, aspect))
    if images := _maps(result):
        _draw_contours(basemap, result, images, clock)
    _draw_extent(basemap, result)
    _scatter_track(axes, result, clock, *basemap.xy(latitudes[: len(track)], longitudes[: len(track)]))
    basemap.mark_epicentre(event.latitude, event.longitude)


def _draw_extent(basemap: Basemap, result: Result) -> None:
    """An arrow for each branch in the sector of its 90% intervals, or a stationary rupture's bound."""
    axes, rupture, origin = basemap.axes, result.rupture, (result.event.latitude, result.event.longitude)
    start = np.array(basemap.xy(*origin))
    shade: dict[str, Any] = {"fc": (_ACCENT, 0.1), "ec": (_ACCENT, 0.5), "lw": 0.7}
    if rupture.character == "stationary" and rupture.length_km:
        axes.add_patch(Circle(tuple(start), rupture.length_km.value, label="upper bound", **shade))
    for branch in rupture.branches:
        length, azimuth = branch.length_km, branch.azimuth_deg
        arc_deg = np.linspace(azimuth.low, azimuth.high, 40)
        rim = destination(*origin, np.r_[arc_deg, arc_deg[::-1]], np.repeat([length.high, length.low], 40))
        label = "end, with 90% intervals" if branch is rupture.branches[0] else None
        axes.add_patch(Polygon(np.column_stack(basemap.xy(*rim)), label=label, **shade))
        end = np.array(basemap.xy(*destination(*origin, azimuth.value, length.value)))
        arrow = {"arrowstyle": "-|>", "color": _ACCENT, "lw": 1.5, "shrinkB": 0}
        axes.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=6)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", fontsize=8)


def _draw_contours(basemap: Basemap, result: Result, images: Images, clock: ScalarMappable) -> None:
    lines, times_s = [], []
    for point in result.track[:: -(-len(result.track) // _MOST_CONTOURS)]:
        semblance = images.semblance[np.abs(images.times_s - point.time_s).argmin()]
        contours = contourpy.contour_generator(images.east_km, images.north_km, semblance)
        for line_km in contours.lines(0.9 * float(semblance.max())):
            places = from_local_km(result.event.latitude, result.event.longitude, *np.asarray(line_km).T)
            lines.append(np.column_stack(basemap.xy(*places)))
            times_s.append(point.time_s)
    colours = clock.to_rgba(np.array(times_s), alpha=0.7)
    basemap.axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.8), autolim=False)


def _scatter_track(axes: Axes, result: Result, clock: ScalarMappable, x: np.ndarray, y: np.ndarray) -> None:
    areas = [12 + 170 * point.beampower for point in result.track]
    colours = clock.to_rgba(np.array([point.time_s for point in result.track]))
    # An unresolved result's maxima are no track: draw them faintly.
    alpha = 0.35 if result.rupture.character == "unresolved" else None
    axes.scatter(x, y, areas, colours, edgecolors="black", linewidths=0.5, alpha=alpha, zorder=5)


def _draw_stations(axes: Axes, result: Result) -> None:
    globe = draw_globe(axes, result.event.latitude, result.event.longitude)
    groups = [
        (name, colour, marker, [use for use in result.stations if use.used and use.array == name])
        for (name, colour), marker in zip(series.array_colours(result).items(), cycle("^vosD"))
    ]
    groups.append(("left out", "#888888", "x", [use for use in result.stations if not use.used]))
    for index, (name, colour, marker, members) in enumerate(groups):
        places = [(use.latitude, use.longitude) for use in members if use.latitude is not None]
        listed = members and (index < _MOST_LISTED_ARRAYS or marker == "x")
        label = f"{name[:14]} ({len(members)})".replace("$", r"\$") if listed else None
        x, y = globe.xy(*np.array(places, dtype=float).reshape(-1, 2).T)
        axes.plot(x, y, marker, ms=3, mew=0.6, color=colour, label=label, zorder=2 if marker == "x" else 3)
    globe.mark_epicentre(result.event.latitude, result.event.longitude)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="center left", bbox_to_anchor=(0.96, 0.5), fontsize=7, frameon=False, handletextpad=0)


def _draw_peaks(axes: Axes, result: Result) -> None:
    times_s, semblance, beampower = series.peaks_against_time(result)
    axes.plot(times_s, semblance, color="black", lw=1.3, label="semblance")
    axes.plot(times_s, beampower, color="#d55e00", lw=1.3, ls="--", label="beampower")
    if span_s := series.rupture_span_s(result):
        axes.axvspan(*span_s, color=_ACCENT, alpha=0.12, lw=0, label="rupture")
        axes.set_xlim(times_s[0] - 1, min(times_s[-1], 2 * span_s[1] + 20) + 5)
    axes.set_ylim(0, 1.25)
    axes.set_yticks([0, 0.5, 1])
    axes.set_ylabel("Largest of each map", size=9)
    axes.tick_params(labelsize=8, labelbottom=False)
    axes.legend(loc="upper right", ncols=3, fontsize=8, frameon=False, borderaxespad=0.1)
    if images := result.images:
        band = f"{images.band_hz[0]:.2g}-{images.band_hz[1]:.2g} Hz, {images.window_s:.0f} s windows"
        axes.text(0.01, 0.96, band, size=8, color=_MUTED, va="top", transform=axes.transAxes)


def _draw_distance(axes: Axes, result: Result, clock: ScalarMappable) -> None:
    rupture, distance_km = result.rupture, series.track_distance_km(result)
    axes.set_xlim(axes.get_xlim())
    length = rupture.branches[0].length_km if rupture.branches else rupture.length_km
    length_km = length.value if length else 0.0
    low_km, high_km = distance_km.min(initial=0.0), distance_km.max(initial=max(60.0, length_km))
    axes.set_ylim(low_km - 0.08 * (high_km - low_km), 1.2 * high_km)
    start_s, _ = series.rupture_span_s(result) or (0.0, 0.0)
    last_s = axes.get_xlim()[1]
    for sign in (1, -1) if rupture.character == "bilateral" else (1,):
        for speed_km_s in (1, 2, 3, 4, 5):
            axes.plot([start_s, last_s], [0, sign * speed_km_s * (last_s - start_s)], color="#c4cad1", lw=0.7)
    for speed_km_s in (1, 3, 5):
        run_s = min(1.08 * high_km / speed_km_s, 0.82 * (last_s - start_s))
        text = f"{speed_km_s} km/s" if speed_km_s == 1 else str(speed_km_s)
        axes.text(start_s + run_s, speed_km_s * run_s, text, size=8, color=_MUTED, clip_on=True)
    for front in series.fronts(result):
        axes.plot(*front, color=_ACCENT, lw=2)
    if rupture.character == "stationary":
        axes.axhspan(0, length_km, color=_ACCENT, alpha=0.12, lw=0)
    _scatter_track(axes, result, clock, np.array([point.time_s for point in result.track]), distance_km)
    towards = f"towards {rupture.azimuth_deg.value:.0f}°" if rupture.azimuth_deg else "from epicentre"
    axes.set_ylabel(f"Distance {towards} (km)", size=9)
    axes.set_xlabel("Time after origin (s)", size=9)
    axes.tick_params(labelsize=8)
