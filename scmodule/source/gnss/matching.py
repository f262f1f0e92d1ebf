"""Matching a scenario bank to seismic data, GNSS offsets or both (Babeyko et al. 2010, section 5)."""

from dataclasses import dataclass

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model import Event
from scmodule.source.faults.setting import INTERFACE
from scmodule.source.gnss.bank import MAGNITUDES, Bank
from scmodule.source.gnss.geodetic import station_report
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.scaling.laws import dimensions_km
from scmodule.source.scaling.members import MAGNITUDE_SPREAD
from scmodule.source.slip import Member, Source

_RANKED = 10
_LEAST_WEIGHT = 0.01
_EPICENTRE_SIGMA_KM = 40.0
_MAGNITUDE_SIGMA = MAGNITUDE_SPREAD / 1.645
_MODEL_ERROR = 0.05  # of the larger offsets
_INDEPENDENT_MISFITS = 12  # a regular scenario's misfits are far from independent between stations
_PAIR_CANDIDATES = 400
_PAIR_GAIN = 0.9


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
        large_m = np.percentile(np.linalg.norm(offsets.values_m, axis=0), 90)
        errors_m = np.hypot(offsets.errors_m(), _MODEL_ERROR * large_m)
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
        # A factor above 2 would reach the next magnitude, and lets a distant scenario explain noise.
        allowed = (share > 0.05) & (share < 2) & (gram**2 < 0.999 * np.outer(power, power))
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

    def entry(n: int) -> dict[str, float]:
        place = {"latitude": round(bank.latitude[n], 3), "longitude": round(bank.longitude[n], 3)}
        described = {"scenario": n, **place, "magnitude": bank.magnitude[n]}
        if offsets is not None and predicted_m is not None:
            described["variance_reduction"] = offsets.variance_reduction(predicted_m[n])
        return described

    choices = [
        (f"scenario {n}", weight, {n: 1.0})
        for n, weight in matches.weights.items()
        if weight >= _LEAST_WEIGHT
    ]
    if pair and matches.pair:
        choices.insert(0, ("scenarios {} and {}".format(*matches.pair), 1.0, matches.pair))
    members = [Member(label, weight, bank.model(shares)) for label, weight, shares in choices]
    method = "_".join(["match", *["seismic"] * (event is not None), *["gnss"] * (offsets is not None)])
    source = Source.weighted(
        members,
        method,
        setting=INTERFACE,
        fault=bank.mesh.name,
        assumed=["fault", "rake", "length", "width", "slip_distribution", "rigidity"],
        matches=[entry(n) | {"weight": round(weight, 4)} for n, weight in matches.weights.items()],
        best_pair=matches.pair
        and [entry(n) | {"factor": round(share, 3)} for n, share in matches.pair.items()],
    )
    if not MAGNITUDES[0] + 0.01 < source.model.magnitude < MAGNITUDES[-1] - 0.01:
        source = source.noting(
            f"The bank spans magnitudes {MAGNITUDES[0]} to {MAGNITUDES[-1]}; the event may lie beyond."
        )
    if offsets is None or predicted_m is None:
        return source
    shares = choices[0][2]
    gnss = station_report(offsets, np.tensordot(list(shares.values()), predicted_m[list(shares)], 1))
    return source.noting(gnss=gnss, variance_reduction=gnss["variance_reduction"])
