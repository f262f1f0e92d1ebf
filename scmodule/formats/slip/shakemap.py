"""ShakeMap's rupture.json.

Its reader takes each ring for a stretch of fault at full width, and adds up their lengths. So the patches
are gathered into stretches along the strike, and each becomes one rectangle with level edges.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scmodule.earth.geodesy import from_local_km, to_local_km, wrap_deg
from scmodule.earth.patches import Patches
from scmodule.source.slip import SlipModel
from scmodule.source.summary import significant

_LONGEST_KM = 100.0  # a trench is nearly straight over this length
_CELL_KM = 20.0
_CELLS_DOWN_DIP = 4
_OTHER_FAULT_DEG = 30.0  # a gap this wide among the strikes parts two faults
_LEAST_DROP_KM = 0.001  # the reader refuses a level plane


def shakemap_rupture(model: SlipModel, reference: str) -> dict[str, Any]:
    """The patches that count as ruptured."""
    faults = _faults(_cells(significant(model).flat()))
    rings = [_ring(stretch) for fault in faults for stretch in _stretches(fault)]
    geometry = {"type": "MultiPolygon", "coordinates": [rings]}
    return {
        "type": "FeatureCollection",
        "metadata": {"reference": reference},
        "features": [
            {"type": "Feature", "properties": {"rupture type": "rupture extent"}, "geometry": geometry}
        ],
    }


def _cells(patches: Patches) -> Patches:
    """The patches in parts, so that a stretch may end within a long one."""
    columns, rows = int(np.ceil(patches.length_km.max() / _CELL_KM)), _CELLS_DOWN_DIP
    patch, column, row = np.indices((len(patches), columns, rows)).reshape(3, -1)
    cells = patches[patch].moved((column + 0.5) / columns - 0.5, (row + 0.5) / rows - 0.5).arrays()
    return Patches(
        **cells | {"length_km": cells["length_km"] / columns, "width_km": cells["width_km"] / rows}
    )


def _faults(cells: Patches) -> list[Patches]:
    order = np.argsort(cells.strike_deg % 360)
    strikes_deg = cells.strike_deg[order] % 360
    fault = np.cumsum(np.diff(strikes_deg, prepend=strikes_deg[-1] - 360) > _OTHER_FAULT_DEG)
    fault %= max(fault[-1], 1)  # strikes on both sides of north are one fault's
    return [cells[order[fault == number]] for number in np.unique(fault)]


def _stretches(cells: Patches) -> Iterator[Patches]:
    """Halved across their own mean strike until they are short, in the order of the strike."""
    along_km = _Frame(cells).along_km
    if np.ptp(along_km) <= _LONGEST_KM:
        yield cells
        return
    # The cut runs through the widest gap near the middle, and so between two columns of cells.
    ordered_km = np.sort(along_km)
    cuts_km = (ordered_km[1:] + ordered_km[:-1]) / 2
    off_middle_km = np.abs(cuts_km - (ordered_km[0] + ordered_km[-1]) / 2)
    cut_km = cuts_km[np.argmax(np.diff(ordered_km) - 0.1 * off_middle_km)]
    yield from _stretches(cells[along_km < cut_km])
    yield from _stretches(cells[along_km >= cut_km])


class _Frame:
    """The cells' places in km along their mean strike and to the right of it, from one of them."""

    def __init__(self, cells: Patches) -> None:
        self._origin = cells.latitude[len(cells) // 2], cells.longitude[len(cells) // 2]
        self._turn = np.exp(1j * np.angle(cells.area_m2 @ np.exp(1j * np.radians(cells.strike_deg))))
        east_km, north_km = to_local_km(*self._origin, cells.latitude, cells.longitude)
        turned_km = (north_km + 1j * east_km) / self._turn
        self.along_km, self.across_km = turned_km.real, turned_km.imag

    def place(self, along_km: np.ndarray, across_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        local_km = (along_km + 1j * across_km) * self._turn
        return from_local_km(*self._origin, local_km.imag, local_km.real)


def _ring(cells: Patches) -> list[list[float]]:
    """Longitude, latitude and depth in km: with the strike along the top, back along the bottom, closed."""
    frame, weights = _Frame(cells), cells.area_m2
    dip = np.radians(np.average(cells.dip_deg, weights=weights))
    down_km = frame.across_km * np.cos(dip) + cells.depth_km * np.sin(dip)
    edges_km = _ends_km(down_km, cells.width_km, weights)
    # A slab steepens, so its edges lie on a parabola through the cells and not on their mean plane.
    across_km, depth_km = (
        np.polynomial.Polynomial.fit(down_km, values, 2)(edges_km)
        for values in (frame.across_km, cells.depth_km)
    )
    top_km = max(0.0, cells.top_km.min())
    depth_km = np.array([top_km, max(depth_km[1], top_km + _LEAST_DROP_KM)])
    end, edge = [0, 1, 1, 0, 0], [0, 0, 1, 1, 0]
    latitude, longitude = frame.place(
        _ends_km(frame.along_km, cells.length_km, weights)[end], across_km[edge]
    )
    return np.round([wrap_deg(longitude), latitude, depth_km[edge]], 5).T.tolist()


def _ends_km(centres_km: np.ndarray, sizes_km: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of the uniform strip with the cells' mean and variance, which a ragged edge hardly moves."""
    mean_km = np.average(centres_km, weights=weights)
    extent_km = np.sqrt(np.average(12 * (centres_km - mean_km) ** 2 + sizes_km**2, weights=weights))
    outermost_km = (centres_km - sizes_km / 2).min(), (centres_km + sizes_km / 2).max()
    return np.clip(mean_km + extent_km * np.array([-0.5, 0.5]), *outermost_km)
