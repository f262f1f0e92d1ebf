"""`scrupture gnss`: a tsunami source from GNSS offsets, by inversion or from a bank of scenarios."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from scmodule.cli.source_arguments import (
    NO_TIME,
    add_shared_arguments,
    deliver,
    parse_and_log,
    read_earthquake,
    read_options,
)

if TYPE_CHECKING:
    from scmodule.model import Event
    from scmodule.source.gnss.offsets import Offsets
    from scmodule.source.options import SourceOptions
    from scmodule.source.slip import Source

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}
_RECORD_SUFFIXES = {".sac", ".mseed", ".miniseed", ".ms", ".msd", ".zip", ".tar", ".tgz"}
_HEAD_BYTES = 4096


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("scrupture gnss", description=__doc__.partition(": ")[2])
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="FILE", help="a table of offsets, or 1 Hz records"
    )
    parser.add_argument(
        "--method",
        type=str.lower,
        choices=("inversion", "match", "match-gnss", "match-seismic", "pair"),
        default="inversion",
        help="match uses seismic data and GNSS; pair also tries sums of two scenarios (default: inversion)",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="build the scenario bank on this Dask cluster")
    records = parser.add_argument_group("displacement records (SAC or miniSEED; files or a folder)")
    records.add_argument("--time", help="the origin time, unless --event or the SAC headers give it")
    records.add_argument(
        "--stations", type=Path, metavar="FILE", help="station,lon,lat, unless in the SAC headers"
    )
    records.add_argument(
        "--unit", type=str.lower, choices=_METRES, default="m", help="of the samples (default: m)"
    )
    add_shared_arguments(parser)
    given = parse_and_log(parser, arguments)

    from scmodule.formats.gnss.table import read_offsets, write_offsets
    from scmodule.formats.notes import collected_notes
    from scmodule.source.estimate import build_source

    with collected_notes() as notes:
        known = read_earthquake(given)
        from_records = _are_records(given.inputs)
        offsets = _settled(given, known.event) if from_records else read_offsets(given.inputs[0])
        options = read_options(given)
    if given.method == "inversion":
        source = build_source(known.event, known.rupture, known.track, offsets, options, known.p_waves)
    else:
        source = _matched(given, known.event, offsets, options)
    if from_records:
        write_offsets(given.output / "settled_offsets.csv", offsets)
    deliver(source, options, given, notes)
    return 0


def _are_records(paths: list[Path]) -> bool:
    from scmodule.formats.records.mseed import looks_like_mseed
    from scmodule.formats.records.sac import looks_like_sac

    first = paths[0]
    if len(paths) > 1 or first.is_dir() or "*" in first.name:
        return True
    if _RECORD_SUFFIXES & {*map(str.lower, first.suffixes)}:
        return True
    if not first.is_file():
        return False
    with first.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return looks_like_sac(head) or looks_like_mseed(head)


def _settled(given: argparse.Namespace, event: Event) -> Offsets:
    from scmodule.formats.gnss.records import gnss_series
    from scmodule.formats.slip.exports import read_points
    from scmodule.formats.text import parse_time
    from scmodule.model import InputError
    from scmodule.source.gnss.settling import settle
    from scmodule.waveforms.files import read_files

    if given.time:
        event = replace(event, time=parse_time(given.time))
    holdings = read_files(given.inputs, origin_epoch_s=None if event.time == NO_TIME else event.epoch_s)
    if event.time == NO_TIME:
        if holdings.event is None:
            raise InputError("displacement records need the origin time: give --time or --event")
        event = replace(event, time=holdings.event.time)
    positions = {c.id.split(".")[1].upper(): (c.latitude, c.longitude) for c in holdings.channels}
    if given.stations:
        positions |= {
            name.upper(): (lat, lon) for name, lat, lon in zip(*read_points(given.stations), strict=True)
        }
    series, unplaced = gnss_series(holdings.segments, positions, event.epoch_s, _METRES[given.unit])
    offsets, unsettled = settle(event, series)
    for station, reason in (unplaced | unsettled).items():
        print(f"{station} is left out: {reason}", file=sys.stderr)
    if not len(offsets):
        raise InputError("too few GNSS stations: no record gives a settled offset")
    return offsets


def _matched(given: argparse.Namespace, event: Event, offsets: Offsets, options: SourceOptions) -> Source:
    from scmodule.service.cluster import Cluster
    from scmodule.workbench.sources import matched

    earth_model = "iasp91" if given.layered else "half-space"
    with Cluster(given.scheduler) as cluster:
        return matched(event, offsets, options, given.method, earth_model, cluster.map)
