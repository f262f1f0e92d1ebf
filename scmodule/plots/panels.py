"""The panels that show a rupture. The summary page, figures for papers and the animation share them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import contourpy
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle, Polygon

from scmodule.earth.geodesy import destination, from_local_km
from scmodule.model import Images, Result, wording
from scmodule.plots import series
from scmodule.plots.basemap import Basemap, draw_basemap, draw_globe, frame_around

MUTED, ACCENT = "#59636e", "#0072b2"
_TRENCH_COLOUR = "#44403a"
_TEETH_ACROSS = 14  # on a trench as long as the map is wide
_MOST_CONTOURS = 20
_MOST_LISTED_ARRAYS = 8


@dataclass(frozen=True, eq=False)
class Trench:
    """Points along a trench, with the azimuth in which the plate descends at each."""

    latitude: np.ndarray
    longitude: np.ndarray
    dip_azimuth_deg: np.ndarray


def time_colours(result: Result) -> ScalarMappable:
    times_s = [point.time_s for point in result.track]
    return ScalarMappable(Normalize(min([0.0, *times_s]), max([1.0, *times_s])), "viridis")


def maps_of(result: Result) -> Images | None:
    """The semblance maps, if the track is theirs."""
    return result.images if result.track and wording.rests_on_maps(result.rupture) else None


def draw_map(axes: Axes, result: Result, clock: ScalarMappable, aspect: float) -> Basemap:
    """`aspect` is the map's width over its height."""
    basemap = draw_rupture_region(axes, result, aspect)
    if images := maps_of(result):
        _draw_contours(basemap, result, images, clock)
    _draw_extent(basemap, result)
    places = np.array([(point.latitude, point.longitude) for point in result.track]).reshape(-1, 2)
    scatter_track(axes, result, clock, *basemap.xy(*places.T))
    return basemap


def draw_rupture_region(axes: Axes, result: Result, aspect: float) -> Basemap:
    """The coasts around the track and the branches' farthest ends, and the epicentre."""
    event = result.event
    track = [(point.latitude, point.longitude) for point in result.track]
    reach = [
        destination(event.latitude, event.longitude, branch.azimuth_deg.value, branch.length_km.high)
        for branch in result.rupture.branches
    ]
    latitudes, longitudes = np.array([*track, *reach, (event.latitude, event.longitude)]).T
    margin_km = 70.0 if result.rupture.azimuth_deg else 250.0
    basemap = draw_basemap(axes, *frame_around(latitudes, longitudes, margin_km, aspect))
    basemap.mark_epicentre(event.latitude, event.longitude)
    return basemap


def draw_trenches(basemap: Basemap, trenches: Sequence[Trench]) -> None:
    """With teeth on the upper plate."""
    step_km = np.ptp(basemap.axes.get_xlim()) / _TEETH_ACROSS
    for trench in trenches:
        line_km = np.column_stack(basemap.xy(trench.latitude, trench.longitude))
        inward = destination(trench.latitude, trench.longitude, trench.dip_azimuth_deg, 1.0)
        inward_km = np.column_stack(basemap.xy(*inward)) - line_km
        basemap.axes.plot(*line_km.T, color=_TRENCH_COLOUR, lw=0.9, zorder=1)
        teeth = _teeth_km(line_km, inward_km, step_km)
        basemap.axes.add_collection(
            PolyCollection(list(teeth), fc=_TRENCH_COLOUR, lw=0, zorder=1), autolim=False
        )


def _teeth_km(line_km: np.ndarray, inward: np.ndarray, step_km: float) -> np.ndarray:
    """Triangles (teeth, 3, 2) along a line (points, 2), pointing along its unit vectors `inward`."""
    along_km = np.r_[0, np.cumsum(np.linalg.norm(np.diff(line_km, axis=0), axis=1))]
    middles_km, half_km = np.arange(step_km / 2, along_km[-1], step_km), step_km / 8

    def sampled(values: np.ndarray, at_km: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(at_km, along_km, column) for column in values.T])

    tips_km = sampled(line_km, middles_km) + 1.5 * half_km * sampled(inward, middles_km)
    return np.stack(
        [sampled(line_km, middles_km - half_km), tips_km, sampled(line_km, middles_km + half_km)], axis=1
    )


def _draw_extent(basemap: Basemap, result: Result) -> None:
    """An arrow for each branch in the sector of its 90% intervals, or a stationary rupture's bound."""
    axes, rupture, origin = basemap.axes, result.rupture, (result.event.latitude, result.event.longitude)
    start = np.array(basemap.xy(*origin))
    shade: dict[str, Any] = {"fc": (ACCENT, 0.1), "ec": (ACCENT, 0.5), "lw": 0.7}
    if rupture.character == "stationary" and rupture.length_km:
        axes.add_patch(Circle(tuple(start), rupture.length_km.high, label="upper bound", **shade))
    for branch in rupture.branches:
        length, azimuth = branch.length_km, branch.azimuth_deg
        arc_deg = np.linspace(azimuth.low, azimuth.high, 40)
        rim = destination(*origin, np.r_[arc_deg, arc_deg[::-1]], np.repeat([length.high, length.low], 40))
        label = "end, with 90% intervals" if branch is rupture.branches[0] else None
        axes.add_patch(Polygon(np.column_stack(basemap.xy(*rim)), label=label, **shade))
        end = np.array(basemap.xy(*destination(*origin, azimuth.value, length.value)))
        arrow = {"arrowstyle": "-|>", "color": ACCENT, "lw": 1.5, "shrinkB": 0}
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


def scatter_track(axes: Axes, result: Result, clock: ScalarMappable, x: np.ndarray, y: np.ndarray) -> Artist:
    areas = [12 + 170 * point.beampower for point in result.track]
    colours = clock.to_rgba(np.array([point.time_s for point in result.track]))
    # An unresolved result's maxima are no track: draw them faintly.
    alpha = 0.35 if result.rupture.character == "unresolved" else None
    return axes.scatter(x, y, areas, colours, edgecolors="black", linewidths=0.5, alpha=alpha, zorder=5)


def draw_stations(axes: Axes, result: Result) -> None:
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


def draw_peaks(axes: Axes, result: Result) -> None:
    times_s, semblance, beampower = series.peaks_against_time(result)
    axes.plot(times_s, semblance, color="black", lw=1.3, label="semblance")
    axes.plot(times_s, beampower, color="#d55e00", lw=1.3, ls="--", label="beampower")
    if span_s := series.rupture_span_s(result):
        axes.axvspan(*span_s, color=ACCENT, alpha=0.12, lw=0, label="rupture")
        axes.set_xlim(times_s[0] - 1, min(times_s[-1], 2 * span_s[1] + 20) + 5)
    axes.set_ylim(0, 1.25)
    axes.set_yticks([0, 0.5, 1])
    axes.set_ylabel("Largest of each map", size=9)
    axes.tick_params(labelsize=8, labelbottom=False)
    axes.legend(loc="upper right", ncols=3, fontsize=8, frameon=False, borderaxespad=0.1)
    if images := result.images:
        band = f"{images.band_hz[0]:.2g}-{images.band_hz[1]:.2g} Hz, {images.window_s:.0f} s windows"
        axes.text(0.01, 0.96, band, size=8, color=MUTED, va="top", transform=axes.transAxes)


def draw_distance(axes: Axes, result: Result, clock: ScalarMappable) -> None:
    rupture, distance_km = result.rupture, series.track_distance_km(result)
    axes.set_xlim(axes.get_xlim())
    length = rupture.branches[0].length_km if rupture.branches else rupture.length_km
    length_km = 0.0
    if length:
        length_km = length.high if rupture.character == "stationary" else length.value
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
        axes.text(start_s + run_s, speed_km_s * run_s, text, size=8, color=MUTED, clip_on=True)
    for front in series.fronts(result):
        axes.plot(*front, color=ACCENT, lw=2)
    if rupture.character == "stationary":
        axes.axhspan(0, length_km, color=ACCENT, alpha=0.12, lw=0)
    scatter_track(axes, result, clock, np.array([point.time_s for point in result.track]), distance_km)
    towards = f"towards {rupture.azimuth_deg.value:.0f}°" if rupture.azimuth_deg else "from epicentre"
    axes.set_ylabel(f"Distance {towards} (km)", size=9)
    axes.set_xlabel("Time after origin (s)", size=9)
    axes.tick_params(labelsize=8)
