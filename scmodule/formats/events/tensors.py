"""Moment tensors as Global CMT and SPECFEM write them: CMTSOLUTION, of one point or many, and NDK."""

import io
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from functools import partial
from typing import Any

from scmodule.earth.moments import moment_magnitude
from scmodule.formats.events.choices import Listed, listed
from scmodule.formats.events.hypocentre import AXES, checked, tensor_mechanism, time_id
from scmodule.formats.notes import note
from scmodule.formats.text import parse_time
from scmodule.formats.xml import finite
from scmodule.model import Event, InputError

_NM_PER_DYNE_CM = 1e-7
# Newton metres read as dyne centimetres lose 4.7. No tensor lies this far below its line's mb or Ms.
_LARGEST_SHORTFALL = 3.0
_NDK_LINES = 5
_MOST_NDK_EVENTS = 1000  # ObsPy takes milliseconds for each
_NUMBER = r"([-+]?[\d.]++)"
_HYPOCENTRE_LINE = re.compile(
    r" *+[A-Z]{0,5} *+(\d{4}) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +([\d.]++)" + rf" *+{_NUMBER}" * 5 + "(.*)"
)


@dataclass(frozen=True)
class PointSource:
    """One block of a CMTSOLUTION. `hypocentre` is its first line, with the larger of mb and Ms.

    `place` is the point's own latitude, longitude and depth in km. Its moment rate is centred
    `time_shift_s` after the origin. `tensor_nm` is in the order of `AXES`.
    """

    hypocentre: Event
    place: tuple[float | None, ...]
    time_shift_s: float | None
    half_duration_s: float | None
    tensor_nm: tuple[float, ...]


def scalar_moment_nm(tensor_nm: Sequence[float]) -> float:
    """Of Mrr, Mtt, Mpp, Mrt, Mrp and Mtp (Silver and Jordan, 1982)."""
    return math.hypot(*tensor_nm, *tensor_nm[3:]) / math.sqrt(2)


def looks_like_cmtsolution(text: str) -> bool:
    return re.search(r"(?i)\sMrr *+:", text) is not None


def cmtsolution_events(text: str) -> list[Listed]:
    return [listed(partial(_summed, points)) for points in earthquakes(text)]


def earthquakes(text: str) -> list[list[PointSource]]:
    """The points of each earthquake: those that share their origin time, or else their name."""
    blocks: list[tuple[re.Match[str], dict[str, str]]] = []
    for number, line in enumerate(text.expandtabs(1).splitlines(), 1):
        key, _, value = (part.strip() for part in line.partition(":"))
        if head := _HYPOCENTRE_LINE.match(line):
            blocks.append((head, {}))
        elif key.lower() == "mrr" and (not blocks or "mrr" in blocks[-1][1]):
            raise InputError(f"line {number}: this tensor of the CMTSOLUTION has no hypocentre line")
        elif blocks:
            blocks[-1][1][key.lower()] = value
    if not blocks:
        raise InputError("is a CMTSOLUTION without its first line, the hypocentre")
    by_time: dict[object, list[PointSource]] = defaultdict(list)
    for point in dict.fromkeys(_point(*block) for block in blocks):
        by_time[point.hypocentre.time].append(point)
    by_name: dict[object, list[PointSource]] = defaultdict(list)
    for time, points in by_time.items():
        by_name[points[0].hypocentre.id if len(points) == 1 else time] += points
    return list(by_name.values())


def _point(head: re.Match[str], fields: dict[str, str]) -> PointSource:
    def number(key: str) -> float | None:
        return finite(fields.get(key, "").lower().replace("d", "e"))

    time = parse_time("{}-{}-{}T{}:{}:{}".format(*head.groups()[:6]))
    latitude, longitude, depth_km, mb, ms = map(finite, head.groups()[6:11])
    tensor = [value * _NM_PER_DYNE_CM for axes in AXES if (value := number(f"m{axes}")) is not None]
    if latitude is None or longitude is None or len(tensor) < len(AXES) or max(map(abs, tensor)) > 1e33:
        raise InputError("is a CMTSOLUTION whose hypocentre or moment tensor is incomplete")
    name, region = fields.get("event name") or time_id(time), head[12].strip() or None
    return PointSource(
        Event(name, time, latitude, longitude, depth_km, max(mb or 0, ms or 0), region=region),
        (number("latitude"), number("longitude"), number("depth")),
        number("time shift"),
        number("half duration"),
        tuple(tensor),
    )


def _summed(points: list[PointSource]) -> Event:
    """The hypocentre of the first line, not the centroid; magnitude and mechanism of the tensors' sum."""
    event = min((point.hypocentre for point in points), key=lambda e: (e.time, e.id, e.latitude, e.longitude))
    tensor_nm = [math.fsum(each) for each in zip(*(point.tensor_nm for point in points), strict=True)]
    if not scalar_moment_nm(tensor_nm):
        raise InputError("is a CMTSOLUTION whose moment tensor is 0")
    magnitude = round(moment_magnitude(scalar_moment_nm(tensor_nm)), 2)
    if event.magnitude and magnitude < event.magnitude - _LARGEST_SHORTFALL:
        raise InputError(
            f"the tensor gives Mw {magnitude:g} and the first line {event.magnitude:g}: "
            "a CMTSOLUTION is in dyne cm; is this one in N m?"
        )
    if len(points) > 1:
        note(f"its {len(points)} point sources are summed to Mw {magnitude:g}")
    if len({point.hypocentre.id for point in points}) > 1:
        event = replace(event, id=time_id(event.time))
    mechanism = tensor_mechanism(tensor_nm)
    return checked(replace(event, magnitude=magnitude, magnitude_type="Mw", mechanism=mechanism))


def looks_like_ndk(text: str) -> bool:
    return re.search(r"[\r\n] *+CENTROID: ", text[:4000]) is not None


def ndk_events(text: str, event_id: str | None) -> list[Listed]:
    """Through ObsPy. Of a whole catalogue, only the event named `event_id` is read, if it is there."""
    lines = [line.rstrip() for line in text.splitlines() if line.strip()]
    blocks = [lines[first : first + _NDK_LINES] for first in range(0, len(lines), _NDK_LINES)]
    if len(lines) % _NDK_LINES:
        raise InputError(f"is NDK with {len(lines)} lines, but each event needs {_NDK_LINES}")
    blocks = [block for block in blocks if block[1].split()[0] == event_id] or blocks
    if len(blocks) > _MOST_NDK_EVENTS:
        raise InputError(
            f"holds {len(blocks)} events; choose one by its ID, such as {blocks[-1][1].split()[0]}"
        )
    return [listed(partial(_ndk_event, block)) for block in blocks]


def _ndk_event(block: list[str]) -> Event:
    from obspy.io.ndk.core import _read_ndk

    name = block[1].split()[0]
    try:
        with warnings.catch_warnings(action="ignore"):
            # Not read_events, which searches for plug-ins at every call.
            (theirs,) = _read_ndk(io.StringIO("\n".join(block) + "\n"))
        return checked(_from_obspy(name, theirs, block[0][56:].strip() or None))
    except InputError:
        raise
    except Exception as error:  # ObsPy's readers raise whatever they meet
        raise InputError(
            f"the NDK event {name} cannot be read; are its columns in place? ({error})"
        ) from error


def _from_obspy(name: str, theirs: Any, region: str | None) -> Event:
    origin = next(each for each in theirs.origins if each.origin_type == "hypocenter")
    solution = theirs.focal_mechanisms[0].moment_tensor
    return Event(
        name,
        origin.time.datetime.replace(tzinfo=UTC),
        float(origin.latitude),
        float(origin.longitude),
        round(origin.depth / 1000, 6),
        round(moment_magnitude(solution.scalar_moment), 2),
        "Mw",
        region,
        mechanism=tensor_mechanism([solution.tensor[f"m_{axes}"] for axes in AXES]),
    )
