"""Arrays ready to stack: grouped, thinned, transformed, and corrected in time and sign."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.config.analysis import ArrayDefinition
from scmodule.model import Channel, Observation, StationUse
from scmodule.model.reasons import LeftOut, Reason
from scmodule.signals import conditioning
from scmodule.signals.alignment import Alignment, align
from scmodule.signals.arrays import MIN_STATIONS, form_arrays
from scmodule.signals.selection import signal_to_noise, station_use

MIN_CORRELATION = 0.5  # with its array's P: a station below it adds more noise than signal
CHANCE_CORRELATION = 0.65  # about what shifting and flipping achieves on noise
ALIGNMENT_S = 48.0, 66.0  # before and after P: the onset, with room for the filters to settle
ALIGNMENT_MAX_HZ = 2.0  # P is not alike across an array above this
MERIT_BAND_HZ = (0.2, 1.0)  # where most ruptures are imaged
FULL_MERIT_SNR = 6.0  # thinning gains nothing from a clearer record
LEAST_MERIT = 0.05  # even a noisy station is worth having where no other is near


@dataclass(frozen=True, eq=False)
class AlignedArray:
    """`spectra` have `delays_s` removed and a common sign. `onset_s` is P's onset after its prediction."""

    name: str
    observations: tuple[Observation, ...]
    spectra: conditioning.Spectra
    delays_s: np.ndarray
    onset_s: float | None

    @property
    def channels(self) -> list[Channel]:
        return [observation.channel for observation in self.observations]

    def rows(self, index: np.ndarray) -> "AlignedArray":
        return replace(
            self,
            observations=tuple(self.observations[row] for row in index),
            spectra=self.spectra.rows(index),
            delays_s=self.delays_s[index],
        )

    def station_uses(self) -> list[StationUse]:
        return [
            replace(station_use(observation), array=self.name, time_correction_s=round(float(delay_s), 3))
            for observation, delay_s in zip(self.observations, self.delays_s, strict=True)
        ]


def aligned_arrays(
    observations: Sequence[Observation],
    definitions: Sequence[ArrayDefinition],
    *,
    most: int | None,
    span_s: tuple[float, float],
    max_hz: float,
    correct: bool = True,
) -> tuple[list[AlignedArray], list[StationUse]]:
    """The arrays, with spectra from `span_s[0]` before P to `span_s[1]` after it, and who is in none.

    Without `correct` the stations keep their predicted times and recorded signs.
    """
    onsets = conditioning.transform(observations, *ALIGNMENT_S, ALIGNMENT_MAX_HZ)
    snr, _ = signal_to_noise(onsets, MERIT_BAND_HZ)
    grouping = form_arrays(
        [o.channel for o in observations],
        np.array([o.azimuth_deg for o in observations]),
        definitions,
        most,
        np.clip(snr / FULL_MERIT_SNR, LEAST_MERIT, 1.0),
    )
    left_out = [station_use(observations[row], Reason(code)) for row, code in grouping.left_out.items()]
    arrays = []
    for name, rows in grouping.arrays.items():
        members = [observations[row] for row in rows]
        found = Alignment(np.zeros(len(rows)), np.ones(len(rows)), np.ones(len(rows)), None)
        if correct:
            found = align(onsets.rows(rows), np.array([o.rate_hz / 2 for o in members]))
        alike = found.correlation >= MIN_CORRELATION
        if alike.sum() < MIN_STATIONS or found.quality < CHANCE_CORRELATION:
            alike[:] = False
        left_out += [
            replace(station_use(members[row], Reason(LeftOut.UNCORRELATED)), array=name)
            for row in np.flatnonzero(~alike)
        ]
        if alike.any():
            kept = tuple(members[row] for row in np.flatnonzero(alike))
            after_s = min(span_s[1], max(o.after_p_s for o in kept))
            spectra = conditioning.transform(kept, span_s[0], after_s, max_hz).advanced(found.delays_s[alike])
            spectra.coefficients[found.polarity[alike] < 0] *= -1
            arrays.append(AlignedArray(name, kept, spectra, found.delays_s[alike], found.onset_s))
    return arrays, left_out
