"""Carrying a slip model from its own planes onto a plate interface."""

import numpy as np

from scmodule.earth.geodesy import to_local_km
from scmodule.earth.patches import Mesh
from scmodule.model import InputError
from scmodule.source.slip import SlipModel

_PIECE_KM = 4.0
_MOST_PIECES = 300_000
_FARTHEST_KM = 60.0
_SPLITS_ALONG, _SPLITS_DOWN = 4, 2  # the nearest of such parts tells in which patch a piece lies
_MOST_ASTRAY = 0.1  # of the moment


def onto_mesh(model: SlipModel, mesh: Mesh) -> SlipModel:
    """Project small pieces of each patch vertically. Potency, moment and the azimuth of slip are kept."""
    from scipy.spatial import KDTree

    model, centre = model[model.slip_m > 0], model.centroid[:2]
    piece_km = max(_PIECE_KM, np.sqrt(model.area_m2.sum() / 1e6 / _MOST_PIECES))
    n_along, n_down = (np.ceil(km / piece_km).astype(int) for km in (model.length_km, model.width_km))
    counts = n_along * n_down
    parent = np.repeat(np.arange(len(model)), counts)
    along, down = np.divmod(np.arange(counts.sum()) - (np.cumsum(counts) - counts)[parent], n_down[parent])
    pieces = model[parent].moved((along + 0.5) / n_along[parent] - 0.5, (down + 0.5) / n_down[parent] - 0.5)

    fine = mesh.split(_SPLITS_ALONG, _SPLITS_DOWN)
    tree = KDTree(np.transpose(to_local_km(*centre, fine.latitude.ravel(), fine.longitude.ravel())))
    distance_km, nearest = tree.query(np.transpose(to_local_km(*centre, pieces.latitude, pieces.longitude)))
    moments_nm = pieces.moments_nm / counts[parent]
    if (astray := moments_nm[distance_km > _FARTHEST_KM].sum() / model.moment_nm) > _MOST_ASTRAY:
        raise InputError(
            f"{astray:.0%} of the slip model's moment lies more than {_FARTHEST_KM:g} km from {mesh.name}"
        )
    column, row = np.unravel_index(nearest, fine.latitude.shape)
    target = np.ravel_multi_index((column // _SPLITS_ALONG, row // _SPLITS_DOWN), mesh.latitude.shape)
    flat = mesh.flat()

    def by_patch(values: np.ndarray) -> np.ndarray:
        return np.bincount(target, values, len(flat))

    potency_m3 = pieces.slip_m * pieces.area_m2 / counts[parent]
    rake = np.radians(pieces.rake_deg + flat.strike_deg[target] - pieces.strike_deg)
    total_m3 = by_patch(potency_m3)
    slips = total_m3 > 0
    return SlipModel.of(
        by_patch(moments_nm)[slips] / total_m3[slips],
        rake_deg=np.degrees(
            np.arctan2(by_patch(potency_m3 * np.sin(rake)), by_patch(potency_m3 * np.cos(rake)))
        )[slips],
        slip_m=(total_m3 / flat.area_m2)[slips],
        **flat[slips].arrays(),
    )
