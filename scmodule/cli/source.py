"""`scrupture source`: a tsunami source from epicentre and magnitude, an imaged rupture or a slip model."""

import argparse
from dataclasses import replace
from pathlib import Path

from scmodule.cli.source_arguments import (
    add_shared_arguments,
    deliver,
    number,
    parse_and_log,
    read_earthquake,
    read_options,
)


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("scrupture source", description=__doc__.partition(": ")[2])
    parser.add_argument(
        "--slip-model", type=Path, metavar="FILE", help="CSV, FSP, USGS param, easyWave, MudPy or CMTSOLUTION"
    )
    parser.add_argument("--on-mesh", action="store_true", help="carry it onto the interface, as --slab does")
    parser.add_argument(
        "--shape",
        type=str.lower,
        default="gaussian",
        help="of the slip: gaussian (default), uniform or crack",
    )
    parser.add_argument("--rake", type=number(-180, 180), default=90.0, help="on the interface; default 90")
    add_shared_arguments(parser)
    given = parse_and_log(parser, arguments)
    if given.slip_model and (given.rupture or given.mechanism or given.magnitude or given.length):
        parser.error("--slip-model is a whole source: it takes no magnitude, mechanism or rupture")

    from scmodule.formats.notes import collected_notes
    from scmodule.formats.slip.models import read_slip_model
    from scmodule.source.estimate import build_source
    from scmodule.source.faults.resampling import onto_mesh
    from scmodule.source.slip import Source

    with collected_notes() as notes:
        options = read_options(given, given.shape, given.rake)
        if given.slip_model:
            model = read_slip_model(given.slip_model)
            source = Source.single(model)
            if given.slab or given.on_mesh:
                mesh = min(options.interfaces, key=lambda each: each.locate(*model.centroid[:2]).outside_km)
                source = replace(Source.single(onto_mesh(model, mesh)), setting="interface", fault=mesh.name)
        else:
            known = read_earthquake(given)
            options = replace(options, keeps_magnitude=given.magnitude is not None)
            source = build_source(known.event, known.rupture, known.track, None, options, known.p_waves)
    deliver(source, options, given, notes)
    return 0
