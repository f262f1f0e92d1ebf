"""When the stations shake strongly at high frequency: a measure of duration that needs no coherence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.model import Event, Observation
from scmodule.signals import durations, tuning
from scmodule.signals.aligned import AlignedArray
from scmodule.signals.arrays import MIN_STATIONS
from scmodule.signals.backprojection.track import radiating
from scmodule.signals.conditioning import Spectra

RATE_HZ = 5  # of the velocity that is squared
NO_ENVELOPE = "the high frequencies of P do not stand clear of the noise"


@dataclass(frozen=True, eq=False)
class StationPower:
    """Squared velocity (stations, seconds), `raw` and `smooth`, and its mean ahead of P (stations,)."""

    raw: np.ndarray
    smooth: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(
        cls, velocity: np.ndarray, times_s: np.ndarray, first_s: np.ndarray, smoothing_s: int
    ) -> "StationPower":
        """From `velocity` at `RATE_HZ`. Its seconds lie at `times_s`, and its records begin at `first_s`."""
        raw = durations.block_mean(velocity.astype(np.float64) ** 2, RATE_HZ)
        return cls(
            raw, durations.centred_mean(raw, smoothing_s), durations.noise_power(raw, times_s, first_s)
        )

    def log_above_noise(self, noise_factor: float = 1.0) -> np.ndarray:
        """Logarithm of the smooth power less `noise_factor` times the noise, (stations, seconds)."""
        noise = self.noise[:, None]
        floor = tuning.ENVELOPE_FLOOR * noise + 1e-300
        return np.log(np.maximum(self.smooth - noise_factor * noise, floor))


@dataclass(frozen=True)
class Shaking:
    """Two times after P between which the strong shaking ends.

    The first comes early if the source fades, and the second late if the coda is long.
    """

    early_s: float
    late_s: float


@dataclass(frozen=True, eq=False)
class Envelope:
    """The stations' median amplitude above the noise, each second after P, with its peak at 1."""

    times_s: np.ndarray
    amplitude: np.ndarray
    strong: np.ndarray

    @property
    def strong_until_s(self) -> float:
        return float(self.times_s[self.strong].max(initial=tuning.ENVELOPE_SMOOTHING_S))

    def share_located(self, times_s: np.ndarray, located: np.ndarray, until_s: float) -> float:
        """The share of the strong shaking before `until_s`, loudest part foremost, in `located` windows."""
        energy = np.interp(
            times_s, self.times_s, self.strong * self.amplitude**tuning.LOUDNESS_EXPONENT, left=0.0, right=0.0
        )
        energy[times_s > until_s] = 0.0
        return float(energy[located].sum() / max(energy.sum(), 1e-30))


def measure_envelope(event: Event, arrays: Sequence[AlignedArray], until_s: float) -> Envelope:
    """The envelope of all arrays up to `until_s`, with the seconds in which the source radiates strongly."""
    least_rate_hz, band_hz = tuning.ENVELOPE_LEAST_RATE_HZ, tuning.ENVELOPE_BAND_HZ
    if sum(o.rate_hz >= least_rate_hz for array in arrays for o in array.observations) < MIN_STATIONS:
        least_rate_hz, band_hz = 0.0, tuning.ENVELOPE_SLOW_BAND_HZ
    times_s = np.arange(0.0, min(until_s, max(array.spectra.last_s.max() for array in arrays)))
    logarithms, valids = [], []
    for array in arrays:
        spectra = array.spectra.rows(np.flatnonzero([o.rate_hz >= least_rate_hz for o in array.observations]))
        if len(spectra.last_s):
            own_s = spectra.times_s(1.0)
            logarithm = _band_power(spectra, band_hz, own_s).log_above_noise()
            logarithms.append(logarithm.take(np.searchsorted(own_s, times_s), axis=1, mode="clip"))
            valids.append(times_s + tuning.ENVELOPE_SMOOTHING_S / 2 <= spectra.last_s[:, None])
    amplitude = np.exp(0.5 * durations.median_shape(np.concatenate(logarithms), np.concatenate(valids)))
    strong = radiating(event, times_s, amplitude, tuning.ENVELOPE_SMOOTHING_S, tuning.STRONG_LEVEL)
    return Envelope(times_s, amplitude / amplitude[strong].max(initial=1e-30), strong)


def strong_shaking(event: Event, observations: Sequence[Observation], spectra: Spectra) -> Shaking | None:
    """The knee of the stations' median envelope, and its fall to 40% of the sustained power.

    Unlike a long-period beam, neither rings on in the water above the source. None if noise hides them.
    """
    assert event.depth_km is not None
    times_s = spectra.times_s(1.0) + 0.5
    lookahead_s = tuning.ENVELOPE_SMOOTHING_S / 2
    last_s = spectra.last_s - lookahead_s
    valid = durations.between(times_s, 0.0, last_s)

    def above_noise(power: StationPower) -> np.ndarray:
        return (power.smooth * valid > tuning.KNEE_POWER_RATIO * power.noise[:, None]).any(axis=1)

    power = _band_power(spectra, tuning.KNEE_BAND_HZ, times_s)
    fast = np.array([o.rate_hz >= tuning.ENVELOPE_LEAST_RATE_HZ for o in observations])
    clear = fast & above_noise(power)
    knee_share = 1.0
    if clear.sum() < tuning.KNEE_LEAST_STATIONS:
        power = _band_power(spectra, tuning.KNEE_SLOW_BAND_HZ, times_s)
        clear = above_noise(power)
        knee_share = tuning.KNEE_SLOW_BAND_SHARE
    if clear.sum() < tuning.KNEE_LEAST_STATIONS:
        return None
    logarithm = power.log_above_noise(tuning.KNEE_NOISE_FACTOR)
    median_power = np.exp(durations.median_shape(logarithm[clear], valid[clear]))

    def read_until(until_s: np.ndarray) -> Shaking:
        knees_s, (_, falls_s, _) = durations.knee_and_falls_s(median_power[None], times_s, until_s)
        knee_s = float(knees_s[0])
        return Shaking(knee_share * knee_s, max(float(falls_s[0]), knee_s))

    _, readable_s = durations.before_depth_phases_s(
        lambda until_s: np.array([read_until(until_s).late_s]),
        np.median(last_s[clear], keepdims=True),
        event.depth_km,
        np.array([min(o.distance_deg for o in observations)]),
        lookahead_s,
    )
    return read_until(readable_s)


def _band_power(spectra: Spectra, band_hz: tuple[float, float], times_s: np.ndarray) -> StationPower:
    return StationPower.of(
        spectra.traces(band_hz, RATE_HZ), times_s, spectra.first_s, tuning.ENVELOPE_SMOOTHING_S
    )
