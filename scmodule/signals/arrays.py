"""Grouping stations into regional arrays, within which P waves look alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from scmodule.config.analysis import ArrayDefinition
from scmodule.earth.geodesy import distance_azimuth
from scmodule.model import Channel
from scmodule.model.reasons import LeftOut
from scmodule.signals import tuning

MIN_STATIONS = 3  # in one array
LEAST_STATIONS = 8  # in all of them
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@dataclass(frozen=True)
class Grouping:
    """Indices of the channels in each array, and why each other channel is in none."""

    arrays: dict[str, np.ndarray]
    left_out: dict[int, LeftOut]


def separations_deg(channels: Sequence[Channel]) -> np.ndarray:
    """Arcs between all pairs, (stations, stations)."""
    phi, lam = np.radians([(c.latitude, c.longitude) for c in channels]).reshape(-1, 2).T
    unit = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=1)
    return np.degrees(np.arccos(np.clip(unit @ unit.T, -1.0, 1.0)))


def thin(
    channels: Sequence[Channel], most: int, spacing_deg: float, merit: np.ndarray | None = None
) -> np.ndarray:
    """Sorted indices of up to `most` evenly spread channels, at least `spacing_deg` apart.

    Each pick is the channel farthest from those before it; `merit` in (0, 1] discounts that distance.
    """
    merit = np.ones(len(channels)) if merit is None else merit
    apart_deg = separations_deg(channels)
    picked = [int(np.argmax(apart_deg.mean(axis=1) * merit))]
    nearest_deg = apart_deg[picked[0]].copy()
    while len(picked) < most:
        nearest_deg[picked[-1]] = -1.0
        score = np.where(nearest_deg >= spacing_deg, nearest_deg * merit, -1.0)
        if score.max() < 0:
            break
        picked.append(int(score.argmax()))
        np.minimum(nearest_deg, apart_deg[picked[-1]], out=nearest_deg)
    return np.sort(picked)


def form_arrays(
    channels: Sequence[Channel],
    azimuths_deg: np.ndarray,
    definitions: Sequence[ArrayDefinition],
    most: int | None,
    merit: np.ndarray | None = None,
) -> Grouping:
    """Arrays by binding, then by definition or, with no definitions, by proximity.

    Each is thinned to `most` stations; None keeps them all. `azimuths_deg` name the automatic ones.
    """
    groups: dict[str, list[int]] = {}
    free: list[int] = []
    for index, channel in enumerate(channels):
        name = channel.array or next((d.name for d in definitions if _belongs(channel, d)), None)
        if name:
            groups.setdefault(name, []).append(index)
        else:
            free.append(index)
    left_out = dict.fromkeys(free, LeftOut.IN_NO_ARRAY) if definitions else {}
    if free and not definitions:
        for cluster in _clusters([channels[index] for index in free]):
            rows = [free[member] for member in cluster]
            groups[_unused_name(azimuths_deg[rows], groups)] = rows
    arrays = {}
    for name, rows in groups.items():
        kept = np.array(rows)
        if most is not None:
            members = [channels[row] for row in rows]
            spacing_deg = max(
                tuning.MIN_SPACING_DEG, separations_deg(members).max() / tuning.SPACINGS_PER_APERTURE
            )
            kept = kept[thin(members, most, spacing_deg, None if merit is None else merit[rows])]
        if len(kept) >= MIN_STATIONS:
            arrays[name] = kept
            left_out |= dict.fromkeys(set(rows) - set(kept.tolist()), LeftOut.THINNED)
        else:
            left_out |= dict.fromkeys(rows, LeftOut.TOO_FEW_NEARBY)
    return Grouping(arrays, left_out)


def _belongs(channel: Channel, definition: ArrayDefinition) -> bool:
    if definition.stations:
        return any(fnmatchcase(channel.station, pattern) for pattern in definition.stations)
    if definition.latitude is None or definition.longitude is None or definition.radius_deg is None:
        return False
    arc_deg, _ = distance_azimuth(
        definition.latitude, definition.longitude, channel.latitude, channel.longitude
    )
    return bool(arc_deg <= definition.radius_deg)


def _clusters(channels: Sequence[Channel]) -> list[np.ndarray]:
    """Complete-linkage clusters, of the least aperture that puts most sites into an array."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(channels) < MIN_STATIONS:
        return [np.arange(len(channels))]
    apart_deg = separations_deg(channels)
    # Neighbours within the least spacing share one site between them.
    sites = 1.0 / (apart_deg < tuning.MIN_SPACING_DEG).sum(axis=1)
    tree = linkage(apart_deg[np.triu_indices(len(channels), 1)], "complete")
    for aperture_deg in tuning.ARRAY_APERTURES_DEG:
        labels = fcluster(tree, aperture_deg, "distance")
        sizes = np.bincount(labels, sites)
        if sizes[sizes > MIN_STATIONS + 0.5].sum() >= tuning.CLUSTERED_SHARE * sites.sum():
            break
    return sorted((np.flatnonzero(labels == label) for label in np.unique(labels)), key=len, reverse=True)


def _unused_name(azimuths_deg: np.ndarray, taken: dict[str, list[int]]) -> str:
    """The compass direction from the epicentre, numbered if need be."""
    mean_deg = np.angle(np.exp(1j * np.radians(azimuths_deg)).sum(), deg=True)
    point = _COMPASS[round(mean_deg / 45) % 8]
    name, number = point, 1
    while name in taken:
        number += 1
        name = f"{point}{number}"
    return name
