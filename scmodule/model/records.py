"""Channels and their recordings."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np


@dataclass(frozen=True)
class PolesZeros:
    """Shape of a response to ground velocity, in rad/s; `normalisation` makes it 1 in the passband."""

    poles: tuple[complex, ...]
    zeros: tuple[complex, ...]
    normalisation: float


@dataclass(frozen=True)
class Channel:
    """One epoch of one channel, with the operator's binding.

    `id` is NET.STA.LOC.CHA. A dip of -90 is up, +90 is reversed. `time_correction_s` is added to the
    predicted travel time.
    """

    id: str
    latitude: float
    longitude: float
    elevation_m: float = 0.0
    dip_deg: float | None = None
    rate_hz: float | None = None
    gain_counts_per_m_s: float | None = None
    response: PolesZeros | None = None
    start_epoch_s: float | None = None
    end_epoch_s: float | None = None
    enabled: bool = True
    array: str | None = None
    time_correction_s: float = 0.0

    @property
    def station(self) -> str:
        """NET.STA"""
        return self.id.rsplit(".", 2)[0]

    def matches(self, pattern: str) -> bool:
        """`pattern` is NET.STA or a whole ID, in either case, with * and ?. "--" is an empty location."""
        pattern = pattern.upper().replace(".--.", "..")
        return fnmatchcase(self.id.upper(), pattern) or fnmatchcase(self.station.upper(), pattern)


@dataclass(frozen=True, eq=False)
class Segment:
    """Evenly spaced samples with no gap, in the recorder's units."""

    start_epoch_s: float
    rate_hz: float
    samples: np.ndarray

    @property
    def end_epoch_s(self) -> float:
        """Time of the last sample."""
        return self.start_epoch_s + (len(self.samples) - 1) / self.rate_hz


@dataclass(frozen=True, eq=False)
class Record:
    """What one channel recorded: segments in time order that neither touch nor overlap.

    `channel` is None when the inventory does not know it; `segments` is empty when nothing came.
    """

    id: str
    channel: Channel | None
    segments: tuple[Segment, ...]


@dataclass(frozen=True, eq=False)
class Observation:
    """A record that passed the checks, placed relative to one event.

    `samples` are float32 counts at the recorded rate, up positive, with the mean before P removed.
    `start_s` (first sample) and `p_time_s` (predicted P, with ellipticity, elevation and the binding's
    correction) count from the origin time. `azimuth_deg` points from the epicentre to the station.
    """

    channel: Channel
    distance_deg: float
    azimuth_deg: float
    p_time_s: float
    start_s: float
    rate_hz: float
    samples: np.ndarray

    @property
    def before_p_s(self) -> float:
        return self.p_time_s - self.start_s

    @property
    def after_p_s(self) -> float:
        return self.start_s + (len(self.samples) - 1) / self.rate_hz - self.p_time_s
