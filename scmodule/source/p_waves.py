"""What the P waves tell the source, beyond the rupture's extent."""

from collections.abc import Sequence
from dataclasses import dataclass

from scmodule.methods import discriminants
from scmodule.methods.discriminants.details import DiscriminantDetails
from scmodule.model import Result
from scmodule.model.source import SizeReading
from scmodule.source.size.readings import mwpd_reading
from scmodule.source.teleseismic.solution import FaultSlip


@dataclass(frozen=True)
class PWaves:
    """`readings` measure the moment. `slow` marks a tsunami earthquake."""

    readings: tuple[SizeReading, ...] = ()
    slow: bool = False
    slips: Sequence[FaultSlip] = ()


NO_P_WAVES = PWaves()


def p_waves_of(imaged: Result | None) -> PWaves:
    method = imaged.methods.get(discriminants.NAME) if imaged else None
    details = method.details_as(DiscriminantDetails) if method and method.reliable else None
    if method is None or details is None:
        return NO_P_WAVES
    running = bool(method.rupture and method.rupture.may_be_running)
    readings = (mwpd_reading(details.mwpd.value, lower_bound=running),) if details.mwpd else ()
    return PWaves(readings, bool(details.tsunami_earthquake))
