"""The parameters that descriptions/scrupture.xml declares, and the conversion of text to their types."""

import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any
from xml.etree import ElementTree

from scmodule.config.locations import shipped
from scmodule.config.placeholders import expand_placeholders

STRUCT_NAME = "NAME"
_LOCATIONS = ("recordstream", "database.inventory")


@dataclass(frozen=True)
class Parameter:
    """One parameter. In the key of a struct's member, NAME stands for the operator's choice."""

    key: str
    type: str
    default: str | None
    unit: str | None
    limits: tuple[float, float] | None
    choices: tuple[str, ...]
    help: str

    @property
    def is_list(self) -> bool:
        return self.type.startswith("list:")

    def value(self, items: Sequence[str] | None = None) -> Any:
        """The typed value of a setting's items, or the default. Raises ValueError with the cause.

        Unset, or set to "", is None for a scalar and empty for a list.
        """
        if items is None:
            items = [item.strip() for item in (self.default or "").split(",")]
        items = [item for item in items if item]
        if self.is_list:
            return tuple(self._converted(part) for item in items for part in self._parts(item))
        if len(items) > 1 and self.type in ("int", "double"):
            raise ValueError(
                f"takes one number, not the list {','.join(items)} (the decimal mark is a point)"
            )
        if not items and self.default:
            raise ValueError("needs a value")
        return self._converted(",".join(items)) if items else None

    def _parts(self, item: str) -> list[str]:
        """The items of a list that was put in quotes as a whole."""
        parts = [part.strip() for part in item.split(",")]
        if (self.type == "list:path" or self.key in _LOCATIONS) and not all(map(_exists, parts)):
            # A path or URL may hold a comma, but hardly before a blank or another URL.
            parts = [item] if _exists(item) else re.split(r",(?:\s+|(?=\w+://))", item)
        if any(part.count("[") != part.count("]") or part.startswith("'") for part in parts):
            raise ValueError(f"takes a list with commas alone, without brackets or single quotes: {item}")
        return [part for part in parts if part]

    def _converted(self, text: str) -> Any:
        kind = self.type.removeprefix("list:")
        if kind == "boolean":
            return _boolean(text.strip())
        if kind in ("int", "double"):
            number = text.strip().replace("\u2212", "-").removesuffix(self.unit or "")
            return self._number(number, int if kind == "int" else float)
        if not self.choices:
            return expand_placeholders(text)
        choice = next((each for each in self.choices if each.lower() == text.strip().lower()), None)
        if choice is None:
            raise ValueError(f"must be one of {', '.join(self.choices)}, not {text!r}")
        return choice

    def _number(self, text: str, kind: Callable[[str], float]) -> float:
        try:
            number = kind(text)
            finite = math.isfinite(number)
        except (ValueError, OverflowError):
            finite = False
        if not finite:
            raise ValueError(f"must be a {'whole ' if kind is int else ''}number, not {text!r}")
        if self.limits and not self.limits[0] <= number <= self.limits[1]:
            raise ValueError(f"must lie between {self.limits[0]:g} and {self.limits[1]:g}, not {text}")
        return number


@cache
def parameters(section: str = "module") -> dict[str, Parameter]:
    """The parameters of the `module` or of its station `binding`, by key, in the description's order."""
    root = ElementTree.parse(shipped("descriptions/scrupture.xml")).getroot()
    return {found.key: found for top in root.iterfind(f"{section}/configuration") for found in _walk(top, "")}


def _walk(parent: ElementTree.Element, prefix: str) -> Iterator[Parameter]:
    for element in parent:
        if element.tag == "group":
            yield from _walk(element, f"{prefix}{element.attrib['name']}.")
        elif element.tag == "struct":
            yield from _walk(element, f"{prefix}{STRUCT_NAME}.")
        elif element.tag == "parameter":
            low, _, high = element.get("range", "").partition(":")
            yield Parameter(
                key=prefix + element.attrib["name"],
                type=element.attrib["type"],
                default=element.get("default"),
                unit=element.get("unit"),
                limits=(float(low), float(high)) if low else None,
                choices=tuple(filter(None, element.get("values", "").split(","))),
                help=" ".join(element.findtext("description", "").split()),
            )


def _exists(path: str) -> bool:
    return os.path.exists(expand_placeholders(path))


def _boolean(text: str) -> bool:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return int(text) != 0
    except ValueError:
        raise ValueError(f"must be true or false, not {text!r}") from None
