"""The probability of each moment magnitude, from the first magnitude and the readings of the records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scmodule.model import Event
from scmodule.model.source import SizeReading
from scmodule.source.scaling.laws import checked_magnitude
from scmodule.source.size.prior import MAGNITUDES, first_magnitude_density, student

# Duration and length need no gains, but follow the moment only loosely.
_INDIRECT = ("duration", "length")
_MISSED_END = 0.05  # the chance that they saw only the start of a larger rupture
_GROWTH = 0.4  # how much a magnitude still grows on average, once the rupture is seen to run on
# Where nothing measures the moment, a duration bounds it more firmly from below: an earthquake that is long
# for its moment is slow, and raises the wave of a larger one. A short duration may be mostly coda.
_FIRMER, _FIRMER_FROM = 0.7, 7.5
_UNLIT = 1.0  # by how much more than its imaged length an earthquake may be larger
_CONTRADICTS_FROM = 0.45
_STANDS_BETWEEN = (0.15, 0.85)  # quantiles: indirect readings replace no first magnitude that lies between


@dataclass(frozen=True, eq=False)
class Size:
    """`probability` is that of each of `MAGNITUDES`; `estimate` is its central value.

    `given` is a magnitude that the source must have, whatever the evidence.
    """

    probability: np.ndarray
    estimate: float
    readings: tuple[SizeReading, ...]
    given: float | None = None

    @property
    def magnitude(self) -> float:
        return self.estimate if self.given is None else self.given

    @property
    def lower_bound(self) -> bool:
        return bool(self.readings) and all(reading.lower_bound for reading in _best(self.readings))

    def quantiles(self, shares: ArrayLike, largest: float = np.inf, flattening: float = 1.0) -> np.ndarray:
        """Magnitudes up to `largest`. With `flattening` below 1, of the probability raised to that power."""
        if self.given is not None:
            return np.full(np.shape(shares), self.given)
        possible = np.less_equal(MAGNITUDES, max(largest, self.estimate))
        return magnitude_quantiles(self.probability**flattening * possible, shares)

    def likelihood(self, magnitude: float) -> float:
        """Of a model whose size comes from other data. A draw from this belief has 1, on average."""
        if self.given is not None:
            return 1.0
        return float(np.interp(magnitude, MAGNITUDES, self.probability) / np.sum(self.probability**2))

    def reconciled(self, reading: SizeReading) -> float:
        """The magnitude between a reading and this belief. One that contradicts the belief stands alone."""
        if abs(reading.magnitude - self.estimate) > _CONTRADICTS_FROM:
            return reading.magnitude
        bell = np.exp(-(((MAGNITUDES - reading.magnitude) / reading.sigma) ** 2) / 2)
        # The belief's long upper tail must not lift the median above both.
        lower, upper = sorted((self.estimate, reading.magnitude))
        return float(np.clip(magnitude_quantiles(self.probability * bell, 0.5), lower, upper))


def size_from(event: Event, readings: Sequence[SizeReading], *, keeps_magnitude: bool) -> Size | None:
    """None if the event has no magnitude, and no reading measures moment."""
    measured = any(reading.measure not in _INDIRECT for reading in readings)
    if event.magnitude is None:
        if not measured:
            return None
        first, probability = None, np.ones(len(MAGNITUDES))
    else:
        first = checked_magnitude(event.magnitude)
        probability = first_magnitude_density(first, event.magnitude_type)
    for reading in readings:
        probability = probability * _likelihood(reading, measured=measured)
    low, high = magnitude_quantiles(probability, _STANDS_BETWEEN)
    estimate = round(float(magnitude_quantiles(probability, 0.5)), 2)
    if first is not None:
        unchallenged = not measured and (not readings or low <= first <= high)
        may_grow = all(reading.lower_bound for reading in _best(readings))
        estimate = first if unchallenged or (may_grow and estimate < first) else estimate
    return Size(
        probability / probability.sum(),
        estimate,
        tuple(readings),
        first if keeps_magnitude else None,
    )


def _best(readings: Sequence[SizeReading]) -> Sequence[SizeReading]:
    return [reading for reading in readings if reading.measure not in _INDIRECT] or readings


def _likelihood(reading: SizeReading, *, measured: bool) -> np.ndarray:
    excess = MAGNITUDES - reading.magnitude
    bell, above = student(excess / reading.sigma), student(excess / (reading.sigma_above or reading.sigma))
    if reading.measure == "duration" and not measured and reading.magnitude >= _FIRMER_FROM:
        bell = student(excess / (_FIRMER * reading.sigma))
    if reading.lower_bound:
        above = np.maximum(above, np.exp(-np.abs(excess) / _GROWTH))
    if reading.measure == "length":  # high frequencies seldom light up a rupture to its ends
        above = np.maximum(above, np.exp(-np.abs(excess) / _UNLIT))
    if reading.measure in _INDIRECT:
        # Against a measured moment they are lower bounds alone: great ruptures can be short and compact.
        above = np.maximum(above, 1.0 if measured else _MISSED_END)
    return np.where(excess > 0, above, bell)


def magnitude_quantiles(
    weights: np.ndarray, shares: ArrayLike, magnitudes: np.ndarray = MAGNITUDES
) -> np.ndarray:
    """Each magnitude stands at the middle of its weight."""
    order = np.argsort(magnitudes)
    below = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.asarray(np.interp(np.asarray(shares, float), below, magnitudes[order]))
