"""The module's threat parameters as options of a subcommand."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scmodule.warning.levels import Policy


def add_threat_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--scheme", metavar="NAME", help="threat levels: ptwc (default), inatews, neamtws, or a file")
    add("--zones", metavar="FILE", help="GeoJSON polygons of the coastal zones")
    add("--probability", metavar="P", help="at which a level is declared (default: as threat.probability)")


def policy_from(options: argparse.Namespace, *, automatic_points: bool) -> Policy:
    from scmodule.config.description import parameters
    from scmodule.model import InputError
    from scmodule.pipeline.policy import read_policy

    declared = parameters()
    given = None if options.probability is None else [options.probability]
    try:
        probability = declared["threat.probability"].value(given)
    except ValueError as error:
        raise InputError(f"--probability {error}") from None
    scheme = options.scheme or declared["threat.scheme"].value(None)
    return read_policy(scheme, options.zones, probability, automatic_points=automatic_points)
