"""From the weighed hypotheses to a character, and to values with their 90% intervals."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from scipy.special import ndtri

from scmodule.earth.geodesy import wrap_deg
from scmodule.earth.scaling import ASSUMED_MAGNITUDE
from scmodule.model import Branch, Quantity, Rupture
from scmodule.model.rupture import CharacterProbabilities
from scmodule.rupture import errors
from scmodule.rupture.hypotheses import Fronts
from scmodule.rupture.weighing import Posterior

# What it takes to make a statement. A wrong one costs far more than none.
MOVING = 0.85  # the probability of a resolvable extent, for a direction
SAME_WAY, SAME_WAY_DEG = 0.85, 45.0  # the probability that a branch runs within this angle of that direction
RUNNING_WAY_DEG = 65.0  # that angle while the rupture may yet turn
BILATERAL = 0.55  # the probability of a second branch, for naming it
OTHER_WAY = 0.1  # the probability that the longer branch runs the other way, for naming both
STATIONARY = 0.75  # the probability of no resolvable extent, for a bound on the length...
LONG, LONG_EXTENTS = 0.02, 3.0  # ...unless this much is left for a rupture of so many resolvable extents
RUNNING = 0.15  # the probability that the end is not yet recorded
LOWER_BOUND = 0.05  # the probability that a running rupture has not got as far as is said
BOUND = 0.95  # the probability that a stationary rupture is within its bound
# A shorter branch cannot be told from a point: echoes lie as far out, and the beam adds its own width.
LEAST_EXTENT_KM, LEAST_EXTENT_BLURS = 42.0, 0.5
LEAST_RUN_KM = 10.0  # a smaller lower bound says nothing
LEAST_BOUND_KM = 25.0  # no network resolves less
YOUNG_FRONT_WIDTHS = 0.45  # a front first spreads over the fault's width, and may lie this much of it aside
FURTHER_TURN_DEG = 55.0  # the spread of the final direction about that so far, while most is yet to break

_DRAWS = 4000
_NEAR_DEG = 30.0  # the direction is the mean of those this near to the most probable one


class Doubt(Enum):
    """Why there is no finding."""

    STILL_RADIATING = auto()
    DIRECTION = auto()
    EXTENT = auto()


@dataclass(frozen=True)
class Reading:
    """`rupture` has no reason yet. `longest_km` is the length's bound, whatever the character."""

    rupture: Rupture
    doubt: Doubt | None
    longest_km: float


@dataclass(frozen=True, eq=False)
class _Draws:
    """Equally likely ruptures, each with the errors that its hypothesis leaves.

    The arrays of branches are (2, draws), the longer first. `so_far_km` is as much of each as the stations
    have heard, and `speed_km_s` the mean.
    """

    branch_km: np.ndarray
    so_far_km: np.ndarray
    azimuth_deg: np.ndarray
    speed_km_s: np.ndarray
    duration_s: np.ndarray
    so_far_s: np.ndarray
    running: np.ndarray

    def where(self, mask: np.ndarray) -> "_Draws":
        return _Draws(*(values[..., mask] for values in vars(self).values()))

    def turned_to(self, azimuth_deg: float) -> "_Draws":
        """With that branch of each first which is nearer to this direction."""
        swap = (self.branch_km[1] > 0) & (np.abs(wrap_deg(self.azimuth_deg[0] - azimuth_deg)) > 90.0)
        return _Draws(*(np.where(swap, v[::-1], v) if v.ndim == 2 else v for v in vars(self).values()))


def read(posterior: Posterior) -> Reading:
    draws = _draw(posterior)
    running = bool(draws.running.mean() > RUNNING)
    angle = np.radians(draws.azimuth_deg[0])
    along_km = np.linalg.norm(np.stack([np.sin(angle), np.cos(angle)], axis=1) @ posterior.blur_km, axis=1)
    least_km = np.hypot(LEAST_EXTENT_KM, LEAST_EXTENT_BLURS * along_km)
    extended, two_sided = draws.branch_km[0] > least_km, draws.branch_km[1] > 0
    shares = (~extended, extended & ~two_sided, extended & two_sided)
    chances = CharacterProbabilities(*(round(float(share.mean()), 3) for share in shares))
    length_km = draws.branch_km.sum(axis=0)
    longest_km = float(np.quantile(length_km, BOUND))
    duration = _growing(draws.duration_s, draws.so_far_s, running)
    undecided = Rupture("unresolved", duration_s=duration, may_be_running=running, probabilities=chances)

    under_way = not running or np.quantile(draws.so_far_km[0], LOWER_BOUND) >= LEAST_RUN_KM
    if under_way and np.mean(draws.so_far_km[0] > least_km) >= MOVING:
        found = _extended(undecided, draws, chances.bilateral > BILATERAL * (1.0 - chances.stationary))
        return Reading(found or undecided, None if found else Doubt.DIRECTION, longest_km)
    if running:
        return Reading(undecided, Doubt.STILL_RADIATING, longest_km)
    if chances.stationary < STATIONARY or np.mean(length_km > LONG_EXTENTS * least_km) > LONG:
        return Reading(undecided, Doubt.EXTENT, longest_km)
    bound_km = max(longest_km, LEAST_BOUND_KM)
    bound = Quantity(bound_km, 0.0, bound_km)
    return Reading(replace(undecided, character="stationary", length_km=bound), None, bound_km)


def _draw(posterior: Posterior) -> _Draws:
    evenly = (np.arange(_DRAWS) + 0.5) / _DRAWS
    rows = np.minimum(
        np.searchsorted(np.cumsum(posterior.probability), evenly), len(posterior.probability) - 1
    )
    whole = posterior.hypotheses
    whole = replace(whole, front=whole.front[rows], end=whole.end[rows], second_end=whole.second_end[rows])
    part = whole.heard_by(posterior.heard.recorded_s)
    generator = np.random.default_rng(0)
    of_length, of_second, of_azimuth, of_duration = (generator.permutation(ndtri(evenly)) for _ in range(4))

    def blurred(branch_km: np.ndarray) -> np.ndarray:
        missed_km = errors.length_km(branch_km) * [of_length, of_second]
        return np.where(branch_km > 0, np.maximum(branch_km + missed_km, 0.1), 0.0)

    branch_km, so_far_km = (np.array([each.first_km, each.second_km]) for each in (whole, part))
    width_km = _typical_width_km(posterior.magnitude)
    reach_km = so_far_km.max(axis=0)
    aside_km = YOUNG_FRONT_WIDTHS * width_km * np.exp(-reach_km / width_km)
    aside_deg = np.degrees(np.arctan2(aside_km, reach_km))
    turn_deg = FURTHER_TURN_DEG * (1.0 - reach_km / np.maximum(branch_km.max(axis=0), 1.0))
    sigma_deg = np.sqrt(errors.azimuth_deg(reach_km) ** 2 + aside_deg**2 + turn_deg**2)
    azimuth_deg = Fronts.azimuth_deg[whole.front] + sigma_deg * of_azimuth + np.array([[0.0], [180.0]])
    duration_s, so_far_s = (
        np.maximum(each.duration_s + errors.duration_s(each.duration_s) * of_duration, 0.5)
        for each in (whole, part)
    )
    branch_km, so_far_km = blurred(branch_km), blurred(so_far_km)
    speed_km_s = errors.SPEED_FACTOR * so_far_km / np.maximum(part.branch_durations_s, 1.0)
    order = np.argsort(-branch_km, axis=0)
    branch_km, so_far_km, azimuth_deg, speed_km_s = (
        np.take_along_axis(values, order, 0) for values in (branch_km, so_far_km, azimuth_deg, speed_km_s)
    )
    running = posterior.unrecorded[whole.end]
    return _Draws(branch_km, so_far_km, azimuth_deg, speed_km_s, duration_s, so_far_s, running)


def _typical_width_km(magnitude: float | None) -> float:
    """Down the dip of an interface (Strasser et al., 2010)."""
    return float(10.0 ** (-0.882 + 0.351 * min(ASSUMED_MAGNITUDE if magnitude is None else magnitude, 9.5)))


def _extended(undecided: Rupture, draws: _Draws, bilateral: bool) -> Rupture | None:
    """None if the draws do not agree on a direction."""
    running, two_sided = undecided.may_be_running, draws.branch_km[1] > 0
    alike = draws.where(two_sided == bilateral)
    direction_deg = _likeliest_deg(alike.azimuth_deg[0])
    turned = draws.turned_to(direction_deg)
    turns_deg = wrap_deg(turned.azimuth_deg[0] - direction_deg)
    if np.mean(np.abs(turns_deg) <= (RUNNING_WAY_DEG if running else SAME_WAY_DEG)) < SAME_WAY:
        return None
    # While it is open which branch is the longer, naming only one of them could point the wrong way.
    if not bilateral and np.mean(np.abs(wrap_deg(draws.azimuth_deg[0] - direction_deg)) > 90.0) > OTHER_WAY:
        return _extended(undecided, draws, True) if two_sided.mean() > 1 - BOUND else None
    alike = turned.where((two_sided == bilateral) & ((turned.branch_km[0] > 0) | (not running)))
    branches = tuple(
        Branch(
            _growing(alike.branch_km[side], alike.so_far_km[side], running),
            _direction(alike.azimuth_deg[side], turned.azimuth_deg[side]),
            _interval(alike.speed_km_s[side]),
        )
        for side in range(1 + bilateral)
    )
    length = _growing(draws.branch_km.sum(axis=0), draws.so_far_km.sum(axis=0), running)
    if not running:
        value_km = sum(branch.length_km.value for branch in branches)
        length = Quantity(value_km, min(length.low, value_km), max(length.high, value_km))
    return replace(
        undecided,
        character="bilateral" if bilateral else "unilateral",
        length_km=length,
        azimuth_deg=branches[0].azimuth_deg,
        speed_km_s=branches[0].speed_km_s,
        branches=branches,
    )


def _interval(values: np.ndarray) -> Quantity:
    return Quantity(*np.quantile(values, [0.5, 0.05, 0.95]).tolist())


def _growing(whole: np.ndarray, so_far: np.ndarray, running: bool) -> Quantity:
    """While the source may be running, the value is a lower bound on what has been heard."""
    if not running:
        return _interval(whole)
    least = float(np.quantile(so_far, LOWER_BOUND))
    return Quantity(least, least, max(_interval(whole).high, least))


def _likeliest_deg(azimuths_deg: np.ndarray) -> float:
    trials_deg = np.arange(0.0, 360.0, _NEAR_DEG / 3)
    counts, _ = np.histogram(azimuths_deg % 360.0, np.r_[trials_deg, 360.0])
    near = np.abs(wrap_deg(trials_deg[:, None] - trials_deg)) <= _NEAR_DEG
    best_deg = trials_deg[(near @ counts).argmax()]
    turns_deg = wrap_deg(azimuths_deg - best_deg)
    return float(best_deg + np.median(turns_deg[np.abs(turns_deg) <= 2 * _NEAR_DEG]))


def _direction(alike_deg: np.ndarray, every_deg: np.ndarray) -> Quantity:
    """The value from the draws of the reported character, and the interval from all."""
    value_deg = _likeliest_deg(alike_deg) % 360.0
    turns = _interval(wrap_deg(every_deg - value_deg))
    return Quantity(value_deg, value_deg + min(turns.low, 0.0), value_deg + max(turns.high, 0.0))
