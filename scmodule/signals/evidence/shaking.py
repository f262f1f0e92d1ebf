"""How hard the stations shake, second by second, at short and at long periods. It needs no coherence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.model import Observation
from scmodule.signals import conditioning, durations
from scmodule.signals.arrays import MIN_STATIONS, thin
from scmodule.signals.envelope import RATE_HZ, StationPower
from scmodule.signals.outlook import BEFORE_P_S
from scmodule.signals.verdicts import length_merit

# Short periods end with the rupture, but may miss a smooth part of it. Long ones show that, but ring on.
BANDS_HZ = ((0.8, 2.0), (0.3, 0.8), (0.12, 0.3), (0.03, 0.12))
_SMOOTHING_S = (5, 5, 7, 11)  # odd, and at least half a period
_MOST_STATIONS = 48  # the median gains little from more
_CLEAR_POWER_RATIO = 6.0  # peak over noise, for a station to count in a band
_LEAST_SAMPLES_PER_CYCLE = 1.9  # of the high corner
_END_MARGIN_S = 4.0  # the record's taper and the smoothing
_SILENT_LOG_POWER = -7.0


@dataclass(frozen=True, eq=False)
class Shaking:
    """The stations' median power above the noise, as a natural logarithm with its peak at 0.

    `log_power` is (bands, seconds after P) for BANDS_HZ, up to where most records end. It is NaN in a band
    that too few stations record clearly.
    """

    log_power: np.ndarray

    @property
    def recorded_s(self) -> float:
        return float(self.log_power.shape[1])


def measure_shaking(observations: Sequence[Observation], until_s: float) -> Shaking:
    merit = length_merit(observations, until_s)
    chosen = [
        observations[row] for row in thin([o.channel for o in observations], _MOST_STATIONS, 0.0, merit)
    ]
    spectra = conditioning.transform(chosen, BEFORE_P_S, until_s + 2 * _END_MARGIN_S, RATE_HZ / 2)
    times_s, rates_hz = spectra.times_s(1.0) + 0.5, np.array([o.rate_hz for o in chosen])
    last_s = np.sort(spectra.last_s)[::-1] - _END_MARGIN_S
    recorded_s = min(last_s[min(max(len(chosen) // 3, MIN_STATIONS), len(chosen) - 1)], until_s)
    during = (times_s > 0) & (times_s < recorded_s)
    valid = durations.between(times_s, 0.0, spectra.last_s - _END_MARGIN_S)[:, during]
    log_power = np.full((len(BANDS_HZ), during.sum()), np.nan)
    for row, (band_hz, smoothing_s) in enumerate(zip(BANDS_HZ, _SMOOTHING_S, strict=True)):
        power = StationPower.of(spectra.traces(band_hz, RATE_HZ), times_s, spectra.first_s, smoothing_s)
        peak = (power.smooth[:, during] * valid).max(axis=1, initial=0.0)
        clear = (peak > _CLEAR_POWER_RATIO * power.noise) & (
            rates_hz >= _LEAST_SAMPLES_PER_CYCLE * band_hz[1]
        )
        if clear.sum() >= max(MIN_STATIONS, len(chosen) / 4):
            shape = durations.median_shape(power.log_above_noise()[clear][:, during], valid[clear], least=1)
            log_power[row] = np.maximum(shape, _SILENT_LOG_POWER)
    return Shaking(log_power)
