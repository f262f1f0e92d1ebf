"""What the power of P says of each time at which the source may have stopped."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from scmodule.rupture.hypotheses import ENDS_S
from scmodule.signals.evidence.bundle import Evidence
from scmodule.signals.evidence.maps import STEP_S

UNRECORDED = "end is not recorded"  # the measure that rises from 0 to 1 as the quiet after an end is cut off
ECHO_SHARE = 0.85  # of the lag of sP: by so much the depth phases prolong the shaking
SEPARATE_S = 4.0  # a source that stops this long before pP is heard to stop
SHORT_SPAN = 5.0, 0.1  # on either side of an end: seconds, plus a share of the duration
LONG_SPAN = 12.0, 0.4
_FAINTEST = -6.0  # log power
_AUDIBLE = 4.0  # log power below the sustained level: a rise down there says nothing
_LULL = 1.5  # log power below the peak so far
_FADED = 0.7  # the same, for good
_SMOOTHING_S = 9
_COVERED_SHARE = 0.7  # of a span: its level counts in full if so much is recorded


@dataclass(frozen=True, eq=False)
class Loudness:
    """Logarithms of power each second after P, with their peaks at 0, for as long as it is recorded.

    `beam` is the coherent part in the arrays' best beam. `significance` is the logarithm of the maps' peak.
    """

    short_periods: np.ndarray
    long_periods: np.ndarray
    beam: np.ndarray
    significance: np.ndarray

    @property
    def recorded_s(self) -> float:
        return float(len(self.beam))


def loudness(evidence: Evidence, peak: np.ndarray) -> Loudness:
    """`peak` is the maps' greatest significance in each window."""
    maps = evidence.arrays or evidence.network
    assert evidence.frame and evidence.shaking and maps
    windows_s, bands = evidence.frame.times_s, maps.bands[:3]
    heard_s = windows_s[bands[0].stations > 0].max(initial=0.0) + STEP_S / 2
    times_s = np.arange(max(min(evidence.shaking.recorded_s, heard_s), 1.0)) + 0.5

    def each_second(values: np.ndarray, band_stations: np.ndarray) -> np.ndarray:
        held = band_stations > 0
        return np.interp(times_s, windows_s[held], values[held]) if held.any() else np.ones(len(times_s))

    powers = [each_second(band.power, band.stations) for band in bands]
    beam = np.log(np.mean([power / max(power.max(), 1e-30) for power in powers], axis=0) + np.exp(_FAINTEST))
    log_power: np.ndarray = evidence.shaking.log_power if evidence.shaking.recorded_s else np.empty((0, 0))
    halves: list[np.ndarray] = np.split(log_power, 2)
    short, long = ([row[: len(times_s)] for row in rows if np.isfinite(row).all()] for rows in halves)
    # Without short periods, the beam is the one curve in which later phases do not pass for the source.
    curves = (
        np.mean(short or [beam], axis=0),
        np.mean(long or [beam], axis=0),
        beam,
        2.0 * np.log(np.maximum(each_second(peak, bands[0].stations), 1.0)),
    )
    return Loudness(*(np.maximum(curve - curve.max(), _FAINTEST) for curve in curves))


def quiet_from_s(pp_s: float, sp_s: float) -> np.ndarray:
    """For each of ENDS_S, when the stations would fall quiet."""
    return np.where(pp_s > ENDS_S + SEPARATE_S, ENDS_S, ENDS_S + ECHO_SHARE * sp_s)


def ending_measures(heard: Loudness, pp_s: float, sp_s: float) -> dict[str, np.ndarray]:
    """Named measures (ends,). An end beyond the records is judged by what they hold."""
    quiet_s = quiet_from_s(pp_s, sp_s)
    short_s = SHORT_SPAN[0] + SHORT_SPAN[1] * ENDS_S
    unheard = np.clip((quiet_s + short_s - heard.recorded_s) / short_s, 0.0, 1.0)
    measures = {UNRECORDED: unheard, "log duration": np.log(np.minimum(ENDS_S, heard.recorded_s))}
    for name, curve in vars(heard).items():
        for what, values in _curve_measures(curve, quiet_s, pp_s, sp_s).items():
            measures[f"{name}: {what}"] = values
    return measures


def _curve_measures(
    curve: np.ndarray, quiet_s: np.ndarray, pp_s: float, sp_s: float
) -> dict[str, np.ndarray]:
    """A source stops at the knee of the curve: it is loud until then, falls, and does not rise again."""
    times_s, ends_s, quiet_s = np.arange(len(curve)) + 0.5, ENDS_S[:, None], quiet_s[:, None]
    short_s, long_s = (seconds + share * ends_s for seconds, share in (SHORT_SPAN, LONG_SPAN))
    last_s, stopped_s = np.minimum(quiet_s, len(curve)), np.minimum(ends_s, len(curve))
    # The depth phases of a source that is heard to stop are neither source nor coda.
    echo = (quiet_s == ends_s) & (times_s > pp_s - SEPARATE_S) & (times_s < sp_s + ends_s + long_s)
    before, after = times_s < last_s, (times_s >= last_s) & ~echo
    power = np.exp(curve)
    sustained = np.log(before @ power**2 / (before @ power))  # lulls and a faint start hardly lower it

    def level(from_s: np.ndarray, until_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean over the sustained level, and how far the records cover that time, from 0 to 1."""
        within = (times_s >= from_s) & (times_s < until_s) & ~echo
        seconds = within.sum(axis=1)
        covered = np.minimum(seconds / (_COVERED_SHARE * (until_s - from_s)[:, 0]), 1.0)
        return within @ curve / np.maximum(seconds, 1) - sustained, covered

    earlier, has_earlier = level(stopped_s - short_s - long_s, stopped_s - short_s)
    ending, _ = level(stopped_s - short_s, stopped_s)
    ended, has_ended = level(ends_s, ends_s + short_s)
    echoing, _ = level(last_s - short_s, last_s)
    knee, _ = level(last_s - short_s / 2, last_s + short_s / 2)
    just_after, _ = level(quiet_s, quiet_s + short_s)
    soon_after, has_soon = level(quiet_s + short_s, quiet_s + 2 * short_s)
    coda, has_coda = level(quiet_s + short_s, quiet_s + short_s + long_s)

    smooth = uniform_filter1d(curve, _SMOOTHING_S, mode="nearest")
    loudest_after = np.where(after & (times_s >= last_s + short_s), smooth, _FAINTEST).max(axis=1) - sustained
    rise = smooth - np.minimum.accumulate(np.where(after, smooth, 0.0), axis=1)
    audible = np.clip(1.0 + (smooth - sustained[:, None]) / _AUDIBLE, 0.0, 1.0)
    lull = np.clip(np.maximum.accumulate(smooth) - smooth - _LULL, 0.0, 2.0)
    # How far the curve lies below its peak so far, wherever it never again comes back up.
    fading = np.clip(smooth.max() - np.maximum.accumulate(smooth[::-1])[::-1] - _FADED, 0.0, 2.0)
    # The numbers are the log powers between which each measure responds.
    return {
        "step at the end": np.clip(ending - ended, -0.5, 0.5) * has_ended,
        "fall after the end": np.clip(just_after - soon_after, -1.0, 1.0) * has_soon,
        "fall before the end": np.clip(earlier - echoing, 0.0, 2.0) * has_earlier,
        "weak before the end": np.clip(-echoing, 0.0, 1.0),
        "faint at the end": np.clip(-0.5 - knee, 0.0, 2.0),
        "faint before the end": np.clip(-1.0 - ending, 0.0, 3.0),
        "loud coda": np.clip(coda + 3.0, 0.0, 3.5) * has_coda,
        "burst after the end": np.clip(loudest_after + 2.5, 0.0, 3.5),
        "rise after the end": (after * rise * audible).max(axis=1),
        "time fading": np.sqrt(before @ fading / _SMOOTHING_S),
        "lulls before the end": np.log1p(before @ lull / _SMOOTHING_S),
    }
