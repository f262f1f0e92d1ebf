"""The rupture as an animated GIF: each window's beampower, and the radiators so far."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from scmodule.config.atomic import atomic_path
from scmodule.earth.geodesy import from_local_km
from scmodule.model import Images, InputError, Result, wording
from scmodule.plots import panels
from scmodule.plots.basemap import Basemap

_MOST_FRAMES = 48
_FRAMES_PER_S = 6
_DPI = 90
# Of each window's own largest beampower, so that a weak window shows its place too.
_LEVELS = np.linspace(0.5, 1.0, 11)


def write_animation(path: Path, result: Result, trenches: Sequence[panels.Trench] = ()) -> None:
    if path.suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation is written as .gif")
    if not result.track:
        raise InputError(f"there is no rupture to animate: {result.rupture.reason or 'the track is empty'}")
    figure = Figure(figsize=(6.4, 5.6))
    axes = figure.add_axes((0.09, 0.06, 0.76, 0.87))
    basemap, clock = panels.draw_rupture_region(axes, result, aspect=1.0), panels.time_colours(result)
    panels.draw_trenches(basemap, trenches)
    figure.colorbar(clock, cax=axes.inset_axes((1.03, 0, 0.035, 1)), label="Time after origin (s)")
    axes.set_title(wording.exercise_label(result.event) or "", loc="right", size=10, weight="bold")
    places = np.array([(point.latitude, point.longitude) for point in result.track])
    last_points = np.unique(np.linspace(0, len(result.track) - 1, _MOST_FRAMES).round().astype(int))
    writer = PillowWriter(fps=_FRAMES_PER_S)
    with atomic_path(path) as draft, writer.saving(figure, draft, _DPI):
        for last in last_points:
            so_far, now = replace(result, track=result.track[: last + 1]), result.track[last]
            drawn: list[Artist] = [
                panels.scatter_track(axes, so_far, clock, *basemap.xy(*places[: last + 1].T))
            ]
            if images := panels.maps_of(result):
                drawn.append(_draw_beampower(basemap, result, images, now.time_s))
            axes.set_title(
                f"{now.time_s:.0f} s, beampower {now.beampower:.2f} of the largest", loc="left", size=10
            )
            writer.grab_frame()
            for artist in drawn:
                artist.remove()


def _draw_beampower(basemap: Basemap, result: Result, images: Images, time_s: float) -> Artist:
    power = images.beampower[np.abs(images.times_s - time_s).argmin()].astype(float)
    nodes = from_local_km(
        result.event.latitude, result.event.longitude, *np.meshgrid(images.east_km, images.north_km)
    )
    relative = power / max(power.max(), np.finfo(float).tiny)
    return basemap.axes.contourf(*basemap.xy(*nodes), relative, _LEVELS, cmap="OrRd", alpha=0.6, zorder=0)
