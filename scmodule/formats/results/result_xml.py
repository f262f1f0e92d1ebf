"""A result as QuakeML 1.2: the event in the standard elements, and the rest of the JSON in our namespace.

Each key becomes an element of the same name, and null is absent. share/schemas/result-1.xsd states the form.
"""

import re
from typing import Any

from lxml import etree

from scmodule.formats.events.quakeml import event_document
from scmodule.formats.events.xml import events_in
from scmodule.formats.results.result_json import from_dict, plain, to_dict
from scmodule.formats.xml import Element, local_name, parse_xml, serialise, xml_safe
from scmodule.model import InputError, Result

NAMESPACE = "urn:scrupture:result:1"

_ITEMS = {"track": "point", "stations": "station", "branches": "branch", "points": "point"}
_NAME = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)
_NUMBER = re.compile(r"-?\d{1,40}(\.\d+)?(e[-+]?\d+)?", re.ASCII)
_FLAGS = {"true": True, "false": False}


def result_xml(result: Result) -> bytes:
    root, event = event_document(result.event, {"r": NAMESPACE})
    values = to_dict(result)
    del values["event"]
    _append(event, "result", values)
    return serialise(root)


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
            _append(element, _ITEMS.get(key, "item"), item)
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
    return from_dict({local_name(each): _value(each) for each in element} | {"event": event}, name)


def _value(element: Element) -> Any:
    kind = element.get("type")
    if kind == "list":
        return [_value(item) for item in element]
    if len(element) or kind == "object":
        return {each.get("name", local_name(each)): _value(each) for each in element}
    if kind == "null":
        return None
    return (element.text or "") if kind == "text" else _scalar(element.text or "")
