"""A size that no earthquake has shows a wrong gain, and is never published."""

from dataclasses import replace

import numpy as np

from scmodule.methods.discriminants.stations import BroadbandMeasures

POSSIBLE_MWPD = (4.0, 9.9)  # from what is lost in the noise to beyond the largest known
MOST_BELOW, MOST_ABOVE = 1.5, 2.5  # the origin's magnitude, which may have saturated


def with_credible_sizes(
    measures: BroadbandMeasures, magnitude: float | None, running: bool
) -> tuple[BroadbandMeasures, str | None]:
    """The measures without impossible stations, or without any size and with the reason.

    Mwpd may still be low while the source is `running`.
    """
    if not len(measures.mwpd):
        return measures, None
    median, (lowest, highest) = float(np.median(measures.mwpd)), POSSIBLE_MWPD
    credible = lowest <= median <= highest
    if magnitude is not None:
        credible &= median <= magnitude + MOST_ABOVE and (running or median >= magnitude - MOST_BELOW)
    if credible:
        possible = (measures.mwpd >= lowest) & (measures.mwpd <= highest)
        return replace(measures, mwpd=measures.mwpd[possible]), None
    given = "" if magnitude is None else f" for magnitude {magnitude:.1f}"
    reason = f"Mwpd {median:.2f} is no earthquake's size{given}: check the gains"
    return replace(measures, mwpd=np.empty(0), energy_j=np.empty(0)), reason
