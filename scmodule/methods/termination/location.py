"""The place and time of a rupture's end from the picks of the end of P, located like a hypocentre."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.methods.termination import octtree
from scmodule.methods.termination.details import ErrorEllipse
from scmodule.model import Channel, Event
from scmodule.signals.backprojection.grid import moveouts_s, slowness_s_km

REACH_KM = 2400.0  # of the search: well beyond the longest rupture known
DEPTH_REACH_KM = 40.0  # above and below the hypocentre: about a seismogenic zone
FIRST_CELLS = (15, 15, 1)  # odd, so that one is centred on the epicentre
ROUNDS = 7  # of splitting: enough to bring the likeliest cells down to a few km
SPLITS_PER_ROUND = 14  # enough to follow several maxima of the density at once
MANTLE_P_KM_S = 7.5  # about the source, for the rays' vertical slowness
LEAST_PICK_SIGMA_S = 3.0  # keeps one sharp pick from ruling the first search
LEAST_SCATTER_S = 2.0  # smoothed envelopes are not timed better
SCATTER_FACTOR = 1.2  # errs on the wide side, as the scatter is itself measured on few picks
# The coda's length differs between regions alike for neighbouring stations, so it does not average out.
REGIONAL_SHARE = 0.3
FRONT_KM = 30.0  # a rupture ends along a front, not at a point

_LARGEST_SLOWNESS_S2_KM2 = 0.015  # keeps the vertical slowness real
_LARGEST_EXPONENT = 60.0  # keeps single precision from underflow
_MEDIAN_VARIANCE = 1.6  # of a median over that of a mean: about pi / 2
_UNKNOWNS = 3  # east, north and time
_ELLIPSE_90 = 2.146  # standard deviations that hold 90% of a two-dimensional normal distribution


@dataclass(frozen=True, eq=False)
class Location:
    """The end point east and north of the epicentre, its time, and the picks' residuals and their spread."""

    cells: octtree.Cells
    point_km: np.ndarray
    covariance_km2: np.ndarray
    time_s: float
    time_sigma_s: float
    residuals_s: np.ndarray
    scatter_s: float

    @property
    def ellipse(self) -> ErrorEllipse:
        variances_km2, axes = np.linalg.eigh(self.covariance_km2)
        minor_km, major_km = _ELLIPSE_90 * np.sqrt(variances_km2)
        azimuth_deg = np.degrees(np.arctan2(*axes[:, 1])) % 180.0
        return ErrorEllipse(float(major_km), float(minor_km), float(azimuth_deg))


def edt_log_likelihood(residuals_s: np.ndarray, sigma_s: np.ndarray) -> np.ndarray:
    """Equal-differential-time likelihood (Font et al., 2004) of residuals (points, stations).

    N log sum over pairs a, b of exp(-(r_a - r_b)^2 / v) / sqrt(v), with v = sigma_a^2 + sigma_b^2. The origin
    time cancels, and a wild pick spoils only its own pairs.
    """
    first, second = np.triu_indices(len(sigma_s), 1)
    weight = ((sigma_s[first] ** 2 + sigma_s[second] ** 2) ** -0.5).astype(np.float32)
    by_station = np.ascontiguousarray(residuals_s.T, np.float32)
    misfit = (by_station[first] - by_station[second]) * weight[:, None]
    pair_sum = weight @ np.exp(-np.minimum(misfit * misfit, _LARGEST_EXPONENT))
    return len(sigma_s) * np.log(pair_sum, dtype=np.float64)


def locate(event: Event, channels: Sequence[Channel], end_s: np.ndarray, sigma_s: np.ndarray) -> Location:
    """Search twice: the picks' own uncertainties only rank them, and the first residuals give their scale.

    `end_s` counts from each station's P.
    """
    slowness = slowness_s_km(event, channels)
    horizontal_s2_km2 = (slowness**2).sum(axis=1)
    vertical_s_km = np.sqrt(MANTLE_P_KM_S**-2 - horizontal_s2_km2.clip(max=_LARGEST_SLOWNESS_S2_KM2))

    def residuals_s(points_km: np.ndarray) -> np.ndarray:
        return end_s - moveouts_s(event, channels, points_km[..., :2]) + points_km[..., 2:] * vertical_s_km

    def search(sigma_s: np.ndarray) -> octtree.Cells:
        return octtree.sample_density(
            lambda points_km: edt_log_likelihood(residuals_s(points_km), sigma_s),
            (-REACH_KM, -REACH_KM, -min(event.depth_km or 0.0, DEPTH_REACH_KM)),
            (REACH_KM, REACH_KM, DEPTH_REACH_KM),
            FIRST_CELLS,
            rounds=ROUNDS,
            splits_per_round=SPLITS_PER_ROUND,
        )

    sigma_s = np.hypot(sigma_s, max(np.median(sigma_s), LEAST_PICK_SIGMA_S))
    scatter_s = _scatter_s(residuals_s(search(sigma_s).mean))
    cells = search(sigma_s * (SCATTER_FACTOR * scatter_s / np.median(sigma_s)))
    final_s = residuals_s(cells.mean)
    time_s = float(np.median(final_s))

    regional_km2 = (REGIONAL_SHARE * scatter_s) ** 2 / horizontal_s2_km2.mean()
    covariance_km2 = cells.covariance[:2, :2] + np.eye(2) * (regional_km2 + FRONT_KM**2)
    mean_slowness = slowness.mean(axis=0)
    from_picks_s2 = _MEDIAN_VARIANCE * scatter_s**2 / len(end_s)
    from_place_s2 = mean_slowness @ covariance_km2 @ mean_slowness
    return Location(
        cells=cells,
        point_km=cells.mean[:2],
        covariance_km2=covariance_km2,
        time_s=time_s,
        time_sigma_s=np.sqrt(from_picks_s2 + from_place_s2),
        residuals_s=final_s - time_s,
        scatter_s=scatter_s,
    )


def _scatter_s(residuals_s: np.ndarray) -> float:
    """Standard deviation from the 68th percentile of the deviations, allowing for the unknowns fitted."""
    deviation_s = np.percentile(np.abs(residuals_s - np.median(residuals_s)), 68.3)
    picks = len(residuals_s)
    return max(float(deviation_s * np.sqrt(picks / (picks - _UNKNOWNS))), LEAST_SCATTER_S)
