"""Pass bands, the windows that suit them, and traces sampled no faster than a band needs."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scmodule.model import Channel
from scmodule.signals import tuning
from scmodule.signals.aligned import AlignedArray
from scmodule.signals.arrays import MIN_STATIONS
from scmodule.signals.conditioning import band_pass

_RATES_HZ = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)


@dataclass(frozen=True)
class Band:
    """How one band is stacked.

    Beams are summed at `rate_hz`, but delays are rounded to 1 / (rate_hz * phases) s: each trace is kept as
    `phases` interleaved copies. `tilt` is the exponent of a pre-emphasis in frequency, which keeps the low
    corner, where an earthquake's spectrum is strongest, from narrowing the band.
    """

    corners_hz: tuple[float, float]
    window_s: float
    step_s: float
    rate_hz: float
    phases: int
    tilt: float = 1.0
    causal: bool = False

    @classmethod
    def matched(cls, corners_hz: tuple[float, float], window_s: float | None = None) -> "Band":
        """Two samples a cycle of the high corner, and windows of about three cycles of the band's centre."""
        rate_hz = next((rate for rate in _RATES_HZ if rate >= 2 * corners_hz[1]), _RATES_HZ[-1])
        window_s = window_s or max(
            tuning.SHORTEST_WINDOW_S, tuning.WINDOW_CYCLES / np.sqrt(corners_hz[0] * corners_hz[1])
        )
        step_s = max(round(window_s / tuning.STEPS_PER_WINDOW * rate_hz), 1) / rate_hz
        phases = int(np.ceil(tuning.DELAY_STEPS_PER_CYCLE * corners_hz[1] / rate_hz))
        return cls(corners_hz, step_s * max(round(window_s / step_s), 1), step_s, rate_hz, phases)

    def exact(self) -> "Band":
        """The same delays, with every sample of the finest rate in the sums."""
        return replace(self, rate_hz=self.rate_hz * self.phases, phases=1)

    @property
    def centre_hz(self) -> float:
        return float(np.sqrt(self.corners_hz[0] * self.corners_hz[1]))

    @property
    def fine_hz(self) -> float:
        return self.rate_hz * self.phases


# From the sharpest image to the most forgiving of sparse arrays and unknown structure.
LADDER = (
    Band.matched((0.4, 2.0), 8.0),
    Band.matched((0.2, 1.0), 10.0),
    Band.matched((0.08, 0.5), 20.0),
    Band.matched((0.03, 0.25), 40.0),
)


@dataclass(frozen=True, eq=False)
class BandTraces:
    """One array in one band: float32 (stations, samples) at `band.fine_hz` from `start_s` after P."""

    name: str
    channels: list[Channel]
    band: Band
    samples: np.ndarray
    start_s: float
    first_s: np.ndarray
    last_s: np.ndarray

    def stations_at(self, times_s: np.ndarray) -> np.ndarray:
        """Per window centre, how many stations' records hold that window."""
        half_s = self.band.window_s / 2
        return ((self.last_s[:, None] >= times_s + half_s) & (self.first_s[:, None] <= times_s)).sum(axis=0)

    def share_recorded(self, times_s: np.ndarray) -> np.ndarray:
        """Per window centre, the share of the stations with any data in that window; never 0."""
        holding = (self.last_s[:, None] > times_s - self.band.window_s / 2).sum(axis=0)
        return np.maximum(holding, 1) / len(self.channels)

    def rows(self, index: np.ndarray) -> "BandTraces":
        return replace(
            self,
            channels=[self.channels[row] for row in index],
            samples=self.samples[index],
            first_s=self.first_s[index],
            last_s=self.last_s[index],
        )

    def pieces(self, delays_s: np.ndarray) -> np.ndarray:
        """Every sample, (..., stations, samples), of windows from `delays_s` (..., stations) after P."""
        windows = sliding_window_view(self.samples, round(self.band.window_s * self.band.fine_hz), axis=1)
        index = np.rint((delays_s - self.start_s) * self.band.fine_hz).astype(np.intp)
        return windows[np.arange(len(windows)), np.clip(index, 0, windows.shape[1] - 1)]

    def laid_out(self, delays_s: np.ndarray, length_s: float) -> tuple[np.ndarray, np.ndarray]:
        """Kernel arguments: traces, and the int32 delays at which `delays_s` after P lie in them.

        Each delay is followed by `length_s` of samples; zeros stand in where the record does not reach.
        """
        phases = self.band.phases
        index = np.rint((delays_s - self.start_s) * self.band.fine_hz).astype(np.int32)
        first = int(index.min()) // phases * phases
        size = (int(index.max()) - first) // phases + round(length_s * self.band.rate_hz) + 1
        cut = inside = self.samples[:, max(first, 0) : max(first + size * phases, 0)]
        if inside.shape[1] < size * phases:
            cut = np.zeros((len(inside), size * phases), np.float32)
            cut[:, max(-first, 0) :][:, : inside.shape[1]] = inside
        index -= first
        whole = index // phases
        traces = cut.reshape(len(cut), size, phases).transpose(0, 2, 1).reshape(len(cut), -1)
        return np.ascontiguousarray(traces), (index - whole * phases) * size + whole


def band_traces(array: AlignedArray, band: Band, scale_s: float) -> BandTraces | None:
    """Filter an array and even out its amplitudes over `scale_s`. None if too few stations have the band."""
    # Without pre-emphasis the low end of a band carries the energy, and any record will do.
    least_hz = tuning.LEAST_SAMPLES_PER_CYCLE * band.corners_hz[1] if band.tilt else 0.0
    fast = np.flatnonzero([o.rate_hz >= least_hz for o in array.observations])
    if len(fast) < MIN_STATIONS:
        return None
    array = array.rows(fast)
    spectra = array.spectra
    emphasis = (np.minimum(spectra.frequencies_hz, band.corners_hz[1]) / band.centre_hz) ** band.tilt
    samples = spectra.filtered(
        band_pass(spectra.frequencies_hz, band.corners_hz, causal=band.causal) * emphasis, band.fine_hz
    )
    samples /= _relative_rms(samples, spectra.times_s(band.fine_hz), spectra.last_s, scale_s)[:, None]
    return BandTraces(
        array.name, array.channels, band, samples, spectra.start_s, spectra.first_s, spectra.last_s
    )


def _relative_rms(samples: np.ndarray, times_s: np.ndarray, last_s: np.ndarray, scale_s: float) -> np.ndarray:
    """Each trace's rms, with a record that ends early judged against the others over the same time."""
    first, stop = np.searchsorted(times_s, [0.0, scale_s])
    running = np.cumsum(samples[:, first:stop].astype(np.float64) ** 2, axis=1)
    ends = np.clip(np.searchsorted(times_s[first:stop], last_s - tuning.END_MARGIN_S), 1, stop - first) - 1
    longest = running[ends >= np.quantile(ends, tuning.LONG_RECORD_QUANTILE, method="lower")]
    growth = (longest / np.maximum(longest[:, -1:], 1e-300)).mean(axis=0)
    energy = running[np.arange(len(running)), ends] / np.maximum(growth[ends], 1e-12)
    return np.sqrt(np.maximum(energy / (stop - first), 1e-60)).astype(np.float32)
