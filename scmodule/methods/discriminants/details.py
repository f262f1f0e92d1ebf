"""What the discriminants publish."""

from dataclasses import dataclass
from typing import Literal

from scmodule.model.methods import SlowSource
from scmodule.model.published import Published

Level = Literal["green", "yellow", "red", "pending"]


@dataclass(frozen=True, eq=False)
class Measure(Published):
    """The median over the stations, with their 5th, 95th, 16th and 84th percentiles.

    The level is "pending" while the value is low but only a lower bound.
    """

    value: float
    low: float
    high: float
    p16: float
    p84: float
    stations: int
    threshold: float
    level: Level


@dataclass(frozen=True, eq=False)
class DiscriminantDetails(SlowSource):
    """Each is None where too few stations give it.

    `theta` is log10(energy / moment) (Newman and Okal, 1998), and `duration_ratio` is T0 over the duration
    that is usual for the moment.
    """

    t0_s: Measure | None
    td_s: Measure | None
    t50ex: Measure | None
    td_t50ex_s: Measure | None
    mwpd: Measure | None
    radiated_energy_j: float | None
    theta: float | None
    duration_ratio: float | None
