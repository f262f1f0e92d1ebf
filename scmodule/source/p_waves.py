"""What the P waves tell the source, beyond the rupture's extent."""

from dataclasses import dataclass

from scmodule.earth.mechanisms import best_double_couple
from scmodule.methods import discriminants
from scmodule.methods.discriminants.details import DiscriminantDetails
from scmodule.model import Mechanism, Result
from scmodule.model.long_period import LongPeriodSummary
from scmodule.model.source import SizeReading
from scmodule.source.size.readings import CODA_S, duration_reading, long_period_reading, mwpd_reading
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.solution import FaultSlip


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
    def readings(self) -> list[SizeReading]:
        """Those that measure the moment."""
        readings = []
        point = self.long_period.point if self.long_period else self.published
        if point is not None and point.magnitude is not None:
            readings.append(long_period_reading(point.magnitude, lower_bound=point.lower_bound))
        if self.discriminants and self.discriminants.mwpd:
            readings.append(self.discriminants.mwpd)
        return readings

    @property
    def duration(self) -> SizeReading | None:
        """For how long the earthquake radiated, which needs no gains."""
        if self.long_period is None:
            return None
        seconds = self.long_period.waveforms.radiating_s
        return duration_reading(seconds, CODA_S, lower_bound=self.long_period.point.lower_bound)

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
