"""Answers against the truth. No event drops out of a figure for want of an answer."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from scmodule.earth.geodesy import wrap_deg
from scmodule.model import Quantity, Rupture
from scmodule.scenario.trial.draws import Case

QUANTITIES = ("length_km", "duration_s", "azimuth_deg", "speed_km_s")
LARGE_MAGNITUDE = 7.8
WRONG_DIRECTION_DEG = 45.0
# The aims for a trial of at least 200 events, and for each event of Table 1.
MEDIAN_LIMITS = {"length_km": 0.15, "duration_s": 0.15, "azimuth_deg": 10.0}
COVERAGE_RANGE = (0.85, 0.95)
FALSE_DIRECTION_LIMIT = 0.02
TABLE1_LIMITS = {"length_km": 0.2, "duration_s": 0.2, "azimuth_deg": 15.0, "speed_km_s": 0.2}


@dataclass(frozen=True)
class Comparison:
    """One quantity. `error` is answer minus truth: degrees for an azimuth, else a share of the truth."""

    truth: float
    answer: Quantity | None = None
    error: float | None = None
    covered: bool | None = None

    @property
    def miss(self) -> float:
        """Size of the error; infinite without an answer."""
        return math.inf if self.error is None else abs(self.error)


@dataclass(frozen=True)
class Score:
    """`comparisons` holds those QUANTITIES that the truth has: a point has only a duration."""

    case: Case
    answer: Rupture
    comparisons: dict[str, Comparison]


@dataclass(frozen=True)
class Share:
    count: int
    total: int

    @classmethod
    def of(cls, flags: Iterable[object]) -> "Share":
        truths = [bool(flag) for flag in flags]
        return cls(sum(truths), len(truths))

    @property
    def fraction(self) -> float:
        return self.count / self.total if self.total else math.nan

    def __str__(self) -> str:
        return f"{self.fraction:.1%} ({self.count} of {self.total})" if self.total else "no cases"


@dataclass(frozen=True)
class Summary:
    """A trial's figures.

    `median_miss` and `answered` are over the extended ruptures of LARGE_MAGNITUDE and more. `coverage` is
    over every interval given for a quantity that the truth has. `bounds_hold` is over the extended
    ruptures that were called stationary. `wrong_directions` is over all directions given to extended
    ruptures, and counts those beyond WRONG_DIRECTION_DEG whose interval misses the truth too.
    """

    median_miss: dict[str, float]
    answered: dict[str, Share]
    coverage: dict[str, Share]
    bounds_hold: Share
    false_directions: Share
    wrong_directions: Share


def score(case: Case, answer: Rupture) -> Score:
    truth = case.truth
    comparisons = {"duration_s": _compare(truth.duration_s, answer.duration_s)}
    if truth.true_azimuth_deg is not None:
        azimuths_deg = [truth.true_azimuth_deg]
        if truth.character == answer.character == "bilateral":
            # Both directions are named then, and which branch is the longer may be a matter of a few km.
            azimuths_deg.append((truth.true_azimuth_deg + 180.0) % 360.0)
        directions = (_compare_azimuth(azimuth_deg, answer.azimuth_deg) for azimuth_deg in azimuths_deg)
        measured_length = None if answer.character == "stationary" else answer.length_km
        comparisons["length_km"] = _compare(truth.length_km, measured_length)
        comparisons["azimuth_deg"] = min(directions, key=lambda direction: direction.miss)
        comparisons["speed_km_s"] = _compare(truth.speed_km_s, answer.speed_km_s)
    return Score(case, answer, comparisons)


def _compare(truth: float, answer: Quantity | None) -> Comparison:
    if answer is None:
        return Comparison(truth)
    return Comparison(truth, answer, answer.value / truth - 1.0, bool(answer.low <= truth <= answer.high))


def _compare_azimuth(truth_deg: float, answer: Quantity | None) -> Comparison:
    if answer is None:
        return Comparison(truth_deg)
    covered = bool((truth_deg - answer.low) % 360.0 <= answer.high - answer.low)
    return Comparison(truth_deg, answer, float(wrap_deg(answer.value - truth_deg)), covered)


def summarise(scores: Sequence[Score]) -> Summary:
    points = [s for s in scores if s.case.truth.character == "stationary"]
    extended = [s for s in scores if s.case.truth.character != "stationary"]
    large = [s.comparisons for s in extended if s.case.truth.magnitude >= LARGE_MAGNITUDE]
    given = {
        name: [s.comparisons[name] for s in scores if name in s.comparisons and s.comparisons[name].answer]
        for name in QUANTITIES
    }
    return Summary(
        median_miss={name: median([c[name].miss for c in large] or [math.nan]) for name in QUANTITIES},
        answered={name: Share.of(c[name].answer for c in large) for name in QUANTITIES},
        coverage={name: Share.of(c.covered for c in given[name]) for name in QUANTITIES},
        bounds_hold=Share.of(
            s.case.truth.length_km <= s.answer.length_km.high
            for s in extended
            if s.answer.character == "stationary" and s.answer.length_km
        ),
        false_directions=Share.of(s.answer.azimuth_deg for s in points),
        wrong_directions=Share.of(
            c.miss > WRONG_DIRECTION_DEG and not c.covered for c in given["azimuth_deg"]
        ),
    )


def missed_aims(summary: Summary) -> list[str]:
    """The trial's aims that are not met. A figure without cases meets none."""
    low, high = COVERAGE_RANGE
    met = {f"median error of {name}": summary.median_miss[name] < top for name, top in MEDIAN_LIMITS.items()}
    met |= {f"coverage of {name}": low <= share.fraction <= high for name, share in summary.coverage.items()}
    met["directions given to points"] = summary.false_directions.fraction < FALSE_DIRECTION_LIMIT
    return [aim for aim, holds in met.items() if not holds]


def missed_table1_aims(result: Score) -> list[str]:
    """What is wrong with the answer for one event of Table 1."""
    character = result.case.truth.character
    missed = [] if result.answer.character == character else ["character"]
    if character != "stationary":
        missed += [name for name, top in TABLE1_LIMITS.items() if result.comparisons[name].miss > top]
    return missed
