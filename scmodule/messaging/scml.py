"""A result as SeisComP takes it: a Comment on the event and, as options, two Origins and our own
magnitude and moment tensor.

We send only standard classes, because one that a stock module does not know can crash it.
"""

import json
import time
from typing import Any

from lxml import etree

from scmodule import __version__
from scmodule.config.placeholders import MODULE_NAME
from scmodule.config.service import OutputSettings
from scmodule.earth.geodesy import destination
from scmodule.formats.events.quakeml import creation_fields
from scmodule.formats.results import result_json
from scmodule.formats.results.standard_elements import scml_notifiers
from scmodule.formats.text import iso_time
from scmodule.formats.xml import Element, add, children, local_name, serialise, text_at
from scmodule.model import Result
from scmodule.model.result import CreationInfo
from scmodule.model.wording import exercise_label, headline

COMMENT_ID = "rupture"
METHOD_ID = MODULE_NAME
# SeisComP's database keeps a comment in a column of 64 kB.
MAX_COMMENT_BYTES = 60_000

# The oldest schema that SeisComP 4 and later all know; a newer one than the broker's is discarded.
_SCHEMA = "0.11"
_NAMESPACE = f"http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/{_SCHEMA}"

_CHILD_ORDER = (
    *("comment", "compositeTime", "arrival", "stationMagnitude", "magnitude"),
    *("originReference", "focalMechanismReference", "origin", "focalMechanism", "catalog", "event"),
)
_ATTRIBUTES = ("publicID", "parentID", "operation")

Fields = dict[str, Any]


def comment_message(result: Result, output: OutputSettings) -> bytes:
    """Remove, then add: that is stored whether or not the event has our comment already."""
    parent = result.event.id
    return notifier_message(
        (parent, "remove", "Comment", {"text": "", "id": COMMENT_ID}),
        (parent, "add", "Comment", _comment(result, output)),
    )


def origins_message(result: Result, output: OutputSettings) -> bytes | None:
    origins = [("EventParameters", "add", "Origin", fields) for fields in _origins(result, output)]
    return notifier_message(*origins) if origins else None


def long_period_message(result: Result, output: OutputSettings) -> bytes | None:
    added = scml_notifiers(result, _creation(result, output))
    return notifier_message(*added) if added else None


def with_result(document: Element, result: Result, output: OutputSettings) -> bytes | None:
    """An SCML document with the result added, or None if it is no SCML or does not hold the event."""
    holders = (
        found
        for found in document.iterfind("{*}EventParameters/{*}*")
        if found.get("publicID") == result.event.id
    )
    if (parent := next(holders, None)) is None:
        return None
    for old in children(parent, "comment"):
        if text_at(old, "id") == COMMENT_ID:
            parent.remove(old)
    _insert(parent, "comment", _comment(result, output))
    taken = {origin.get("publicID") for origin in document.iterfind("{*}EventParameters/{*}origin")}
    for origin in _origins(result, output) if output.origins else ():
        if origin["publicID"] not in taken:
            _insert(next(parent.iterancestors()), "origin", origin)
            if local_name(parent) == "event":
                _insert(parent, "originReference", origin["publicID"])
    return serialise(document)


def _comment(result: Result, output: OutputSettings) -> Fields:
    whole = result_json.to_dict(result)
    brief: Fields = {"summary": " ".join(filter(None, [exercise_label(result.event), headline(result)]))}
    brief |= {key: value for key, value in whole.items() if key not in ("stations", "track", "methods")}
    text = json.dumps(brief, separators=(",", ":"))
    for part in ("tsunami", "source"):
        if len(text) > MAX_COMMENT_BYTES:
            text = json.dumps(brief := brief | {part: None}, separators=(",", ":"))
    return {"text": text, "id": COMMENT_ID, "creationInfo": _creation(result, output)}


def _origins(result: Result, output: OutputSettings) -> list[Fields]:
    """Where the rupture began, and where its longer branch ended; none unless it has a direction."""
    event, rupture = result.event, result.rupture
    course = rupture.branches[0] if rupture.branches else rupture
    if not (course.azimuth_deg and course.length_km and rupture.duration_s) or event.exercise:
        return []
    start_s = event.epoch_s + (rupture.start_s.value if rupture.start_s else 0)
    end = destination(event.latitude, event.longitude, course.azimuth_deg.value, course.length_km.value)
    places = {
        "start": (start_s, event.latitude, event.longitude),
        "end": (start_s + rupture.duration_s.value, *end),
    }
    return [
        {
            "publicID": f"{MODULE_NAME}/{event.id}/{result.revision}/{name}",
            "time": {"value": iso_time(epoch_s)},
            "latitude": {"value": f"{latitude:.4f}"},
            "longitude": {"value": f"{longitude:.4f}"},
            **({} if event.depth_km is None else {"depth": {"value": event.depth_km}}),
            "methodID": METHOD_ID,
            "type": f"rupture {name}",
            "evaluationMode": "automatic",
            "creationInfo": _creation(result, output),
        }
        for name, (epoch_s, latitude, longitude) in places.items()
    ]


def _creation(result: Result, output: OutputSettings) -> Fields:
    """A revision that an earlier release issued has none of its own."""
    now = CreationInfo(output.agency, output.author, iso_time(time.time()), __version__)
    return creation_fields(result.creation_info or now)


def notifier_message(*notifiers: tuple[str, str, str, Fields]) -> bytes:
    root = etree.Element(f"{{{_NAMESPACE}}}seiscomp", nsmap={None: _NAMESPACE}, version=_SCHEMA)  # type: ignore[dict-item]
    message = _add(root, "notifier_message", {})
    for parent_id, operation, kind, fields in notifiers:
        _add(message, "notifier", {"parentID": parent_id, "operation": operation, kind: fields})
    return serialise(root)


def _insert(parent: Element, name: str, value: Any) -> None:
    """Add a child in the place that the schema gives it."""
    element = _add(parent, name, value)
    later = _CHILD_ORDER[_CHILD_ORDER.index(name) + 1 :]
    if (successor := next((each for each in parent if local_name(each) in later), None)) is not None:
        successor.addprevious(element)


def _add(parent: Element, name: str, value: Any) -> Element:
    if not isinstance(value, dict):
        return add(parent, name, value)
    element = add(parent, name, **{field: value[field] for field in _ATTRIBUTES if field in value})
    for field, inner in value.items():
        if field not in _ATTRIBUTES:
            _add(element, field, inner)
    return element
