"""A result as QuakeML 1.2: the event in the standard elements, and the rest of the JSON in our namespace.

Each key becomes an element of the same name, and null is absent. share/schemas/result-1.xsd states the form.

Consumers validate `result` by the schema of the first release, which admits no new element in it, in the
rupture, in a point of the track or in a station. Newer keys of those therefore stand in `additions`, a tree
of the same shape just before it. Reading lays the one over the other.
"""

import re
from functools import cache
from typing import Any

from lxml import etree

from scmodule.formats.events.quakeml import creation_fields, event_document
from scmodule.formats.events.xml import events_in
from scmodule.formats.results.annotations import field_kinds, innermost
from scmodule.formats.results.result_json import from_dict, plain, to_dict
from scmodule.formats.results.standard_elements import add_to_quakeml
from scmodule.formats.xml import Element, add, local_name, parse_xml, serialise, xml_safe
from scmodule.model import Branch, InputError, Quantity, Result, Rupture, StationUse, TrackPoint

NAMESPACE = "urn:scrupture:result:1"

# The elements of the types that the first schema closed, in its order; "?" marks those that may be absent.
# Never add to these.
CLOSED: dict[type, str] = {
    Result: "format revision final retracted exercise data_until_s? rupture track stations methods "
    "source? tsunami?",
    Rupture: "character start_s? duration_s? length_km? azimuth_deg? speed_km_s? area_km2? reason? branches "
    "may_be_running deep methods_used",
    Branch: "length_km? azimuth_deg? speed_km_s?",
    Quantity: "value low? high?",
    TrackPoint: "time_s latitude longitude semblance? beampower?",
    StationUse: "id used array? reason? latitude? longitude? distance_deg? azimuth_deg? time_correction_s?",
}

_ITEMS = {"track": "point", "stations": "station", "branches": "branch", "points": "point"}
_NAME = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)
_NUMBER = re.compile(r"-?\d{1,40}(\.\d+)?(e[-+]?\d+)?", re.ASCII)
_FLAGS = {"true": True, "false": False}


def result_xml(result: Result) -> bytes:
    root, event = event_document(result.event, {"r": NAMESPACE})
    add_to_quakeml(event, result)
    if result.creation_info:
        creation = add(event, "creationInfo")
        for name, text in creation_fields(result.creation_info).items():
            add(creation, name, text)
    values = to_dict(result)
    del values["event"]
    released, added = _split(values, Result)
    if added:
        _append(event, "additions", added)
    _append(event, "result", released)
    return serialise(root)


def item_name(key: str) -> str:
    """The element for each item of the list `key`."""
    return _ITEMS.get(key, "item")


@cache
def closed_keys(kind: type) -> tuple[str, ...]:
    return tuple(CLOSED[kind].replace("?", "").split())


@cache
def closed_children(kind: type) -> dict[str, type]:
    """Those of a closed type's elements that hold a closed type again, or a list of one."""
    inner = {key: innermost(each) for key, each in field_kinds(kind).items() if key in closed_keys(kind)}
    return {key: each for key, each in inner.items() if each in CLOSED}


def _split(values: Any, kind: type) -> tuple[Any, Any]:
    """The JSON of a closed type, or of a list of it, as what the first schema admits and what is newer."""
    if values is None:
        return None, {}
    if isinstance(values, list):
        parts = [_split(item, kind) for item in values]
        newer = [part[1] for part in parts]
        return [part[0] for part in parts], newer if any(newer) else []
    released = {key: values[key] for key in closed_keys(kind)}
    added = {key: value for key, value in values.items() if key not in released and value is not None}
    for key, child in closed_children(kind).items():
        released[key], newer = _split(values[key], child)
        if newer:
            added[key] = newer
    return released, added


def _joined(released: Any, added: Any) -> Any:
    if isinstance(released, dict) and isinstance(added, dict):
        return released | {key: _joined(released.get(key), value) for key, value in added.items()}
    if isinstance(released, list) and isinstance(added, list) and len(released) == len(added):
        return list(map(_joined, released, added))
    return added if released is None else released


def _append(parent: Element, key: str, value: Any) -> None:
    if _NAME.fullmatch(key):
        element = etree.SubElement(parent, f"{{{NAMESPACE}}}{key}")
    else:
        element = etree.SubElement(parent, f"{{{NAMESPACE}}}entry", name=xml_safe(key))
    if isinstance(value, bool):
        element.text = "true" if value else "false"
    elif isinstance(value, int | float):
        element.text = repr(value)
    elif isinstance(value, str):
        element.text = xml_safe(value)
        if not isinstance(_scalar(element.text), str):
            element.set("type", "text")
    elif isinstance(value, list):
        element.set("type", "list")
        for item in value:
            _append(element, item_name(key), item)
    elif value is None:
        element.set("type", "null")
    else:
        for name, each in value.items():
            if each is not None:
                _append(element, name, each)
        if not len(element):
            element.set("type", "object")


def _scalar(text: str) -> bool | int | float | str:
    if number := _NUMBER.fullmatch(text):
        return float(text) if number[1] or number[2] else int(text)
    return _FLAGS.get(text, text)


def parse_result(content: bytes, name: str = "the message") -> Result:
    root = parse_xml(content, name)
    element, events = next(root.iter(f"{{{NAMESPACE}}}result"), None), events_in(root)
    if element is None or not len(element) or not events:
        raise InputError(f"{name}: holds no result in the namespace {NAMESPACE}")
    event = plain(events[0])
    if event["origin_id"].startswith("smi:scrupture/origin/"):
        event["origin_id"] = None
    values = {local_name(each): _value(each) for each in element}
    for additions in element.itersiblings(f"{{{NAMESPACE}}}additions", preceding=True):
        values = _joined(values, _value(additions))
    return from_dict(values | {"event": event}, name)


def _value(element: Element) -> Any:
    kind = element.get("type")
    if kind == "list":
        return [_value(item) for item in element]
    if len(element) or kind == "object":
        return {each.get("name", local_name(each)): _value(each) for each in element}
    if kind == "null":
        return None
    return (element.text or "") if kind == "text" else _scalar(element.text or "")
