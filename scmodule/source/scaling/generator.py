"""The rupture generator: regular slip on a mesh (Babeyko et al. 2010, section 3)."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from scmodule.earth.moments import moment_nm
from scmodule.earth.patches import Mesh, Place
from scmodule.source.scaling.laws import dimensions_km
from scmodule.source.slip import RIGIDITY_PA, SlipModel, rake_vector

SHAPES = ("gaussian", "uniform", "crack")
SEISMOGENIC_DEPTH_KM = 60.0

_CRACK_PEAK = 0.35  # of the width, from the top
_CRACK_TAPER = 0.15  # of the length, at each end
_BELL_DEVIATION = 0.25  # of the length and width: the edges lie two deviations from the peak
_ABOVE_TRENCH = 0.25  # of the width: a crack's slip at the trench is then 0.6 of its peak
_BELOW_HYPOCENTRE_KM = 15.0  # a hypocentre below the seismogenic depth still has slip around it
_LEAST_PATCHES_ACROSS = 4
_MOST_SPLITS = 16  # of a patch, each way
_FRACTIONS = np.linspace(0, 1, 401)


@dataclass(frozen=True, eq=False)
class Footprint:
    """A rupture's extent in the km of its mesh. `top_km`, `bottom_km` and `limit_km` hold a value a column.

    The slip shape spans top to bottom; what lies beyond the mesh or below `limit_km` is cut off.
    """

    start_km: float
    end_km: float
    top_km: np.ndarray
    bottom_km: np.ndarray
    limit_km: np.ndarray

    @classmethod
    def about(
        cls,
        mesh: Mesh,
        place: Place,
        length_km: float,
        width_km: float,
        position: float = 0.5,
        down: float = 0.5,
    ) -> "Footprint":
        """With the hypocentre at the fractions `position` of the length and `down` of the width."""
        limit_km = mesh.down_to_km(max(SEISMOGENIC_DEPTH_KM, place.depth_km + _BELOW_HYPOCENTRE_KM))
        # Where the slab narrows or widens, the rupture keeps to the same share of its seismogenic width.
        top_km = place.down_km * limit_km / limit_km[place.column] - down * width_km
        start_km = place.along_km - position * length_km
        return cls(start_km, start_km + length_km, top_km, top_km + width_km, limit_km)

    def slid_inside(self) -> "Footprint":
        """Moved up or down dip, so that as little as possible is cut off."""
        width_km = np.minimum(self.bottom_km - self.top_km, self.limit_km)
        top_km = np.clip(self.top_km, 0, self.limit_km - width_km)
        return replace(self, top_km=top_km, bottom_km=top_km + width_km)

    def at_trench(self, width_km: float) -> "Footprint":
        """From the top edge down to this width. It begins above the edge, so that slip there is large."""
        bottom_km = np.minimum(width_km, self.limit_km)
        return replace(self, top_km=-_ABOVE_TRENCH * bottom_km, bottom_km=bottom_km)

    def slid_along(self, mesh: Mesh) -> "Footprint":
        """Moved along strike, so that as little as possible lies beyond the mesh's ends."""
        spare_km = mesh.along_edges_km[-1] - (self.end_km - self.start_km)
        return self.shifted(float(np.clip(self.start_km, min(spare_km, 0), max(spare_km, 0))) - self.start_km)

    def shifted(self, along_km: float) -> "Footprint":
        return replace(self, start_km=self.start_km + along_km, end_km=self.end_km + along_km)

    def on_part(self, mesh: Mesh, columns: slice, n_along: int) -> "Footprint":
        """In the km of `mesh[columns].split(n_along, ...)`."""
        origin_km = mesh.along_edges_km[columns.start]
        down_km = (np.repeat(km[columns], n_along) for km in (self.top_km, self.bottom_km, self.limit_km))
        return Footprint(self.start_km - origin_km, self.end_km - origin_km, *down_km)


@cache
def _integrals(shape: str) -> tuple[np.ndarray, np.ndarray]:
    """Running integrals of a shape along strike and down dip, at _FRACTIONS."""
    x = (_FRACTIONS[1:] + _FRACTIONS[:-1]) / 2
    if shape == "gaussian":
        along = down = np.exp(-0.5 * ((x - 0.5) / _BELL_DEVIATION) ** 2)
    elif shape == "crack":
        # Smooth closure at both edges (Freund and Barnett 1976; Geist and Dmowska 1999).
        t = np.minimum(x / _CRACK_PEAK, (1 - x) / (1 - _CRACK_PEAK))
        along, down = np.minimum(np.minimum(x, 1 - x) / _CRACK_TAPER, 1), t**2 * (3 - 2 * t)
    else:
        along = down = np.ones_like(x)
    return np.cumsum(np.pad(along, (1, 0))), np.cumsum(np.pad(down, (1, 0)))


def slip_pattern(
    mesh: Mesh, footprint: Footprint, shape: str, magnitude: float, rigidity_pa: float
) -> np.ndarray:
    """Slip in m (columns, rows): the shape's mean over each patch, scaled to the whole moment."""
    along_integral, down_integral = _integrals(shape)
    columns = mesh.columns_between(footprint.start_km, footprint.end_km)
    edges_km = mesh.along_edges_km[columns.start : columns.stop + 1]
    fraction = (edges_km - footprint.start_km) / (footprint.end_km - footprint.start_km)
    along = np.diff(np.interp(fraction, _FRACTIONS, along_integral)) / np.diff(fraction)
    top_km, bottom_km = footprint.top_km[columns, None], footprint.bottom_km[columns, None]
    fraction = (np.minimum(mesh.down_edges_km[columns], footprint.limit_km[columns, None]) - top_km) / (
        bottom_km - top_km
    )
    down = (
        np.diff(np.interp(fraction, _FRACTIONS, down_integral))
        * (bottom_km - top_km)
        / mesh.width_km[columns]
    )
    slip_m = np.zeros(mesh.latitude.shape)
    slip_m[columns] = along[:, None] * down
    return slip_m * moment_nm(magnitude) / (rigidity_pa * np.sum(slip_m * mesh.area_m2))


def splits(
    mesh: Mesh, length_km: float, width_km: float, across: int = _LEAST_PATCHES_ACROSS
) -> tuple[int, int]:
    """Into how many pieces patches must be cut, along and down, for a small rupture to span several."""
    sizes = (np.median(mesh.length_km) / length_km, np.median(mesh.width_km) / width_km)
    n_along, n_down = (int(np.clip(np.ceil(across * size), 1, _MOST_SPLITS)) for size in sizes)
    return n_along, n_down


def realise(
    mesh: Mesh, footprint: Footprint, shape: str, magnitude: float, rake_deg: float, rigidity_pa: float
) -> SlipModel:
    """The slip model of a footprint, on smaller patches if the mesh's are too coarse for it."""
    columns = mesh.columns_between(footprint.start_km, footprint.end_km)
    width_km = float(np.max((footprint.bottom_km - footprint.top_km)[columns]))
    n_along, n_down = splits(mesh[columns], footprint.end_km - footprint.start_km, width_km)
    part = mesh[columns].split(n_along, n_down)
    slip_m = slip_pattern(part, footprint.on_part(mesh, columns, n_along), shape, magnitude, rigidity_pa)
    return SlipModel.on(part, slip_m[..., None] * rake_vector(rake_deg), rigidity_pa)


def generate(
    mesh: Mesh,
    latitude: float,
    longitude: float,
    magnitude: float,
    *,
    law: str = "strasser",
    shape: str = "gaussian",
    rake_deg: float = 90.0,
    length_km: float | None = None,
    width_km: float | None = None,
    position: float = 0.5,
    rigidity_pa: float = RIGIDITY_PA,
) -> SlipModel:
    """Slip about the epicentre's projection onto a mesh, with M0 = rigidity x area x mean slip.

    `position` places the epicentre along strike: at 0 the rupture runs with the strike, at 1 against it.
    """
    scaled_length_km, scaled_width_km = dimensions_km(magnitude, law)
    place = mesh.locate(latitude, longitude)
    footprint = Footprint.about(
        mesh, place, length_km or scaled_length_km, width_km or scaled_width_km, position
    )
    return realise(mesh, footprint, shape, magnitude, rake_deg, rigidity_pa)
