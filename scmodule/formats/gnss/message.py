"""GNSS offsets as a bus message.

<gnssOffsets format="1" event="ID" exercise="false">
  <station code="PDNG" latitude="-0.95" longitude="100.37" east_m="-0.04" north_m="-0.02" up_m="0.0"
           sigma_east_m="0.02" sigma_north_m="0.02" sigma_up_m="0.05"/>
</gnssOffsets>
"""

from dataclasses import dataclass

import numpy as np
from lxml import etree

from scmodule.formats import xml
from scmodule.model import InputError
from scmodule.source.gnss.offsets import Offsets, check_values

FORMAT = "1"
_ROOT = "gnssOffsets"
_NUMBERS = (
    "latitude",
    "longitude",
    "east_m",
    "north_m",
    "up_m",
    "sigma_east_m",
    "sigma_north_m",
    "sigma_up_m",
)


@dataclass(frozen=True)
class OffsetsMessage:
    event_id: str
    offsets: Offsets
    exercise: bool


def encode_offsets(event_id: str, offsets: Offsets, exercise: bool = False) -> bytes:
    root = etree.Element(_ROOT, format=FORMAT, event=xml.xml_safe(event_id), exercise=str(exercise).lower())
    numbers = np.vstack([offsets.latitude, offsets.longitude, offsets.offset_m, offsets.stated_sigma_m])
    for name, row in zip(offsets.station, numbers.T, strict=True):
        known = {key: f"{value:.9g}" for key, value in zip(_NUMBERS, row, strict=True) if not np.isnan(value)}
        etree.SubElement(root, "station", {"code": xml.xml_safe(name), **known})
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def decode_offsets(content: bytes) -> OffsetsMessage:
    root = xml.parse_xml(content, "the GNSS message")
    try:
        if xml.local_name(root) != _ROOT or root.get("format", FORMAT) != FORMAT:
            raise InputError(f"<{_ROOT}> in format {FORMAT} is expected")
        stations = list(xml.children(root, "station"))
        if not root.get("event") or not all(station.get("code") for station in stations):
            raise InputError("it must name the event, and each station's code")
        numbers = np.array([[float(s.get(key, "nan")) for s in stations] for key in _NUMBERS])
        names = tuple(station.get("code", "")[:40] for station in stations)
        offsets = Offsets(names, numbers[0], numbers[1], numbers[2:5], numbers[5:])
        offsets = offsets[~np.isnan(offsets.offset_m).all(axis=0)]
        check_values(offsets)
    except ValueError as error:
        raise InputError(f"the GNSS message: {error}") from error
    return OffsetsMessage(root.get("event", ""), offsets, root.get("exercise", "").lower() in ("true", "1"))
