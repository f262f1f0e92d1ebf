"""What the records of one forecast point say: whether the wave has passed, its times, and its heights."""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.model.forecast import PointForecast, Spread, whole_minutes
from scmodule.tsunami.heights import COASTAL_LOG_ERROR, OFFSHORE_LOG_ERROR, height_range_m
from scmodule.tsunami.plan import PASSING_S, Target
from scmodule.tsunami.records import ARRIVAL_FLOOR_M

# In a forecast that ends early, the waves run on for this long unseen. A crest counts as the tsunami only
# with these shares of the highest crest and of the deepest trough up to then. Otherwise it is a precursor.
LOOK_AHEAD_S = 1800.0
_CREST_SHARE, _TROUGH_SHARE = 0.8, 0.25
_LEADING_WAVE_S = 2700.0  # a crest later than this after the arrival has come by way of a coast


@dataclass(frozen=True, eq=False)
class Wave:
    """The wave at one point. `level_m` is the preferred model's at `times_s`, perhaps beyond the end.

    The other arrays have one value for each member, the preferred first. Heights are those offshore.
    """

    times_s: np.ndarray
    level_m: np.ndarray
    height_m: np.ndarray
    peak_s: np.ndarray
    onset_s: np.ndarray


def has_passed(wave: Wave, earliest_s: float, end_s: float) -> bool:
    if end_s >= earliest_s + PASSING_S:
        return True
    crest_m = wave.level_m[(wave.times_s >= earliest_s) & (wave.times_s <= end_s)].max(initial=0.0)
    needed_m = max(ARRIVAL_FLOOR_M, _CREST_SHARE * wave.level_m.max(), -_TROUGH_SHARE * wave.level_m.min())
    return bool(crest_m >= needed_m)


def point_forecast(target: Target, wave: Wave | None, weights: np.ndarray, end_s: float) -> PointForecast:
    if target.coast is None or target.earliest_s is None:
        return target.described()
    waiting = replace(target, status="not_yet_arrived")
    ends = f"the forecast ends at {whole_minutes(end_s)} minutes"
    if wave is None or target.earliest_s > end_s:
        return waiting.described(f"not yet arrived: {ends}")
    if not has_passed(wave, target.earliest_s, end_s):
        return waiting.described(f"not yet arrived: {ends}, before the highest crest")

    earliest_s, coast = float(np.floor(target.earliest_s)), target.coast
    onset = time_spread(np.where(np.isnan(wave.onset_s), earliest_s, wave.onset_s), weights)
    island = "a small, steep island: the wave does not shoal as on a shelf" if coast.small_island else None
    early = f"{ends}, and later waves may be higher" if end_s < earliest_s + PASSING_S else None
    late = _late_crest_note(wave) if coast.factor is None else None
    coastal_m = None
    if coast.factor is not None:
        coastal_m = height_spread(coast.factor * wave.height_m, weights, COASTAL_LOG_ERROR)
    return replace(
        replace(target, status="arrived").described(late, island, early),
        arrival_s=onset and replace(onset, low=min(onset.low, earliest_s)),
        peak_time_s=time_spread(wave.peak_s, weights),
        offshore_height_m=height_spread(wave.height_m, weights, OFFSHORE_LOG_ERROR),
        coastal_height_m=coastal_m,
    )


def height_spread(heights_m: np.ndarray, weights: np.ndarray, log_error: float) -> Spread:
    (low_m,), (high_m,) = height_range_m(heights_m[:, None], weights, log_error)
    value_m = heights_m[0]
    return Spread(*(round(float(each), 3) for each in (value_m, min(low_m, value_m), max(high_m, value_m))))


def time_spread(times_s: np.ndarray, weights: np.ndarray) -> Spread | None:
    """The first member's time, and the range that holds it and the central 90% of the weight.

    Members without a time (NaN) are left out.
    """
    known = np.isfinite(times_s)
    if not known.any():
        return None
    order = np.argsort(times_s[known])
    share = np.cumsum(weights[known][order]) / weights[known].sum()
    low_s, high_s = times_s[known][order][np.searchsorted(share, [0.05, 0.95])]
    value_s = times_s[known][0]
    return Spread(*(float(round(each)) for each in (value_s, min(low_s, value_s), max(high_s, value_s))))


def _late_crest_note(wave: Wave) -> str | None:
    """Coasts return the whole wave here, but real ones take much of it."""
    if not wave.peak_s[0] > wave.onset_s[0] + _LEADING_WAVE_S:
        return None
    leading_m = wave.level_m[wave.times_s <= wave.onset_s[0] + _LEADING_WAVE_S]
    return (
        f"the highest crest is a late one, and probably too high; the leading wave has "
        f"{leading_m.max():.3f} m at {whole_minutes(wave.times_s[leading_m.argmax()])} minutes"
    )
