"""Other origins whose P falls into an earthquake's records. One that could pass for it ends them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.earth.scaling import typical_duration_s
from scmodule.model import Event, Record, Segment
from scmodule.model.rupture import OtherEarthquake
from scmodule.signals.selection import LEAST_AFTER_P_S, placement

SAME_S, SAME_KM = 12.0, 150.0  # an origin this near is another location of the same earthquake
SMALLER_BY = 1.0  # in magnitude: its short periods are then under the level of this one's coda
FARTHEST_DEG = 103.0  # beyond, the core shadows P
CODA_S = 180.0  # for so long after its end an earlier earthquake is still heard
MARGIN_S = 2.0  # for the error of its origin time
_DEEPEST_KM = 700.0


def without_others(
    event: Event, records: Sequence[Record], others: Sequence[Event], after_p_s: float
) -> tuple[list[Record], tuple[OtherEarthquake, ...]]:
    """The records up to the P of the others that are masked, and all whose P comes within `after_p_s`."""
    kept = list(records)
    placed = {row: r.channel for row, r in enumerate(records) if r.channel and abs(r.channel.latitude) <= 90}
    if not (others and placed):
        return kept, ()
    channels = list(placed.values())
    _, _, own_s = placement(event, channels)
    found = []
    for other in sorted(others, key=lambda each: each.time):
        if other.id == event.id or not (abs(other.latitude) <= 90 and np.isfinite(other.longitude)):
            continue
        arc_deg, azimuth_deg = distance_azimuth(
            event.latitude, event.longitude, other.latitude, other.longitude
        )
        later_s, distance_km = other.epoch_s - event.epoch_s, float(arc_deg * KM_PER_DEG)
        if abs(later_s) < SAME_S and distance_km < SAME_KM:
            continue
        depth_km = float(np.clip(np.nan_to_num(other.depth_km or 0.0), 0.0, _DEEPEST_KM))
        distances_deg, _, p_s = placement(replace(other, depth_km=depth_km), channels)
        lags_s = later_s + p_s - own_s
        heard = (distances_deg <= FARTHEST_DEG) & (lags_s < after_p_s)
        heard &= lags_s > -(typical_duration_s(other.magnitude) + CODA_S)
        if not heard.any():
            continue
        rivals = (
            None in (event.magnitude, other.magnitude)
            or (other.magnitude or 0) > (event.magnitude or 0) - SMALLER_BY
        )
        cut = heard & (lags_s > LEAST_AFTER_P_S) & rivals
        for row, arrival_s in zip(np.array(list(placed))[cut], p_s[cut], strict=True):
            kept[row] = _until(kept[row], other.epoch_s + arrival_s - MARGIN_S)
        after_s = round(float(np.median(lags_s[heard])), 1)
        masked = bool(2 * cut.sum() > heard.sum())
        found.append(
            OtherEarthquake(after_s, other.id, round(distance_km), round(float(azimuth_deg)), masked)
        )
    return kept, tuple(found)


def _until(record: Record, end_epoch_s: float) -> Record:
    def cut(segment: Segment) -> Segment:
        return replace(
            segment,
            samples=segment.samples[: int((end_epoch_s - segment.start_epoch_s) * segment.rate_hz) + 1],
        )

    return replace(
        record, segments=tuple(cut(each) for each in record.segments if each.start_epoch_s < end_epoch_s)
    )
