"""The plate interfaces that need no download: our fits to Slab2 (Hayes et al. 2018), in share/slabs/.

A column of a fit is a row of numbers: the trench's latitude and longitude, the azimuth and the horizontal
length in km of a straight profile, and its depths in km at `PROFILE_NODES` of that length. One polynomial
joins those depths. tools/fit_slabs.py makes the file.
"""

import json
from functools import cache

import numpy as np
from numpy.polynomial import polynomial

from scmodule.config.locations import shipped
from scmodule.earth.patches import Mesh
from scmodule.earth.slab import mesh_from_profiles
from scmodule.earth.slab_sunda import sunda
from scmodule.model import InputError

FORMAT = 1
FITS = "share/slabs/interfaces.json"
# Closer at the ends, so that the rounding of the depths does not make the polynomial swing.
PROFILE_NODES = (0.0, 0.07, 0.25, 0.5, 0.75, 0.93, 1.0)

_FRACTIONS = np.linspace(0, 1, 101)
_SHALLOWEST_KM = 0.1


@cache
def built_in_interfaces() -> tuple[Mesh, ...]:
    """Sunda, and then every other slab that has a trench."""
    path = shipped(FITS)
    content = json.loads(path.read_text(encoding="utf-8"))
    if content["format"] != FORMAT:
        raise InputError(f"{path} has format {content['format']}, and this version reads format {FORMAT}")
    return sunda(), *(fitted_mesh(fit["name"], np.array(fit["columns"])) for fit in content["interfaces"])


def fitted_mesh(name: str, columns: np.ndarray) -> Mesh:
    """From a fit's columns (columns, 4 + nodes)."""
    latitude, longitude, azimuth_deg, reach_km = columns[:, :4].T
    coefficients = polynomial.polyfit(PROFILE_NODES, columns[:, 4:].T, len(PROFILE_NODES) - 1)
    depths_km = np.maximum(polynomial.polyval(_FRACTIONS, coefficients), _SHALLOWEST_KM)
    profiles = zip(np.outer(reach_km, _FRACTIONS), depths_km, strict=True)
    return mesh_from_profiles(f"{name} (built in)", latitude, longitude, azimuth_deg, list(profiles))
