"""Panels of the methods that read high-frequency envelopes: termination and the discriminants."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from scmodule.earth.geodesy import to_local_km
from scmodule.methods.discriminants.method import THRESHOLDS
from scmodule.model import Event, MethodResult
from scmodule.plots.basemap import draw_basemap

_ACCENT, _PICK, _TRACE = "#0072b2", "#d55e00", "#8b949e"
_LEVEL_COLOURS = {"green": "#009e73", "yellow": "#e69f00", "red": "#b3261e", "pending": "#59636e"}
_MEASURES = {
    "t0_s": "T0 (s)",
    "td_s": "Td (s)",
    "t50ex": "T50Ex",
    "td_t50ex_s": "Td x T50Ex (s)",
    "mwpd": "Mwpd",
}
_MOST_TRACES = 24
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def draw_termination(figure: Figure, event: Event, method: MethodResult) -> None:
    _draw_density(figure.add_axes((0.05, 0.09, 0.39, 0.73)), event, method)
    data = method.figure_data
    _draw_picks(figure.add_axes((0.51, 0.09, 0.22, 0.73)), method)
    axes = figure.add_axes((0.785, 0.09, 0.2, 0.73))
    axes.errorbar(
        data["end_s"],
        data["azimuths_deg"],
        xerr=data["sigma_s"],
        fmt="o",
        ms=4,
        lw=0.7,
        color=_PICK,
        label="picked",
    )
    axes.plot(
        data["end_s"] - data["residuals_s"],
        data["azimuths_deg"],
        "x",
        color=_ACCENT,
        label="from the end point",
        zorder=3,
    )
    axes.set(
        xlabel="End of P after its onset (s)", ylabel="Azimuth (deg)", ylim=(0, 360), yticks=range(0, 361, 90)
    )
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2, fontsize=8, frameon=False)


def _draw_density(axes: Axes, event: Event, method: MethodResult) -> None:
    data, ellipse = method.figure_data, method.details["ellipse"]
    place = method.details["latitude"], method.details["longitude"]
    east_km, north_km = map(float, to_local_km(event.latitude, event.longitude, *place))
    half_km = np.clip(max(abs(east_km), abs(north_km)) + 1.1 * ellipse["major_km"], 300.0, 2500.0)
    basemap = draw_basemap(axes, event.latitude, event.longitude, half_km)
    # Cells above one another are drawn on top of each other, so their opacities add up as the density does.
    density = data["cell_probability"] / data["cell_sizes_km"].prod(axis=1)
    covers = (np.abs(data["cell_centres_km"] - (east_km, north_km)) <= data["cell_sizes_km"] / 2).all(axis=1)
    opacity = np.clip(1.5 * density / max(density[covers].sum(), density.max()), 0.0, 0.8)
    boxes = data["cell_centres_km"][:, None] + _CORNERS * data["cell_sizes_km"][:, None]
    colours = np.column_stack([np.tile((0.0, 0.45, 0.7), (len(opacity), 1)), opacity])
    axes.add_collection(PolyCollection(list(boxes), facecolors=colours, antialiaseds=False), autolim=False)
    size = 2 * ellipse["major_km"], 2 * ellipse["minor_km"]
    axes.add_patch(
        Ellipse((east_km, north_km), *size, angle=90.0 - ellipse["azimuth_deg"], fill=False, ec=_PICK, lw=1.5)
    )
    axes.plot([0, east_km], [0, north_km], "o-" if method.reliable else "o:", color=_PICK, markevery=[1])
    basemap.mark_epicentre(event.latitude, event.longitude)
    axes.set_title("Probability density of the end point, and its 90% ellipse", size=9)


def _draw_picks(axes: Axes, method: MethodResult) -> None:
    data = method.figure_data
    rows = np.argsort(data["azimuths_deg"])[:: -(-len(data["end_s"]) // _MOST_TRACES)]
    last_s = 1.5 * np.median(data["end_s"]) + 60.0
    shown = (data["times_s"] > -30.0) & (data["times_s"] < last_s)
    amplitude = np.sqrt(data["power"][rows][:, shown].clip(min=0))
    levels = np.arange(len(rows))
    axes.plot(
        data["times_s"][shown], levels + 1.2 * (amplitude.T / amplitude.max(axis=1)), color="black", lw=0.6
    )
    axes.vlines(data["end_s"][rows], levels, levels + 0.9, color=_PICK, lw=2)
    axes.set_yticks(levels, [f"{azimuth:.0f}°" for azimuth in data["azimuths_deg"][rows]], size=8)
    axes.set(xlabel="Time after P (s)", xlim=(-30.0, last_s))
    axes.set_title(f"1 Hz envelopes by azimuth, picker {method.details['picker']}", size=9)


def levels_in_words(method: MethodResult) -> str:
    measured = {
        label.split(" (")[0]: method.details[name]
        for name, label in _MEASURES.items()
        if method.details[name]
    }
    words = ", ".join(
        f"{label} {measure['value']:.3g} ({measure['level']})" for label, measure in measured.items()
    )
    return words + ". Slow source: a tsunami earthquake" * bool(method.details["tsunami_earthquake"])


def draw_discriminants(figure: Figure, event: Event, method: MethodResult) -> None:
    data, t0_s = method.figure_data, method.details["t0_s"]["value"]
    axes = figure.add_axes((0.06, 0.09, 0.42, 0.73))
    shown = (data["times_s"] > -20.0) & (data["times_s"] < max(1.8 * t0_s, 90.0))
    power = data["envelope"][:, shown]
    power = power / np.maximum(power.max(axis=1, keepdims=True), 1e-300)
    axes.plot(data["times_s"][shown], power.T, color=_TRACE, lw=0.4, alpha=0.6)
    axes.plot(data["times_s"][shown], np.median(power, axis=0), color="black", lw=2, label="median")
    axes.axvline(t0_s, color=_PICK, lw=2, label="T0")
    axes.axvspan(45.0, 55.0, color=_ACCENT, alpha=0.15, lw=0, label="window of T50Ex")
    axes.set(xlabel="Time after P (s)", ylabel="1-5 Hz power, relative to each station's peak", ylim=(0, 1.1))
    axes.margins(x=0)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=3, fontsize=8, frameon=False)
    for row, (name, label) in enumerate(_MEASURES.items()):
        _draw_measure(figure.add_axes((0.6, 0.73 - 0.16 * row, 0.38, 0.09)), name, label, method)


def _draw_measure(axes: Axes, name: str, label: str, method: MethodResult) -> None:
    """The stations' values over the three levels, with the median and the 16th to 84th percentile."""
    measure, (yellow, critical, red) = method.details[name], THRESHOLDS[name]
    axes.set(yticks=[], ylim=(-1, 1))
    axes.set_ylabel(label, rotation=0, ha="right", va="center")
    if measure is None:
        axes.set_xticks([])
        axes.text(0.5, 0.5, "too few stations give this", ha="center", va="center", transform=axes.transAxes)
        return
    low, high = min(measure["low"], yellow), max(measure["high"], red)
    low, high = max(low - 0.3 * (high - low), 0.0), high + 0.3 * (high - low)
    for level, span in (("green", (low, yellow)), ("yellow", (yellow, red)), ("red", (red, high))):
        axes.axvspan(*span, color=_LEVEL_COLOURS[level], alpha=0.15, lw=0)
    axes.axvline(critical, color="black", ls=":", lw=1)
    stations = method.figure_data.get(name, np.empty(0))
    axes.plot(stations, np.full(len(stations), -0.6), "|", color="black", mew=0.6)
    colour = _LEVEL_COLOURS[measure["level"]]
    axes.plot([measure["p16"], measure["p84"]], [0.2, 0.2], color=colour, lw=3)
    axes.plot(measure["value"], 0.2, "o", ms=10, color=colour, mec="black", clip_on=False)
    axes.set_xlim(low, high)
