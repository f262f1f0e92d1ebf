"""Grids of relief, brought to metres above sea level and tested against the coastline."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.earth.raster import Raster, Window
from scmodule.formats.grids.grid import cropped, opened_grid
from scmodule.formats.grids.stored import StoredGrid, words_of
from scmodule.formats.notes import note
from scmodule.formats.tables.units import LENGTH_M
from scmodule.model import InputError
from scmodule.tsunami.margin import is_ocean

_METRES = {
    **LENGTH_M,
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("fathom", "fathoms", "fm"), 1.8288),
    **dict.fromkeys(("dm", "decimeter", "decimeters", "decimetre", "decimetres"), 0.1),
}
_NO_UNIT = ("", "1", "z", "none", "unknown", "user_z_unit")
_DESCRIPTIONS = ("long_name", "description", "comment")
_DOWN = re.compile(r"positive[ :=]*down|down(wards?)? (is )?positive|sea_floor_depth")
_UP = re.compile(
    r"positive[ :=]*up|up(wards?)? (is )?positive|negative[ :=]*(down|below)|height_above|altitude"
)
_SAMPLED_NODES = 100  # along each axis, for the comparison with the coastline
_CLEAR_SHARE = 0.75  # of the true ocean: a coarse or made-up coast leaves less than this dry
_BLANK_SHARE = 0.5


def read_elevations(
    path: Path | str, window: Window | None = None, spacing_deg: float | None = None
) -> Raster:
    """As `read_grid`, in metres and positive up, whatever unit and direction the file states."""
    with opened_grid(path) as stored:
        factor = _metres_per_unit(stored.attributes, path) * _direction(stored, path)
        relief = cropped(stored, window, spacing_deg, path)
    relief = replace(relief, values=relief.values * np.float32(factor))
    at_sea, on_land = _by_coastline(relief)
    if _are_exchanged(at_sea, on_land):
        raise InputError(
            f"{path}: counted {'down' if factor < 0 else 'up'}wards, it has mountains where the ocean is; "
            "elevations must be in metres and negative at sea. Change their sign "
            "(`gmt grdmath FILE NEG = OUT`), or NetCDF's attribute positive"
        )
    if len(at_sea) and np.mean(np.nan_to_num(at_sea) == 0) > _BLANK_SHARE:
        note(f"{path}: most of the ocean in it is blank or 0, and counts as land")
    return relief


def _metres_per_unit(attributes: Mapping[str, Any], path: Path | str) -> float:
    if (units := words_of(attributes.get("units", ""))) not in _NO_UNIT:
        unit = next((word for word in re.findall(r"[a-z]+", units) if word in _METRES), None)
        if unit is None:
            raise ValueError(f"its values are in {units!r}, which is no unit of height")
    else:
        described = " ".join(words_of(attributes.get(key, "")) for key in (*_DESCRIPTIONS, "name"))
        words = re.findall(r"(?:\bin |units?\W+|[(\[_])([a-z]+)", described)
        unit = next((word for word in words if word in _METRES), None)
    if unit is None:
        note(f"{path}: no unit is stated, so it is assumed to give metres")
    elif _METRES[unit] != 1:
        note(f"{path}: its values are converted from {unit} to metres")
    return _METRES[unit or "m"]


def _direction(stored: StoredGrid, path: Path | str) -> int:
    """-1 if the values count downwards. A variable that is only called depth may do either."""
    said = {key: words_of(value) for key, value in stored.attributes.items()}
    described = " ".join(said.get(key, "") for key in (*_DESCRIPTIONS, "standard_name", "units"))
    if said.get("positive") in ("up", "down"):
        is_down = said["positive"] == "down"
    elif _UP.search(described) or _DOWN.search(described):
        is_down = not _UP.search(described)
    elif re.search(r"depth|below", " ".join([described, said.get("name", "")])):
        spacing_deg = max(np.ptp(stored.latitude), np.ptp(stored.longitude)) / _SAMPLED_NODES
        is_down = _are_exchanged(*_by_coastline(cropped(stored, None, spacing_deg, path)))
    else:
        is_down = False
    if is_down:
        note(f"{path}: its values are read as depths, positive downwards")
    return -1 if is_down else 1


def _by_coastline(relief: Raster) -> tuple[np.ndarray, np.ndarray]:
    """A sample of its values where there truly is ocean, and where there is land."""
    down, across = (slice(None, None, count // _SAMPLED_NODES + 1) for count in relief.values.shape)
    ocean = is_ocean(relief.latitude[down, None], relief.longitude[across])
    return relief.values[down, across][ocean], relief.values[down, across][~ocean]


def _are_exchanged(at_sea: np.ndarray, on_land: np.ndarray) -> bool:
    """The ocean stands above sea level, and higher than the land."""
    at_sea = at_sea[np.isfinite(at_sea)]
    if not len(at_sea) or np.mean(at_sea > 0) < _CLEAR_SHARE:
        return False
    return not len(on_land) or bool(np.median(at_sea) > np.median(np.nan_to_num(on_land)))
