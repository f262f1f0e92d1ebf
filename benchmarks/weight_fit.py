"""The estimator's weights that give the truths of many synthetic ruptures the greatest probability."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

from scmodule.earth.geodesy import wrap_deg
from scmodule.rupture import errors
from scmodule.rupture.courses import REGIONAL_CODA_KM
from scmodule.rupture.hypotheses import Fronts
from scmodule.rupture.weighing import Scales
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.signals.evidence.bundle import Evidence
from scmodule.signals.evidence.maps import STEP_S, BandMap, Maps
from scmodule.signals.evidence.shaking import Shaking

SAMPLED, NEAR_THE_TRUTH, KEPT = 400, 150, 500
RIDGE = 2.0  # the inverse variance of each weight beforehand
LEAST_PROBABILITY = 2e-4  # of a truth: the few cases that no hypothesis describes must not blunt the rest
# The real coda of P lasts minutes: its decay time, its energy over the direct waves', its share in a beam.
CODA_DECAY_S, CODA_ENERGY, CODA_COHERENT_SHARE = (45.0, 90.0), (0.3, 2.0), (0.2, 0.7)
COHERENCE_FADES_S, LEAST_COHERENCE = (60.0, 400.0), 0.4  # as the front leaves the place of the corrections
# The trial has more large points and bilateral ruptures than the Earth. These take that up, and are dropped.
OF_THE_TRIAL = ("point", "point by magnitude", "two-sided")
# Each weight keeps the sign that its physics gives it, so that none can exploit a flaw of the generators.
SUPPORTS, OPPOSES, EITHER = (0.0, np.inf), (-np.inf, 0.0), (-np.inf, np.inf)
SIGNS = dict.fromkeys(("end is not recorded", "log duration", *OF_THE_TRIAL), EITHER)
SIGNS |= dict.fromkeys(("fall before the end", "weak before the end", "faint before the end"), OPPOSES)
SIGNS |= dict.fromkeys(("faint at the end", "lulls before the end", "time fading"), OPPOSES)
SIGNS |= dict.fromkeys(("loud coda", "burst after the end", "rise after the end"), OPPOSES)
# A real front leaves more ghosts in the residual than a made one, so the second radiator's say is capped.
SIGNS |= dict.fromkeys(
    ("second radiator", "second radiator at the tip", "second radiator's echoes"), (0.0, 0.65)
)


@dataclass(frozen=True, eq=False)
class Example:
    """Some hypotheses of one case: their measures, log prior, and log likeness to the truth."""

    measures: dict[str, np.ndarray]
    log_prior: np.ndarray
    log_likeness: np.ndarray


def roughened(evidence: Evidence, seed: int) -> Evidence:
    """As a rougher Earth than the generators' would leave it: a longer coda, and maps with stray peaks."""
    assert evidence.frame and evidence.shaking
    rng = np.random.default_rng([seed, 51])
    decay_s, energy = rng.uniform(*CODA_DECAY_S), np.exp(rng.uniform(*np.log(CODA_ENERGY)))
    coherent, fading_s = rng.uniform(*CODA_COHERENT_SHARE), rng.uniform(*COHERENCE_FADES_S)
    times_s = evidence.frame.times_s
    shuffled, turn = rng.permutation(len(times_s)), rng.integers(6, 66)

    def prolonged(power: np.ndarray, step_s: float, share: float) -> np.ndarray:
        kept = np.exp(-step_s / decay_s)
        return power + share * energy * lfilter([0.0, 1.0 - kept], [1.0, -kept], power)

    def spoilt(band: BandMap, direct: np.ndarray) -> BandMap:
        # The map's own windows, turned and out of order, have the right grain and follow no front.
        own = band.significance.astype(np.float32)
        stray = np.roll(own, turn, axis=1)[..., shuffled]
        stray -= stray.mean(axis=1, keepdims=True)
        stray /= stray.std(axis=(0, 1)) + 0.1
        kept = (direct * (LEAST_COHERENCE + (1 - LEAST_COHERENCE) * np.exp(-times_s / fading_s))).astype(
            np.float32
        )
        significance = (kept * own + np.sqrt(1.0 - kept**2) * stray) * (band.stations > 0)
        return replace(band, significance=significance, power=prolonged(band.power, STEP_S, coherent))

    def of_maps(maps: Maps | None) -> Maps | None:
        if maps is None:
            return None
        power = sum(band.power / (band.power.max() + 1e-30) for band in maps.bands) + 1e-9
        direct = power / prolonged(power, STEP_S, 1.0)
        bands, residual = (tuple(spoilt(b, direct) for b in each) for each in (maps.bands, maps.residual))
        return replace(maps, bands=bands, residual=residual)

    shaking = Shaking(np.log(prolonged(np.exp(evidence.shaking.log_power), 1.0, 1.0)))
    if ends := evidence.ends:
        regional_s = ends.slowness_s_km @ rng.normal(0.0, REGIONAL_CODA_KM, 2)
        ends = replace(ends, end_s=ends.end_s + regional_s)
    return Evidence(evidence.frame, shaking, of_maps(evidence.arrays), of_maps(evidence.network), ends)


def example(scales: Scales, truth: KinematicRupture, weights: Mapping[str, float]) -> Example:
    """A sample that stands for all hypotheses, and holds those near the truth."""
    fronts = scales.fronts
    branches = [(truth.forward_km, truth.azimuth_deg), (truth.backward_km, truth.azimuth_deg + 180.0)]
    branches = branches if truth.character == "bilateral" else branches[:1]
    near = sum(
        np.exp(0.3 * _like_branch(fronts.reach_km, Fronts.azimuth_deg[:, None], *branch))
        for branch in branches
    ) * np.exp(0.3 * _like_duration(fronts.duration_s, truth))
    near *= (Fronts.speed_km_s[:, None] > 0) == (truth.length_km > 0)
    chances = np.minimum(scales.chances(weights, SAMPLED) + NEAR_THE_TRUTH * near / near.sum(), 1.0)
    found, log_prior = scales.chosen(chances)
    point, azimuth_deg = Fronts.speed_km_s[found.front] == 0, Fronts.azimuth_deg[found.front]
    likeness = np.logaddexp.reduce(
        [
            _like_branch(found.first_km, azimuth_deg, *branch)
            + _like_length(found.second_km, truth.length_km - branch[0]) * found.two_sided
            for branch in branches
        ]
    ) + _like_duration(found.duration_s, truth)
    likeness[(found.two_sided != (len(branches) == 2)) | (point != (truth.length_km == 0))] = -60.0
    measures = scales.measures(found) | dict(
        zip(OF_THE_TRIAL, (point, point * (truth.magnitude - 7.5), found.two_sided), strict=True)
    )

    # Thin the sample once more, keeping what carries the posterior or the truth.
    score = log_prior + sum(weights.get(name, 0.0) * values for name, values in measures.items())
    shares = [np.exp(0.5 * (each - each.max())) for each in (score, score + likeness)]
    chance = np.minimum(KEPT * (0.7 * shares[0] / shares[0].sum() + 0.3 * shares[1] / shares[1].sum()), 1.0)
    kept = np.random.default_rng(0).random(len(chance)) < chance
    return Example(
        {name: values[kept].astype(np.float32) for name, values in measures.items()},
        log_prior[kept] - np.log(chance[kept]),
        likeness[kept],
    )


def _like_length(length_km: np.ndarray, truth_km: float) -> np.ndarray:
    return -0.5 * ((length_km - truth_km) / errors.length_km(truth_km)) ** 2


def _like_branch(
    length_km: np.ndarray, azimuth_deg: np.ndarray, truth_km: float, truth_deg: float
) -> np.ndarray:
    turn = wrap_deg(azimuth_deg - truth_deg) / errors.azimuth_deg(truth_km) if truth_km else 0.0
    return _like_length(length_km, truth_km) - 0.5 * turn**2


def _like_duration(duration_s: np.ndarray, truth: KinematicRupture) -> np.ndarray:
    return -0.5 * ((duration_s - truth.duration_s) / errors.duration_s(truth.duration_s)) ** 2


def fitted(examples: Sequence[Example], start: Mapping[str, float]) -> tuple[dict[str, float], float]:
    """The weights, and the mean log probability of the truths."""
    names = list(dict.fromkeys(name for each in examples for name in each.measures))
    sizes = [len(each.log_prior) for each in examples]
    first = np.cumsum([0, *sizes[:-1]])
    table = np.concatenate(
        [
            np.stack([each.measures.get(name, np.zeros(size, np.float32)) for name in names], axis=1)
            for each, size in zip(examples, sizes, strict=True)
        ]
    )
    table -= np.repeat(np.add.reduceat(table, first) / np.array(sizes)[:, None], sizes, axis=0)
    spread = table.std(axis=0) + 1e-3
    table /= spread
    log_prior = np.concatenate([each.log_prior for each in examples])
    likeness = np.concatenate([each.log_likeness for each in examples])

    def normalised(score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        top = np.maximum.reduceat(score, first)
        share = np.exp(score - np.repeat(top, sizes))
        total = np.add.reduceat(share, first)
        return top + np.log(total), share / np.repeat(total, sizes)

    def cost(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        score = log_prior + table @ scaled.astype(np.float32)
        (log_all, of_all), (log_true, of_true) = normalised(score), normalised(score + likeness)
        log_share = np.logaddexp(log_true - log_all, np.log(LEAST_PROBABILITY))
        pull = (of_all - of_true) * np.repeat(np.exp(log_true - log_all - log_share), sizes)
        weights = scaled / spread
        gradient = pull.astype(np.float32) @ table + RIDGE * weights / spread
        return float(0.5 * RIDGE * weights @ weights - log_share.sum()), gradient.astype(float)

    begin = np.array([start.get(name, 0.0) for name in names]) * spread
    bounds = np.array([SIGNS.get(name.rpartition(": ")[2], SUPPORTS) for name in names]) * spread[:, None]
    best = minimize(cost, begin, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 100})
    return dict(zip(names, (best.x / spread).round(3).tolist(), strict=True)), -best.fun / len(examples)
