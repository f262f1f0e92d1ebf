"""The ruptures that are weighed: a front, the time at which it stops, and perhaps a second front behind it.

Times are as the stations hear them on average, so a front that runs towards them seems to stop sooner.
"""

from dataclasses import dataclass

import numpy as np

from scmodule.signals.evidence import polar
from scmodule.signals.evidence.maps import Frame

SPEEDS_KM_S = np.r_[0.0, np.geomspace(1.0, 5.4, 14)]  # a point, then tsunami earthquakes to supershear
SLOW_STARTS_S = np.array([0.0, 12.0, 30.0, 75.0])  # many great earthquakes linger near the hypocentre
SLOW_START_PACE = 0.2  # of the later speed
ENDS_S = np.geomspace(3.0, 700.0, 72)
# A second branch stops so many steps of ENDS_S before the first: after all of its time, down to a third.
SECOND_END_STEPS = np.array([0, 2, 4, 7, 10, 14])
NO_SECOND = -1

_AZIMUTH, _SPEED, _START = (
    each.ravel() for each in np.indices((len(polar.AZIMUTHS_DEG), len(SPEEDS_KM_S), len(SLOW_STARTS_S)))
)
_LAG_RING_KM = 150.0  # where the mean lag per km is read


class Fronts:
    """Every direction, speed and slow start, along one axis. `opposite` is each one's mirror image."""

    sector = _AZIMUTH
    azimuth_deg = polar.AZIMUTHS_DEG[_AZIMUTH]
    speed_km_s = SPEEDS_KM_S[_SPEED].astype(np.float32)
    slow_start_s = SLOW_STARTS_S[_START].astype(np.float32)
    opposite = np.roll(np.arange(len(_AZIMUTH)), len(_AZIMUTH) // 2)

    def __init__(self, frame: Frame) -> None:
        ring = min(polar.rings_within(_LAG_RING_KM), frame.rings) - 1
        self.lag_s_km = (frame.lags_s[ring] / polar.RADII_KM[ring]).astype(np.float32)[self.sector]
        self.reach_km = self.distance_km(ENDS_S)
        self.duration_s = ENDS_S.astype(np.float32) - self.lag_s_km[:, None] * self.reach_km

    def distance_km(self, heard_s: np.ndarray) -> np.ndarray:
        """Where each front was (fronts, times) when it sent what is heard then, if it has not stopped."""
        heard_s = np.maximum(heard_s, 0.0).astype(np.float32)
        speed, lag = self.speed_km_s[:, None], self.lag_s_km[:, None]
        slow = SLOW_START_PACE * speed
        lingering = slow * heard_s / (1.0 + slow * lag)
        running = (speed * heard_s - (speed - slow) * self.slow_start_s[:, None]) / (1.0 + speed * lag)
        return np.maximum(lingering, running)


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """One row each: an index of `fronts`, one of ENDS_S, and that of the second branch's end or NO_SECOND."""

    fronts: Fronts
    front: np.ndarray
    end: np.ndarray
    second_end: np.ndarray

    @property
    def two_sided(self) -> np.ndarray:
        return self.second_end != NO_SECOND

    @property
    def end_s(self) -> np.ndarray:
        return ENDS_S[self.end]

    @property
    def first_km(self) -> np.ndarray:
        """The branch that is heard last, which need not be the longer."""
        return self.fronts.reach_km[self.front, self.end]

    @property
    def second_km(self) -> np.ndarray:
        return self.fronts.reach_km[self.fronts.opposite[self.front], self.second_end] * self.two_sided

    @property
    def branch_durations_s(self) -> np.ndarray:
        """(2, hypotheses), at the source."""
        second_s = self.fronts.duration_s[self.fronts.opposite[self.front], self.second_end]
        return np.array([self.fronts.duration_s[self.front, self.end], second_s * self.two_sided])

    @property
    def duration_s(self) -> np.ndarray:
        return self.branch_durations_s.max(axis=0)

    def heard_by(self, time_s: float) -> "Hypotheses":
        """The part of each that the stations have heard by then."""
        last = max(int(np.searchsorted(ENDS_S, time_s, "right")) - 1, 0)
        return Hypotheses(
            self.fronts, self.front, np.minimum(self.end, last), np.minimum(self.second_end, last)
        )


def with_second_branches(fronts: Fronts, front: np.ndarray, end: np.ndarray) -> tuple[Hypotheses, np.ndarray]:
    """Each given rupture alone and with every second branch, and for each row which given one it is."""
    second_end = np.column_stack([np.full(len(end), NO_SECOND), end[:, None] - SECOND_END_STEPS])
    possible = (second_end >= 0) & (fronts.speed_km_s[front] > 0)[:, None]
    possible[:, 0] = True
    given = np.nonzero(possible)[0]
    return Hypotheses(fronts, front[given], end[given], second_end[possible]), given
