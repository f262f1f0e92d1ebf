"""Events in FDSN text, or in a table as a catalogue exports it."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from scmodule.formats.events.choices import MOMENT_TYPES, OTHER_TYPES, Listed, Size, listed, with_magnitude
from scmodule.formats.events.hypocentre import (
    AXES,
    check_magnitude,
    checked,
    nodal_plane,
    origin_time,
    tensor_mechanism,
    time_id,
)
from scmodule.formats.tables.table import DEGREES, LATITUDE, LENGTH_KM, LONGITUDE, Column, parse_table
from scmodule.model import Event, InputError

_TYPES = (*MOMENT_TYPES, *OTHER_TYPES)
_TYPE_NAMES = ("{}", "mag {}", "{} mag", "magnitude {}", "{} magnitude", "eq mag {}")
_LONG_NAMES = {"mw": ("moment magnitude", "mw gcmt", "gcmt mw", "mw cmt", "mw usgs")}
_TYPED_MAGNITUDES = [
    Column(kind, (*(form.format(kind) for form in _TYPE_NAMES), *_LONG_NAMES.get(kind, ())), required=False)
    for kind in _TYPES
]
_MAGNITUDE = Column(
    "magnitude",
    ("mag", "preferred magnitude", "pref mag", "magnitud", "magnitudo", "eq primary", "m"),
    required=False,
    units=dict.fromkeys(_TYPES, 1.0),
)
# Such as mag_strec, but not magError.
_OWN_MAGNITUDE_NAME = re.compile(r"(?i)\bmag(?:nitude)?_(?!t|err|unc|n|s[odi]|std|a|id|count)[a-z]+")
_ANGLES = ("strike", "dip", "rake")
_COLUMNS = (
    Column(
        "time", ("origin time", "datetime", "date time", "date", "ot"), "text", units={"utc": 1, "gmt": 1}
    ),
    Column("date", kind="text", required=False),
    LATITUDE,
    LONGITUDE,
    Column("depth_km", ("dep", "evdp", "focal depth", "kedalaman"), required=False, units=LENGTH_KM),
    *_TYPED_MAGNITUDES,
    Column("magnitude_type", ("magtype", "mtype"), "text", required=False),
    *(Column(angle, (f"{angle}1", f"{angle[:3]}1"), required=False, units=DEGREES) for angle in _ANGLES),
    *(Column(f"m{axes}", required=False) for axes in AXES),
    Column("id", ("event id", "public id"), "text", required=False),
    Column("region", ("event location name", "location name", "place"), "text", required=False),
    Column("event_type", ("type",), "text", required=False),
    Column("status", kind="text", required=False),
)


def looks_like_event_table(text: str) -> bool:
    head = text[:20000].lower()
    return ("time" in head or "date" in head) and ("lat" in head or "lintang" in head)


def table_events(text: str, name: str) -> list[Listed]:
    magnitude = replace(
        _MAGNITUDE, aliases=(*_MAGNITUDE.aliases, *sorted(_OWN_MAGNITUDE_NAME.findall(text[:4000])))
    )
    is_fdsn_text = re.match(r"(?i)\s*#\s*EventID\s*\|", text) is not None
    table = parse_table(text, (*_COLUMNS, magnitude), name, standard=is_fdsn_text)
    events = []
    for line, row in zip(table.lines, table.rows(), strict=True):
        try:
            events.append(listed(partial(_event, row), row["event_type"], row["status"]))
        except InputError as error:
            raise InputError(f"{name}, line {line}: {error}") from error
    return events


def _event(row: dict[str, Any]) -> Event:
    date, clock = row["date"], row["time"]
    time = origin_time(f"{date} {clock}" if date and re.match(r"\d\d?:", clock) else clock)
    tensor = [row[f"m{axes}"] for axes in AXES]
    event = Event(
        row["id"] or time_id(time),
        time,
        row["latitude"],
        row["longitude"],
        row["depth_km"],
        region=row["region"],
        mechanism=nodal_plane(*(row[angle] for angle in _ANGLES)) or tensor_mechanism(tensor),
    )
    sizes = [
        Size(row[kind], kind.capitalize().replace("Mb", "mb")) for kind in _TYPES if row[kind] is not None
    ]
    if row["magnitude"] is not None:
        check_magnitude(row["magnitude"])
        sizes.append(Size(row["magnitude"], row["magnitude_type"]))
    return checked(with_magnitude(event, sizes))
