"""SeisComP notifiers in any encoding and compression, as one kind of object."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import lz4.frame
from lxml import etree

from scmodule.formats.xml import local_name, parse_xml, xml_safe
from scmodule.messaging.binary import decode_binary
from scmodule.messaging.message import MAX_DECOMPRESSED_BYTES, Message
from scmodule.model.errors import InputError

BINARY = "application/x-sc-bin"
JSON = "text/json"

MAX_VALUES = 500_000

_ATTRIBUTES = frozenset(
    (
        "publicID",
        "networkCode",
        "stationCode",
        "locationCode",
        "channelCode",
        "created",
        "sender",
        "action",
        "parameters",
    )
)
# The field that XML writes as an element's own text, by the element's name.
_CONTENT = {
    "OriginReference": "originID",
    "FocalMechanismReference": "focalMechanismID",
    "phase": "code",
    "phaseHint": "code",
    "waveformID": "resourceURI",
    "variable": "content",
    "probability": "content",
}


@dataclass(frozen=True)
class Notifier:
    """`element` is the object as SeisComP writes it in XML, with or without a namespace."""

    parent_id: str
    operation: str
    element: etree._Element

    @property
    def kind(self) -> str:
        return local_name(self.element)


def decode_notifiers(message: Message) -> list[Notifier]:
    """A message that is not a notifier message has none."""
    if message.content_type == BINARY:
        return [_notifier(fields) for fields in decode_binary(_decompressed(message))]
    if message.content_type == JSON:
        return _from_json(_decompressed(message))
    if message.content_type.endswith("xml"):
        return notifiers_in(parse_message(message))
    raise InputError(f"messages of the type {message.content_type[:60]!r} are not understood")


def notifiers_in(root: etree._Element) -> list[Notifier]:
    return [
        Notifier(notifier.get("parentID", ""), notifier.get("operation", "add"), element)
        for notifier in root.iterfind("{*}notifier_message/{*}notifier")
        for element in notifier.iterfind("{*}*")
    ]


def parse_message(message: Message) -> etree._Element:
    payload = _decompressed(message)
    if payload.count(b"<") + payload.count(b"=") > MAX_VALUES:
        raise InputError(f"a message may hold {MAX_VALUES} XML tags and attributes at most")
    return parse_xml(payload)


def _decompressed(message: Message) -> bytes:
    if message.encoding in (None, "", "identity"):
        return message.body
    if message.encoding not in ("deflate", "gzip", "lz4"):
        raise InputError(f"the compression {message.encoding!r:.60} is not understood")
    # SeisComP 7 labels zlib streams as gzip; 47 accepts either header.
    expander = lz4.frame.LZ4FrameDecompressor() if message.encoding == "lz4" else zlib.decompressobj(47)
    try:
        payload = expander.decompress(message.body, MAX_DECOMPRESSED_BYTES + 1)
    except (zlib.error, RuntimeError) as error:
        raise InputError(f"a compressed message is damaged: {error}") from None
    if len(payload) > MAX_DECOMPRESSED_BYTES:
        raise InputError(f"a message may expand to {MAX_DECOMPRESSED_BYTES} bytes at most")
    if not expander.eof:
        raise InputError("a compressed message is cut short")
    return payload


def _from_json(payload: bytes) -> list[Notifier]:
    if payload.count(b",") + payload.count(b"[") + payload.count(b"{") > MAX_VALUES:
        raise InputError(f"a JSON message may hold {MAX_VALUES} values at most")
    try:
        entries = json.loads(payload).get("notifier_message", {}).get("", [])
        return [_notifier(entry["notifier"]) for entry in entries]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, StopIteration) as error:
        raise InputError(f"a JSON message is not a notifier message: {error!r:.100}") from None


def _notifier(fields: Mapping[str, Any]) -> Notifier:
    name = next(name for name, value in fields.items() if isinstance(value, dict))
    return Notifier(str(fields["parentID"]), str(fields["operation"]), _element(name, fields[name]))


def _element(name: str, value: Any) -> etree._Element:
    element = etree.Element(name)
    if not isinstance(value, dict):
        element.text = _text(value)
        return element
    for field, inner in value.items():
        if field == _CONTENT.get(name):
            element.text = _text(inner)
        elif field in _ATTRIBUTES:
            element.set(field, _text(inner))
        else:
            element.append(_element(field, inner))
    return element


def _text(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else xml_safe(str(value))
