"""`scrupture tsunami`: propagate a source to forecast points."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.threat_options import add_threat_options, policy_from

if TYPE_CHECKING:
    from scmodule.model.forecast import ForecastSummary, Spread


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture tsunami",
        description="Propagate a tsunami source as linear long waves, without inundation.",
    )
    parser.add_argument(
        "source", type=Path, metavar="DIR", help="folder written by `scrupture source` or `gnss`"
    )
    parser.add_argument(
        "--bathymetry",
        required=True,
        metavar="FILE",
        help="NetCDF, ESRI ASCII or Surfer grid of elevations in m, or 'idealised' for invented depths",
    )
    parser.add_argument(
        "--gauges",
        type=Path,
        metavar="FILE",
        help="CSV with name,lon,lat and perhaps zone,factor (default: points along the coast)",
    )
    parser.add_argument(
        "--minutes",
        type=float,
        help="length of the forecast (default: until the wave has passed every point)",
    )
    parser.add_argument(
        "--spacing", type=float, metavar="ARCMIN", help="cell size (default: the file's, within 2 to 5)"
    )
    parser.add_argument("--threads", type=int, default=0, help="default: all cores")
    parser.add_argument("--output", required=True, type=Path, metavar="DIR2", help="folder for the forecast")
    add_threat_options(parser)
    add_logging_options(parser)
    options = parser.parse_args(arguments)
    start_logging(options)
    if options.threads < 0:
        parser.error("--threads cannot be negative")

    from scmodule.cli.progress import progress_bar
    from scmodule.formats.grids.forecast_area import ForecastArea
    from scmodule.formats.results.forecast import write_forecast
    from scmodule.formats.slip.folder import read_source
    from scmodule.model import InputError
    from scmodule.model.forecast import CAUTION_TEXTS
    from scmodule.model.threat_wording import zone_table
    from scmodule.tsunami.coast_points import abridged
    from scmodule.tsunami.forecast import propagate
    from scmodule.warning.levels import threat_of

    source = read_source(options.source)
    area = ForecastArea(options.bathymetry, options.gauges, options.spacing)
    policy = policy_from(options, automatic_points=area.automatic)
    plan = area.plan(source, options.minutes)
    if plan.targets and all(target.status == "outside" for target in plan.targets):
        raise InputError(f"{options.gauges}: every gauge lies outside {options.bathymetry}")
    with progress_bar("Propagating") as report:
        result = propagate(plan, threads=options.threads, on_progress=report)
    threat = threat_of(result.summary, result.heights, policy)
    write_forecast(options.output, result, threat, automatic=area.automatic)
    _print_summary(abridged(result.summary) if area.automatic else result.summary)
    print("", *zone_table(threat.zones), sep="\n")
    for caution in result.summary.cautions:
        print(CAUTION_TEXTS[caution])
    print(f"Mareograms, maps and figure: {options.output}")
    return 0


def _print_summary(summary: ForecastSummary) -> None:
    from scmodule.model.forecast import whole_minutes

    print(
        f"Mw {summary.source_magnitude:.2f} on {summary.bathymetry}, {summary.spacing_arcmin:g} arc-minutes"
    )
    if summary.note:
        print(summary.note)
    rows = [["point", "earliest arrival (min)", "offshore (m)", "coast (m)", ""]]
    for point in summary.points:
        arrival = "-" if point.earliest_arrival_s is None else str(whole_minutes(point.earliest_arrival_s))
        heights = map(_ranged, (point.offshore_height_m, point.coastal_height_m))
        rows.append([point.name, arrival, *heights, point.note or ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    if summary.points_left_out:
        print(f"forecast.json has {summary.points_left_out} more points.")


def _ranged(height_m: Spread | None) -> str:
    return f"{height_m.value:.2f} ({height_m.low:.2f} to {height_m.high:.2f})" if height_m else "-"
