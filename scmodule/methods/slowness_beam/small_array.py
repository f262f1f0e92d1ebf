"""Finding, among the stations, an array small enough for a wave to cross it as a plane."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, to_local_km
from scmodule.methods.slowness_beam import tuning
from scmodule.model import Channel, Observation
from scmodule.signals.arrays import separations_deg, thin

LEAST_STATIONS = 8
APERTURE_KM = 420.0  # a wave crosses a wider array with too much curvature for a plane
DISTANCES_DEG = (30.0, 88.0)  # nearer, slowness is many-valued; farther, it no longer tells the distance


def choose_small_array(
    observations: Sequence[Observation], preferred: Collection[str] = ()
) -> list[Observation]:
    """The stations of the circle that resolves slowness best; of `preferred` (NET.STA) if they form one."""
    near, far = DISTANCES_DEG
    usable = [o for o in observations if o.rate_hz >= tuning.LEAST_RATE_HZ and near <= o.distance_deg <= far]
    return _best_circle([o for o in usable if o.channel.station in preferred]) or _best_circle(usable)


def as_one_array(observations: Sequence[Observation]) -> list[Observation]:
    """The same records, bound to one array whatever their own bindings say."""
    return [replace(o, channel=replace(o.channel, array="beam")) for o in observations]


def central(channels: Sequence[Channel]) -> int:
    """Index of the reference station: the one nearest to the others."""
    return int((separations_deg(channels) ** 2).sum(axis=1).argmin())


def aperture_km(channels: Sequence[Channel]) -> float:
    return float(separations_deg(channels).max() * KM_PER_DEG)


def _best_circle(observations: Sequence[Observation]) -> list[Observation]:
    if len(observations) < LEAST_STATIONS:
        return []
    channels = [o.channel for o in observations]
    latitude, longitude, length_s = np.array(
        [(o.channel.latitude, o.channel.longitude, o.after_p_s) for o in observations]
    ).T
    if aperture_km(channels) <= APERTURE_KM:
        centres, inside = np.array([central(channels)]), np.ones((1, len(channels)), bool)
    else:
        inside = separations_deg(channels) * KM_PER_DEG <= APERTURE_KM / 2
        centres = np.flatnonzero(inside.sum(axis=1) >= LEAST_STATIONS)
        inside = inside[centres]
    if not len(centres):
        return []
    circle, member = np.nonzero(inside)
    east, north = to_local_km(
        latitude[centres[circle]], longitude[centres[circle]], latitude[member], longitude[member]
    )
    counts = inside.sum(axis=1)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(circle, values) / counts

    east, north = east - mean(east)[circle], north - mean(north)[circle]
    # The smaller principal variance of the positions limits the slowness that can be resolved.
    variance_km2 = mean(east**2 + north**2) / 2 - np.hypot(mean(east**2 - north**2) / 2, mean(east * north))
    merit = (
        variance_km2
        * np.minimum(counts, tuning.MOST_STATIONS)
        * np.minimum(mean(length_s[member]), tuning.LONGEST_USEFUL_RECORD_S)
    )
    best = np.where(variance_km2 >= tuning.LEAST_SPREAD_KM**2, merit, -1.0).argmax()
    if variance_km2[best] < tuning.LEAST_SPREAD_KM**2:
        return []
    members = [observations[row] for row in np.flatnonzero(inside[best]).tolist()]
    return [members[row] for row in thin([o.channel for o in members], tuning.MOST_STATIONS, 0.0)]
