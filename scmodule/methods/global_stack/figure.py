"""The track of the global stack, and the mechanism with the rays that leave it."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from scmodule.earth.radiation import p_radiation
from scmodule.methods.global_stack.details import GlobalStackDetails, UsedMechanism
from scmodule.model import Event, MethodResult
from scmodule.plots.method_panels import MethodFigure, draw_track

_SIDE_BOX = (0.795, 0.47, 0.19, 0.35)


def _draw_panels(figure: Figure, event: Event, method: MethodResult) -> None:
    details = method.details_as(GlobalStackDetails)
    assert details is not None
    draw_track(figure, event, method)
    axes, plane = figure.add_axes(_SIDE_BOX), details.mechanism
    radius, azimuth = np.meshgrid(np.linspace(0, 1, 40), np.radians(np.arange(0, 361, 4)))
    takeoff_deg = 2 * np.degrees(np.arcsin(radius / np.sqrt(2)))
    motion = p_radiation(plane.strike_deg, plane.dip_deg, plane.rake_deg, np.degrees(azimuth), takeoff_deg)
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
    figure.text(0.89, 0.38, _in_words(plane), ha="center", va="top", size=9, linespacing=1.6)


def _in_words(used: UsedMechanism) -> str:
    style = used.style.capitalize()
    if used.style_is_distinct is False:
        style += ", but other styles fit too"
    planes = [
        f"strike {plane.strike_deg:.0f}°, dip {plane.dip_deg:.0f}°, rake {plane.rake_deg:.0f}°"
        for plane in (used, used.auxiliary_plane)
    ]
    if used.variance_reduction is None:
        return "\n".join([style, *planes, "given with the event"])
    return "\n".join([style, *planes, f"explains {used.variance_reduction:.0%} of the first P"])


FIGURE = MethodFigure("Global stack", _draw_panels)
