"""The earthquake as one point: moment tensor, depth and moment rate, and how well the records fix them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from scmodule.earth.moments import moment_magnitude
from scmodule.earth.scaling import typical_duration_s
from scmodule.model import InputError, Quantity
from scmodule.model.long_period import RejectedChannel
from scmodule.source.teleseismic.bands import Band
from scmodule.source.teleseismic.screening import contradicted
from scmodule.source.teleseismic.solution import PointSource
from scmodule.source.teleseismic.table import DEPTHS_KM
from scmodule.source.teleseismic.tensor_fit import Equations, TensorFit, components_of, synthetic
from scmodule.source.teleseismic.waveforms import LEAST_STATIONS, Waveforms
from scmodule.source.teleseismic.window import Window

# Moment may be released for this long, beside the time for which short periods were radiated.
_DURATION_FACTOR, _DURATION_SPARE_S = 1.2, 8.0
_STEPS = 10  # of the moment rate: at shorter periods the rupture is no point
_HIGHEST_HZ = 1 / 30  # at shorter periods a shallow source's coda outweighs its P
_FIRST_HZ, _LEAST_CYCLES = 0.06, 4.0  # the first short records need shorter periods all the same
# The window holds the depth phases, PP and the start of the W phase of the rupture's last moment.
_WINDOW_IN_DURATIONS, _WINDOW_SPARE_S = 1.5, 150.0
_REWEIGHINGS = 3
_SCREENINGS = 2
# Above 12 km the moment of dip slip is all but unseen, and Global CMT allows no centroid there either.
_SHALLOW_DEPTHS_KM = (12.0, 16.0, 20.0, 25.0, 30.0, 40.0, 52.0, 70.0)
_DEPTH_ERROR_KM = 20.0  # of the hypocentre as a guide to the centroid, with the long tails of Cauchy's law
_DEPTHS_TRIED = 8
_MOMENT_IN_DURATION = 0.9
_DOUBLE_COUPLES = 600  # spread over all orientations, about 15 degrees apart
_NEARBY = 100  # and so many about the best one
_NEARBY_DEG = 8.0
_ALLOWED_LOG_LIKELIHOOD = -3.1  # holds 90% for the three angles of a double couple
_LEAST_SPREAD_DEG = 20.0  # a spherical Earth and a point cannot do better
_RESOLVED_SPREAD_DEG = 55.0  # thrust and strike slip lie 60 degrees apart at the least
_MAGNITUDE_ERROR = 0.17  # half of a 90% interval, from the Earth's structure and the rupture's extent
_MAGNITUDE_PERCENTILES = (5, 95)
_LEAST_VARIANCE_REDUCTION = 0.15  # noise alone reaches about this, and one station's share besides
# Beyond these, all the gains are wrong together, as in another unit.
_MAGNITUDES = (5.3, 9.8)
_DURATION_FACTORS = (0.05, 5.0)  # of what is typical for the magnitude; tsunami earthquakes reach about 4
_CODA_S = 45.0  # by which depth phases and coda may prolong the short periods


@dataclass(frozen=True, eq=False)
class LongPeriod:
    """A point source, and all that is needed to weigh other sources against the same records.

    `offered` holds the `rejected` channels too, and `window` only the others. `synthetic` and
    `moment_in_units` are in the units of the window's data. Moment was allowed until `longest_s`.
    """

    offered: Waveforms
    rejected: tuple[RejectedChannel, ...]
    window: Window
    synthetic: np.ndarray
    equations: tuple[Equations, ...]
    least_misfit: float
    best_log_likelihood: float
    moment_in_units: float
    longest_s: float
    point: PointSource

    @property
    def waveforms(self) -> Waveforms:
        return self.window.waveforms


def measure(offered: Waveforms) -> LongPeriod:
    """InputError if no source explains the records."""
    needed_s = _DURATION_FACTOR * offered.radiating_s + _DURATION_SPARE_S
    longest_s = min(needed_s, offered.seen_s)
    highest_hz = float(np.clip(round(_LEAST_CYCLES / offered.seen_s, 2), _HIGHEST_HZ, _FIRST_HZ))
    band = Band.for_duration(longest_s, longest_s / _STEPS, highest_hz)
    # A triangle that peaks later would be fitted to samples that hardly hold it.
    steps = max(int(min(longest_s, offered.seen_s - band.delay_s) / band.step_s) + 1, 2)
    running = offered.seen_s < needed_s
    end_s = offered.seen_s if running else _WINDOW_IN_DURATIONS * longest_s + _WINDOW_SPARE_S
    window, rejected = _screened(offered, band, end_s, steps)

    equations = tuple(Equations.of(window, depth_km, steps) for depth_km in _depths_km(offered.hypocentre[2]))
    fits = [each.best() for each in equations]
    least_misfit = min(fit.misfit for fit in fits)
    by_depth = log_likelihoods(window, equations, np.array([[fit.misfit] for fit in fits]), least_misfit)[
        :, 0
    ]
    best = fits[int(np.argmax(by_depth))]
    fitted = synthetic(window, best)
    variance_reduction = window.variance_reduction(fitted)
    if not variance_reduction >= _LEAST_VARIANCE_REDUCTION + 1 / len(window.waveforms):
        raise InputError(
            f"no point source explains more than {max(variance_reduction, 0):.0%} of the long-period records"
        )

    spread_deg, allowed_nm = _allowed(window, equations, best)
    depth_weights = np.exp(by_depth - by_depth.max())
    moment_nm = np.exp(np.average(np.log([max(fit.moment_nm, 1e-99) for fit in fits]), weights=depth_weights))
    shares = best.moments_nm / best.moment_nm
    if magnitude := _magnitude(moment_nm, allowed_nm, window.units_per_m):
        _check_size(magnitude.value, offered.radiating_s, needed_s)
    point = PointSource(
        magnitude=magnitude,
        lower_bound=running,
        tensor=best.tensor,
        spread_deg=spread_deg,
        resolved=spread_deg <= _RESOLVED_SPREAD_DEG,
        depth_km=best.depth_km,
        duration_s=min(_duration_s(shares, band.step_s), longest_s),
        step_s=band.step_s,
        moment_shares=shares,
        variance_reduction=variance_reduction,
    )
    return LongPeriod(
        offered,
        rejected,
        window,
        fitted,
        equations,
        least_misfit,
        float(by_depth.max()),
        float(moment_nm),
        longest_s,
        point,
    )


def log_likelihoods(
    window: Window, equations: tuple[Equations, ...], misfits: np.ndarray, least_misfit: float
) -> np.ndarray:
    """Of misfits (depths, tensors), with the hypocentre as the depth's prior."""
    offset_km = np.array([[each.depth_km] for each in equations]) - window.waveforms.hypocentre[2]
    return window.log_likelihood(misfits, least_misfit) - np.log1p((offset_km / _DEPTH_ERROR_KM) ** 2)


def _screened(
    offered: Waveforms, band: Band, end_s: float, steps: int
) -> tuple[Window, tuple[RejectedChannel, ...]]:
    """Each fit starts afresh without the channels that the last contradicted, so that they leave no trace."""
    rejected: list[RejectedChannel] = []
    for screening in range(_SCREENINGS + 1):
        window = Window.of(offered[~np.isin(offered.id, [each.id for each in rejected])], band, end_s)
        for _ in range(_REWEIGHINGS):
            fit = Equations.of(window, max(offered.hypocentre[2], _SHALLOW_DEPTHS_KM[1]), steps).best()
            window = window.after(fitted := synthetic(window, fit))
        found = contradicted(window, fitted)[: len(window.waveforms) - LEAST_STATIONS]
        if not found or screening == _SCREENINGS:
            break
        rejected += found
    return window, tuple(rejected)


def _depths_km(hypocentre_km: float) -> list[float]:
    depths_km = [*_SHALLOW_DEPTHS_KM, *DEPTHS_KM[_SHALLOW_DEPTHS_KM[-1] < DEPTHS_KM].tolist()]
    return sorted(sorted(depths_km, key=lambda depth_km: abs(depth_km - hypocentre_km))[:_DEPTHS_TRIED])


def _allowed(window: Window, equations: tuple[Equations, ...], best: TensorFit) -> tuple[float, np.ndarray]:
    """How far from the best tensor the double couples lie that fit nearly as well, and their moments."""
    axes = np.linalg.eigh(best.tensor)[1]
    anywhere, nearby = _orientations()
    components = _double_couples(np.concatenate([anywhere, nearby @ axes]))
    misfits, moments_nm = np.stack([each.given_each(components) for each in equations], axis=1)
    scores = log_likelihoods(window, equations, misfits, misfits.min())
    allowed = (scores >= scores.max() + _ALLOWED_LOG_LIKELIHOOD) & (moments_nm > 0)
    cosine = np.min(components[allowed.any(axis=0)] @ best.components, initial=1.0)
    spread_deg = min(math.hypot(math.degrees(math.acos(max(cosine, -1.0))), _LEAST_SPREAD_DEG), 180.0)
    return spread_deg, np.r_[moments_nm[allowed], best.moment_nm]


@cache
def _orientations() -> tuple[np.ndarray, np.ndarray]:
    """Rotation matrices: of any size, and small ones."""
    rng = np.random.default_rng(0)
    anywhere = Rotation.from_quat(rng.standard_normal((_DOUBLE_COUPLES, 4)))
    nearby = Rotation.from_rotvec(_NEARBY_DEG * rng.standard_normal((_NEARBY, 3)), degrees=True)
    return anywhere.as_matrix(), nearby.as_matrix()


def _double_couples(axes: np.ndarray) -> np.ndarray:
    """Components (n, 5) from the P, null and T axes as columns (n, 3, 3)."""
    return components_of((axes * [-1.0, 0.0, 1.0]) @ axes.transpose(0, 2, 1))


def _magnitude(moment_nm: float, allowed_nm: np.ndarray, units_per_m: float | None) -> Quantity | None:
    if units_per_m is None:
        return None
    value = moment_magnitude(moment_nm / units_per_m)
    low, high = np.percentile(moment_magnitude(allowed_nm / units_per_m), _MAGNITUDE_PERCENTILES)
    below, above = np.hypot(np.maximum([value - low, high - value], 0), _MAGNITUDE_ERROR).tolist()
    return Quantity(value, value - below, value + above)


def _check_size(magnitude: float, radiating_s: float, needed_s: float) -> None:
    shortest_s, longest_s = np.multiply(_DURATION_FACTORS, typical_duration_s(magnitude))
    possible = _MAGNITUDES[0] <= magnitude <= _MAGNITUDES[1]
    if not (possible and shortest_s <= needed_s and radiating_s <= longest_s + _CODA_S):
        raise InputError(
            f"the gains give Mw {magnitude:.1f} for a rupture of about {radiating_s:.0f} s, which cannot be: "
            "are they in counts per m/s?"
        )


def _duration_s(shares: np.ndarray, step_s: float) -> float:
    released = np.r_[0.0, np.cumsum(shares)]
    return float(np.interp(_MOMENT_IN_DURATION, released, step_s * (np.arange(len(released)) - 0.5)))
