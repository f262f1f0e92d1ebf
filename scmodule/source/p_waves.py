"""What the P waves tell the source, beyond the rupture's extent."""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.mechanisms import best_double_couple
from scmodule.methods import discriminants
from scmodule.methods.discriminants.details import DiscriminantDetails
from scmodule.model import Mechanism, Result
from scmodule.model.long_period import LongPeriodSummary
from scmodule.model.source import SizeReading
from scmodule.source.size.readings import CODA_S, duration_reading, long_period_reading, mwpd_reading
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.solution import FaultSlip

# Tsunami earthquakes are a few in a hundred of the large thrusts (Bilek and Lay 2002).
_SLOW_SHARE, _SLOW_IF_FLAGGED, _MOST_SLOW_UNFLAGGED = 0.06, 0.85, 0.4
# The magnitude of the duration less that of the moment: a slow earthquake lasts about three times as long.
_USUAL_EXCESS, _SLOW_EXCESS = 0.1, 0.9
_LEAST_THRUST, _SHALLOW_KM = 0.1, 13.0  # the unit tensor's vertical component, and the centroid's depth
_MWPD_SIGMA_BESIDE = 0.3  # beside the point source, which reads the same waves with a better model
_SEEN_IN_FULL_S = 500.0  # about the longest rupture known; records end at S, so they never show more
_SHORTEST_SLOW_S = 55.0  # Lomax and Michelini (2009)


@dataclass(frozen=True)
class Discriminants:
    """`slow` marks a tsunami earthquake."""

    mwpd: SizeReading | None = None
    slow: bool = False


def discriminants_of(imaged: Result) -> Discriminants | None:
    method = imaged.methods.get(discriminants.NAME)
    details = method.details_as(DiscriminantDetails) if method and method.reliable else None
    if method is None or details is None:
        return None
    running = bool(method.rupture and method.rupture.may_be_running)
    mwpd = mwpd_reading(details.mwpd.value, lower_bound=running) if details.mwpd else None
    return Discriminants(mwpd, bool(details.tsunami_earthquake))


@dataclass(frozen=True, eq=False)
class PWaves:
    """`published` stands in for `long_period` where only a result is at hand."""

    discriminants: Discriminants | None = None
    long_period: LongPeriod | None = None
    slips: tuple[FaultSlip, ...] = ()
    published: LongPeriodSummary | None = None

    @property
    def slow(self) -> bool:
        return self.discriminants is not None and self.discriminants.slow

    @property
    def slow_probability(self) -> float:
        """That of a tsunami earthquake. Without the flag, from how long it radiated for its moment."""
        if self.slow:
            return _SLOW_IF_FLAGGED
        readings, duration = self.readings, self.duration
        if (
            not readings
            or duration is None
            or duration.measured is None
            or duration.measured < _SHORTEST_SLOW_S
        ):
            return _SLOW_SHARE
        excess = duration.magnitude - readings[0].magnitude
        log_odds = ((excess - _USUAL_EXCESS) ** 2 - (excess - _SLOW_EXCESS) ** 2) / (2 * duration.sigma**2)
        odds = _SLOW_SHARE / (1 - _SLOW_SHARE) * float(np.exp(log_odds))
        return min(odds / (1 + odds), _MOST_SLOW_UNFLAGGED)

    @property
    def readings(self) -> list[SizeReading]:
        """Those that measure the moment."""
        mwpd = self.discriminants.mwpd if self.discriminants else None
        point = self.long_period.point if self.long_period else self.published
        if point is None or point.magnitude is None:
            return [mwpd] if mwpd else []
        upward = point.tensor.mrr if isinstance(point, LongPeriodSummary) else point.tensor[2, 2]
        shallow_thrust = bool(upward > _LEAST_THRUST and point.depth_km <= _SHALLOW_KM)
        ours = long_period_reading(point.magnitude, lower_bound=self._may_grow, shallow_thrust=shallow_thrust)
        return [ours, replace(mwpd, sigma=max(mwpd.sigma, _MWPD_SIGMA_BESIDE))] if mwpd else [ours]

    @property
    def _may_grow(self) -> bool:
        if self.long_period is None:
            return self.published is not None and self.published.lower_bound
        return self.long_period.point.lower_bound and self.long_period.offered.seen_s < _SEEN_IN_FULL_S

    @property
    def duration(self) -> SizeReading | None:
        """For how long the earthquake radiated, which needs no gains."""
        if self.long_period is None:
            return None
        seconds = self.long_period.waveforms.radiating_s
        return duration_reading(seconds, CODA_S, lower_bound=self._may_grow)

    @property
    def mechanism(self) -> Mechanism | None:
        """Ours, if the records resolve it."""
        if self.long_period is not None:
            point = self.long_period.point
            return best_double_couple(point.tensor) if point.resolved else None
        return self.published.tensor.planes[0] if self.published and self.published.tensor.resolved else None


NO_P_WAVES = PWaves()


def published_p_waves(result: Result) -> PWaves:
    """As much as a result holds."""
    summary = result.long_period if isinstance(result.long_period, LongPeriodSummary) else None
    return PWaves(discriminants_of(result), published=summary)
