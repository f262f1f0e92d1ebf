"""SAC pole-zero files as rdseed, IRIS's services and others write them: with a header or without."""

import math
import re
from collections.abc import Iterator
from pathlib import PurePath

from scmodule.formats.records.mseed import channel_id
from scmodule.formats.stations.entries import Entry
from scmodule.formats.stations.responses import Gain, StatedResponse
from scmodule.formats.text import epoch_or_none
from scmodule.formats.xml import finite
from scmodule.model import Channel, InputError

_MAX_ROOTS = 200
_KEYWORD = re.compile(r"(?i)\b(ZEROS|POLES)[ \t]+\d")
_IN_HERTZ = re.compile(r"(?im)^[*#].{0,200}?(poles|zeros|transfer function)[^\n\d]{0,60}\b(hz|hertz)\b")
_FILE_NAMES = (
    re.compile(
        r"(?i)SAC_?PZs?_(?P<net>[^_]+)_+(?P<sta>[^_]+)_+(?P<cha>[^_.]{3})(_(?P<loc>[^_.]{0,2})(?![^_.]))?"
    ),
    re.compile(r"(?i)(SAC_?PZs?\.)?(?P<net>\w{1,2})\.(?P<sta>\w+)\.(?P<loc>[-\w]{0,2})\.(?P<cha>\w{3})\b"),
)


def looks_like_pole_zeros(text: str) -> bool:
    return bool(_KEYWORD.search(text[:8000])) and "CONSTANT" in text[:20000].upper()


def pole_zero_entries(text: str, name: str) -> Iterator[Entry]:
    """One channel per response in the file. Coordinates that the header does not give are NaN."""
    for block in _blocks(text):
        pairs = re.findall(r"(?m)^\*[ \t]*([A-Za-z][^:\n]*):(.*)", block)
        header = {key.split("(")[0].strip().lower(): value.strip() for key, value in pairs}
        latitude, longitude = finite(header.get("latitude")), finite(header.get("longitude"))
        channel = Channel(
            _identifier(header, name),
            math.nan if latitude is None else latitude,
            math.nan if longitude is None else longitude,
            finite(header.get("elevation")) or 0.0,
            _dip_deg(block, finite(header.get("dip"))),
            finite(header.get("sample rate")),
            start_epoch_s=epoch_or_none(header.get("start")),
            end_epoch_s=epoch_or_none(header.get("end")),
        )
        yield Entry(channel, _stated(block, header, name))


def _blocks(text: str) -> Iterator[str]:
    """A response is whole once it has its three keywords; the next comment or keyword begins another."""
    lines: list[str] = []
    seen: set[str] = set()
    for line in text.splitlines():
        word = (line.split() or [""])[0].upper()
        if word in seen or (len(seen) == 3 and word.startswith("*")):
            yield "\n".join(lines)
            lines, seen = [], set()
        if word in ("ZEROS", "POLES", "CONSTANT"):
            seen.add(word)
        lines.append(line)
    if seen:
        yield "\n".join(lines)


def _identifier(header: dict[str, str], name: str) -> str:
    code = header.get("channel") or header.get("component")
    if header.get("station") and code:
        return channel_id(header.get("network", ""), header["station"], header.get("location", ""), code)
    for pattern in _FILE_NAMES:
        if match := pattern.match(PurePath(name).name):
            return channel_id(match["net"], match["sta"], match["loc"] or "", match["cha"])
    raise InputError(f"{name}: neither the header nor the name of this pole-zero file tells its channel")


def _dip_deg(block: str, dip: float | None) -> float | None:
    """Writers differ: -90 or 0 may mean up, and 90 horizontal or down. Only what is certain is kept."""
    if dip == -90 or "(SEED)" in block.upper():
        return dip
    return 90.0 if dip == 180 else None


def _stated(block: str, header: dict[str, str], name: str) -> StatedResponse:
    roots: dict[str, list[complex]] = {"ZEROS": [], "POLES": []}
    counts, constant, section = dict.fromkeys(roots, 0), None, "ZEROS"
    for line in block.upper().splitlines():
        words = line.split()
        if not words or words[0].startswith(("*", "#")):
            continue
        first, second = (finite(word.replace("D", "E").strip(",")) for word in [*words, ""][:2])
        if words[0] == "CONSTANT" and second is not None:
            constant = second
        elif words[0] in roots and second is not None and 0 <= second <= _MAX_ROOTS:
            section, counts[words[0]] = words[0], int(second)
        elif first is not None and second is not None and len(roots[section]) < _MAX_ROOTS:
            roots[section].append(complex(first, second))
        else:
            raise InputError(f"{name}: {line.strip()[:60]!r} is not a line of a pole-zero file")
    # Zeros at the origin need not be listed, but no seismometer has a pole there.
    if len(roots["POLES"]) < counts["POLES"] and any(roots["POLES"]):
        raise InputError(f"{name}: promises {counts['POLES']} poles and lists {len(roots['POLES'])}")
    to_radians = 2 * math.pi if _IN_HERTZ.search(block) else 1.0
    poles = [to_radians * pole for pole in roots["POLES"]]
    zeros = [to_radians * zero for zero in roots["ZEROS"]] + [0j] * (counts["ZEROS"] - len(roots["ZEROS"]))
    if not poles and not any(zeros) and constant in (None, 0, 1):
        return StatedResponse(Gain(None, "M/S"))
    unit = header.get("input unit") or header.get("input units") or "M"
    # The constant of roots in hertz, as the factor of the same roots in rad/s.
    # The zero that turns velocity into displacement was added in rad/s.
    added_zeros = "/" not in unit
    value = abs(constant or 0) * to_radians ** (len(poles) - len(zeros) + added_zeros)
    gain = Gain(value, unit, is_constant=True)
    output = header.get("output unit") or header.get("output units")
    return StatedResponse(gain, poles, zeros, constant or 1.0, output, _sensitivity(header))


def _sensitivity(header: dict[str, str]) -> Gain | None:
    """As in "6.2e8 (M/S)"."""
    value, _, unit = header.get("sensitivity", "").partition(" ")
    return Gain(finite(value), unit.strip() or "M/S") if finite(value) not in (None, 0, 1) else None
