"""Channels of an SCML inventory, of any schema version."""

import math
import re
from collections.abc import Iterator

from scmodule.formats.records.mseed import channel_id
from scmodule.formats.stations.entries import Entry, is_place
from scmodule.formats.stations.responses import Gain, StatedResponse
from scmodule.formats.text import epoch_or_none
from scmodule.formats.xml import Element, children, finite, number_at, text_at
from scmodule.model import Channel


def scml_entries(root: Element) -> Iterator[Entry]:
    for inventory in root.iter("{*}Inventory"):
        parts = {
            part.get("publicID", ""): part
            for kind in ("sensor", "responsePAZ")
            for part in children(inventory, kind)
        }
        for network in children(inventory, "network"):
            for station in children(network, "station"):
                for location in children(station, "sensorLocation"):
                    for stream in children(location, "stream"):
                        codes = (each.get("code", "") for each in (network, station, location, stream))
                        channel = _channel(channel_id(*codes), station, location, stream)
                        place = number_at(station, "latitude"), number_at(station, "longitude")
                        yield Entry(channel, _stated(stream, parts), place)


def _channel(identifier: str, station: Element, location: Element, stream: Element) -> Channel:
    place = (
        location if is_place(number_at(location, "latitude"), number_at(location, "longitude")) else station
    )
    latitude, longitude = number_at(place, "latitude"), number_at(place, "longitude")
    rate_hz = (number_at(stream, "sampleRateNumerator") or 0) / (
        number_at(stream, "sampleRateDenominator") or 1
    )
    return Channel(
        identifier,
        math.nan if latitude is None else latitude,
        math.nan if longitude is None else longitude,
        number_at(place, "elevation") or 0.0,
        number_at(stream, "dip"),
        rate_hz or None,
        start_epoch_s=epoch_or_none(text_at(stream, "start")),
        end_epoch_s=epoch_or_none(
            text_at(stream, "end") or text_at(location, "end") or text_at(station, "end")
        ),
    )


def _stated(stream: Element, parts: dict[str, Element]) -> StatedResponse:
    sensor = parts.get(stream.get("sensor", "none"))
    roots = None if sensor is None else parts.get(sensor.get("response", "none"))
    # Type A is in rad/s, B in Hz; D is a digital filter.
    to_radians = {"A": 1.0, "B": 2 * math.pi}.get(text_at(roots, "type") or "A")
    poles, zeros = (
        [to_radians * value for value in _complex_list(text_at(roots, name) or "")] if to_radians else []
        for name in ("poles", "zeros")
    )
    unit = text_at(stream, "gainUnit") or text_at(sensor, "unit")
    gain = Gain(number_at(stream, "gain"), unit, number_at(stream, "gainFrequency"))
    return StatedResponse(gain, poles, zeros, number_at(roots, "normalizationFactor") or 1.0)


def _complex_list(text: str) -> list[complex]:
    """Items are "(re,im)" or a bare real number."""
    items = re.findall(r"\(([^(),]*),([^(),]*)\)|([^\s()]+)", text)
    return [complex(finite(real or bare) or 0, finite(imaginary) or 0) for real, imaginary, bare in items]
