"""`scrupture tsunami`: propagate a source to forecast points."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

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
    parser.add_argument("--gauges", required=True, type=Path, metavar="FILE", help="CSV with name,lon,lat")
    parser.add_argument("--minutes", type=float, default=120.0, help="length of the forecast (default: 120)")
    parser.add_argument(
        "--spacing", type=float, metavar="ARCMIN", help="cell size (default: the file's, within 2 to 5)"
    )
    parser.add_argument("--threads", type=int, default=0, help="default: all cores")
    parser.add_argument("--output", required=True, type=Path, metavar="DIR2", help="folder for the forecast")
    options = parser.parse_args(arguments)
    if options.threads < 0:
        parser.error("--threads cannot be negative")

    from scmodule.cli.progress import progress_bar
    from scmodule.formats.grids.bathymetry import read_sea
    from scmodule.formats.results.forecast import write_forecast
    from scmodule.formats.slip.folder import read_source
    from scmodule.formats.tables.gauges import read_gauges
    from scmodule.model import InputError
    from scmodule.tsunami.forecast import forecast

    source, gauges = read_source(options.source), read_gauges(options.gauges)
    sea = read_sea(options.bathymetry, source, options.minutes, options.spacing)
    with progress_bar("Propagating") as report:
        result = forecast(source, sea, gauges, options.minutes, threads=options.threads, on_progress=report)
    if result.misses_every_gauge:
        raise InputError(f"{options.gauges}: every gauge lies outside {options.bathymetry}")
    write_forecast(options.output, result)
    _print_summary(result.summary)
    print(f"Mareograms, maps and figure: {options.output}")
    return 0


def _print_summary(summary: ForecastSummary) -> None:
    print(
        f"Mw {summary.source_magnitude:.2f} on {summary.bathymetry}, {summary.spacing_arcmin:g} arc-minutes"
    )
    if summary.note:
        print(summary.note)
    rows = [["point", "arrival (min)", "offshore (m)", "coast (m)", ""]]
    for point in summary.points:
        heights = (_ranged(height_m, 1, 2) for height_m in (point.offshore_height_m, point.coastal_height_m))
        rows.append([point.name, _ranged(point.arrival_s, 60, 0), *heights, point.note or ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _ranged(quantity: Spread | None, unit: float, digits: int) -> str:
    if quantity is None:
        return "-"
    value, low, high = (f"{each / unit:.{digits}f}" for each in (quantity.value, quantity.low, quantity.high))
    return value if low == high else f"{value} ({low} to {high})"
