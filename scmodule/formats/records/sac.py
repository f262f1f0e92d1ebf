"""SAC files, binary in either byte order or ASCII, with the station and the event in their headers."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import PurePath

import numpy as np

from scmodule.formats.events.choices import Listed, listed
from scmodule.formats.events.hypocentre import checked, time_id
from scmodule.formats.notes import note
from scmodule.formats.records.corrected import Motion
from scmodule.formats.records.mseed import channel_id
from scmodule.formats.stations.entries import Entry, is_place
from scmodule.formats.stations.responses import Gain, StatedResponse
from scmodule.model import Channel, Event, InputError, Segment

_UNSET = -12345
_FLOATS = {"delta": 0, "scale": 3, "b": 5, "o": 7, "stla": 31, "stlo": 32, "stel": 33}
_FLOATS |= {"evla": 35, "evlo": 36, "evdp": 38, "mag": 39, "cmpaz": 57, "cmpinc": 58}
_NVHDR, _NPTS, _IFTYPE, _IDEP, _IZTYPE, _LEVEN = 6, 9, 15, 16, 17, 35
_MOTIONS = {6: Motion.DISPLACEMENT, 7: Motion.VELOCITY, 8: Motion.ACCELERATION}
_COMPONENT_IN_NAME = re.compile(
    r"(?i)(?:^|[._-])([A-Z][HXYNL])?([ENZU])(?:\.sac|\.saca)?(?:\.gz|\.bz2|\.xz)?$"
)
_FIRST_CENTURY_YEAR = 60  # two digits from here on are 19xx: no digital record is older
_TIME_SERIES, _ORIGIN_IS_ZERO = 1, 11
_HEADER_BYTES = 632
_ASCII_NUMBER = re.compile(rb"[-+]?\d*\.?\d+\.?(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class SacTrace:
    """Coordinates that the header lacks are NaN. `event` needs a place and an origin time.

    `motion` is what the header says that the samples are. `remarks` are for the user.
    """

    entry: Entry
    segment: Segment
    event: Listed | None
    motion: Motion | None
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class _Contents:
    floats: np.ndarray
    integers: np.ndarray
    texts: bytes
    samples: np.ndarray


def looks_like_sac(content: bytes) -> bool:
    return _byte_order(content) is not None or _is_ascii(content)


def _byte_order(content: bytes) -> str | None:
    if len(content) >= _HEADER_BYTES:
        for order in "<>":
            if np.frombuffer(content, f"{order}i4", 40, 280)[_NVHDR] in (6, 7):
                return order
    return None


def _is_ascii(content: bytes) -> bool:
    lines = content[:3000].splitlines()
    numeric = len(lines) > 30 and all(len(_ASCII_NUMBER.findall(line)) == 5 for line in lines[:22])
    return numeric and lines[15].split()[1:2] in ([b"6"], [b"7"])


def parse_sac(content: bytes, name: str) -> SacTrace:
    try:
        order = _byte_order(content)
        with np.errstate(all="ignore"):
            contents = _ascii(content) if order is None else _binary(content, order)
        return _trace(contents, name)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name}: unreadable SAC file: {error}") from error


def _binary(content: bytes, order: str) -> _Contents:
    integers = np.frombuffer(content, f"{order}i4", 40, 280)
    count = min(max(int(integers[_NPTS]), 0), (len(content) - _HEADER_BYTES) // 4)
    samples = np.frombuffer(content, f"{order}f4", count, _HEADER_BYTES).astype(np.float32)
    return _Contents(np.frombuffer(content, f"{order}f4", 70), integers, content[440:_HEADER_BYTES], samples)


def _ascii(content: bytes) -> _Contents:
    *header, data = content.split(b"\n", 30)
    numbers = np.array(_ASCII_NUMBER.findall(b" ".join(header[:22])), float)
    if len(header) < 30 or len(numbers) != 110:
        raise ValueError("its header is incomplete")
    integers = numbers[70:].astype(np.int64)
    texts = b"".join(line.rstrip(b"\r").ljust(24)[:24] for line in header[22:])
    samples = np.array(data.split()[: max(int(integers[_NPTS]), 0)], np.float32)
    return _Contents(numbers[:70].astype(np.float32), integers, texts, samples)


def _trace(contents: _Contents, name: str) -> SacTrace:
    # The shortest decimal of a float32 is what the writer meant.
    header = {key: float(str(contents.floats[index])) for key, index in _FLOATS.items()}
    header = {key: value for key, value in header.items() if value != _UNSET and math.isfinite(value)}
    integers = contents.integers.tolist()
    if integers[_IFTYPE] not in (_TIME_SERIES, _UNSET) or not integers[_LEVEN] or header.get("delta", 0) <= 0:
        raise ValueError("it is not an evenly sampled time series")
    if _UNSET in integers[:5]:
        raise ValueError("its header has no date")
    year, day, hour, minute, second, millisecond = integers[:6]
    remarks = []
    if 0 <= year < 100:
        year += 1900 if year >= _FIRST_CENTURY_YEAR else 2000
        remarks.append(f"a year of two digits is taken as {year}")
    if not (1900 <= year <= 2200 and 1 <= day <= 366):
        raise ValueError(f"its date is day {day} of the year {year}")
    if len(contents.samples) < integers[_NPTS]:
        remarks.append("the file ends before the last sample that its header promises")
    reference = datetime(year, 1, 1, tzinfo=UTC) + timedelta(
        day - 1, second, milliseconds=max(millisecond, 0), minutes=minute, hours=hour
    )
    rate_hz = float(f"{1 / header['delta']:.6g}")
    segment = Segment(reference.timestamp() + header.get("b", 0.0), rate_hz, contents.samples)
    if integers[_IZTYPE] == _ORIGIN_IS_ZERO:
        header.setdefault("o", 0.0)
    region = _text(contents.texts, 8, 16)
    entry, event = _entry(header, contents.texts, rate_hz, name), _event(header, reference, region)
    if entry.channel.id.endswith("."):
        remarks.append("neither KCMPNM nor the file's name tells the component")
    return SacTrace(entry, segment, event, _MOTIONS.get(integers[_IDEP]), tuple(remarks))


def _text(texts: bytes, start: int, size: int = 8) -> str:
    text = texts[start : start + size].split(b"\0")[0].decode("ascii", "ignore").strip()
    return "" if text.startswith(str(_UNSET)) else text


def _entry(header: dict[str, float], texts: bytes, rate_hz: float, name: str) -> Entry:
    network, station, location, code = (_text(texts, start).replace(".", "") for start in (168, 0, 24, 160))
    if not station:
        raise ValueError("its header names no station")
    # CMPINC counts from the upward vertical, but some writers put SEED's dip of -90 there.
    inclination = header.get("cmpinc")
    channel = Channel(
        channel_id(network, station, location, code or _component(header, name)),
        header.get("stla", math.nan),
        header.get("stlo", math.nan),
        header.get("stel", 0.0),
        None if inclination is None else max(inclination, 0.0) - 90,
        rate_hz,
    )
    # Data centres put the sensitivity in SCALE; other writers leave 0 or 1 there.
    scale = header.get("scale", 0)
    return Entry(channel, StatedResponse(Gain(scale, "M/S")) if abs(scale) > 1e4 else None)


def _component(header: dict[str, float], name: str) -> str:
    """Without KCMPNM: from a name such as SITE.disp.e, else from the direction."""
    if found := _COMPONENT_IN_NAME.search(PurePath(name).name):
        return (found[1] or "") + found[2].upper().replace("U", "Z")
    if header.get("cmpinc") == 90:
        return {0.0: "N", 90.0: "E"}.get(header.get("cmpaz", math.nan), "")
    return "Z" if header.get("cmpinc") in (0, -90) else ""


def _event(header: dict[str, float], reference: datetime, region: str) -> Listed | None:
    if "o" not in header or not is_place(header.get("evla"), header.get("evlo")):
        return None
    try:
        return listed(
            partial(_header_event, header, reference + timedelta(seconds=round(header["o"], 3)), region)
        )
    except (InputError, OverflowError):
        return None


def _header_event(header: dict[str, float], time: datetime, region: str) -> Event:
    depth_km = header.get("evdp")
    if depth_km is not None and depth_km > 800:
        note(f"EVDP {depth_km:g} is taken to be in metres, as in older SAC files")
        depth_km /= 1000
    place = header["evla"], header["evlo"], depth_km
    return checked(Event(time_id(time), time, *place, header.get("mag"), None, region or None))
