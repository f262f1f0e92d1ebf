"""An ordered mesh on a plate interface, from a trench line and depth profiles or from a Slab2 depth grid.

Each column is a strip of rectangles that follows one straight profile from the trench to 100 km depth
(Babeyko et al. 2010, section 3).
"""

from collections.abc import Sequence

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, destination, distance_azimuth, to_local_km, wrap_deg
from scmodule.earth.patches import Mesh, Patches
from scmodule.earth.raster import Raster
from scmodule.model import InputError

PATCH_LENGTH_KM = 40.0
ROWS = 25
BOTTOM_KM = 100.0

_STEP_KM = 5.0
_LONGEST_PROFILE_KM = 500.0  # flat slabs reach 100 km only far inland
_DEEPEST_TRENCH_KM = 25.0
_TRENCH_SMOOTHING_KM = 25.0
_AZIMUTH_SMOOTHING_KM = 100.0
_LONGEST_GAP_KM = 150.0
_LEAST_COLUMNS = 3
# Two meshes describe the same stretch of a slab if their patches lie this close, and strike alike.
_SAME_SLAB_KM = 40.0
_SAME_STRIKE_DEG = 45.0


def mesh_from_profiles(
    name: str,
    latitude: np.ndarray,
    longitude: np.ndarray,
    azimuth_deg: np.ndarray,
    profiles: list[tuple[np.ndarray, np.ndarray]],
) -> Mesh:
    """One column for each trench point, in the order of the strike.

    `azimuth_deg` points down dip. A profile is horizontal distances from the trench and depths, in km.
    """
    edges = np.array([_equal_rows(*profile) for profile in profiles])
    distance_km, depth_km = (edges[..., 1:] + edges[..., :-1]).transpose(1, 0, 2) / 2
    run_km, rise_km = np.diff(edges).transpose(1, 0, 2)
    trench = latitude[:, None], longitude[:, None], azimuth_deg[:, None]
    centre = destination(*trench, distance_km)
    strike_deg = (distance_azimuth(*centre, *trench[:2])[1] + 90) % 360

    def along_km(columns: np.ndarray) -> np.ndarray:
        neighbour = trench[0][columns], trench[1][columns], trench[2][columns]
        east_km, north_km = to_local_km(*centre, *destination(*neighbour, distance_km))
        return east_km * np.sin(np.radians(strike_deg)) + north_km * np.cos(np.radians(strike_deg))

    # Profiles fan out or close in where the trench bends; lengths follow, so that patches tile the surface.
    column = np.arange(len(latitude))
    before, after = np.maximum(column - 1, 0), np.minimum(column + 1, column[-1])
    length_km = (along_km(after) - along_km(before)) / (after - before)[:, None]
    return Mesh(
        *centre,
        depth_km=depth_km,
        length_km=np.maximum(length_km, PATCH_LENGTH_KM / 10),
        width_km=np.hypot(run_km, rise_km),
        strike_deg=strike_deg,
        dip_deg=np.degrees(np.arctan2(rise_km, run_km)),
        name=name,
    )


def _equal_rows(distance_km: np.ndarray, depth_km: np.ndarray) -> np.ndarray:
    """Distance and depth (2, ROWS + 1) of the row edges. A slab that rises again is kept level."""
    depth_km = np.maximum.accumulate(depth_km + 0.0) + 1e-6 * np.arange(len(depth_km))
    down_km = np.concatenate([[0], np.cumsum(np.hypot(np.diff(distance_km), np.diff(depth_km)))])
    edges_km = np.linspace(0, np.interp(BOTTOM_KM, depth_km, down_km), ROWS + 1)
    return np.array([np.interp(edges_km, down_km, distance_km), np.interp(edges_km, down_km, depth_km)])


def meshes_from_grid(name: str, grid: Raster) -> list[Mesh]:
    """A mesh for each trench of a grid of depths in km (of either sign, NaN off the slab), longest first."""
    finite = grid.values[np.isfinite(grid.values)]
    if not len(finite) or np.abs(finite).max() > 1000 or finite.min() < -10 < 10 < finite.max():
        raise InputError("its values are not depths of a slab in km")
    depth = Raster(grid.latitude, grid.longitude, grid.values * np.sign(np.median(finite)))
    meshes = [mesh for line in _trenches(depth) if (mesh := _mesh_behind(name, depth, *line)) is not None]
    if not meshes:
        raise InputError(
            f"it has no trench: no edge of the slab lies above {_DEEPEST_TRENCH_KM:g} km and dips inward"
        )
    return sorted(meshes, key=len, reverse=True)


def uncovered(meshes: Sequence[Mesh], others: Sequence[Mesh]) -> list[Mesh]:
    """The stretches of `meshes` that none of the `others` describes."""
    from scipy.spatial import KDTree

    flats = [other.flat() for other in others]
    tree = KDTree(np.vstack([_position_km(flat) for flat in flats]))
    strike_deg = np.concatenate([flat.strike_deg for flat in flats])
    stretches = []
    for mesh in meshes:
        seismogenic = mesh[:, ROWS // 4]
        distance_km, nearest = tree.query(_position_km(seismogenic))
        turn_deg = np.abs(wrap_deg(strike_deg[nearest] - seismogenic.strike_deg))
        free = np.flatnonzero((distance_km > _SAME_SLAB_KM) | (turn_deg > _SAME_STRIKE_DEG))
        runs = np.split(free, np.flatnonzero(np.diff(free) > 1) + 1)
        stretches += [mesh[run] for run in runs if len(run) >= _LEAST_COLUMNS]
    return stretches


def _position_km(patches: Patches) -> np.ndarray:
    """Of the points above the centres (patches, 3), from the Earth's centre."""
    latitude, longitude = np.radians(patches.latitude), np.radians(patches.longitude)
    unit = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    return np.degrees(KM_PER_DEG) * np.stack(unit, axis=-1)


def _smoothed(values: np.ndarray, sigma: float) -> np.ndarray:
    """Gaussian mean along a line, mirrored about its end points so that they and a trend stay."""
    half = int(3 * sigma) + 1
    weights = np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2)
    return np.convolve(np.pad(values, half, "reflect", reflect_type="odd"), weights / weights.sum(), "valid")


def _resampled(latitude: np.ndarray, longitude: np.ndarray, step_km: float) -> tuple[np.ndarray, np.ndarray]:
    """The middles of equal pieces of a line."""
    steps_km = distance_azimuth(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:])[0] * KM_PER_DEG
    along_km = np.concatenate([[0], np.cumsum(steps_km)])
    count = max(round(along_km[-1] / step_km), 2)
    wanted_km = (np.arange(count) + 0.5) * along_km[-1] / count
    return np.interp(wanted_km, along_km, latitude), np.interp(wanted_km, along_km, longitude)


def _rightward_deg(latitude: np.ndarray, longitude: np.ndarray, sigma: float) -> np.ndarray:
    """Smoothed azimuth of the normal to the right of a line."""
    heading = np.arctan2(np.gradient(longitude) * np.cos(np.radians(latitude)), np.gradient(latitude))
    half = int(3 * sigma) + 1
    return np.degrees(_smoothed(np.pad(np.unwrap(heading), half, "edge"), sigma)[half:-half]) + 90


def _trenches(depth: Raster) -> list[tuple[np.ndarray, np.ndarray]]:
    """Stretches of the slab's outline that are shallow and from which it dips inward, in strike order."""
    from contourpy import contour_generator

    inside = np.pad(depth.values <= BOTTOM_KM, 1).astype(float)
    x, y = (np.pad(axis, 1, "reflect", reflect_type="odd") for axis in (depth.longitude, depth.latitude))
    lines = []
    for ring in contour_generator(x, y, inside).lines(0.5):
        longitude, latitude = np.asarray(ring)[::-1].T  # clockwise: the slab lies to the right
        latitude, longitude = _resampled(latitude, longitude, _STEP_KM)
        dips_inward = _dips_inward(depth, latitude, longitude)
        # Begin in the middle of the longest stretch that is no trench, so that the ring's seam cuts none.
        found = np.flatnonzero(dips_inward)
        if not len(found):
            continue
        seam = found[(np.argmax(np.diff(found, append=found[0] + len(latitude))) + 1) % len(found)]
        latitude, longitude = np.roll(latitude, -seam), np.roll(longitude, -seam)
        found = np.sort((found - seam) % len(latitude))
        for run in np.split(found, np.flatnonzero(np.diff(found) * _STEP_KM > _LONGEST_GAP_KM) + 1):
            if len(run) * _STEP_KM >= _LEAST_COLUMNS * PATCH_LENGTH_KM:
                lines.append((latitude[run[0] : run[-1] + 1], longitude[run[0] : run[-1] + 1]))
    return lines


def _dips_inward(depth: Raster, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    inward_deg = _rightward_deg(latitude, longitude, 3.0)
    near_km = depth.at(*destination(latitude, longitude, inward_deg, 12.0))
    probe = destination(latitude, longitude, inward_deg, 35.0)
    inward, onward = (
        depth.at(*destination(*probe, azimuth, 15.0)) - depth.at(*destination(*probe, azimuth, -15.0))
        for azimuth in (inward_deg, inward_deg - 90)
    )
    return (near_km < _DEEPEST_TRENCH_KM) & (inward > np.abs(onward))


def _mesh_behind(name: str, depth: Raster, latitude: np.ndarray, longitude: np.ndarray) -> Mesh | None:
    sigma = _TRENCH_SMOOTHING_KM / _STEP_KM
    latitude, longitude = _resampled(_smoothed(latitude, sigma), _smoothed(longitude, sigma), PATCH_LENGTH_KM)
    azimuth_deg = _rightward_deg(latitude, longitude, _AZIMUTH_SMOOTHING_KM / PATCH_LENGTH_KM)
    distance_km = np.arange(0, _LONGEST_PROFILE_KM + 1, _STEP_KM)
    depths_km = depth.at(
        *destination(latitude[:, None], longitude[:, None], azimuth_deg[:, None], distance_km)
    )
    profiles = [_profile(distance_km, depth_km) for depth_km in depths_km]
    usable = [column for column, profile in enumerate(profiles) if profile is not None]
    if len(usable) < _LEAST_COLUMNS:
        return None
    kept = slice(usable[0], usable[-1] + 1)
    nearest = (min(usable, key=lambda other: abs(other - n)) for n in range(len(profiles))[kept])
    filled = [profile for n in nearest if (profile := profiles[n]) is not None]
    return mesh_from_profiles(name, latitude[kept], wrap_deg(longitude[kept]), azimuth_deg[kept], filled)


def _profile(distance_km: np.ndarray, depth_km: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The first unbroken stretch of a profile, led back to the trench line; None if there is too little."""
    known = np.flatnonzero(np.isfinite(depth_km))
    run = np.split(known, np.flatnonzero(np.diff(known) > 3) + 1)[0]
    if len(run) < 8 or distance_km[run[0]] > 60:
        return None
    run = run[: max(int(np.argmax(depth_km[run])) + 1, 8)]
    slope = (depth_km[run[2]] - depth_km[run[0]]) / (distance_km[run[2]] - distance_km[run[0]])
    trench_km = max(depth_km[run[0]] - max(slope, 0) * distance_km[run[0]], depth_km[run[0]] / 2, 0.1)
    run = run[run > 0]
    return np.concatenate([[0], distance_km[run]]), np.concatenate([[trench_km], depth_km[run]])
