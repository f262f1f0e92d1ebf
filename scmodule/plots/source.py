"""The figure of a tsunami source: slip with its ensemble, and uplift with the GNSS fit."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scmodule.config.atomic import atomic_path
from scmodule.earth.geodesy import destination
from scmodule.model.source import SourceSummary
from scmodule.plots.basemap import Basemap, draw_basemap, frame_around
from scmodule.source.displacement import DisplacementGrid
from scmodule.source.gnss.report import OUTLIER_WEIGHT, StationFit
from scmodule.source.slip import SlipModel, Source
from scmodule.source.summary import outline, significant

_OBSERVED, _PREDICTED, _ENSEMBLE = "black", "#12a150", "#55606b"
_MOST_ARROWS = 70


def draw_source(source: Source, summary: SourceSummary, grid: DisplacementGrid, path: Path) -> None:
    figure = Figure(figsize=(11, 7), dpi=110)
    slots = figure.subplots(
        1, 2, gridspec_kw={"left": 0.06, "right": 0.98, "bottom": 0.25, "top": 0.88, "wspace": 0.14}
    )
    rings = [np.transpose(outline(member.model)[0]) for member in source.members]
    longitude, latitude = np.hstack(rings)
    stations = source.gnss.stations if source.gnss else ()
    margin_km = max(0.25 * summary.length_km, 120.0 if stations else 60.0)
    frame = frame_around(latitude, longitude, margin_km)
    slip_map, uplift_map = (draw_basemap(axes, *frame) for axes in slots)

    fields = {"slip (m)": draw_slip(slip_map, source.model), "uplift (m)": draw_uplift(uplift_map, grid)}
    for axes, (label, field) in zip(slots, fields.items(), strict=True):
        figure.colorbar(
            field, cax=axes.inset_axes((0.15, -0.09, 0.7, 0.025)), orientation="horizontal", label=label
        )
    for longitude, latitude in rings[1:]:
        slip_map.axes.plot(*slip_map.xy(latitude, longitude), color=_ENSEMBLE, lw=0.6, ls="--")
    if rings[1:]:
        slip_map.axes.legend(
            [Line2D([], [], color=_ENSEMBLE, lw=0.6, ls="--")],
            ["other members"],
            fontsize=8,
            loc="upper right",
        )
    if stations:
        draw_offsets(uplift_map, stations)
    if epicentre := summary.epicentre:
        for basemap in (slip_map, uplift_map):
            basemap.mark_epicentre(epicentre.latitude, epicentre.longitude)
    _write_words(figure, summary)
    with atomic_path(path) as draft:
        figure.savefig(draft)


def draw_slip(basemap: Basemap, model: SlipModel, largest_m: float | None = None) -> ScalarMappable:
    """Patches by colour, with arrows for the motion of the hanging wall."""
    corners = np.transpose(basemap.xy(*model.corners()[:2]))
    patches = PolyCollection(list(corners), array=model.slip_m, cmap="YlOrRd", edgecolors="face", alpha=0.85)
    # A steep fault has no area on a map: thick edges show it, with the greatest slip on top.
    if np.median(model.dip_deg) > 75:
        order = np.argsort(model.slip_m)
        patches.set(verts=list(corners[order]), array=model.slip_m[order], linewidth=5, alpha=1)
    else:
        patches.set_linewidth(0)
    patches.set_clim(0, largest_m or model.slip_m.max())
    basemap.axes.add_collection(patches)
    ruptured = significant(model)
    some = ruptured[np.unique(np.linspace(0, len(ruptured) - 1, _MOST_ARROWS).astype(int))]
    rake, dip = np.radians([some.rake_deg, some.dip_deg])
    azimuth_deg = some.strike_deg - np.degrees(np.arctan2(np.sin(rake) * np.cos(dip), np.cos(rake)))
    _arrows(
        basemap, some.latitude, some.longitude, azimuth_deg, 0.04 * some.slip_m / some.slip_m.max(), "#3a2a20"
    )
    return patches


def draw_uplift(basemap: Basemap, grid: DisplacementGrid, largest_m: float | None = None) -> ScalarMappable:
    step = max(max(grid.displacement_m.shape) // 200, 1)
    uplift_m = grid.displacement_m[2, ::step, ::step]
    largest_m = largest_m or max(float(np.abs(uplift_m).max()), 1e-6)
    x_km, y_km = basemap.xy(grid.latitude[::step, None], grid.longitude[::step])
    levels = largest_m * np.linspace(-1, 1, 22)
    shown = np.clip(uplift_m, -largest_m, largest_m)
    filled = basemap.axes.contourf(x_km, y_km, shown, levels, cmap="RdBu_r", zorder=-0.5)
    filled.set_alpha([0.85] * 10 + [0.0] + [0.85] * 10)
    return ScalarMappable(filled.norm, filled.cmap)


def draw_offsets(basemap: Basemap, stations: Sequence[StationFit]) -> None:
    """Observed and predicted horizontal offsets; outliers are crossed out."""
    latitude, longitude = np.array([(station.latitude, station.longitude) for station in stations]).T
    outlier = np.array([station.weight < OUTLIER_WEIGHT for station in stations])
    observed = np.array([station.observed_m[:2] for station in stations], dtype=float).T
    predicted = np.array([station.predicted_m[:2] for station in stations]).T
    largest_observed_m = float(np.nanmax(np.hypot(*observed)[~outlier], initial=0))
    largest_m = max(largest_observed_m, np.hypot(*predicted).max(), 0.01)
    for (east_m, north_m), colour in ((observed, _OBSERVED), (predicted, _PREDICTED)):
        azimuth_deg, length = (
            np.degrees(np.arctan2(east_m, north_m)),
            0.15 * np.hypot(east_m, north_m) / largest_m,
        )
        _arrows(basemap, latitude, longitude, azimuth_deg, length, colour)
    basemap.axes.plot(*basemap.xy(latitude, longitude), ".", ms=2, color=_OBSERVED)
    basemap.axes.plot(*basemap.xy(latitude[outlier], longitude[outlier]), "x", color="magenta")
    handles = [Line2D([], [], color=colour) for colour in (_OBSERVED, _PREDICTED)]
    basemap.axes.legend(
        handles,
        ["observed", "predicted"],
        title=f"longest {largest_m:.2g} m",
        fontsize=7,
        title_fontsize=7,
        loc="upper right",
    )


def _arrows(
    basemap: Basemap,
    latitude: np.ndarray,
    longitude: np.ndarray,
    azimuth_deg: np.ndarray,
    length: np.ndarray,
    colour: str,
) -> None:
    """`length` is a share of the map's width."""
    start = np.array(basemap.xy(latitude, longitude))
    direction = np.array(basemap.xy(*destination(latitude, longitude, azimuth_deg, 1.0))) - start
    basemap.axes.quiver(
        *start, *direction * length, color=colour, scale=1, scale_units="width", width=0.0025, minlength=0
    )


def _write_words(figure: Figure, summary: SourceSummary) -> None:
    method = summary.method.replace("_", " ").replace("gnss", "GNSS").replace("long period", "P waves")
    title = f"Mw {summary.magnitude:.2f} source from {method}"
    facts = [
        f"{summary.length_km:.0f} x {summary.width_km:.0f} km",
        f"slip up to {summary.max_slip_m:.1f} m",
        f"uplift up to {summary.max_uplift_m:.2f} m",
    ]
    if summary.may_reach_trench:
        facts.append("may reach the trench")
    if summary.variance_reduction is not None:
        facts.append(f"variance reduction {summary.variance_reduction:.3f}")
    figure.text(0.06, 0.95, f"EXERCISE: {title}" if summary.exercise else title, size=14, weight="bold")
    figure.text(0.06, 0.91, ", ".join(facts), size=10)
    assumed = [f"Assumed: {', '.join(summary.assumed).replace('_', ' ')}."] if summary.assumed else []
    words = textwrap.fill(" ".join([*assumed, *summary.notes]), 175, max_lines=4)
    figure.text(0.06, 0.1, words, size=8, va="top", parse_math=False)
