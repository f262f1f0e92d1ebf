"""Slip models side by side, on one scale."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from scmodule.earth.geodesy import from_local_km
from scmodule.model import InputError
from scmodule.plots.basemap import draw_basemap, frame_around
from scmodule.plots.source import draw_offsets, draw_slip, draw_uplift
from scmodule.source.displacement import DisplacementGrid, displacement_m
from scmodule.source.gnss.geodetic import station_report
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.slip import SlipModel
from scmodule.source.summary import significant

_MARGIN_KM = 120.0
_NODES = 121  # of the uplift, along each side


def slip_figure(models: Mapping[str, SlipModel], offsets: Offsets | None = None) -> Figure:
    """A column for each model: its slip above, and its uplift below, with its fit to any GNSS offsets."""
    if not models:
        raise InputError("there is no slip model to draw")
    ruptured = [significant(model) for model in models.values()]
    latitude, longitude = np.hstack([(each.latitude, each.longitude) for each in ruptured])
    frame = frame_around(latitude, longitude, _MARGIN_KM)
    grids = [_uplift(model, *frame[:3]) for model in models.values()]
    largest_slip_m = max(float(model.slip_m.max()) for model in models.values())
    largest_uplift_m = max(float(np.abs(grid.displacement_m[2]).max()) for grid in grids)
    figure = Figure(figsize=(3.1 * len(models) + 1, 6.4), layout="constrained")
    panels = figure.subplots(2, len(models), squeeze=False)
    for (name, model), grid, column in zip(models.items(), grids, panels.T, strict=True):
        above, below = (draw_basemap(axes, *frame) for axes in column)
        slip, uplift = draw_slip(above, model, largest_slip_m), draw_uplift(below, grid, largest_uplift_m)
        above.axes.set_title(f"{name}, Mw {model.magnitude:.2f}", size=10, parse_math=False)
        if offsets is not None:
            predicted_m = displacement_m(model, offsets.latitude, offsets.longitude)
            draw_offsets(below, station_report(offsets, predicted_m).stations)
    figure.colorbar(slip, ax=panels[0], label="slip (m)", pad=0.01)
    figure.colorbar(uplift, ax=panels[1], label="uplift (m)", pad=0.01)
    return figure


def _uplift(model: SlipModel, latitude: float, longitude: float, half_size_km: float) -> DisplacementGrid:
    half_deg = float(from_local_km(0.0, 0.0, 0.0, half_size_km)[0])
    steps = np.linspace(-half_deg, half_deg, _NODES)
    latitudes, longitudes = latitude + steps, longitude + steps / np.cos(np.radians(latitude))
    return DisplacementGrid(latitudes, longitudes, displacement_m(model, latitudes[:, None], longitudes))
