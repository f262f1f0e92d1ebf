"""Following a rupture through maps too poor for their single maxima to be believed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.signals.backprojection import tuning
from scmodule.signals.backprojection.grid import Grid
from scmodule.signals.backprojection.track import Track, depth_phase_delays_s
from scmodule.signals.durations import SEPARATE_DEPTH_PHASES_KM
from scmodule.signals.envelope import Shaking


@dataclass(frozen=True)
class Ends:
    """When the radiation may have ended, on the tracks' time axis."""

    earliest_s: float
    likely_s: float
    latest_s: float


@dataclass(frozen=True, eq=False)
class Followed:
    """A track, then its resampled versions, and what else is needed to read a rupture from them.

    `error_km` (2, 2) holds as columns the standard errors of position that resampling cannot see, and
    `distortion` is their growth per km from the epicentre.
    `rival_km` is how far a second branch may reach.
    """

    tracks: Sequence[Track]
    ends: Ends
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
        return float(values[during(self.tracks[0], self.ends.likely_s)].mean())


def during(track: Track, end_s: float) -> np.ndarray:
    """Mask of the windows that radiation until `end_s` fills to a good part."""
    return (track.times_s >= 0) & (track.times_s <= end_s + track.core_s)


def heading_of(places: np.ndarray, amplitude: np.ndarray) -> complex:
    """Unit vector of the side that holds the strong and distant radiators, along their main axis."""
    # Squaring a complex place doubles its azimuth, so that opposite sides add up instead of cancelling.
    axis = np.exp(0.5j * np.angle(amplitude @ places**2))
    skewness = amplitude @ (places / axis).real ** 3
    if skewness < 0:
        axis = -axis
    ahead = (places / axis).real > 0
    weights = np.where(ahead, np.sqrt(amplitude), 0.0)
    # Each radiator pulls towards itself with the cube of its distance.
    pull = weights @ (places * np.abs(places) ** 2)
    return complex(np.exp(1j * np.angle(pull)))


def trail_of(clear: np.ndarray, counted: np.ndarray, gap_cost: float) -> np.ndarray:
    """The `clear` windows up to where, among those `counted`, they most outweigh the gaps between them."""
    balance = np.cumsum(np.where(clear, 1.0, -gap_cost) * counted)
    return clear & (np.arange(len(clear)) <= balance.argmax()) & (balance.max() > 0)


def likely_ends(track: Track, shaking: Shaking, clear: np.ndarray, depth_km: float) -> Ends:
    """The end of the strong shaking, or later if `clear` windows show a front that still runs on."""
    distance_km = np.hypot(*track.points_km.T)
    advances = np.diff(np.maximum.accumulate(distance_km), prepend=0.0) > 0
    clear = clear & (track.amplitude >= tuning.RUNNING_LEAST_AMPLITUDE * track.amplitude.max())
    if depth_km >= SEPARATE_DEPTH_PHASES_KM:
        # Depth phases seem to come from beside the epicentre, and would pass for a front.
        pp_s, _ = depth_phase_delays_s(depth_km)
        clear &= track.times_s + track.window_s / 2 < pp_s
    trail = trail_of(clear, track.times_s >= shaking.early_s, gap_cost=tuning.RUNNING_GAP_COST)
    runs = advances & trail & (distance_km > tuning.RUNNING_LEAST_KM_S * track.times_s)
    running_s = (
        float(track.times_s[runs].max()) + track.window_s / tuning.RUNNING_END_DIVISOR if runs.any() else 0.0
    )
    return Ends(
        earliest_s=max(
            tuning.EARLIEST_SHAKING_SHARE * shaking.early_s, tuning.EARLIEST_RUNNING_SHARE * running_s
        ),
        likely_s=max((shaking.early_s + shaking.late_s) / 2, running_s),
        latest_s=tuning.LATEST_END_FACTOR * max(shaking.late_s, running_s),
    )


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
    east, north = (
        tuning.PATH_COST_PER_KM * axis.astype(np.float32) for axis in (grid.east_km, grid.north_km[:, None])
    )
    scores = np.empty_like(gains)
    reached = -tuning.PATH_START_COST_FACTOR * (np.abs(east) + np.abs(north))
    for score, gain in zip(scores, gains, strict=True):
        reached = np.add(reached, gain, out=score)
        for axis, cost in ((0, north), (1, east)):
            onward = np.maximum.accumulate(reached + cost, axis) - cost
            backward = np.flip(np.maximum.accumulate(np.flip(reached - cost, axis), axis), axis) + cost
            reached = np.maximum(onward, backward)
    path = [int(scores[-1].argmax())]
    for score in scores[-2::-1]:
        row, column = divmod(path[-1], columns)
        move_cost = np.abs(east - east[column]) + np.abs(north - north[row])
        # The slight discount settles ties, so that the path stays at rest until moving pays.
        path.append(int((score - 0.999 * move_cost).argmax()))
    return np.array(path[::-1])[steps]


def jackknife(count: int) -> list[np.ndarray]:
    """Sets of rows that each lack one part of `count`; always the same."""
    generator = np.random.default_rng(0)
    parts = [
        generator.permutation(count) % tuning.JACKKNIFE_PARTS for _ in range(tuning.JACKKNIFE_PARTITIONS)
    ]
    return [np.flatnonzero(labels != part) for labels in parts for part in range(tuning.JACKKNIFE_PARTS)]
