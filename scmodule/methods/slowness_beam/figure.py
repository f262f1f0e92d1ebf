"""The track of the slowness beam, the array's layout, and the slownesses that it saw."""

import numpy as np
from matplotlib.figure import Figure

from scmodule.methods.slowness_beam.details import SlownessBeamDetails
from scmodule.model import Event, MethodResult
from scmodule.plots.method_panels import GREY, ORANGE, MethodFigure, draw_track


def _draw_panels(figure: Figure, event: Event, method: MethodResult) -> None:
    details = method.details_as(SlownessBeamDetails)
    assert details is not None
    data = method.figure_data
    clock = draw_track(figure, event, method, reference_fit=data["reference_fit"])
    axes = figure.add_axes((0.83, 0.52, 0.155, 0.29))
    axes.plot(*data["offsets_km"].T, "^", ms=4, color=GREY)
    axes.plot(0, 0, "^", ms=9, color=ORANGE)
    axes.set_aspect("equal", "datalim")
    axes.set_title(f"km from {details.reference_station}", size=9, parse_math=False)
    axes = figure.add_axes((0.83, 0.09, 0.155, 0.33))
    east, north = data["slowness_s_per_deg"].T
    predicted_deg = details.predicted_arrival.back_azimuth_deg
    back_azimuth_deg = (
        (np.degrees(np.arctan2(east, north)) - predicted_deg + 180.0) % 360.0 - 180.0 + predicted_deg
    )
    shown = data["times_s"] <= clock.norm.vmax
    axes.scatter(
        back_azimuth_deg[shown], np.hypot(east, north)[shown], 14, clock.to_rgba(data["times_s"][shown])
    )
    axes.plot(predicted_deg, details.predicted_arrival.slowness_s_per_deg, "*", ms=11, color=ORANGE)
    axes.set(xlabel="Back-azimuth (deg)", ylabel="Slowness (s/deg)")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=4)


FIGURE = MethodFigure("Slowness beam", _draw_panels)
