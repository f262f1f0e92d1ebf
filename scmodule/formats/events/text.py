"""Events as GeoJSON, or typed on the command line."""

import json
import math
import re
from datetime import UTC, datetime
from functools import partial
from typing import Any

from scmodule.formats.events.choices import MOMENT_TYPES, OTHER_TYPES, Listed, Size, listed, with_magnitude
from scmodule.formats.events.hypocentre import check_magnitude, checked, origin_time, time_id
from scmodule.formats.tables.cells import cell_number, is_empty
from scmodule.formats.text import parse_time
from scmodule.formats.xml import finite
from scmodule.model import Event, InputError

__all__ = ["geojson_events", "time_id", "typed_event"]

_STATUSES = ("status", "type", "eventtype", "quality")


def typed_event(text: str) -> Event:
    """An event typed as "TIME LATITUDE LONGITUDE [DEPTH_KM [MAGNITUDE]]".

    A comma between digits marks decimals if the text has blanks and no point.
    """
    words = re.sub(r"(?i)(?<=\d) ?km\b|(?<= )M[a-z]{0,3} ?(?=\d[\d.,]*$)", "", " ".join(text.split()))
    words = re.sub(r"^(\d{4}\S\d\d?\S\d\d?) (?=\d\d?:)", r"\1T", words).replace(" UTC", "")
    if "." not in words and re.search(r"[\s;]", words):
        words = re.sub(r"(?<=\d),(?=\d)", ".", words)
    time, *rest = re.split(r"[\s,;]+", re.sub(r"(:\d\d),(?=\d+\s)", r"\1.", words))
    form = "TIME LATITUDE LONGITUDE [DEPTH_KM [MAGNITUDE]]"
    try:
        letters = zip(rest, ("NS", "EW", "", ""), strict=False)
        numbers = [cell_number(word, {"."}, sides) for word, sides in letters]
    except InputError as error:
        raise InputError(f"{text!r} is not {form}: {error}") from error
    if not 2 <= len(rest) <= 4 or any(map(math.isnan, numbers[:2])):
        raise InputError(f"{text!r} is not {form}")
    depth_km, magnitude = [*(None if math.isnan(each) else each for each in numbers[2:]), None, None][:2]
    if len(rest) == 3 and re.search(r"(?i)\sM[a-z]{0,3}\s?\d", text):
        depth_km, magnitude = None, depth_km
    moment = origin_time(time)
    return checked(Event(time_id(moment), moment, numbers[0], numbers[1], depth_km, magnitude))


def geojson_events(text: str) -> list[Listed]:
    """As USGS, EMSC and GeoNet write it."""
    try:
        document = json.loads(text)
        return [_listed_feature(feature) for feature in document.get("features", [document])]
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}") from error
    except (LookupError, TypeError, AttributeError, OverflowError, OSError) as error:
        raise InputError("is JSON, but not a GeoJSON earthquake with a time and coordinates") from error


def _listed_feature(feature: dict[str, Any]) -> Listed:
    properties = {key.lower(): value for key, value in feature["properties"].items() if value is not None}
    return listed(partial(_feature_event, feature, properties), *map(properties.get, _STATUSES))


def _feature_event(feature: dict[str, Any], properties: dict[str, Any]) -> Event:
    def first(*names: str) -> str | None:
        return next((str(properties[name]) for name in names if properties.get(name, "") != ""), None)

    longitude, latitude, *rest = feature["geometry"]["coordinates"]
    stamp = properties.get("origintime") or properties["time"]
    if isinstance(stamp, str):
        time = parse_time(stamp)
    elif abs(stamp) < 1e10:
        raise InputError(f"the time {stamp} may be in seconds or in milliseconds; write it as ISO text")
    else:
        time = datetime.fromtimestamp(stamp / 1000, UTC)
    event = Event(
        str(feature.get("id") or first("publicid") or time_id(time)),
        time,
        float(latitude),
        float(longitude),
        # EMSC's third coordinate is a height; it gives the depth among the properties.
        _number("depth", first("depth", "depth_km") or (rest[0] if rest else None)),
        region=first("place", "flynn_region", "locality"),
    )
    sizes = [Size(size, kind) for kind in (*MOMENT_TYPES, *OTHER_TYPES) if (size := finite(first(kind)))]
    if (size := _number("magnitude", first("mag", "magnitude"))) is not None:
        check_magnitude(size)
        sizes.append(Size(size, first("magtype", "magnitudetype")))
    return checked(with_magnitude(event, sizes))


def _number(name: str, value: object) -> float | None:
    if value is not None and finite(value) is None and not is_empty(str(value)):
        raise InputError(f"the {name} {str(value)[:40]!r} is not a number")
    return finite(value)
