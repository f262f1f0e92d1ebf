"""Which array or station decides the answer: each is left out in turn, and the rest are weighed again."""

from collections.abc import Collection

import numpy as np

from scmodule.earth.geodesy import wrap_deg
from scmodule.model import Event, Rupture
from scmodule.model.rupture import DecidingPart
from scmodule.rupture.reading import read
from scmodule.rupture.weighing import weigh
from scmodule.signals.backprojection.stack import array_weight
from scmodule.signals.evidence.bundle import Evidence

ANOTHER_DIRECTION_DEG = 30.0
# Each weighing takes time. A finding this certain does not hang on an array with under this share of the say.
CERTAIN, SMALL_SHARE = 0.995, 0.26
FEW_STATIONS = 6  # in a larger array no single station is tried
MOST_STATIONS_TRIED = 10


def deciding_parts(event: Event, evidence: Evidence, rupture: Rupture) -> tuple[DecidingPart, ...]:
    """The deciding stations of each deciding array, or the array itself if it has none."""
    if rupture.character == "unresolved" or not (evidence.arrays and rupture.probabilities):
        return ()

    def decides(ids: Collection[str]) -> bool:
        rest = evidence.without(ids)
        return not (rest.arrays or rest.network) or _differs(rupture, read(weigh(event, rest)).rupture)

    groups = evidence.arrays.groups
    weights = array_weight(np.array([len(ids) for ids in groups.values()]))
    certain = abs(2.0 * rupture.probabilities.stationary - 1.0) > 2.0 * CERTAIN - 1.0
    parts, tried = [], 0
    for (name, ids), share in zip(groups.items(), weights / weights.sum(), strict=True):
        if (certain and share < SMALL_SHARE) or not decides(ids):
            continue
        candidates = ids if len(ids) <= FEW_STATIONS and tried < MOST_STATIONS_TRIED else ()
        tried += len(candidates)
        stations = [DecidingPart("station", each) for each in candidates if decides([each])]
        # If most of its stations decide, it is the array that does.
        parts += stations if 0 < len(stations) <= len(ids) / 2 else [DecidingPart("array", name)]
    return tuple(parts)


def _differs(found: Rupture, other: Rupture) -> bool:
    if found.azimuth_deg is None or other.azimuth_deg is None:
        return found.character != other.character
    turns_deg = [wrap_deg(branch.azimuth_deg.value - found.azimuth_deg.value) for branch in other.branches]
    return bool(np.abs(turns_deg).min() > ANOTHER_DIRECTION_DEG)
