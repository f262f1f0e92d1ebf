"""Decisions as a bus message.

<review format="1" event="ID">
  <decision id="7f3a" action="set_magnitude" operator="duty officer" time="2030-03-01T12:09:00Z"
            why="W phase" revision="7" magnitude="8.9" signature="..."/>
</review>

Every subscriber hears a bus message, so a decision carries a signature made with the token, never the token.
"""

import hmac
from collections.abc import Mapping
from dataclasses import dataclass

from lxml import etree

from scmodule.formats import xml
from scmodule.formats.review.decisions import checked_decision
from scmodule.model import InputError
from scmodule.model.review import Decision, Decisions

FORMAT = "1"
_ROOT = "review"
_SIGNATURE = "signature"


@dataclass(frozen=True)
class ReviewMessage:
    """A decision names its event, whose own mark says whether it is an exercise."""

    event_id: str
    decisions: Decisions
    exercise: bool = False


def encode_decisions(event_id: str, decisions: Decisions, token: str | None = None) -> bytes:
    """With a `token` they are signed, as the bus requires."""
    root = etree.Element(_ROOT, format=FORMAT, event=xml.xml_safe(event_id))
    for decision in decisions.history:
        attributes = _attributes(decision)
        if token:
            attributes[_SIGNATURE] = signature(root.get("event", ""), attributes, token)
        etree.SubElement(root, "decision", attributes)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def decode_decisions(content: bytes) -> ReviewMessage:
    event_id, entries = _entries(content)
    history = tuple(checked_decision({**entry, _SIGNATURE: None}) for entry in entries)
    return ReviewMessage(event_id, Decisions(history))


def check_signatures(content: bytes, operators: Mapping[str, str]) -> None:
    event_id, entries = _entries(content)
    for entry in entries:
        name, given = entry.get("operator", ""), entry.get(_SIGNATURE, "")
        if name not in operators:
            raise InputError(f"{name!r:.40} is not in review.operators")
        if not hmac.compare_digest(given.encode(), signature(event_id, entry, operators[name]).encode()):
            raise InputError(f"it is not signed with the token of {name}")


def signature(event_id: str, attributes: Mapping[str, str], token: str) -> str:
    """Hexadecimal HMAC-SHA256 of lines: the event's ID, then each `name=value` in the names' order."""
    lines = [f"{name}={attributes[name]}" for name in sorted(attributes) if name != _SIGNATURE]
    return hmac.new(token.encode(), "\n".join([event_id, *lines]).encode(), "sha256").hexdigest()


def _attributes(decision: Decision) -> dict[str, str]:
    return {name: str(value) for name, value in decision.items() if value is not None}


def _entries(content: bytes) -> tuple[str, list[dict[str, str]]]:
    root = xml.parse_xml(content, "the review message")
    if xml.local_name(root) != _ROOT or root.get("format", FORMAT) != FORMAT:
        raise InputError(f"<{_ROOT}> in format {FORMAT} is expected")
    entries = [
        {str(name): str(text) for name, text in each.items()} for each in xml.children(root, "decision")
    ]
    if not (entries and root.get("event")):
        raise InputError("a review message names its event, and holds a decision")
    return root.get("event", ""), entries
