"""One earthquake of the trial, with each kind of evidence; and the scores of many."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.config.settings import Settings
from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model import InputError
from scmodule.pipeline.long_period import long_period_of
from scmodule.scenario.source_trial.observations import offsets_of, records_of
from scmodule.scenario.source_trial.responses import Responses
from scmodule.scenario.source_trial.truth import Truth, draw_truth
from scmodule.source.estimate import estimate_source
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.p_waves import NO_P_WAVES, PWaves
from scmodule.source.teleseismic.slip import invert_slip
from scmodule.tsunami.heights import height_range_m

CASES = {
    "bus": "hypocentre and first magnitude",
    "gnss": "with GNSS",
    "p": "with long-period P",
    "p_gnss": "with both",
}
_MOST_MEMBERS = 32
_SCORED_WITHIN_KM = 800.0  # farther, the wave may not have come in the time

Evidence = tuple[Offsets | None, PWaves]


@dataclass(frozen=True)
class Score:
    """Shares of the true heights in, above and below the range; factors are medians over the heights."""

    heights: int
    held: float
    above: float
    below: float
    width: float
    off_by: float
    bias: float
    magnitude_error: float


def evidence_of(
    truth: Truth, seed: int, cases: Sequence[str], settings: Settings, options: SourceOptions
) -> Iterator[tuple[str, Evidence]]:
    """What the stages before the source would give it. A failure of theirs leaves it with less."""
    offsets, long_period = offsets_of(truth, seed), None
    if {"p", "p_gnss"} & set(cases):
        try:
            long_period = long_period_of(truth.event, records_of(truth, seed), settings.analysis)
        except InputError:
            long_period = None
    for case in cases:
        used = offsets if case.endswith("gnss") else None
        if long_period is None or not case.startswith("p"):
            yield case, (used, NO_P_WAVES)
        else:
            slips = invert_slip(long_period, truth.event, None, (), used, options)
            yield case, (used, PWaves(long_period=long_period, slips=slips))


def outcome(
    truth: Truth, evidence: Mapping[str, Evidence], responses: Responses, options: SourceOptions
) -> dict[str, np.ndarray]:
    """True and forecast heights by point. Members are padded with NaN, and a refusal forecasts no wave."""
    true_m = responses.heights_m([truth.model])[0]
    found = {
        "true_m": true_m,
        "true_magnitude": truth.model.magnitude,
        "first_magnitude": truth.event.magnitude,
        "slow": truth.kind == "slow",
        "kind": truth.kind,
        "epicentre": (truth.event.latitude, truth.event.longitude),
    }
    for case, (offsets, p_waves) in evidence.items():
        source = estimate_source(truth.event, None, (), offsets, options, p_waves).source
        heights_m, weights = np.full((_MOST_MEMBERS, len(true_m)), np.nan), np.zeros(_MOST_MEMBERS)
        count = len(source.members) if source else 1
        heights_m[:count] = responses.heights_m([m.model for m in source.members]) if source else 1e-6
        weights[:count] = [member.weight for member in source.members] if source else 1.0
        low_m, high_m = height_range_m(heights_m[:count], weights[:count])
        found |= {
            f"{case}_heights_m": heights_m,
            f"{case}_weights": weights,
            f"{case}_low_m": low_m,
            f"{case}_high_m": high_m,
            f"{case}_magnitude": source.model.magnitude if source else np.nan,
        }
    return {name: np.asarray(value) for name, value in found.items()}


def trial(
    seed: int, cases: Sequence[str], responses: Responses, settings: Settings, options: SourceOptions
) -> dict[str, np.ndarray]:
    truth = draw_truth(seed)
    return outcome(truth, dict(evidence_of(truth, seed, cases, settings, options)), responses, options)


def score(run: Mapping[str, np.ndarray], case: str, events: np.ndarray | slice = slice(None)) -> Score:
    """`run` holds the outcomes stacked by event, with `point_latitude` and `point_longitude`."""
    latitude, longitude = run["epicentre"][events].T[..., None]
    arc_deg, _ = distance_azimuth(latitude, longitude, run["point_latitude"], run["point_longitude"])
    near = arc_deg * KM_PER_DEG < _SCORED_WITHIN_KM
    true_m, low_m, high_m = (
        run[name][events][near] for name in ("true_m", f"{case}_low_m", f"{case}_high_m")
    )
    error = np.log(run[f"{case}_heights_m"][events, 0][near] / true_m)
    return Score(
        heights=len(true_m),
        held=float(np.mean((low_m <= true_m) & (true_m <= high_m))),
        above=float(np.mean(true_m > high_m)),
        below=float(np.mean(true_m < low_m)),
        width=float(np.median(high_m / low_m)),
        off_by=float(np.exp(np.median(np.abs(error)))),
        bias=float(np.exp(np.median(error))),
        magnitude_error=float(np.median(np.abs(run[f"{case}_magnitude"] - run["true_magnitude"])[events])),
    )
