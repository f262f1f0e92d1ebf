"""What the methods' figures share: their form, their colours, and the panels of a track."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from scmodule.model import Event, MethodResult, Result
from scmodule.plots import series
from scmodule.plots.basemap import draw_basemap, frame_around

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#59636e"


@dataclass(frozen=True)
class MethodFigure:
    """What a method's `figure` module names FIGURE.

    `draw_panels` fills the page below the heading. `verdict` words a reliable result that has no rupture.
    """

    title: str
    draw_panels: Callable[[Figure, Event, MethodResult], None]
    verdict: Callable[[MethodResult], str] | None = None


def draw_track(
    figure: Figure, event: Event, method: MethodResult, reference_fit: np.ndarray | None = None
) -> ScalarMappable:
    """The map, semblance and energy against time, and distance against time. Returns the colours of time."""
    assert method.rupture is not None
    own, data = Result(event, method.rupture, track=method.track), method.figure_data
    times_s, latitudes, longitudes, areas = (
        np.array([(p.time_s, p.latitude, p.longitude, 12 + 150 * p.beampower) for p in method.track])
        .reshape(-1, 4)
        .T
    )
    clock = ScalarMappable(Normalize(0.0, times_s.max(initial=1.0)), "viridis")
    dots = {"s": areas, "c": clock.to_rgba(times_s), "edgecolors": "black", "linewidths": 0.5, "zorder": 5}
    dots["alpha"] = 1.0 if method.reliable else 0.35

    frame = frame_around(
        np.append(latitudes, event.latitude), np.append(longitudes, event.longitude), 150.0, 0.9
    )
    basemap = draw_basemap(figure.add_axes((0.05, 0.09, 0.355, 0.73)), *frame)
    basemap.axes.scatter(*basemap.xy(latitudes, longitudes), **dots)
    basemap.mark_epicentre(event.latitude, event.longitude)

    upper = figure.add_axes((0.47, 0.5, 0.29, 0.32))
    upper.plot(data["times_s"], data["semblance"], color="black", label="semblance")
    upper.plot(data["times_s"], data["energy"], color=ORANGE, ls="--", label="energy")
    if reference_fit is not None:
        upper.plot(data["times_s"], reference_fit, color=BLUE, lw=0.7, label="fit to reference")
    if span_s := series.rupture_span_s(own):
        upper.axvspan(*span_s, color=BLUE, alpha=0.12, lw=0)
    upper.set_ylim(0, 1.05)
    upper.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=3, fontsize=8, frameon=False)
    lower = figure.add_axes((0.47, 0.09, 0.29, 0.35), sharex=upper)
    distances_km = series.track_distance_km(own)
    lower.scatter(times_s, distances_km, **dots)
    _draw_speeds(lower, distances_km, float(data["times_s"].max()))
    return clock


def _draw_speeds(axes: Axes, distances_km: np.ndarray, last_s: float) -> None:
    top_km = 1.2 * distances_km.max(initial=60.0)
    axes.set(
        xlabel="Time after origin (s)",
        ylabel="Distance (km)",
        ylim=(distances_km.min(initial=0.0) - 0.08 * top_km, top_km),
    )
    for speed_km_s in (1, 2, 3):
        run_s = min(0.9 * top_km / speed_km_s, 0.85 * last_s)
        axes.plot([0, run_s], [0, speed_km_s * run_s], color="#c4cad1", lw=0.8)
        axes.text(
            run_s,
            speed_km_s * run_s,
            "1 km/s" if speed_km_s == 1 else str(speed_km_s),
            size=8,
            color=GREY,
            ha="center",
            va="bottom",
        )
