"""Static surface displacement of rectangular faults in an elastic half-space (Okada 1985).

Each patch has its own half-space, tangent to the sphere above its centre: distance and azimuth to a point are
those of the great circle, and the horizontal displacement is carried along it. Strike slip is positive
left-lateral (rake 0), dip slip positive for a thrust (rake 90). Components are east, north and up.
"""

import os

import numpy as np

from scmodule.earth.geodesy import EARTH_RADIUS_KM
from scmodule.earth.patches import Patches
from scmodule.kernels import _okada

POISSON_RATIO = 0.25
MU_OVER_LAMBDA_PLUS_MU = 1.0 - 2.0 * POISSON_RATIO


def okada_displacement(
    patches: Patches, slip_m: np.ndarray, latitude: np.ndarray, longitude: np.ndarray, threads: int = 0
) -> np.ndarray:
    """Displacement (3, points) in m for `slip_m` (patches, 2): strike slip and dip slip. 0 threads is all."""
    rows, blocks = patch_rows(patches), point_blocks(latitude, longitude)
    if slip_m.shape != (len(rows), 2):
        raise ValueError(f"slip has shape {slip_m.shape}, but {len(rows)} patches need ({len(rows)}, 2)")
    out = np.zeros((len(blocks), 3, _okada.BLOCK))
    slip_m = np.ascontiguousarray(slip_m, dtype=float)
    _okada.add_displacement(rows, slip_m, blocks, EARTH_RADIUS_KM, MU_OVER_LAMBDA_PLUS_MU, out, team(threads))
    return out.transpose(1, 0, 2).reshape(3, -1)[:, : len(latitude)]


def okada_greens(
    patches: Patches, latitude: np.ndarray, longitude: np.ndarray, threads: int = 0
) -> np.ndarray:
    """Displacement (patches, 2, 3, points) per unit of strike slip and of dip slip on each patch."""
    rows, blocks = patch_rows(patches), point_blocks(latitude, longitude)
    out = np.empty((len(rows), len(blocks), 6, _okada.BLOCK))
    _okada.fill_greens(rows, blocks, EARTH_RADIUS_KM, MU_OVER_LAMBDA_PLUS_MU, out, team(threads))
    padded = out.transpose(0, 2, 1, 3).reshape(len(rows), 2, 3, len(blocks) * _okada.BLOCK)
    return np.ascontiguousarray(padded[..., : len(latitude)])


def team(threads: int) -> int:
    return threads if threads > 0 else os.cpu_count() or 1


def _frames(latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Earth-centred unit vectors (3, n) pointing up, east and north."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    sin_phi, cos_phi, sin_lam, cos_lam = np.sin(phi), np.cos(phi), np.sin(lam), np.cos(lam)
    return (
        np.array([cos_phi * cos_lam, cos_phi * sin_lam, sin_phi]),
        np.array([-sin_lam, cos_lam, np.zeros_like(phi)]),
        np.array([-sin_phi * cos_lam, -sin_phi * sin_lam, cos_phi]),
    )


def patch_rows(patches: Patches) -> np.ndarray:
    """One `okada_patch` of okada.h a row."""
    flat = patches.flat()
    if np.any((flat.dip_deg < 0) | (flat.dip_deg > 90)):
        raise ValueError("dips must lie between 0 and 90 degrees")
    up, east, north = _frames(flat.latitude, flat.longitude)
    strike, dip = np.radians(flat.strike_deg), np.radians(flat.dip_deg)
    along = east * np.sin(strike) + north * np.cos(strike)
    left = north * np.sin(strike) - east * np.cos(strike)
    sizes = [flat.depth_km, flat.length_km, flat.width_km, np.sin(dip), np.cos(dip)]
    return np.ascontiguousarray(np.vstack([up, along, left, sizes]).T, dtype=float)


def point_blocks(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """One `okada_points` of okada.h a block; the last one is padded."""
    if latitude.ndim != 1 or latitude.shape != longitude.shape:
        raise ValueError(f"latitude {latitude.shape} and longitude {longitude.shape} must be equal vectors")
    padding = (0, -len(latitude) % _okada.BLOCK)
    frames = _frames(np.pad(latitude.astype(float), padding), np.pad(longitude.astype(float), padding))
    return np.ascontiguousarray(np.vstack(frames).reshape(9, -1, _okada.BLOCK).transpose(1, 0, 2))
