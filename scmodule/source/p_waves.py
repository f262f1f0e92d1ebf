"""What the P waves tell the source, beyond the rupture's extent."""

from dataclasses import dataclass

from scmodule.methods import discriminants
from scmodule.methods.discriminants.details import DiscriminantDetails
from scmodule.model import Result
from scmodule.model.source import SizeReading
from scmodule.source.size.readings import mwpd_reading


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
    discriminants: Discriminants | None = None

    @property
    def slow(self) -> bool:
        return self.discriminants is not None and self.discriminants.slow

    @property
    def readings(self) -> list[SizeReading]:
        """Those that measure the moment."""
        mwpd = self.discriminants.mwpd if self.discriminants else None
        return [mwpd] if mwpd else []


NO_P_WAVES = PWaves()


def published_p_waves(result: Result) -> PWaves:
    """As much as a result holds."""
    return PWaves(discriminants_of(result))
