"""The one weighing: each hypothesis has its prior, plus a weighted sum of measures of the evidence."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scmodule.model import Event
from scmodule.rupture import prior
from scmodule.rupture.courses import course_measures
from scmodule.rupture.endings import UNRECORDED, Loudness, ending_measures, loudness
from scmodule.rupture.hypotheses import ENDS_S, Fronts, Hypotheses, with_second_branches
from scmodule.rupture.sightings import Sightings, sight
from scmodule.rupture.weights import WEIGHTS
from scmodule.signals.backprojection.track import depth_phase_delays_s
from scmodule.signals.evidence.bundle import Evidence
from scmodule.signals.evidence.maps import BandMap, Frame

# Log odds of a second branch if the arrays' own image has one: so it was in 51 of 53 made ruptures.
TWO_TRACKS = 2.5
# Log odds of a front if that image has any. No synthetic point source had one; the maps are counted already.
A_TRACK, _LEAST_TRACK_KM = 1.0, 40.0
WEIGHED = 5000  # pairs of a front and an end, each with every second branch
_FLATTENING = 0.6  # of the rough score, so that the less likely are weighed too
_COHERENT_HZ = 1.0  # above, few networks stay in phase once the front has left the hypocentre
_USUAL_SECOND_STEPS = 4  # in the rough score


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each hypothesis's probability, and what went into it. `sharpest` is the best band that is coherent.

    `unrecorded` marks those of ENDS_S after which the records do not yet hold the quiet.
    """

    hypotheses: Hypotheses
    probability: np.ndarray
    magnitude: float | None
    frame: Frame
    seen: Sightings
    heard: Loudness
    sharpest: BandMap
    unrecorded: np.ndarray

    @property
    def blur_km(self) -> np.ndarray:
        return self.sharpest.blur_km


def weigh(event: Event, evidence: Evidence) -> Posterior:
    """The evidence must have maps."""
    return Scales(event, evidence).weigh(WEIGHTS)


class Scales:
    """The evidence of one earthquake, measured for every front and end."""

    def __init__(self, event: Event, evidence: Evidence) -> None:
        maps = evidence.arrays or evidence.network
        assert event.depth_km is not None and evidence.frame and maps
        self._frame = evidence.frame
        self._tracks = evidence.finished_tracks or 0
        self._sharpest = next((band for band in maps.bands if band.band_hz[1] <= _COHERENT_HZ), maps.bands[0])
        self.magnitude = prior.sizing_magnitude(event)
        self.fronts = Fronts(evidence.frame)
        self.seen = sight(evidence)
        self.heard = loudness(evidence, self.seen.peak)
        pp_s, sp_s = depth_phase_delays_s(event.depth_km)
        self._endings = ending_measures(self.heard, pp_s, sp_s)
        self._courses = course_measures(evidence, self.seen, self.heard, self.fronts, pp_s, sp_s)

    def weigh(self, weights: Mapping[str, float]) -> Posterior:
        hypotheses, score = self.chosen(self.chances(weights, WEIGHED))
        score += _weighted(self.measures(hypotheses), weights)
        probability = np.exp(score - score.max())
        probability /= probability.sum()
        return Posterior(
            hypotheses,
            probability,
            self.magnitude,
            self._frame,
            self.seen,
            self.heard,
            self._sharpest,
            self._endings[UNRECORDED] > 0.5,
        )

    def measures(self, hypotheses: Hypotheses) -> dict[str, np.ndarray]:
        """Named measures, one value for each hypothesis."""
        front, end, two_sided = hypotheses.front, hypotheses.end, hypotheses.two_sided
        found = {name: values[end] for name, values in self._endings.items()}
        found |= {name: table[front, end] for name, table in self._courses.first.items()}
        for tables, column in ((self._courses.second, hypotheses.second_end), (self._courses.two_sided, end)):
            for name, table in tables.items():
                found[name] = found.get(name, 0.0) + table[front, column] * two_sided
        return found

    def chances(self, weights: Mapping[str, float], count: int) -> np.ndarray:
        """Each front and end's chance of being weighed: 1 for the likely, and about `count` in all."""
        second = _weighted(self._courses.second, weights)
        second = second[:, np.maximum(np.arange(len(ENDS_S)) - _USUAL_SECOND_STEPS, 0)]
        second += _weighted(self._courses.two_sided, weights)
        score = prior.rough_log_prior(self.magnitude, self.fronts) + np.maximum(second, 0.0)
        score += _weighted(self._courses.first, weights) + _weighted(self._endings, weights).astype(
            np.float32
        )
        share = np.exp(_FLATTENING * np.maximum(score - score.max(), -100.0))
        chances = share * (count / share.sum())
        certain = chances >= 1.0
        # What the certain ones cannot use goes to the rest.
        return np.minimum(share * ((count - certain.sum()) / max(share[~certain].sum(), 1e-20)), 1.0)

    def chosen(self, chances: np.ndarray) -> tuple[Hypotheses, np.ndarray]:
        """An even sample with these chances, and the log prior of all that each row stands for."""
        steps = np.diff(np.floor(np.cumsum(chances, dtype=np.float64) + 0.5), prepend=0.0)
        front, end = np.divmod(np.flatnonzero(steps), len(ENDS_S))
        hypotheses, given = with_second_branches(self.fronts, front, end)
        log_prior = prior.log_prior(self.magnitude, hypotheses)
        if self._tracks:
            log_prior = log_prior + A_TRACK * (hypotheses.first_km > _LEAST_TRACK_KM)
        if self._tracks > 1:
            log_prior = log_prior + TWO_TRACKS * hypotheses.two_sided
        return hypotheses, log_prior - np.log(chances[front, end])[given]


def _weighted(measures: Mapping[str, np.ndarray], weights: Mapping[str, float]) -> np.ndarray:
    return np.asarray(sum(weights.get(name, 0.0) * values for name, values in measures.items()))
