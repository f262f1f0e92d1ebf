"""The map background of all figures: azimuthal equidistant, in km east and north of a centre."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from scmodule.earth.coastlines import land_rings_km
from scmodule.earth.geodesy import KM_PER_DEG, from_local_km, to_local_km
from scmodule.earth.graticule import GraticuleLine, graticule

SEA, LAND, SHORE, GRID = "#eef4f8", "#e4dfd3", "#77736a", "#aab4bd"


@dataclass(frozen=True)
class Basemap:
    """A drawn background. Sea and land lie below everything else, at negative `zorder`."""

    axes: Axes
    latitude: float
    longitude: float

    def xy(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The axes' coordinates of places; broadcasts."""
        return to_local_km(self.latitude, self.longitude, latitude, longitude)

    def mark_epicentre(self, latitude: float, longitude: float) -> None:
        self.axes.plot(*self.xy(latitude, longitude), "*", ms=14, mfc="white", mec="black", zorder=9)


def draw_basemap(
    axes: Axes,
    latitude: float,
    longitude: float,
    half_width_km: float,
    half_height_km: float | None = None,
    *,
    land: bool = True,
    land_zorder: float = -2.0,
) -> Basemap:
    """Coasts, labelled graticule and scale bar. Raise `land_zorder` to cover a field with the land."""
    half_height_km = half_height_km or half_width_km
    axes.set(xlim=(-half_width_km, half_width_km), ylim=(-half_height_km, half_height_km), aspect="equal")
    axes.set_autoscale_on(False)
    axes.set_facecolor(SEA)
    if land:
        radius_km = min(1.1 * float(np.hypot(half_width_km, half_height_km)), 19000.0)
        _draw_land(axes, land_rings_km(latitude, longitude, radius_km), land_zorder)
    _draw_graticule(axes, graticule(latitude, longitude, half_width_km, half_height_km))
    _draw_scale_bar(axes, half_width_km, half_height_km)
    return Basemap(axes, latitude, longitude)


def frame_around(
    latitudes: ArrayLike, longitudes: ArrayLike, margin_km: float = 100.0, aspect: float | None = 1.0
) -> tuple[float, float, float, float]:
    """The centre and half sizes for `draw_basemap` that show all places; `aspect` is width over height."""
    latitudes, longitudes = (values.ravel() for values in np.broadcast_arrays(latitudes, longitudes))
    latitude, longitude = float(latitudes[0]), float(longitudes[0])
    for _ in range(3):
        east_km, north_km = to_local_km(latitude, longitude, latitudes, longitudes)
        middle_km = (east_km.min() + east_km.max()) / 2, (north_km.min() + north_km.max()) / 2
        latitude, longitude = map(float, from_local_km(latitude, longitude, *middle_km))
    width_km, height_km = np.abs(to_local_km(latitude, longitude, latitudes, longitudes)).max(1) + margin_km
    if aspect is not None:
        width_km, height_km = max(width_km, height_km * aspect), max(height_km, width_km / aspect)
    return latitude, longitude, float(width_km), float(height_km)


def draw_globe(axes: Axes, latitude: float, longitude: float, radius_deg: float = 105.0) -> Basemap:
    """The world as seen from a centre, with a ring every 30 degrees of distance."""
    radius_km = radius_deg * KM_PER_DEG
    limits = (-1.01 * radius_km, 1.01 * radius_km)
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    axes.set_autoscale_on(False)
    axes.set_axis_off()
    disc = axes.add_artist(Circle((0, 0), radius_km, fc=SEA, ec=SHORE, lw=0.8, zorder=-3))
    for patch in _draw_land(axes, land_rings_km(latitude, longitude, 1.05 * radius_km), -2.0, width=0.6):
        patch.set_clip_path(disc)  # type: ignore[arg-type]
    for ring_deg in range(30, int(radius_deg), 30):
        axes.add_artist(Circle((0, 0), ring_deg * KM_PER_DEG, fill=False, ec=GRID, lw=0.6, zorder=-1))
        axes.text(0, -ring_deg * KM_PER_DEG, f"{ring_deg}°", size=7, color=SHORE, ha="center", va="bottom")
    return Basemap(axes, latitude, longitude)


def _draw_land(axes: Axes, rings: list[np.ndarray], zorder: float, width: float = 1.2) -> list[PathPatch]:
    if not rings:
        return []
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    # The fill goes over the outline, and so hides the seam where land is cut at the date line.
    patches = [
        PathPatch(path, fill=False, ec=SHORE, lw=width, joinstyle="round", zorder=zorder, snap=False),
        PathPatch(path, fc=LAND, lw=0, zorder=zorder, snap=False),
    ]
    for patch in patches:
        patch.set_in_layout(False)
        axes.add_artist(patch)
    return patches


def _draw_graticule(axes: Axes, lines: list[GraticuleLine]) -> None:
    points = [np.column_stack([line.east_km, line.north_km]) for line in lines]
    axes.add_collection(LineCollection(points, colors=GRID, linewidths=0.4, zorder=-1), autolim=False)
    (west_km, east_km), (south_km, north_km) = axes.get_xlim(), axes.get_ylim()
    bottom: dict[float, str] = {}
    left: dict[float, str] = {}
    for line in lines:
        if line.is_meridian:
            bottom |= dict.fromkeys(_crossings(line.north_km - south_km, line.east_km, east_km), line.label)
        else:
            left |= dict.fromkeys(_crossings(line.east_km - west_km, line.north_km, north_km), line.label)
    axes.set_xticks(list(bottom), list(bottom.values()))
    axes.set_yticks(list(left), list(left.values()))
    axes.tick_params(labelsize=8, length=2)


def _crossings(off_edge_km: np.ndarray, along_km: np.ndarray, limit_km: float) -> list[float]:
    """Where along an edge of the frame a line crosses it."""
    before = np.flatnonzero((off_edge_km[:-1] < 0) != (off_edge_km[1:] < 0))
    share = off_edge_km[before] / (off_edge_km[before] - off_edge_km[before + 1])
    places = along_km[before] + share * (along_km[before + 1] - along_km[before])
    return places[np.abs(places) <= limit_km].tolist()


def _draw_scale_bar(axes: Axes, half_width_km: float, half_height_km: float) -> None:
    decade = 10.0 ** np.floor(np.log10(half_width_km / 2))
    length_km = max(factor * decade for factor in (1, 2, 5) if factor * decade <= half_width_km / 2)
    west_km, north_km = -0.92 * half_width_km, -0.93 * half_height_km
    axes.plot([west_km, west_km + length_km], [north_km] * 2, "k", lw=2, solid_capstyle="butt", zorder=10)
    middle = (west_km + length_km / 2, north_km)
    axes.annotate(f"{length_km:g} km", middle, (0, 3), textcoords="offset points", ha="center", size=8)
