"""The blind trial of the source: how often the forecast's 90% range holds the true offshore height.

python benchmarks/source_trial.py [--bathymetry FILE] [--seeds FIRST LAST] [--output DIR]

The default seeds are kept for reporting: tune on seeds below 100000 only.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from scmodule.config.locations import shipped
from scmodule.config.settings import load_settings
from scmodule.earth.raster import Window
from scmodule.earth.slab_sunda import sunda
from scmodule.formats.grids.grid import read_grid
from scmodule.formats.tables.gauges import read_gauges
from scmodule.scenario.source_trial.responses import Responses
from scmodule.scenario.source_trial.run import CASES, score, trial
from scmodule.source.options import SourceOptions
from scmodule.tsunami.gauges import place_gauges
from scmodule.tsunami.margin import idealised_relief
from scmodule.tsunami.sea import make_sea

REPORTING_SEEDS = (101000, 101199)
REGION = Window(south=-10.0, north=12.0, west=88.0, east=108.0)
SPACING_ARCMIN = 5.0


def points_and_responses(bathymetry):
    relief = read_grid(bathymetry, REGION) if bathymetry else idealised_relief(REGION)
    sea = make_sea(relief, "trial", SPACING_ARCMIN)
    towns, buoys, stations = (
        read_gauges(shipped(f"share/scenarios/sunda-{kind}.csv")) for kind in ("gauges", "buoys", "gnss")
    )
    gauges = [*towns, *buoys, *stations[1::4]]  # the stations add coasts of the islands
    sites = [site for site in place_gauges(gauges, sea) if site]
    points = {
        f"point_{name}": np.array([getattr(site, name) for site in sites])
        for name in ("latitude", "longitude", "depth_m")
    }
    return points, Responses.of(sea, sites, sunda())


def stacked(outcomes, points):
    return {name: np.array([each[name] for each in outcomes]) for name in outcomes[0]} | points


def report(run, cases):
    print(f"{len(run['true_m'])} synthetic earthquakes")
    print(f"{'evidence':32}{'events':12}heights   held  above  below   width  off by    bias  Mw error")
    groups = {"all": slice(None), "Mw 8.5+": run["true_magnitude"] >= 8.5, "slow": run["slow"]}
    groups["other fault"] = ~np.isin(run["kind"], ("interface", "slow"))
    for case in cases:
        for name, events in groups.items():
            if len(run["true_m"][events]):
                s = score(run, case, events)
                print(
                    f"{CASES[case]:32}{name:12}{s.heights:7}{s.held:7.0%}{s.above:7.0%}{s.below:7.0%}"
                    f"{s.width:8.1f}{s.off_by:8.2f}{s.bias:8.2f}{s.magnitude_error:10.2f}"
                )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bathymetry", type=Path, help="a grid of Sumatra's seas; default: invented depths")
    parser.add_argument("--seeds", type=int, nargs=2, default=REPORTING_SEEDS, metavar=("FIRST", "LAST"))
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="for report.npz, with every member's heights"
    )
    given = parser.parse_args()
    points, responses = points_and_responses(given.bathymetry)
    settings, options, outcomes = load_settings(), SourceOptions(), []
    for seed in range(given.seeds[0], given.seeds[1] + 1):
        outcomes.append(trial(seed, given.cases, responses, settings, options))
        print(f"\rseed {seed}", end="", file=sys.stderr)
        if given.output:
            given.output.mkdir(parents=True, exist_ok=True)
            np.savez(given.output / "report.npz", **stacked(outcomes, points))
    print(file=sys.stderr)
    report(stacked(outcomes, points), given.cases)


if __name__ == "__main__":
    main()
