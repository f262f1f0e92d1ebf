"""Radiation that may be another earthquake's: it starts after a long silence, or where no front can be."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from scmodule.earth.geodesy import wrap_deg
from scmodule.model import Event
from scmodule.model.rupture import OtherEarthquake
from scmodule.rupture.reading import read
from scmodule.rupture.sightings import summed_significance
from scmodule.rupture.weighing import Posterior, weigh
from scmodule.signals.backprojection.track import DEEP_KM, depth_phase_delays_s
from scmodule.signals.backprojection.tuning import FASTEST_KM_S, HYPOCENTRAL_RADIUS_KM
from scmodule.signals.evidence import polar
from scmodule.signals.evidence.bundle import Evidence

# An onset, in the short periods' log power: it rises by so much within so long, and becomes loud.
ONSET_RISE, ONSET_RISE_S, LOUD = 0.7, 25, -1.3  # LOUD is relative to the peak before it
EARLIEST_S, SMOOTHING_S = 25.0, 7
SILENCE_S, SILENCE_SHARE, SILENCE_RISE = (
    35.0,
    0.5,
    1.5,
)  # not loud for this long and this share of the time before
MAIN_SHOCK = (
    1.5  # log power: what is this much louder than the start is the earthquake itself, and never masked
)
ECHO_MARGIN_S = 15.0  # about the depth phases of a deep source
LOCATED_S, LOCATED_PEAK = (4.0, 18.0), 13.0  # after the onset: the windows that place it, and their mean peak
SLOWEST_KM_S = 0.7  # a slower front would not have got there
AWAY_KM, AWAY_DEG, UNSEEN_BRANCH = (
    100.0,
    90.0,
    0.3,
)  # off the course of a front that is unlikely to have a twin


@dataclass(frozen=True)
class _Onset:
    """`gain` is its log power over the peak before it."""

    time_s: float
    gain: float
    after_silence: bool


def second_earthquake(event: Event, evidence: Evidence, posterior: Posterior) -> OtherEarthquake | None:
    """The first such radiation. It is `masked` unless it may also be this rupture's own front."""
    assert event.depth_km is not None
    pp_s, sp_s = depth_phase_delays_s(event.depth_km)
    for onset in _onsets(posterior.heard.short_periods):
        if event.depth_km >= DEEP_KM and pp_s - ECHO_MARGIN_S < onset.time_s < sp_s + ECHO_MARGIN_S:
            continue
        place = _place(evidence, onset.time_s)
        if place is None:
            if onset.after_silence:
                return OtherEarthquake(onset.time_s, masked=False)
            continue
        distance_km, azimuth_deg, source_s = place
        too_far = distance_km > max(FASTEST_KM_S * source_s + HYPOCENTRAL_RADIUS_KM, AWAY_KM)
        unreachable = too_far or (
            distance_km > AWAY_KM and _behind(event, evidence, onset.time_s, azimuth_deg)
        )
        if unreachable or onset.after_silence:
            at_rest = distance_km < SLOWEST_KM_S * source_s and onset.gain < MAIN_SHOCK
            return OtherEarthquake(
                onset.time_s, None, round(distance_km), azimuth_deg, unreachable or at_rest
            )
    return None


def _onsets(log_power: np.ndarray) -> Iterator[_Onset]:
    smooth = uniform_filter1d(log_power, SMOOTHING_S, mode="nearest")
    ahead = maximum_filter1d(smooth, ONSET_RISE_S, origin=-(ONSET_RISE_S // 2), mode="nearest")
    peak_before = np.maximum.accumulate(smooth)
    rising = (
        (ahead - smooth >= ONSET_RISE)
        & (ahead - peak_before >= LOUD)
        & (np.arange(len(smooth)) >= EARLIEST_S)
    )
    edges = np.flatnonzero(np.diff(rising, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        # The foot of the rise: the last second that is still near the lowest.
        lowest = smooth[first:stop].min()
        time_s = first + int(np.flatnonzero(smooth[first:stop] <= lowest + ONSET_RISE / 3)[-1])
        loud_until_s = int(np.flatnonzero(smooth[: time_s + 1] - peak_before[time_s] >= LOUD)[-1])
        silent = time_s - loud_until_s >= max(SILENCE_S, SILENCE_SHARE * loud_until_s)
        gain = float(smooth[time_s:].max() - peak_before[time_s])
        yield _Onset(float(time_s), gain, silent and ahead[time_s] - lowest >= SILENCE_RISE)


def _place(evidence: Evidence, onset_s: float) -> tuple[float, float, float] | None:
    """Distance in km, azimuth and the latest source time of what starts then, if it stands out."""
    assert evidence.frame
    since_s = evidence.frame.times_s - onset_s
    windows = (since_s >= LOCATED_S[0]) & (since_s <= LOCATED_S[1])
    if not windows.any():
        return None
    mean = summed_significance(evidence)[..., windows].mean(axis=2)
    if mean.max() < LOCATED_PEAK:
        return None
    ring, sector = np.unravel_index(mean.argmax(), mean.shape)
    source_s = onset_s + LOCATED_S[1] - evidence.frame.lags_s[ring, sector]
    return float(polar.RADII_KM[ring]), float(polar.AZIMUTHS_DEG[sector]), float(source_s)


def _behind(event: Event, evidence: Evidence, onset_s: float, azimuth_deg: float) -> bool:
    """Whether the one front that ran until then went another way."""
    before = read(weigh(event, evidence.until(onset_s))).rupture
    if not (before.azimuth_deg and before.probabilities) or before.probabilities.bilateral > UNSEEN_BRANCH:
        return False
    return bool(abs(wrap_deg(azimuth_deg - before.azimuth_deg.value)) > AWAY_DEG)
