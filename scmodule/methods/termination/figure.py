"""The end point on a map, the envelopes with their picks, and the picks against azimuth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from scmodule.earth.geodesy import to_local_km
from scmodule.methods.termination.details import TerminationDetails
from scmodule.model import Event, MethodResult
from scmodule.plots.basemap import draw_basemap
from scmodule.plots.method_panels import BLUE, ORANGE, MethodFigure

_MOST_TRACES = 24
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def _draw_panels(figure: Figure, event: Event, method: MethodResult) -> None:
    details = method.details_as(TerminationDetails)
    assert details is not None
    _draw_density(figure.add_axes((0.05, 0.09, 0.39, 0.73)), event, method, details)
    data = method.figure_data
    _draw_picks(figure.add_axes((0.51, 0.09, 0.22, 0.73)), method, details.picker)
    axes = figure.add_axes((0.785, 0.09, 0.2, 0.73))
    axes.errorbar(
        data["end_s"],
        data["azimuths_deg"],
        xerr=data["sigma_s"],
        fmt="o",
        ms=4,
        lw=0.7,
        color=ORANGE,
        label="picked",
    )
    axes.plot(
        data["end_s"] - data["residuals_s"],
        data["azimuths_deg"],
        "x",
        color=BLUE,
        label="from the end point",
        zorder=3,
    )
    axes.set(
        xlabel="End of P after its onset (s)", ylabel="Azimuth (deg)", ylim=(0, 360), yticks=range(0, 361, 90)
    )
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2, fontsize=8, frameon=False)


def _draw_density(axes: Axes, event: Event, method: MethodResult, details: TerminationDetails) -> None:
    data, ellipse = method.figure_data, details.ellipse
    place = details.latitude, details.longitude
    east_km, north_km = map(float, to_local_km(event.latitude, event.longitude, *place))
    half_km = np.clip(max(abs(east_km), abs(north_km)) + 1.1 * ellipse.major_km, 300.0, 2500.0)
    basemap = draw_basemap(axes, event.latitude, event.longitude, half_km)
    # Cells above one another are drawn on top of each other, so their opacities add up as the density does.
    density = data["cell_probability"] / data["cell_sizes_km"].prod(axis=1)
    covers = (np.abs(data["cell_centres_km"] - (east_km, north_km)) <= data["cell_sizes_km"] / 2).all(axis=1)
    opacity = np.clip(1.5 * density / max(density[covers].sum(), density.max()), 0.0, 0.8)
    boxes = data["cell_centres_km"][:, None] + _CORNERS * data["cell_sizes_km"][:, None]
    colours = np.column_stack([np.tile((0.0, 0.45, 0.7), (len(opacity), 1)), opacity])
    axes.add_collection(PolyCollection(list(boxes), facecolors=colours, antialiaseds=False), autolim=False)
    size = 2 * ellipse.major_km, 2 * ellipse.minor_km
    axes.add_patch(
        Ellipse((east_km, north_km), *size, angle=90.0 - ellipse.azimuth_deg, fill=False, ec=ORANGE, lw=1.5)
    )
    axes.plot([0, east_km], [0, north_km], "o-" if method.reliable else "o:", color=ORANGE, markevery=[1])
    basemap.mark_epicentre(event.latitude, event.longitude)
    axes.set_title("Probability density of the end point, and its 90% ellipse", size=9)


def _draw_picks(axes: Axes, method: MethodResult, picker: str) -> None:
    data = method.figure_data
    rows = np.argsort(data["azimuths_deg"])[:: -(-len(data["end_s"]) // _MOST_TRACES)]
    last_s = 1.5 * np.median(data["end_s"]) + 60.0
    shown = (data["times_s"] > -30.0) & (data["times_s"] < last_s)
    amplitude = np.sqrt(data["power"][rows][:, shown].clip(min=0))
    levels = np.arange(len(rows))
    axes.plot(
        data["times_s"][shown], levels + 1.2 * (amplitude.T / amplitude.max(axis=1)), color="black", lw=0.6
    )
    axes.vlines(data["end_s"][rows], levels, levels + 0.9, color=ORANGE, lw=2)
    axes.set_yticks(levels, [f"{azimuth:.0f}°" for azimuth in data["azimuths_deg"][rows]], size=8)
    axes.set(xlabel="Time after P (s)", xlim=(-30.0, last_s))
    axes.set_title(f"1 Hz envelopes by azimuth, picker {picker}", size=9)


FIGURE = MethodFigure("Rupture termination", _draw_panels)
