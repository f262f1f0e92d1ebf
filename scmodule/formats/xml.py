"""The one XML parser, which expands no entity and opens no connection; look-ups that ignore namespaces."""

import math
import re
from collections.abc import Iterator
from typing import TypeAlias

from lxml import etree

from scmodule.config.decoding import decode_text
from scmodule.model import InputError

Element: TypeAlias = etree._Element

MAX_XML_BYTES = 512 << 20
MAX_DEPTH = 256  # libxml2's own limit, while huge_tree is off
MAX_ELEMENTS = 10_000_000
MAX_ATTRIBUTES = 10_000_000

_ILLEGAL = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def looks_like_xml(content: bytes) -> bool:
    return content[:2000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def parse_xml(content: bytes, name: str = "the message") -> Element:
    """The root element. A document that an editor saved in another encoding than it declares is read too."""
    if len(content) > MAX_XML_BYTES:
        raise InputError(f"{name}: holds more than the limit of {MAX_XML_BYTES >> 20} MB of XML")
    if len(content) > MAX_ELEMENTS and content.count(b"<") - content.count(b"</") > MAX_ELEMENTS:
        raise InputError(f"{name}: holds more than the limit of {MAX_ELEMENTS} XML elements")
    check_attributes(content.count(b"="), name)
    if not looks_like_xml(content):
        raise InputError(f"{name}: is not XML" if content.strip() else f"{name}: is empty")
    try:
        root = _parse(content)
    except etree.XMLSyntaxError:
        try:
            root = _parse(re.sub(r"\A\s*<\?xml[^>]*\?>", "", decode_text(content)).encode())
        except etree.XMLSyntaxError as error:
            if "excessive depth" in str(error).lower():
                raise InputError(f"{name}: XML nested deeper than the limit of {MAX_DEPTH}") from error
            raise InputError(f"{name}: is not XML: {error.msg}") from error
    dtd = root.getroottree().docinfo.internalDTD
    if dtd is not None and dtd.entities():  # type: ignore[attr-defined]
        raise InputError(f"{name}: declares XML entities, which are never expanded")
    return root


def check_attributes(count: int, name: str) -> None:
    """Each costs the parser a hundred times its few bytes."""
    if count > MAX_ATTRIBUTES:
        raise InputError(f"{name}: holds more than the limit of {MAX_ATTRIBUTES} XML attributes")


def _parse(content: bytes) -> Element:
    # Not collect_ids=False: with it, libxml2 loads an external DTD whatever load_dtd says.
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
    )
    return etree.fromstring(content, parser)


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def children(element: Element, name: str) -> Iterator[Element]:
    return element.iterchildren("{*}" + name)


def child(element: Element | None, path: str) -> Element | None:
    """The first element at a path such as "time/value", in which * stands for any name."""
    for name in path.split("/"):
        if element is None:
            return None
        element = next(children(element, name), None)
    return element


def text_at(element: Element | None, path: str) -> str | None:
    found = child(element, path)
    return None if found is None else (found.text or "").strip() or None


def number_at(element: Element | None, path: str) -> float | None:
    """None unless a finite number stands there."""
    return finite(text_at(element, path))


def finite(value: object) -> float | None:
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def xml_safe(text: str) -> str:
    """`text` without the characters that XML cannot hold."""
    return _ILLEGAL.sub("", text)


def add(parent: Element, path: str, /, value: object = None, **attributes: str) -> Element:
    """Append the nested elements of a path, in the parent's namespace, and return the innermost."""
    namespace = str(parent.tag).rpartition("}")[0]
    for name in path.split("/"):
        parent = etree.SubElement(parent, f"{namespace}}}{name}" if namespace else name)
    for key, text in attributes.items():
        parent.set(key, xml_safe(text))
    if value is not None:
        parent.text = xml_safe(str(value))
    return parent


def serialise(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
