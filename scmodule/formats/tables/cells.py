"""Numbers as spreadsheets write them: decimal commas, grouped thousands, degree signs, hemispheres."""

import math
import re
import unicodedata
from collections.abc import Iterable

from scmodule.model import InputError

_EMPTY = {"", "-", "--", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "none", "\u2013", "\u2014"}
# What programs write for a value that was never set.
_PLACEHOLDER = re.compile(r"-?9{4,}(\.(0|9+))?|-999\.0|-?999\.9+|-12345\.0")
_WITH_UNIT = re.compile(r"(.*[\d.])[ °º]*([^\W\d_][^\d]{0,15}2?)")
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-"} | dict.fromkeys(" \xa0\u202f\u2009°º'\u2019"))
_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_ANY = re.compile(r"[-+]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?[NSEW]?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", re.ASCII) for mark in ".,"}


def is_empty(cell: str) -> bool:
    return cell.lower() in _EMPTY


def is_placeholder(value: float) -> bool:
    return abs(value) >= 999 and _PLACEHOLDER.fullmatch(repr(float(value))) is not None


def number_and_unit(cell: str) -> tuple[str, str]:
    """The two parts of "12 cm". The second is empty if no word follows the number."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) < 60 and not is_number(cell) else None
    return (found[1], found[2]) if found else (cell, "")


def is_number(cell: str) -> bool:
    return _ANY.fullmatch(cell.translate(_SPELLINGS)) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves to be decimal ones. "1,234" proves nothing."""
    marks = set()
    for cell in cells:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if mark not in marks and mark in cell and not _GROUPED[mark].fullmatch(cell) and is_number(cell):
            marks.add(mark)
    return marks


def cell_number(cell: str, marks: set[str], hemispheres: str = "") -> float:
    """NaN for an empty cell. `hemispheres` is "NS" or "EW" where such a letter may follow the number."""
    if is_empty(cell):
        return math.nan
    if re.search(r"[°º]\s*\d|\d[\s'\u2019]+\d\d?(?!\d)", cell):
        raise InputError(f"{cell!r} has minutes or is two numbers; write decimal degrees")
    text, sign = unicodedata.normalize("NFKC", cell.translate(_SPELLINGS)), 1
    if text[-1:].isalpha() and text[-1].upper() in hemispheres and text[0] != "-":
        text, sign = text[:-1], 1 if text[-1].upper() == hemispheres[0] else -1
    text = _with_point(text, marks)
    if not _PLAIN.fullmatch(text) or math.isinf(value := float(text.lower().replace("d", "e"))):
        raise InputError(f"{cell!r} is not a number")
    return sign * value


def _with_point(text: str, marks: set[str]) -> str:
    if "," in text and "." in text:
        decimal = "," if text.rfind(",") > text.rfind(".") else "."
        whole, _, fraction = text.rpartition(decimal)
        grouping = "." if decimal == "," else ","
        return f"{whole.replace(grouping, '')}.{fraction}" if _GROUPED[grouping].fullmatch(whole) else text
    mark = "," if "," in text else "."
    if (marks != {","} if mark == "," else marks == {","}) and _GROUPED[mark].fullmatch(text):
        raise InputError(f"in {text!r} the {mark!r} may group thousands or mark decimals; write it plainly")
    return text.replace(",", ".")
