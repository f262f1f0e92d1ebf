"""Writing an event as QuakeML 1.2."""

import re
from typing import Any
from urllib.parse import unquote

from lxml import etree

from scmodule.formats.text import iso_time
from scmodule.formats.xml import Element, add, serialise
from scmodule.model import Event
from scmodule.model.result import CreationInfo

EXERCISE = "EXERCISE"

_QUAKEML = "http://quakeml.org/xmlns/quakeml/1.2"
_BED = "http://quakeml.org/xmlns/bed/1.2"
_WRAPPED = "smi:scrupture/id/"
_RESOURCE = re.compile(
    r"(smi|quakeml):[A-Za-z0-9][-\w.*()~']{2,}/[-\w.*()~'][-\w.*()+?~'=,;/&]*(#[-\w.*()+?~'=,;/&]*)?",
    re.ASCII,
)


def marks_exercise(comment: str) -> bool:
    """Only the upper-case word does: "Exercise caution" is something that an operator may write."""
    return re.match(rf"\s*{EXERCISE}\b", comment) is not None


def resource_id(identifier: str) -> str:
    """The ID itself if QuakeML allows it, else a wrapping that `plain_id` takes off again."""
    if _RESOURCE.fullmatch(identifier) and not identifier.startswith(_WRAPPED):
        return identifier
    return _WRAPPED + _escaped(identifier)


def plain_id(resource: str) -> str:
    if resource.startswith(_WRAPPED):
        return unquote(resource.removeprefix(_WRAPPED).replace("~", "%"))
    return resource


def _escaped(text: str) -> str:
    return re.sub(rb"[^-\w./]", lambda match: b"~%02X" % match[0][0], text.encode(errors="replace")).decode()


def creation_fields(creation: CreationInfo) -> dict[str, str]:
    """The children of a creationInfo in QuakeML or SCML, in SCML's order and within QuakeML's lengths."""
    agency = {"agencyID": creation.agency[:64]} if creation.agency else {}
    return agency | {
        "author": creation.author[:128],
        "creationTime": creation.time,
        "version": creation.version,
    }


def event_xml(event: Event) -> bytes:
    return serialise(event_document(event)[0])


def event_document(event: Event, namespaces: dict[str, str] | None = None) -> tuple[Element, Element]:
    """The root of a document, and its event element, to which extensions may be appended."""
    prefixes: Any = {None: _BED, "q": _QUAKEML, **(namespaces or {})}
    root = etree.Element(f"{{{_QUAKEML}}}quakeml", nsmap=prefixes)
    own = _escaped(event.id)
    catalogue = etree.SubElement(
        root, f"{{{_BED}}}eventParameters", publicID=f"smi:scrupture/catalogue/{own}"
    )
    element = add(catalogue, "event", publicID=resource_id(event.id))
    named = event.origin_id is not None and event.origin_id != event.id
    origin_id = resource_id(event.origin_id or "") if named else f"smi:scrupture/origin/{own}"
    if event.region:
        description = add(element, "description")
        add(description, "text", event.region)
        add(description, "type", "region name")
    if event.exercise:
        add(element, "comment/text", EXERCISE)
    _add_origin(element, event, origin_id)
    if event.magnitude is not None:
        add(element, "preferredMagnitudeID", f"smi:scrupture/magnitude/{own}")
        magnitude = add(element, "magnitude", publicID=f"smi:scrupture/magnitude/{own}")
        add(magnitude, "mag/value", float(event.magnitude))
        if event.magnitude_type:
            add(magnitude, "type", event.magnitude_type[:32])
        add(magnitude, "originID", origin_id)
    if event.mechanism is not None:
        add(element, "preferredFocalMechanismID", f"smi:scrupture/mechanism/{own}")
        mechanism = add(element, "focalMechanism", publicID=f"smi:scrupture/mechanism/{own}")
        plane = add(mechanism, "nodalPlanes/nodalPlane1")
        for angle in ("strike", "dip", "rake"):
            add(plane, f"{angle}/value", float(getattr(event.mechanism, f"{angle}_deg")))
    return root, element


def _add_origin(parent: Element, event: Event, origin_id: str) -> None:
    add(parent, "preferredOriginID", origin_id)
    origin = add(parent, "origin", publicID=origin_id)
    add(origin, "time/value", iso_time(event.time))
    add(origin, "latitude/value", float(event.latitude))
    add(origin, "longitude/value", float(event.longitude))
    if event.depth_km is not None:
        add(origin, "depth/value", round(float(event.depth_km) * 1000, 6))
