"""Real ruptures start slowly, pause, bend and fade. This makes a steady synthetic one do the same."""

from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import from_local_km, to_local_km
from scmodule.scenario.synthetic.kinematic import KinematicRupture, SubSources

# The share of ruptures that have each trait, and the range of its size.
_SLOW_START = 0.6, (0.1, 0.5)  # of the duration
_STRONG_START = 0.15, (2.0, 3.5)  # times the amplitude of the rest
_FAINT_START = 0.4, (0.1, 0.4)  # of the duration
_FADING_END = 0.5, (0.25, 0.6)  # of the duration
_STRONG_START_S = (6.0, 15.0)
_FAINT_LEVEL, _FADED_LEVEL = 0.15, 0.45
_SLOW_PACE = (0.1, 0.5)  # of the mean speed
_BOW_SHARE = 0.06  # of the length: the spread of the middle's distance from the chord
_SURGES, _SURGE_LOG_SPREAD = 6, 0.35


def uneven(sources: SubSources, rupture: KinematicRupture, seed: int) -> SubSources:
    """The same ends, duration and moment, with an uneven pace, course and strength between them."""
    if rupture.length_km == 0:
        return sources
    rng = np.random.default_rng([seed, 13])

    def size(trait: tuple[float, tuple[float, float]]) -> float:
        return rng.uniform(*trait[1]) if rng.random() < trait[0] else 0.0

    slow = size(_SLOW_START)
    progress = np.interp(
        sources.time_s / rupture.duration_s, [0.0, slow * rng.uniform(*_SLOW_PACE), 1.0], [0.0, slow, 1.0]
    )
    time_s = progress * rupture.duration_s
    surges = _SURGE_LOG_SPREAD * rng.standard_normal(_SURGES)
    strength = np.exp(np.interp(progress, np.linspace(0.0, 1.0, _SURGES), surges))
    if factor := size(_STRONG_START):
        strength *= np.where(time_s < rng.uniform(*_STRONG_START_S), factor, 1.0)
    elif share := size(_FAINT_START):
        strength *= np.interp(progress, [0.0, share], [_FAINT_LEVEL, 1.0])
    if share := size(_FADING_END):
        strength *= np.interp(progress, [1.0 - share, 1.0], [1.0, _FADED_LEVEL])
    moment_nm = sources.moment_nm * strength

    place = (rupture.latitude, rupture.longitude)
    east_km, north_km = to_local_km(*place, sources.latitude, sources.longitude)
    run = np.clip(sources.along_km / rupture.forward_km, 0.0, 1.0)
    bow_km = 4.0 * run * (1.0 - run) * rng.normal(0.0, _BOW_SHARE * rupture.forward_km)
    heading = np.radians(rupture.azimuth_deg)
    latitude, longitude = from_local_km(
        *place, east_km + bow_km * np.cos(heading), north_km - bow_km * np.sin(heading)
    )
    moment_nm *= rupture.moment_nm / moment_nm.sum()
    return replace(sources, latitude=latitude, longitude=longitude, time_s=time_s, moment_nm=moment_nm)
