"""What `scrupture source` and `scrupture gnss` share: arguments in, a source folder out."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from scmodule.cli.logs import add_logging_options, start_logging

if TYPE_CHECKING:
    from scmodule.model import Event, Rupture, TrackPoint
    from scmodule.source.options import SourceOptions
    from scmodule.source.p_waves import PWaves
    from scmodule.source.slip import Source

NO_TIME = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class Earthquake:
    """What the arguments say of it."""

    event: Event
    rupture: Rupture | None
    track: Sequence[TrackPoint]
    p_waves: PWaves


def number(low: float, high: float) -> Callable[[str], float]:
    """An argparse type for a number in a range."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text} is not a number between {low:g} and {high:g}")
        return value

    return parse


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    event = parser.add_argument_group("the earthquake (typed values override those of a file)")
    event.add_argument("--latitude", type=number(-90, 90), metavar="LAT")
    event.add_argument("--longitude", type=number(-180, 360), metavar="LON")
    event.add_argument("--magnitude", type=number(5, 10), metavar="MW")
    event.add_argument(
        "--depth", type=number(-10, 800), metavar="KM", help="tells whether it is on the interface"
    )
    event.add_argument("--mechanism", type=number(-360, 360), nargs=3, metavar=("STRIKE", "DIP", "RAKE"))
    event.add_argument("--event", type=Path, metavar="FILE", help="QuakeML, SCML, GeoJSON, NDK, CMTSOLUTION")
    event.add_argument("-E", "--event-id", metavar="ID", help="which event, if the file has several")
    event.add_argument(
        "--rupture", type=Path, metavar="FILE", help="result.json, whose rupture guides the source"
    )
    event.add_argument("--length", type=number(0, 2000), metavar="KM", help="of a rupture that runs one way")
    event.add_argument("--azimuth", type=number(-360, 360), metavar="DEG", help="which way; needs --length")
    model = parser.add_argument_group("the model")
    model.add_argument(
        "--slab", type=Path, action="append", metavar="PATH", help="a Slab2 depth grid, or a folder"
    )
    model.add_argument(
        "--law",
        type=str.lower,
        default="strasser",
        help="strasser (default), blaser, wells-coppersmith or okal",
    )
    model.add_argument(
        "--rigidity", type=number(1, 200), metavar="GPA", help="default 35; for an inversion, PREM's by depth"
    )
    model.add_argument(
        "--layered", action="store_true", help="iasp91 through EDGRN, in place of a half-space"
    )
    output = parser.add_argument_group("the output")
    output.add_argument("--output", type=Path, required=True, metavar="DIR")
    output.add_argument("--spacing", type=number(0.01, 30), metavar="ARCMIN", help="of the displacement grid")
    output.add_argument("--points", type=Path, metavar="FILE", help="sites or mesh nodes, for points.csv")


def parse_and_log(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    """With the logging options. These commands read no configuration, so only those set the level."""
    add_logging_options(parser)
    parser.set_defaults(parameters={})
    given = parser.parse_args(arguments)
    level = given.parameters["logging.level"][0][-1] if given.parameters else None
    if level not in (None, *"01234"):
        parser.error(f"--verbosity: {level} is not between 0 and 4")
    start_logging(given, None if level is None else int(level))
    return given


def read_earthquake(given: argparse.Namespace) -> Earthquake:
    from scmodule.earth.geodesy import wrap_deg
    from scmodule.model import Event, InputError, Mechanism
    from scmodule.rupture.given import given_rupture
    from scmodule.source.p_waves import NO_P_WAVES, published_p_waves

    if (given.length is None) != (given.azimuth is None):
        raise InputError("--length and --azimuth go together")
    result = event = None
    if given.rupture:
        from scmodule.formats.results.folder import read_result

        result = read_result(given.rupture)
        event = result.event
    if given.event:
        from scmodule.formats.events.reading import read_event

        event = read_event(given.event, given.event_id)
    if event is None:
        if given.latitude is None or given.longitude is None:
            raise InputError("the epicentre is needed: give --latitude and --longitude, --event or --rupture")
        event = Event("typed", NO_TIME, given.latitude, given.longitude)
    if given.mechanism and not 0 < given.mechanism[1] <= 90:
        raise InputError(f"--mechanism: a dip of {given.mechanism[1]:g} is not between 0 and 90")
    typed = {
        "latitude": given.latitude,
        "longitude": given.longitude and float(wrap_deg(given.longitude)),
        "magnitude": given.magnitude,
        "magnitude_type": given.magnitude and "Mw",
        "depth_km": given.depth,
        "mechanism": given.mechanism and Mechanism(*given.mechanism),
    }
    event = replace(event, **{name: value for name, value in typed.items() if value is not None})
    p_waves = published_p_waves(result) if result else NO_P_WAVES
    if given.length is not None:
        return Earthquake(event, given_rupture(given.length, given.azimuth, "as typed"), (), p_waves)
    return Earthquake(event, result.rupture if result else None, result.track if result else (), p_waves)


def read_options(given: argparse.Namespace, shape: str = "gaussian", rake_deg: float = 90.0) -> SourceOptions:
    from scmodule.formats.databank.edgrn import edgrn_table
    from scmodule.formats.grids.slabs import load_interfaces
    from scmodule.source.options import SourceOptions

    options = SourceOptions(load_interfaces(given.slab or ()), given.law, shape, rake_deg=rake_deg)
    if given.rigidity:
        options = replace(
            options, rigidity_pa=given.rigidity * 1e9, inversion_rigidity_pa=given.rigidity * 1e9
        )
    return replace(options, greens=edgrn_table()) if given.layered else options


def deliver(source: Source, options: SourceOptions, given: argparse.Namespace, notes: Sequence[str]) -> None:
    """Write the folder and say what is in it. `notes` are the readers', which the log has shown."""
    from scmodule.formats.gnss.table import write_offsets
    from scmodule.formats.slip.exports import read_points
    from scmodule.formats.slip.folder import write_source
    from scmodule.source.displacement import displacement_m
    from scmodule.source.gnss.offsets import Offsets

    if given.points:
        names, latitude, longitude = read_points(given.points)
        moved_m = displacement_m(source.model, latitude, longitude, greens=options.greens)
        write_offsets(given.output / "points.csv", Offsets(tuple(names), latitude, longitude, moved_m))
    own_notes = source.notes
    source = replace(
        source, notes=(*own_notes, *notes), earth_model="iasp91" if given.layered else "half-space"
    )
    summary = write_source(given.output, source, spacing_arcmin=given.spacing, greens=options.greens)
    print(
        f"Mw {summary.magnitude:.2f}, {summary.length_km:.0f} x {summary.width_km:.0f} km, "
        f"slip up to {summary.max_slip_m:.1f} m, uplift up to {summary.max_uplift_m:.2f} m"
    )
    centroid, gnss = summary.centroid, summary.gnss
    print(f"Centroid at {centroid.latitude:.2f}, {centroid.longitude:.2f}, {centroid.depth_km:.0f} km deep")
    if gnss and gnss.variance_reduction is not None:
        print(f"Variance reduction {gnss.variance_reduction:.3f} at {gnss.station_count} stations")
    if summary.may_reach_trench:
        print("The rupture may reach the trench.")
    if summary.assumed:
        print(f"Assumed: {', '.join(summary.assumed)}.")
    print(*own_notes, f"Written to {given.output}", sep="\n")
