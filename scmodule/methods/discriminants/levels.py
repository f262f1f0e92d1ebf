"""From the stations' values to each discriminant's level, and to the sign of a tsunami earthquake."""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth import moments
from scmodule.methods.discriminants.details import DiscriminantDetails, Level, Measure
from scmodule.methods.discriminants.stations import LEAST_STATIONS, BroadbandMeasures
from scmodule.model import Event
from scmodule.signals import durations


@dataclass(frozen=True)
class Thresholds:
    """The critical value of Lomax and Michelini, and the band about it in which the level is yellow."""

    yellow_from: float
    critical: float
    red_from: float


T0_S = Thresholds(50.0, 55.0, 60.0)
TD_S = Thresholds(7.2, 8.0, 8.8)
T50EX = Thresholds(0.9, 1.0, 1.1)
TD_T50EX_S = Thresholds(7.2, 8.0, 8.8)
MWPD = Thresholds(7.35, 7.5, 7.65)

SLOW_THETA = -5.7  # ordinary earthquakes lie about -4.9 (Newman and Okal, 1998)
SLOW_DURATION_RATIO = 2.5  # suffices for a source that is poor in energy
VERY_SLOW_DURATION_RATIO = 5.0  # suffices whatever the energy
LEAST_SLOW_MWPD = 6.95  # rounds to 7; in smaller ones the coda passes for a long source
LEAST_THRUST_SINE = 0.5  # of the rake: a strike-slip source can look slow, since it sends little P downwards
_USUAL_DURATION_S = 4.5e-6  # times the cube root of the moment in N m (Ekstrom et al., 2012)


@dataclass(frozen=True, eq=False)
class _Spread:
    """The 5th, 16th, 50th, 84th and 95th percentiles over so many stations."""

    percentiles: np.ndarray
    stations: int


def summarise(
    event: Event, t0_s: np.ndarray, t50ex: np.ndarray, broadband: BroadbandMeasures, running: bool
) -> DiscriminantDetails:
    """T0 and Mwpd are lower bounds while the source is `running`."""
    period, exceedance = _spread(broadband.td_s), _spread(t50ex)
    product = None
    if period and exceedance:
        stations = min(period.stations, exceedance.stations)
        product = _Spread(period.percentiles * exceedance.percentiles, stations)
    details = DiscriminantDetails(
        t0_s=_measure(_spread(t0_s), T0_S, lower_bound=running),
        td_s=_measure(period, TD_S),
        t50ex=_measure(exceedance, T50EX),
        td_t50ex_s=_measure(product, TD_T50EX_S),
        mwpd=_measure(_spread(broadband.mwpd), MWPD, lower_bound=running),
        radiated_energy_j=None,
        theta=None,
        duration_ratio=None,
        tsunami_earthquake=None,
    )
    if len(broadband.energy_j) < LEAST_STATIONS or not details.mwpd:
        return details
    return _with_slowness(details, float(np.percentile(broadband.energy_j, 50)), event, running)


def _spread(values: np.ndarray) -> _Spread | None:
    if len(values) < LEAST_STATIONS:
        return None
    return _Spread(np.percentile(values, (5, 16, 50, 84, 95)), len(values))


def _measure(spread: _Spread | None, thresholds: Thresholds, *, lower_bound: bool = False) -> Measure | None:
    if spread is None:
        return None
    low, p16, median, p84, high = map(float, spread.percentiles)
    level = _level(median, thresholds, lower_bound)
    return Measure(median, low, high, p16, p84, spread.stations, thresholds.critical, level)


def _level(value: float, thresholds: Thresholds, lower_bound: bool) -> Level:
    if value >= thresholds.red_from:
        return "red"
    if value >= thresholds.yellow_from:
        return "yellow"
    return "pending" if lower_bound else "green"


def _with_slowness(
    details: DiscriminantDetails, energy_j: float, event: Event, running: bool
) -> DiscriminantDetails:
    """A tsunami earthquake is a shallow thrust, long for its moment and poor in energy, or very long."""
    assert details.t0_s and details.mwpd
    t0_s, mwpd = details.t0_s.value, details.mwpd.value
    moment_nm = float(moments.moment_nm(mwpd))
    theta = float(np.log10(max(energy_j, 1.0) / moment_nm))
    ratio = t0_s / (_USUAL_DURATION_S * moment_nm ** (1 / 3))

    shallow = (event.depth_km or 0.0) < durations.SEPARATE_DEPTH_PHASES_KM
    may_be_thrust = not event.mechanism or np.sin(np.radians(event.mechanism.rake_deg)) > LEAST_THRUST_SINE
    large = mwpd >= LEAST_SLOW_MWPD and t0_s >= T0_S.critical
    long = ratio >= (SLOW_DURATION_RATIO if theta <= SLOW_THETA else VERY_SLOW_DURATION_RATIO)
    slow = bool(shallow and may_be_thrust and large and long)
    return replace(
        details,
        radiated_energy_j=energy_j,
        theta=theta,
        duration_ratio=ratio,
        tsunami_earthquake=None if running and not slow else slow,
    )
