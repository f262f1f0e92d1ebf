"""Events as USGS GeoJSON, FDSN text or a like table, CMTSOLUTION, or typed on the command line."""

import json
import math
import re
from datetime import UTC, datetime
from typing import Any

from scmodule.earth.moments import moment_magnitude
from scmodule.formats.events.hypocentre import checked, tensor_mechanism
from scmodule.formats.tables.cells import cell_number
from scmodule.formats.tables.table import LATITUDE, LENGTH_KM, LONGITUDE, Column, parse_table
from scmodule.formats.text import parse_time
from scmodule.formats.xml import finite
from scmodule.model import Event, InputError

_NM_PER_DYNE_CM = 1e-7
_COLUMNS = (
    Column("time", ("origin time", "datetime", "date time"), "text", units={"utc": 1}),
    Column("date", kind="text", required=False),
    LATITUDE,
    LONGITUDE,
    Column("depth_km", ("dep", "evdp"), required=False, units=LENGTH_KM),
    Column("magnitude", ("mag", "mw"), required=False),
    Column("magnitude_type", ("magtype",), "text", required=False),
    Column("id", ("event id", "public id"), "text", required=False),
    Column("region", ("event location name", "location name", "place"), "text", required=False),
)
_NUMBER = r"([-+]?[\d.]+)"
_HYPOCENTRE_LINE = re.compile(
    r"^ *[A-Z]{0,5} *(\d{4}) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +([\d.]+)" + rf" *{_NUMBER}" * 5 + "(.*)",
    re.MULTILINE,
)


def time_id(time: datetime) -> str:
    """The ID of an event that came without one."""
    return time.strftime("%Y%m%dT%H%M%S")


def typed_event(text: str) -> Event:
    """An event typed as "TIME LATITUDE LONGITUDE [DEPTH_KM [MAGNITUDE]]".

    A comma between digits marks decimals if the text has blanks and no point.
    """
    words = re.sub(r"^(\d{4}\S\d\d?\S\d\d?) (?=\d\d?:)", r"\1T", text.strip()).replace(" UTC", "")
    if "." not in words and re.search(r"[\s;]", words):
        words = re.sub(r"(?<=\d),(?=\d)", ".", words)
    time, *rest = re.split(r"[\s,;]+", re.sub(r"(:\d\d),(?=\d+\s)", r"\1.", words))
    form = "TIME LATITUDE LONGITUDE [DEPTH_KM [MAGNITUDE]]"
    try:
        letters = zip(rest, ("NS", "EW", "", ""), strict=False)
        numbers = [cell_number(word, {"."}, sides) for word, sides in letters]
    except InputError as error:
        raise InputError(f"{text!r} is not {form}: {error}") from error
    if not 2 <= len(rest) <= 4 or any(map(math.isnan, numbers)):
        raise InputError(f"{text!r} is not {form}")
    depth_km, magnitude = [*numbers[2:], None, None][:2]
    moment = _origin_time(time)
    return checked(Event(time_id(moment), moment, numbers[0], numbers[1], depth_km, magnitude))


def _origin_time(text: str) -> datetime:
    """A date alone is refused, since it would be taken for midnight."""
    if not re.search(r":|T\d{4}", text):
        raise InputError(f"{text!r} is not a time like 2018-09-28T10:02:43")
    return parse_time(text)


def table_events(text: str, name: str) -> list[Event]:
    table = parse_table(text, _COLUMNS, name)
    events = []
    for line, row in zip(table.lines, table.rows(), strict=True):
        try:
            date, clock = row.pop("date"), row["time"]
            time = _origin_time(f"{date} {clock}" if date and re.match(r"\d\d?:", clock) else clock)
            events.append(checked(Event(**{**row, "time": time, "id": row["id"] or time_id(time)})))
        except InputError as error:
            raise InputError(f"{name}, line {line}: {error}") from error
    return events


def geojson_events(text: str) -> list[Event]:
    try:
        document = json.loads(text)
        return [_feature_event(feature) for feature in document.get("features", [document])]
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}") from error
    except (LookupError, TypeError, AttributeError, OverflowError, OSError) as error:
        raise InputError("is JSON, but not a GeoJSON earthquake with a time and coordinates") from error


def _feature_event(feature: dict[str, Any]) -> Event:
    properties = feature["properties"]
    longitude, latitude, *rest = feature["geometry"]["coordinates"]
    stamp = properties["time"]
    if isinstance(stamp, str):
        time = parse_time(stamp)
    elif abs(stamp) < 1e10:
        raise InputError(f"the time {stamp} may be in seconds or in milliseconds; write it as ISO text")
    else:
        time = datetime.fromtimestamp(stamp / 1000, UTC)
    # EMSC's third coordinate is a height; it gives the depth among the properties.
    depth_km = finite(properties.get("depth", rest[0] if rest else None))
    kind = properties.get("magType") or properties.get("magtype")
    region = properties.get("place") or properties.get("flynn_region")
    return checked(
        Event(
            str(feature.get("id") or time_id(time)),
            time,
            float(latitude),
            float(longitude),
            depth_km,
            finite(properties.get("mag")),
            str(kind) if kind else None,
            str(region) if region else None,
        )
    )


def cmtsolution_events(text: str) -> list[Event]:
    """The hypocentre of the first line, not the centroid; magnitude and mechanism of the tensor."""
    text = text.replace("\r", "\n")
    heads = list(_HYPOCENTRE_LINE.finditer(text))
    if not heads:
        raise InputError("is a CMTSOLUTION without its first line, the hypocentre")
    ends = [head.start() for head in heads[1:]] + [len(text)]
    return [_cmt_event(head, text[head.end() : end]) for head, end in zip(heads, ends, strict=True)]


def _cmt_event(head: re.Match[str], body: str) -> Event:
    time = parse_time("{}-{}-{}T{}:{}:{}".format(*head.groups()[:6]))
    pairs = (line.partition(":") for line in body.splitlines())
    fields = {key.strip().lower(): value.strip() for key, _, value in pairs}
    wanted = [*head.groups()[6:9], *(fields.get(f"m{axes}") for axes in ("rr", "tt", "pp", "rt", "rp", "tp"))]
    numbers = [number for word in wanted if (number := finite(word)) is not None]
    if len(numbers) < 9 or not 0 < max(map(abs, numbers[3:])) < 1e40:
        raise InputError("is a CMTSOLUTION whose hypocentre or moment tensor is incomplete")
    latitude, longitude, depth_km, *tensor = numbers
    moment_dyne_cm = math.hypot(*tensor, *tensor[3:]) / math.sqrt(2)
    magnitude = round(moment_magnitude(moment_dyne_cm * _NM_PER_DYNE_CM), 2)
    identifier, region = fields.get("event name") or time_id(time), head[12].strip() or None
    mechanism = tensor_mechanism(tensor)
    return checked(
        Event(identifier, time, latitude, longitude, depth_km, magnitude, "Mw", region, None, mechanism)
    )
