"""Several results in one figure: their tracks on a map, and their quantities with the 90% intervals."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scmodule.earth.geodesy import KM_PER_DEG, destination, distance_azimuth, to_local_km
from scmodule.model import Quantity, Result, wording
from scmodule.plots.basemap import draw_basemap, frame_around
from scmodule.plots.panels import MUTED, Trench, draw_trenches
from scmodule.plots.series import ARRAY_COLOURS
from scmodule.workbench.comparison import own_magnitude

_QUANTITIES: dict[str, Callable[[Result], Quantity | None]] = {
    "Length (km)": lambda result: result.rupture.length_km,
    "Direction (°)": lambda result: result.rupture.azimuth_deg,
    "Duration (s)": lambda result: result.rupture.duration_s,
    "Speed (km/s)": lambda result: result.rupture.speed_km_s,
    "Our Mw": own_magnitude,
}
# Epicentres farther apart are those of different earthquakes, which are then laid over each other.
_ONE_MAP_KM = 500.0


def comparison_figure(results: Mapping[str, Result], trenches: Sequence[Trench] = ()) -> Figure:
    figure = Figure(figsize=(12, 6.8), layout="constrained")
    grid = figure.add_gridspec(len(_QUANTITIES), 2, width_ratios=(1.2, 1))
    colours = dict(zip(results, cycle(ARRAY_COLOURS)))
    _draw_tracks(figure.add_subplot(grid[:, 0]), results, colours, trenches)
    for row, (label, measure) in enumerate(_QUANTITIES.items()):
        _draw_intervals(
            figure.add_subplot(grid[row, 1]),
            label,
            {name: measure(each) for name, each in results.items()},
            colours,
        )
    if labels := {wording.exercise_label(result.event) for result in results.values()} - {None}:
        figure.suptitle("; ".join(sorted(map(str, labels))), size=10, weight="bold")
    return figure


def _places(result: Result) -> np.ndarray:
    """Latitudes and longitudes (2, places) of the epicentre, the branches' ends, then the radiators."""
    origin = (result.event.latitude, result.event.longitude)
    ends = [
        destination(*origin, each.azimuth_deg.value, each.length_km.value) for each in result.rupture.branches
    ]
    return np.array([origin, *ends, *((point.latitude, point.longitude) for point in result.track)]).T


def _draw_tracks(
    axes: Axes, results: Mapping[str, Result], colours: Mapping[str, str], trenches: Sequence[Trench]
) -> None:
    places = {name: _places(result) for name, result in results.items()}
    epicentres = np.array([each[:, 0] for each in places.values()]).T
    if KM_PER_DEG * distance_azimuth(*epicentres[:, 0], *epicentres)[0].max() <= _ONE_MAP_KM:
        latitudes, longitudes = np.hstack(list(places.values()))
        basemap = draw_basemap(axes, *frame_around(latitudes, longitudes, margin_km=60.0))
        draw_trenches(basemap, trenches)
        places_km = {name: np.array(basemap.xy(*each)) for name, each in places.items()}
    else:
        places_km = {name: np.array(to_local_km(*each[:, 0], *each)) for name, each in places.items()}
        axes.set(xlabel="East of the epicentre (km)", ylabel="North (km)")
        axes.set_aspect("equal", adjustable="datalim")
    for name, result in results.items():
        epicentre_km, ends_km, track_km = np.split(
            places_km[name], [1, 1 + len(result.rupture.branches)], axis=1
        )
        areas = [10 + 110 * point.beampower for point in result.track]
        axes.scatter(track_km[0], track_km[1], areas, color=colours[name], alpha=0.4, lw=0)
        for end_km in ends_km.T:
            axes.plot(
                *np.column_stack([epicentre_km, end_km]),
                color=colours[name],
                lw=2,
                marker="s",
                markevery=[1],
                ms=5,
            )
        axes.plot(
            *epicentre_km,
            "*",
            ms=14,
            color=colours[name],
            mec="black",
            zorder=9,
            label=" " + name.replace("$", r"\$"),
        )
    axes.legend(fontsize=8, loc="upper right")


def _draw_intervals(
    axes: Axes, label: str, values: Mapping[str, Quantity | None], colours: Mapping[str, str]
) -> None:
    first = next(filter(None, values.values()), None)
    for row, (name, quantity) in enumerate(values.items()):
        if quantity is None or first is None:
            axes.text(
                0.01, row, "none", size=8, color=MUTED, va="center", transform=axes.get_yaxis_transform()
            )
            continue
        # Directions either side of north stand beside each other.
        turn = 360 * round((first.value - quantity.value) / 360) if label.startswith("Direction") else 0
        axes.plot([quantity.low + turn, quantity.high + turn], [row, row], color=colours[name], lw=2)
        axes.plot(quantity.value + turn, row, "o", color=colours[name])
    axes.set_ylim(len(values) - 0.5, -0.5)
    axes.set_yticks(range(len(values)), [name[-24:] for name in values], parse_math=False)
    axes.tick_params(labelsize=8, labelbottom=first is not None, bottom=first is not None)
    axes.set_title(label, loc="left", size=9)
