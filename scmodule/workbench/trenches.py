"""The trenches that a map of an earthquake may show."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scmodule.earth.geodesy import distance_azimuth
from scmodule.formats.grids.slabs import load_interfaces
from scmodule.model import Event
from scmodule.plots.panels import Trench

_NEAR_DEG = 25.0  # beyond the map of the longest rupture


def trenches_near(event: Event, slabs: Sequence[Path] = ()) -> list[Trench]:
    """The upper edges of the plate interfaces that sources are built on."""
    trenches = []
    for mesh in load_interfaces(slabs):
        top = mesh[:, 0]
        latitude, longitude, _ = top.point(0, -0.5)
        arc_deg, _ = distance_azimuth(event.latitude, event.longitude, latitude, longitude)
        if np.min(arc_deg) < _NEAR_DEG:
            trenches.append(Trench(latitude, longitude, top.strike_deg + 90))
    return trenches
