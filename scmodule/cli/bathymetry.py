"""`scrupture bathymetry`: fetch a grid for `scrupture tsunami` and the module."""

import argparse
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging

DEFAULT_URL = "https://coastwatch.pfeg.noaa.gov/erddap/griddap/etopo360"


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture bathymetry", description="Download a part of NOAA's ETOPO1 relief as NetCDF."
    )
    parser.add_argument(
        "--region",
        required=True,
        nargs=4,
        type=float,
        metavar=("WEST", "EAST", "SOUTH", "NORTH"),
        help="in degrees; it crosses the date line if EAST is less than WEST",
    )
    parser.add_argument("--spacing", type=int, default=2, metavar="ARCMIN", help="1 to 60 (default: 2)")
    parser.add_argument(
        "--url", default=DEFAULT_URL, help="an ERDDAP etopo360 data set (default: %(default)s)"
    )
    parser.add_argument("--output", required=True, type=Path, metavar="FILE", help="NetCDF file to write")
    add_logging_options(parser)
    options = parser.parse_args(arguments)
    start_logging(options)
    west, east, south, north = options.region
    east += 360 * (east < west)
    if not (-90 <= south < north <= 90 and -360 <= west <= 360 and 0 < east - west <= 360):
        parser.error("--region takes WEST EAST SOUTH NORTH in degrees, with SOUTH below NORTH")
    if not 1 <= options.spacing <= 60:
        parser.error("--spacing must lie between 1 and 60 arc-minutes")

    from scmodule.cli.progress import progress_bar
    from scmodule.downloads.etopo import fetch_etopo
    from scmodule.earth.raster import Window
    from scmodule.formats.grids.grid import write_netcdf

    with progress_bar("Downloading") as report:
        relief = fetch_etopo(
            options.url.rstrip("/"), Window(south, north, west, east), options.spacing, report
        )
    fields = {"z": (relief.values, "m", "elevation above sea level")}
    write_netcdf(
        options.output, relief.latitude, relief.longitude, fields, "ETOPO1 (Amante and Eakins 2009, NOAA)"
    )
    print(f"{options.output}: {len(relief.longitude)} x {len(relief.latitude)} nodes")
    return 0
