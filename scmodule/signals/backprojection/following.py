"""Following a rupture through maps too poor for their single maxima to be believed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.model import Event, Observation
from scmodule.signals import durations
from scmodule.signals.backprojection.grid import Grid
from scmodule.signals.backprojection.track import Track, depth_phase_delays_s
from scmodule.signals.conditioning import Spectra

NO_ENVELOPE = "the high frequencies of P do not stand clear of the noise"
_LEFT_OUT_PARTS, _PARTITIONS = 4, 2
# Band and least sample rate, in order of preference.
_ENVELOPE_BANDS = (((0.9, 2.5), 4.0), ((0.3, 0.6), 0.0))
_LEAST_POWER_RATIO = 25.0
_ENVELOPE_RATE_HZ = 5
_SMOOTHING_S = 9
_COST_PER_KM = 0.005  # in log semblance of windows that overlap sixfold


@dataclass(frozen=True, eq=False)
class Followed:
    """A track, then its resampled versions, and what else is needed to read a rupture from them.

    `ends_s` are the earliest, likeliest and latest end of the radiation on the tracks' time axis.
    `error_km` (2, 2) holds as columns the standard errors of position that resampling cannot see, and
    `distortion` is their growth per km from the epicentre.
    `rival_km` is how far a second branch may reach.
    """

    tracks: Sequence[Track]
    ends_s: tuple[float, float, float]
    error_km: np.ndarray
    distortion: float
    rival_km: float = 0.0

    def sigma_km(self, azimuth_deg: float) -> float:
        heading = np.radians(azimuth_deg)
        return float(np.linalg.norm(np.array([np.sin(heading), np.cos(heading)]) @ self.error_km))

    @property
    def widest_sigma_km(self) -> float:
        return float(np.linalg.norm(self.error_km, 2))

    def mean(self, values: np.ndarray) -> float:
        """Of one value per window, over the radiation."""
        return float(values[during(self.tracks[0], self.ends_s[1])].mean())


def during(track: Track, end_s: float) -> np.ndarray:
    """Mask of the windows that radiation until `end_s` fills to a good part."""
    return (track.times_s >= 0) & (track.times_s <= end_s + track.window_s / 4)


def heading_of(places: np.ndarray, amplitude: np.ndarray) -> complex:
    """Unit vector of the side that holds the strong and distant radiators, along their main axis."""
    axis = np.exp(0.5j * np.angle(amplitude @ places**2))
    axis *= 1.0 if amplitude @ (places / axis).real ** 3 >= 0 else -1.0
    ahead = (places / axis).real > 0
    return complex(np.exp(1j * np.angle((np.sqrt(amplitude) * ahead) @ (places * np.abs(places) ** 2))))


def trail_of(clear: np.ndarray, counted: np.ndarray, gap_cost: float) -> np.ndarray:
    """The `clear` windows up to where, among those `counted`, they most outweigh the gaps between them."""
    balance = np.cumsum(np.where(clear, 1.0, -gap_cost) * counted)
    return clear & (np.arange(len(clear)) <= balance.argmax()) & (balance.max() > 0)


def likely_ends_s(
    track: Track, shaking_s: tuple[float, float], clear: np.ndarray, depth_km: float
) -> tuple[float, float, float]:
    """The end of the strong shaking, or later if `clear` windows show a front that still runs on."""
    distance_km = np.hypot(*track.points_km.T)
    advances = np.diff(np.maximum.accumulate(distance_km), prepend=0.0) > 0
    clear = clear & (track.amplitude >= 0.15 * track.amplitude.max())
    if depth_km >= durations.SEPARATE_DEPTH_PHASES_KM:
        # Depth phases seem to come from beside the epicentre, and would pass for a front.
        clear &= track.times_s + track.window_s / 2 < depth_phase_delays_s(depth_km)[0]
    trail = trail_of(clear, track.times_s >= shaking_s[0], gap_cost=1.5)
    runs = advances & trail & (distance_km > 1.4 * track.times_s)
    running_s = float(track.times_s[runs].max()) + track.window_s / 6 if runs.any() else 0.0
    early_s, late_s = 0.95 * shaking_s[0], 1.1 * shaking_s[1]
    return (
        max(early_s, 0.85 * running_s),
        max(float(np.mean(shaking_s)), running_s),
        max(late_s, 1.1 * running_s),
    )


def strong_shaking_s(
    event: Event, observations: Sequence[Observation], spectra: Spectra
) -> tuple[float, float] | None:
    """The knee of the stations' median high-frequency envelope, and its fall to 40% of the sustained power.

    The first comes early if the source fades, and the second late if the coda is long. Unlike a long-period
    beam, neither rings on in the water above the source. None if noise hides the envelope.
    """
    assert event.depth_km is not None
    rates_hz, times_s = np.array([o.rate_hz for o in observations]), spectra.times_s(1.0) + 0.5
    last_s = spectra.last_s - _SMOOTHING_S / 2
    valid = durations.between(times_s, 0.0, last_s)
    for band_hz, least_rate_hz in _ENVELOPE_BANDS:
        velocity = spectra.traces(band_hz, _ENVELOPE_RATE_HZ).astype(np.float64)
        power = durations.block_mean(velocity**2, _ENVELOPE_RATE_HZ)
        noise = durations.noise_power(power, times_s, spectra.first_s)[:, None]
        smooth = durations.centred_mean(power, _SMOOTHING_S)
        clear = (rates_hz >= least_rate_hz) & (smooth * valid > _LEAST_POWER_RATIO * noise).any(axis=1)
        if clear.sum() >= 5:
            break
    else:
        return None
    shape = durations.median_shape(
        np.log(np.maximum(smooth - 1.5 * noise, 0.05 * noise + 1e-300))[clear], valid[clear]
    )

    def ends_s(until_s: np.ndarray) -> tuple[float, float]:
        knee_s, falls_s = durations.knee_and_falls_s(np.exp(shape)[None], times_s, until_s)
        return float(knee_s[0]), float(max(falls_s[1, 0], knee_s[0]))

    _, until_s = durations.before_depth_phases_s(
        lambda until_s: np.array(ends_s(until_s)[1:]),
        np.median(last_s[clear], keepdims=True),
        event.depth_km,
        np.array([min(o.distance_deg for o in observations)]),
        _SMOOTHING_S / 2,
    )
    early_s, late_s = ends_s(until_s)
    # Below 0.6 Hz, PP and the coda prolong the envelope.
    return (early_s if band_hz[1] > 1.0 else 0.7 * early_s), late_s


def steadiest_path(log_semblance: np.ndarray, grid: Grid, times_s: np.ndarray, stride: int) -> np.ndarray:
    """The nodes, from the epicentre on, with most `log_semblance` (nodes, windows) less a cost per km moved.

    A sparse network has side lobes as high as its beam, so single maxima jump about. This is Viterbi's
    algorithm; with distance counted along the axes, each step is four running maxima. The path moves only
    every `stride` windows.
    """
    rows, columns = grid.shape
    steps = np.arange(len(times_s)) // stride
    summing = (steps == np.arange(steps[-1] + 1)[:, None]) & (times_s >= 0)
    gains = (summing.astype(np.float32) @ log_semblance.T).reshape(-1, rows, columns)
    east, north = (_COST_PER_KM * axis.astype(np.float32) for axis in (grid.east_km, grid.north_km[:, None]))
    scores = np.empty_like(gains)
    reached = -10.0 * (np.abs(east) + np.abs(north))
    for score, gain in zip(scores, gains, strict=True):
        reached = np.add(reached, gain, out=score)
        for axis, cost in ((0, north), (1, east)):
            onward = np.maximum.accumulate(reached + cost, axis) - cost
            backward = np.flip(np.maximum.accumulate(np.flip(reached - cost, axis), axis), axis) + cost
            reached = np.maximum(onward, backward)
    path = [int(scores[-1].argmax())]
    for score in scores[-2::-1]:
        row, column = divmod(path[-1], columns)
        # The slight surcharge keeps a path at rest until moving pays.
        path.append(
            int((score - 0.999 * (np.abs(east - east[column]) + np.abs(north - north[row]))).argmax())
        )
    return np.array(path[::-1])[steps]


def jackknife(count: int) -> list[np.ndarray]:
    """Eight sets of rows that each lack a quarter of `count`."""
    generator = np.random.default_rng(0)
    parts = [generator.permutation(count) % _LEFT_OUT_PARTS for _ in range(_PARTITIONS)]
    return [np.flatnonzero(labels != part) for labels in parts for part in range(_LEFT_OUT_PARTS)]
