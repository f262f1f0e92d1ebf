"""Panels of the methods that follow a track: the global stack and the slowness beam."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from scmodule.earth.radiation import p_radiation
from scmodule.model import Event, MethodResult, Result
from scmodule.plots import series
from scmodule.plots.basemap import draw_basemap, frame_around

_ACCENT, _ENERGY, _MUTED = "#0072b2", "#d55e00", "#59636e"
_SIDE_BOX = (0.795, 0.47, 0.19, 0.35)


def draw_global_stack(figure: Figure, event: Event, method: MethodResult) -> None:
    _draw_track(figure, event, method)
    axes, plane = figure.add_axes(_SIDE_BOX), method.details["mechanism"]
    radius, azimuth = np.meshgrid(np.linspace(0, 1, 40), np.radians(np.arange(0, 361, 4)))
    takeoff_deg = 2 * np.degrees(np.arcsin(radius / np.sqrt(2)))
    motion = p_radiation(
        plane["strike_deg"], plane["dip_deg"], plane["rake_deg"], np.degrees(azimuth), takeoff_deg
    )
    axes.contourf(radius * np.sin(azimuth), radius * np.cos(azimuth), motion, [0, 2], colors=["#9cc7e4"])
    axes.add_patch(Circle((0, 0), 1, fill=False))
    for name, label, style in (
        ("bundle_rays", "bundles", {"mfc": "none", "ms": 6, "mew": 0.6}),
        ("station_rays", "stations", {"ms": 2}),
    ):
        rays = method.figure_data[name]
        # Lower hemisphere, equal area.
        x, y = rays.T / np.sqrt(1 + np.sqrt(np.maximum(1 - (rays**2).sum(axis=1), 0)))
        axes.plot(x, y, "o", color="black", label=f"{len(rays)} {label}", **style)
    axes.set(xlim=(-1.03, 1.03), ylim=(-1.03, 1.03), aspect="equal")
    axes.set_axis_off()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0.0), ncols=2, fontsize=8, frameon=False)
    found = (
        "given with the event"
        if plane["source"] == "event"
        else f"explains {plane['variance_reduction']:.0%} of the first P"
    )
    lines = (
        plane["style"].capitalize() + ", but other styles fit too" * (plane["style_is_distinct"] is False),
        *(
            "strike {strike_deg:.0f}°, dip {dip_deg:.0f}°, rake {rake_deg:.0f}°".format(**p)
            for p in (plane, plane["auxiliary_plane"])
        ),
        found,
    )
    figure.text(0.89, 0.38, "\n".join(lines), ha="center", va="top", size=9, linespacing=1.6)


def draw_slowness_beam(figure: Figure, event: Event, method: MethodResult) -> None:
    data, details = method.figure_data, method.details
    clock = _draw_track(figure, event, method, reference_fit=data["reference_fit"])
    axes = figure.add_axes((0.83, 0.52, 0.155, 0.29))
    axes.plot(*data["offsets_km"].T, "^", ms=4, color=_MUTED)
    axes.plot(0, 0, "^", ms=9, color=_ENERGY)
    axes.set_aspect("equal", "datalim")
    axes.set_title(f"km from {details['reference_station']}", size=9, parse_math=False)
    axes = figure.add_axes((0.83, 0.09, 0.155, 0.33))
    east, north = data["slowness_s_per_deg"].T
    predicted_deg = details["predicted_arrival"]["back_azimuth_deg"]
    back_azimuth_deg = (
        (np.degrees(np.arctan2(east, north)) - predicted_deg + 180.0) % 360.0 - 180.0 + predicted_deg
    )
    shown = data["times_s"] <= clock.norm.vmax
    axes.scatter(
        back_azimuth_deg[shown], np.hypot(east, north)[shown], 14, clock.to_rgba(data["times_s"][shown])
    )
    axes.plot(predicted_deg, details["predicted_arrival"]["slowness_s_per_deg"], "*", ms=11, color=_ENERGY)
    axes.set(xlabel="Back-azimuth (deg)", ylabel="Slowness (s/deg)")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=4)


def _draw_track(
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
    upper.plot(data["times_s"], data["energy"], color=_ENERGY, ls="--", label="energy")
    if reference_fit is not None:
        upper.plot(data["times_s"], reference_fit, color=_ACCENT, lw=0.7, label="fit to reference")
    if span_s := series.rupture_span_s(own):
        upper.axvspan(*span_s, color=_ACCENT, alpha=0.12, lw=0)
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
            color=_MUTED,
            ha="center",
            va="bottom",
        )
