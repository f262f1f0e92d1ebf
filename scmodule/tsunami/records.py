"""Sea-level records at the forecast points, and what is read from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# The wave has arrived when the water has risen or fallen by this share of its largest swing,
# and by at least this many metres.
ARRIVAL_SHARE, ARRIVAL_FLOOR_M = 0.1, 0.005


@dataclass(frozen=True, eq=False)
class Records:
    """`level_m` is the sea level, and `ground_m` the part of it by which the floor below has risen.

    Both are (points, samples) or (models, points, samples), at the times `times_s` (points, samples).
    """

    times_s: np.ndarray
    level_m: np.ndarray
    ground_m: np.ndarray

    @classmethod
    def stacked(cls, models: Sequence["Records"]) -> "Records":
        levels_m, grounds_m = [each.level_m for each in models], [each.ground_m for each in models]
        return cls(models[0].times_s, np.array(levels_m), np.array(grounds_m))

    def of_points(self, chosen: np.ndarray) -> "Records":
        return Records(self.times_s[chosen], self.level_m[..., chosen, :], self.ground_m[..., chosen, :])

    def at(self, times_s: np.ndarray) -> "Records":
        """One model's records at other times (points, samples)."""
        level_m, ground_m = np.zeros((2, *times_s.shape), np.float32)
        for point, (new_s, old_s) in enumerate(zip(times_s, self.times_s, strict=True)):
            level_m[point] = np.interp(new_s, old_s, self.level_m[point])
            ground_m[point] = np.interp(new_s, old_s, self.ground_m[point])
        return Records(times_s, level_m, ground_m)

    @property
    def height_m(self) -> np.ndarray:
        return np.maximum(self.level_m.max(axis=-1), 0.0)

    @property
    def peak_s(self) -> np.ndarray:
        """NaN where the crest is too small to time."""
        return np.where(self.height_m >= ARRIVAL_FLOOR_M, self._time_of(self.level_m.argmax(axis=-1)), np.nan)

    @property
    def onset_s(self) -> np.ndarray:
        """NaN where there is none. A coast that sinks together with its water has not yet seen a wave."""
        swing_m = np.abs(self.level_m - self.ground_m)
        moved = swing_m >= np.maximum(ARRIVAL_SHARE * swing_m.max(axis=-1, keepdims=True), ARRIVAL_FLOOR_M)
        return np.where(moved.any(axis=-1), self._time_of(moved.argmax(axis=-1)), np.nan)

    def _time_of(self, samples: np.ndarray) -> np.ndarray:
        return self.times_s[np.arange(len(self.times_s)), samples]
