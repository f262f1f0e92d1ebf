"""Missed and false alarms over the blind trial of the source, from the heights that it stored.

    python benchmarks/alarms.py TRIAL.npz [--probability P ...]

Each coastal point is a zone. Its true height is the true source's offshore crest, raised by Green's law and
scattered by the error that the forecast assumes for propagation and coast. `--exact` leaves the scatter out.
"""

import argparse
from pathlib import Path

import numpy as np

from scmodule.config.settings import load_settings
from scmodule.formats.warning.scheme import read_scheme
from scmodule.model.threat import Scheme
from scmodule.tsunami.coast import greens_law_factor
from scmodule.tsunami.heights import COASTAL_LOG_ERROR, EnsembleHeights
from scmodule.warning.levels import declared_rank, level_probabilities

_SUFFIX = "_heights_m"
_DANGEROUS_M = 1.0
_OPEN_OCEAN_M = 1000.0  # buoys stand for no coast
_DRAWS = 20  # of the scatter, for each zone


def probabilities(heights_m: np.ndarray, weights: np.ndarray, scheme: Scheme) -> np.ndarray:
    """(events, points, ranks), from coastal heights (events, members, points). NaN without a source."""
    events, _, points = heights_m.shape
    found = np.full((events, points, len(scheme.levels)), np.nan)
    for event in np.flatnonzero(weights.sum(axis=1) > 0):
        used = weights[event] > 0
        errors = np.full(points, COASTAL_LOG_ERROR)
        ensemble = EnsembleHeights(weights[event, used], heights_m[event, used], errors)
        found[event] = [level_probabilities(ensemble, [point], scheme) for point in range(points)]
    return found


def row(true_m: np.ndarray, ranks: np.ndarray, scheme: Scheme) -> list[str]:
    """`true_m` is (draws, zones), and `ranks` (zones,)."""
    ranks = np.broadcast_to(ranks, true_m.shape)
    cells = []
    for rank, level in enumerate(scheme.levels[1:], 1):
        passed, declared = true_m >= level.from_m, ranks >= rank
        cells.append(f"{np.mean(~declared[passed]):.1%} / {np.mean(~passed[declared]):.0%}")
    return [*cells, f"{np.mean(ranks[true_m >= _DANGEROUS_M] == 0):.2%}"]


def main() -> None:
    defaults = load_settings().warning
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trial", type=Path)
    parser.add_argument("--probability", type=float, nargs="+", default=[defaults.probability])
    parser.add_argument("--scheme", default=defaults.scheme)
    parser.add_argument("--exact", action="store_true")
    options = parser.parse_args()
    trial, scheme = np.load(options.trial), read_scheme(options.scheme)
    to_coast = np.array([greens_law_factor(depth_m) for depth_m in trial["point_depth_m"]])
    coasts = trial["point_depth_m"] < _OPEN_OCEAN_M
    log_error = 0.0 if options.exact else COASTAL_LOG_ERROR
    scatter = np.random.default_rng(0).lognormal(0, log_error, (_DRAWS, *trial["true_m"].shape))
    true_m = (trial["true_m"] * to_coast * scatter)[..., coasts]
    passing = [f"{(true_m >= level.from_m).sum() / _DRAWS:.0f}" for level in scheme.levels[1:]]
    print(
        f"{true_m[0].size} zones of {len(true_m[0])} synthetic events; {', '.join(passing)} pass the levels."
    )
    print("Missed: of those that pass a level, the share below it. False: of those at it or above, the share")
    print("that do not pass it.\n")
    levels = [f"{level.name}: missed / false" for level in scheme.levels[1:]]
    print("| Evidence | Probability |", " | ".join(levels), "| Above 1 m, left at the lowest | No level |")
    for case in (key.removesuffix(_SUFFIX) for key in trial.files if key.endswith(_SUFFIX)):
        found = probabilities(
            (trial[case + _SUFFIX] * to_coast)[..., coasts], trial[f"{case}_weights"], scheme
        )
        known = np.isfinite(found).all(axis=2)
        for probability in options.probability:
            ranks = np.array([declared_rank(each, probability) for each in found[known]])
            cells = [
                case,
                f"{probability:g}",
                *row(true_m[:, known], ranks, scheme),
                f"{np.mean(~known):.1%}",
            ]
            print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
