"""Dispersion, as a correction to the phase of finished long-wave records (Watada et al. 2014).

A real wave of wavenumber k in water of depth h is slower than sqrt(g h) by the share k^2 4 h^2 / 24.
On the grid it is slower by k^2 (dx^2 sin^4 a + dy^2 cos^4 a - g h dt^2) / 24, at the azimuth a.
The correction is the difference, summed along the great circle from the source.
"""

import numpy as np
from scipy import fft

from scmodule.earth.geodesy import KM_PER_DEG, destination, distance_azimuth
from scmodule.kernels.longwave import GRAVITY_M_S2
from scmodule.tsunami.sea import Sea

_PATH_SAMPLES = 100
_DEEP_M = 1000.0  # rays avoid shallower water, so the great circle says nothing of their path there
_LONGEST_DELAY_S = 3600.0  # periods so short that they would be moved farther are dropped


def missing_dispersion_s3(
    sea: Sea, step_s: float, start: tuple[float, float], latitude: np.ndarray, longitude: np.ndarray
) -> np.ndarray:
    """For each point, D: a wave of angular frequency w from `start` lacks the phase lag D w^3."""
    arc_deg, azimuth_deg = distance_azimuth(*start, latitude, longitude)
    piece_km = KM_PER_DEG * arc_deg / _PATH_SAMPLES
    path = destination(*start, azimuth_deg, piece_km * (np.arange(_PATH_SAMPLES)[:, None] + 0.5))
    heading = np.radians(distance_azimuth(*path, latitude, longitude)[1])
    found_m = sea.at(*path)
    depth_m = np.fmax(found_m, _DEEP_M)
    speed_m_s = np.sqrt(GRAVITY_M_S2 * depth_m)
    dy_m = 1e3 * KM_PER_DEG * sea.spacing_deg
    dx_m = dy_m * np.cos(np.radians(path[0]))
    of_grid_m2 = dx_m**2 * np.sin(heading) ** 4 + dy_m**2 * np.cos(heading) ** 4 - (speed_m_s * step_s) ** 2
    per_metre = (4 * depth_m**2 - of_grid_m2) / (24 * speed_m_s**3)
    return 1e3 * piece_km * np.sum(per_metre, axis=0, where=found_m > _DEEP_M)


def dispersed(level_m: np.ndarray, step_s: float, missing_s3: float) -> np.ndarray:
    """A record with the phase lag that it lacks. Its changes are filtered, so it need not end at zero."""
    size = fft.next_fast_len(len(level_m) + int(_LONGEST_DELAY_S / step_s), real=True)
    frequency = 2 * np.pi * fft.rfftfreq(size, step_s)
    delay_s = 3 * abs(missing_s3) * frequency**2
    kept = np.clip(2 - 2 * delay_s / _LONGEST_DELAY_S, 0, 1)
    spectrum = fft.rfft(np.diff(level_m, prepend=0), size) * kept * np.exp(-1j * missing_s3 * frequency**3)
    changes_m = fft.irfft(spectrum, size)
    moved_before_start_m = changes_m[(len(level_m) + size) // 2 :].sum()
    return moved_before_start_m + np.cumsum(changes_m[: len(level_m)])
