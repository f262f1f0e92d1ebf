"""The forecast's figure: highest level with arrival times on a map, and the mareograms."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogLocator, MaxNLocator

from scmodule.config.atomic import atomic_path
from scmodule.earth.geodesy import KM_PER_DEG, from_local_km
from scmodule.model.forecast import whole_minutes
from scmodule.plots.basemap import Basemap, draw_basemap, frame_around
from scmodule.tsunami.forecast import Forecast

MOST_MAREOGRAMS = 6
_SHOWN_S = 6 * 3600.0  # after the last arrival
_MAP_PIXELS = 600
_WAVE = "#0072b2"


def draw_forecast(forecast: Forecast, path: Path) -> None:
    summary = forecast.summary
    figure = Figure(figsize=(13, 7), layout="constrained")
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(3, 2))[0]
    spreads_m = [point.coastal_height_m or point.offshore_height_m for point in summary.points]
    heights = [spread_m.high if spread_m else -1.0 for spread_m in spreads_m]
    sites = forecast.sites
    shown = [index for index in np.argsort(heights)[::-1] if sites[index]][:MOST_MAREOGRAMS]
    basemap = _draw_map(left, forecast)
    for index, site in enumerate(sites):
        if site:
            place = basemap.xy(site.latitude, site.longitude)
            basemap.axes.plot(
                *place,
                "^",
                ms=7 if index in shown or len(sites) < 50 else 2,
                mfc="white",
                mec="black",
                zorder=6,
            )
            if index in shown:
                label: dict[str, Any] = {
                    "xytext": (6, 4),
                    "textcoords": "offset points",
                    "fontsize": 9,
                    "zorder": 7,
                }
                basemap.axes.annotate(str(shown.index(index) + 1), place, **label)
    if shown:
        panels = right.subplots(max(len(shown), 3), squeeze=False)[:, 0]
        last_s = max(summary.points[index].earliest_arrival_s or 0.0 for index in shown) + _SHOWN_S
        for number, (axes, index) in enumerate(zip(panels, shown, strict=False), 1):
            _draw_mareogram(axes, forecast, index, number)
            axes.set_xlim(0, min(last_s, forecast.times_s[-1]) / 60)
        for axes in panels[len(shown) :]:
            axes.set_axis_off()
        panels[len(shown) - 1].set_xlabel("Minutes after the origin (dotted: earliest arrival)")
    members = f"; curves of the preferred of {summary.members} source models" if summary.members > 1 else ""
    figure.suptitle(
        f"Linear long-wave forecast for Mw {summary.source_magnitude:.2f}, without inundation\n"
        f"Bathymetry: {summary.bathymetry}, at {summary.spacing_arcmin:g} arc-minutes{members}",
        parse_math=False,
    )
    with atomic_path(path) as draft:
        figure.savefig(draft, dpi=110)


def _frame(forecast: Forecast) -> tuple[float, float, float, float]:
    """What the wave has reached, and the gauges."""
    sea, sites = forecast.plan.sea, [site for site in forecast.sites if site]
    rows, columns = np.nonzero(forecast.maps.arrival_s[::4, ::4] <= forecast.times_s[-1])
    centre = forecast.plan.source.model.centroid
    return frame_around(
        np.r_[centre[0], sea.latitude[4 * rows], [site.latitude for site in sites]],
        np.r_[centre[1], sea.longitude[4 * columns], [site.longitude for site in sites]],
        margin_km=150,
    )


def _draw_map(panel: SubFigure, forecast: Forecast) -> Basemap:
    sea, maps, axes = forecast.plan.sea, forecast.maps, panel.subplots()
    latitude, longitude, half_km, _ = _frame(forecast)
    basemap = draw_basemap(axes, latitude, longitude, half_km, land_zorder=3)
    axis_km = np.linspace(-half_km, half_km, _MAP_PIXELS)
    places = from_local_km(latitude, longitude, axis_km, axis_km[:, None])
    beyond_antipode = np.hypot(axis_km, axis_km[:, None]) > 180 * KM_PER_DEG

    def projected(values: np.ndarray) -> np.ndarray:
        return np.ma.masked_invalid(
            np.where(beyond_antipode, np.nan, replace(sea, values=values).at(*places))
        )

    top_m = max(float(np.quantile(maps.max_height_m[sea.wet], 0.9995)), 0.1)
    image = axes.imshow(
        projected(np.maximum(maps.max_height_m, 1e-6)),
        origin="lower",
        extent=(-half_km, half_km, -half_km, half_km),
        norm=LogNorm(top_m / 200, top_m),
        cmap="YlOrRd",
    )
    ticks = LogLocator(subs=(1, 2, 5))
    panel.colorbar(
        image, ax=axes, shrink=0.8, extend="both", format="%g", ticks=ticks, label="Highest sea level (m)"
    )
    minutes = projected(np.where(np.isfinite(maps.arrival_s), maps.arrival_s / 60, np.nan))
    if np.ma.count(minutes):
        levels = MaxNLocator(12, steps=[1, 1.5, 2, 3, 6, 10]).tick_values(0, forecast.times_s[-1] / 60)[1:-1]
        lines = axes.contour(axis_km, axis_km, minutes, levels, colors="#333333", linewidths=0.6)
        axes.clabel(lines, fmt="%g min", fontsize=8)
    return basemap


def _draw_mareogram(axes: Axes, forecast: Forecast, index: int, number: int) -> None:
    point, minutes = forecast.summary.points[index], forecast.times_s / 60
    axes.plot(minutes, forecast.mareograms_m[:, index], color=_WAVE, lw=1.2)
    axes.axhline(0, color="grey", lw=0.5)
    axes.set_ylabel("m")
    words = (point.status or "").replace("_", " ")
    if height := point.offshore_height_m:
        words = f"{height.value:.2f} m ({height.low:.2f} to {height.high:.2f}) offshore"
    if (earliest_s := point.earliest_arrival_s) is not None:
        axes.axvline(earliest_s / 60, color="grey", ls=":")
        words += f", from {whole_minutes(earliest_s)} min"
    axes.set_title(f"{number}. {point.name}: {words}", loc="left", fontsize=9, parse_math=False)
