"""Options that override the hypocentre, magnitude or mechanism of an event's file."""

import argparse
import math
from typing import Any

_FIELDS = {
    "latitude": "latitude",
    "longitude": "longitude",
    "depth": "depth_km",
    "magnitude": "magnitude",
    "magnitude_type": "magnitude_type",
}


def add_corrections(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("in place of the event's own values").add_argument
    add("--time", metavar="UTC", help="origin time")
    add("--latitude", type=_number, metavar="DEG")
    add("--longitude", type=_number, metavar="DEG")
    add("--depth", type=_number, metavar="KM")
    add(
        "--magnitude",
        type=_number,
        metavar="M",
        help="a first magnitude, which the records may still overrule",
    )
    add("--magnitude-type", metavar="TYPE", help="such as Mw or mB")
    add("--mechanism", type=_number, nargs=3, metavar=("STRIKE", "DIP", "RAKE"))


def corrections_of(options: argparse.Namespace) -> dict[str, Any]:
    """By the fields of `Event`."""
    corrections = {field: getattr(options, name) for name, field in _FIELDS.items()}
    if options.time:
        from scmodule.formats.text import parse_time

        corrections["time"] = parse_time(options.time)
    if options.mechanism:
        from scmodule.model import InputError, Mechanism

        strike_deg, dip_deg, rake_deg = options.mechanism
        if not (0 <= dip_deg <= 90 and abs(strike_deg) <= 360 and abs(rake_deg) <= 360):
            raise InputError("--mechanism takes strike, dip and rake in degrees, with a dip of 0 to 90")
        corrections["mechanism"] = Mechanism(strike_deg, dip_deg, rake_deg)
    return {field: value for field, value in corrections.items() if value is not None}


def _number(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number (the decimal mark is a point)")
