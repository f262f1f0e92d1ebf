"""FDSN StationXML: reading what the analysis needs of it, and writing channels."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

from lxml import etree

from scmodule.formats.records.mseed import ANY_CHANNEL, channel_id
from scmodule.formats.stations.entries import Entry
from scmodule.formats.stations.responses import Gain, StatedResponse, is_electric, is_ground_motion
from scmodule.formats.text import epoch_or_none, iso_time
from scmodule.formats.xml import Element, add, child, children, finite, number_at, serialise, text_at
from scmodule.model import Channel, PolesZeros

_NAMESPACE = "http://www.fdsn.org/xml/station/1"
_METRES = {"KILOMETERS": 1e3, "KM": 1e3, "FEET": 0.3048, "FT": 0.3048}


def stationxml_entries(root: Element) -> Iterator[Entry]:
    """Every channel epoch. A station listed without channels gives one entry, with wildcards."""
    for network in children(root, "Network"):
        for station in children(network, "Station"):
            codes = network.get("code", ""), station.get("code", "")
            place = number_at(station, "Latitude"), number_at(station, "Longitude")
            for element in list(children(station, "Channel")) or [station]:
                own = (element.get("locationCode", ""), element.get("code", ""))
                identifier = channel_id(*codes, *(("*", ANY_CHANNEL) if element is station else own))
                response = child(element, "Response")
                yield Entry(
                    _channel(identifier, element, station),
                    None if response is None else _stated(response),
                    place,
                )


def _channel(identifier: str, element: Element, station: Element) -> Channel:
    latitude, longitude = number_at(element, "Latitude"), number_at(element, "Longitude")
    return Channel(
        identifier,
        math.nan if latitude is None else latitude,
        math.nan if longitude is None else longitude,
        _elevation_m(element) or _elevation_m(station),
        number_at(element, "Dip"),
        number_at(element, "SampleRate") or None,
        start_epoch_s=epoch_or_none(element.get("startDate")),
        end_epoch_s=epoch_or_none(element.get("endDate")),
    )


def _elevation_m(parent: Element) -> float:
    element = child(parent, "Elevation")
    return (
        0.0
        if element is None
        else (finite(element.text) or 0) * _METRES.get(element.get("unit", "").upper(), 1.0)
    )


def _stated(response: Element) -> StatedResponse:
    stages = sorted(children(response, "Stage"), key=lambda stage: finite(stage.get("number")) or 0)
    poles, zeros, sign = [], [], 1.0
    for stage in stages:
        roots = child(stage, "PolesZeros")
        kind = (text_at(roots, "PzTransferFunctionType") or "").upper()
        if roots is not None and kind.startswith("LAPLACE"):
            to_radians = 2 * math.pi if "HERTZ" in kind or "HZ" in kind else 1.0
            poles += [to_radians * _complex(each) for each in children(roots, "Pole")]
            zeros += [to_radians * _complex(each) for each in children(roots, "Zero")]
            sign *= math.copysign(1, number_at(roots, "NormalizationFactor") or 1)
    staged, staged_output = _of_stages(stages)
    total = child(response, "InstrumentSensitivity")
    if not (value := number_at(total, "Value")):
        return StatedResponse(staged, poles, zeros, sign, staged_output)
    gain = Gain(value, text_at(total, "InputUnits/Name") or staged.unit, number_at(total, "Frequency"))
    # Stages of gain 1 were never filled in.
    is_whole = is_ground_motion(staged.unit) and not is_electric(staged_output) and staged.value not in (0, 1)
    output = staged_output if is_whole else text_at(total, "OutputUnits/Name")
    return StatedResponse(gain, poles, zeros, sign, output, staged if is_whole else None)


def _of_stages(stages: list[Element]) -> tuple[Gain, str | None]:
    """The product of their gains, and the unit in which they end."""
    if not stages:
        return Gain(None, None), None
    inputs = (text_at(stage, "*/InputUnits/Name") for stage in stages)
    outputs = (text_at(stage, "*/OutputUnits/Name") for stage in reversed(stages))
    product = math.prod(number_at(stage, "StageGain/Value") or 0.0 for stage in stages)
    gain = Gain(product, next(filter(None, inputs), None), number_at(stages[0], "StageGain/Frequency"))
    return gain, next(filter(None, outputs), None)


def _complex(element: Element) -> complex:
    parts = {str(part.tag)[-4:]: part.text for part in element}
    try:
        return complex(float(parts.get("Real") or 0), float(parts.get("nary") or 0))
    except ValueError:
        return complex(math.nan)


def station_xml(channels: Iterable[Channel]) -> bytes:
    """Valid StationXML 1.2. The same channels always give the same bytes."""
    root = etree.Element(f"{{{_NAMESPACE}}}FDSNStationXML", schemaVersion="1.2", nsmap={None: _NAMESPACE})  # type: ignore[dict-item]
    add(root, "Source", "scrupture")
    add(root, "Created", iso_time(0))
    ordered = sorted(channels, key=lambda channel: channel.id.split("."))
    for code, members in groupby(ordered, key=lambda channel: channel.id.split(".")[0]):
        network = add(root, "Network", code=code)
        # A station that has moved gets an element for each place.
        for (name, *_), group in groupby(
            members, key=lambda c: (c.id.split(".")[1], c.latitude, c.longitude)
        ):
            epochs = list(group)
            station = add(network, "Station", code=name)
            _add_position(station, epochs[0])
            add(station, "Site/Name", name)
            for channel in epochs:
                if not channel.id.endswith(ANY_CHANNEL):
                    _add_channel(station, channel)
    return serialise(root)


def _add_position(element: Element, channel: Channel) -> None:
    add(element, "Latitude", float(channel.latitude))
    add(element, "Longitude", float(channel.longitude))
    add(element, "Elevation", float(channel.elevation_m))


def _add_channel(station: Element, channel: Channel) -> None:
    _, _, location, code = channel.id.split(".")
    dates = {"startDate": channel.start_epoch_s, "endDate": channel.end_epoch_s}
    known = {key: iso_time(epoch_s) for key, epoch_s in dates.items() if epoch_s is not None}
    element = add(station, "Channel", code=code, locationCode=location, **known)
    _add_position(element, channel)
    add(element, "Depth", 0.0)
    for name, value in (("Dip", channel.dip_deg), ("SampleRate", channel.rate_hz)):
        if value is not None:
            add(element, name, float(value))
    if channel.gain_counts_per_m_s is not None:
        _add_response(add(element, "Response"), channel.gain_counts_per_m_s, channel.response)


def _add_response(response: Element, gain: float, shape: PolesZeros | None) -> None:
    """The gain is stated at 1 Hz, whatever the passband."""
    size = 1.0
    if shape is not None:
        s = 2j * math.pi
        size = abs(
            shape.normalisation
            * math.prod(s - z for z in shape.zeros)
            / math.prod(s - p for p in shape.poles)
        )
    total = add(response, "InstrumentSensitivity")
    _add_gain(total, gain * size)
    _add_units(total)
    if shape is None:
        return
    stage = add(response, "Stage", number="1")
    roots = add(stage, "PolesZeros")
    _add_units(roots)
    add(roots, "PzTransferFunctionType", "LAPLACE (RADIANS/SECOND)")
    add(roots, "NormalizationFactor", float(shape.normalisation / size))
    add(roots, "NormalizationFrequency", 1.0)
    for name, values in (("Zero", shape.zeros), ("Pole", shape.poles)):
        for number, value in enumerate(values):
            element = add(roots, name, number=str(number))
            add(element, "Real", float(value.real))
            add(element, "Imaginary", float(value.imag))
    _add_gain(add(stage, "StageGain"), gain * size)


def _add_gain(element: Element, gain: float) -> None:
    add(element, "Value", float(gain))
    add(element, "Frequency", 1.0)


def _add_units(element: Element) -> None:
    add(element, "InputUnits/Name", "m/s")
    add(element, "OutputUnits/Name", "count")
