"""Matching a scenario bank to seismic data, GNSS offsets or both (Babeyko et al. 2010, section 5)."""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model import Event
from scmodule.source.faults.setting import INTERFACE
from scmodule.source.gnss.bank import MAGNITUDES, Bank
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.gnss.report import station_report
from scmodule.source.scaling.laws import dimensions_km
from scmodule.source.slip import Member, ScenarioMatch, Source, normalised

_RANKED = 10
_LEAST_WEIGHT = 0.01
_EPICENTRE_SIGMA_KM = 40.0
_MAGNITUDE_SIGMA = 0.3 / 1.645  # a first magnitude is off by 0.3 at most (Babeyko et al. 2010, section 5)
_MODEL_ERROR = 0.05  # of the larger offsets
_INDEPENDENT_MISFITS = 12  # a regular scenario's misfits are far from independent between stations
_PAIR_CANDIDATES = 400  # the best single scenarios, of which every pair is tried
_PAIR_GAIN = 0.9  # a pair must bring the misfit down to this share
# Factors on a scenario's slip. One above 2 would reach the next magnitude, and lets a distant scenario
# explain noise.
_LEAST_FACTOR, _MOST_FACTOR = 0.05, 2.0
_MOST_ALIKE = 0.999  # squared correlation of two scenarios' offsets; beyond it their factors are arbitrary
_AT_BANK_LIMIT = 0.01  # in magnitude


@dataclass(frozen=True)
class Matches:
    """Scenarios by rank, with weights that sum to 1; and the best two with the factors of their slip."""

    weights: dict[int, float]
    pair: dict[int, float] | None


def match(
    bank: Bank, event: Event | None, offsets: Offsets | None, predicted_m: np.ndarray | None
) -> Matches:
    """Rank by the event's epicentre and magnitude, by offsets against `Bank.offsets_m`, or by both."""
    cost, pair = np.zeros(len(bank)), None
    if event is not None:
        distance_km = (
            distance_azimuth(event.latitude, event.longitude, bank.latitude, bank.longitude)[0] * KM_PER_DEG
        )
        # Offsets may place the rupture anywhere that holds the epicentre.
        lengths_km = np.interp(
            bank.magnitude, MAGNITUDES, [dimensions_km(m, bank.options.law)[0] for m in MAGNITUDES]
        )
        cost += (distance_km / np.hypot(_EPICENTRE_SIGMA_KM, 0 if offsets is None else lengths_km / 2)) ** 2
        if event.magnitude is not None:
            cost += ((bank.magnitude - event.magnitude) / _MAGNITUDE_SIGMA) ** 2
    if offsets is not None and predicted_m is not None:
        errors_m = np.hypot(offsets.errors_m(), _MODEL_ERROR * offsets.large_m)
        data = (offsets.values_m / errors_m).ravel()
        design = (predicted_m * (1 / errors_m).astype(predicted_m.dtype)).reshape(len(bank), -1)
        overlap = design @ data.astype(design.dtype)
        misfit = data @ data - 2 * overlap + np.einsum("ij,ij->i", design, design)
        cost += misfit / max(misfit.min() / _INDEPENDENT_MISFITS, 1.0)
        pair = _best_pair(design, data, overlap, int(np.argmin(cost)), misfit)
    ranked = np.argsort(cost)[:_RANKED]
    weights = np.exp((cost[ranked[0]] - cost[ranked]) / 2)
    return Matches(dict(zip(ranked.tolist(), (weights / weights.sum()).tolist(), strict=True)), pair)


def _best_pair(
    design: np.ndarray, data: np.ndarray, overlap: np.ndarray, best: int, misfit: np.ndarray
) -> dict[int, float] | None:
    """The two scenarios whose least-squares sum fits best, if that clearly beats the best one alone."""
    candidates = np.union1d(np.argsort(misfit)[:_PAIR_CANDIDATES], best)
    gram, overlap = (design[candidates] @ design[candidates].T).astype(float), overlap[candidates]
    power = np.diag(gram)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (overlap[:, None] * power - overlap * gram) / (np.outer(power, power) - gram**2)
        distinct = gram**2 < _MOST_ALIKE * np.outer(power, power)
        allowed = (share > _LEAST_FACTOR) & (share < _MOST_FACTOR) & distinct
        explained = np.where(allowed & allowed.T, share * overlap[:, None] + share.T * overlap, -np.inf)
    first, second = np.unravel_index(np.argmax(explained), explained.shape)
    if data @ data - explained[first, second] > _PAIR_GAIN * misfit[best]:
        return None
    return {
        int(candidates[first]): float(share[first, second]),
        int(candidates[second]): float(share[second, first]),
    }


def matched_source(
    bank: Bank,
    event: Event | None,
    offsets: Offsets | None,
    predicted_m: np.ndarray | None,
    *,
    pair: bool = False,
) -> Source:
    """The ranked scenarios as an ensemble; with `pair`, led by the best sum of two if there is one."""
    matches = match(bank, event, offsets, predicted_m)

    def described(n: int) -> ScenarioMatch:
        fit = None if offsets is None or predicted_m is None else offsets.variance_reduction(predicted_m[n])
        return ScenarioMatch(
            n, round(bank.latitude[n], 3), round(bank.longitude[n], 3), bank.magnitude[n], fit
        )

    ranked = {n: weight for n, weight in matches.weights.items() if weight >= _LEAST_WEIGHT}
    members = [Member(f"scenario {n}", weight, bank.model({n: 1.0})) for n, weight in ranked.items()]
    preferred = {next(iter(ranked)): 1.0}
    if pair and matches.pair:
        preferred = matches.pair
        members.insert(0, Member("scenarios {} and {}".format(*preferred), 1.0, bank.model(preferred)))
    report = best_pair = None
    if offsets is not None and predicted_m is not None:
        preferred_m = np.tensordot(list(preferred.values()), predicted_m[list(preferred)], 1)
        report = station_report(offsets, preferred_m)
    if matches.pair:
        best_pair = tuple(replace(described(n), factor=round(share, 3)) for n, share in matches.pair.items())
    source = Source(
        normalised(members),
        _method(event, offsets),
        setting=INTERFACE,
        fault=bank.mesh.name,
        assumed=("fault", "rake", "length", "width", "slip_distribution", "rigidity"),
        gnss=report,
        matches=tuple(replace(described(n), weight=round(w, 4)) for n, w in matches.weights.items()),
        best_pair=best_pair,
    )
    smallest, largest = MAGNITUDES[[0, -1]]
    if smallest + _AT_BANK_LIMIT < source.model.magnitude < largest - _AT_BANK_LIMIT:
        return source
    return source.noting(f"The bank spans magnitudes {smallest} to {largest}; the event may lie beyond.")


def _method(event: Event | None, offsets: Offsets | None) -> str:
    method = "match"
    if event is not None:
        method += "_seismic"
    if offsets is not None:
        method += "_gnss"
    return method
