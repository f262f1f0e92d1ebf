"""`scrupture calibrate`: location corrections from aftershocks."""

import argparse
import sys
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.options import add_configuration_options, parse_with_settings

_REGION_KM = 2000.0


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture calibrate",
        description="Turn well-located aftershocks of one region into correction vectors for the slowness"
        " beam and the multi-array method. Name the file in imaging.calibration to apply them.",
    )
    parser.add_argument(
        "folders", nargs="+", type=Path, metavar="FOLDER", help="an aftershock's event, stations and records"
    )
    parser.add_argument("--output", required=True, type=Path, metavar="FILE", help="the calibration to write")
    add_configuration_options(parser)
    add_logging_options(parser)
    options, settings = parse_with_settings(parser, arguments)
    start_logging(options)

    from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
    from scmodule.formats.calibration import write_calibration
    from scmodule.formats.event_folder import read_event_folder
    from scmodule.methods.slowness_beam.aftershocks import LEAST_AFTERSHOCKS, derive_calibration
    from scmodule.model import Event, InputError, Observation
    from scmodule.signals.selection import select

    if options.output.is_dir():
        raise InputError(f"{options.output} is a folder; --output names the calibration file")
    aftershocks: list[tuple[Event, list[Observation]]] = []
    for folder in options.folders:
        event, records = read_event_folder(folder)
        if event.depth_km is None or not 0.0 <= event.depth_km <= 800.0:
            raise InputError(f"{folder}: an aftershock needs a depth of 0 to 800 km, not {event.depth_km}")
        if any(event == other for other, _ in aftershocks):
            raise InputError(f"{folder}: event {event.id} is given twice")
        first = aftershocks[0][0] if aftershocks else event
        apart_km = (
            KM_PER_DEG * distance_azimuth(first.latitude, first.longitude, event.latitude, event.longitude)[0]
        )
        if apart_km > _REGION_KM:
            raise InputError(
                f"{folder}: {apart_km:.0f} km from {options.folders[0]}; a calibration covers one region"
            )
        aftershocks.append((event, select(event, records, settings.analysis.stations)[0]))
    calibration = derive_calibration(aftershocks, settings.analysis)
    if not calibration.fields:
        raise InputError(
            f"fewer than {LEAST_AFTERSHOCKS} of the aftershocks have a P wave that an array can locate"
        )
    write_calibration(options.output, calibration)

    for method, field in calibration.fields.items():
        print(f"{method}, {len(field.stations)} stations\n  latitude longitude  east_km north_km  event")
        for v in field.vectors:
            print(f"  {v.latitude:8.3f} {v.longitude:9.3f} {v.east_km:8.1f} {v.north_km:8.1f}  {v.event_id}")
        placed = {(v.latitude, v.longitude) for v in field.vectors}
        for folder, (event, _) in zip(options.folders, aftershocks, strict=True):
            if (event.latitude, event.longitude) not in placed:
                print(
                    f"{folder}: left out of {method}: its P is too weak or unlike to locate", file=sys.stderr
                )
    return 0
