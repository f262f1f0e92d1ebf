"""A result as an ObsPy Event."""

import io
from collections.abc import Iterator, Mapping
from typing import Any

import obspy
from obspy.core.event import Comment, CreationInfo, Event, Origin, QuantityError
from obspy.core.util import AttribDict

from scmodule.earth.geodesy import destination
from scmodule.formats.results.result_json import plain
from scmodule.formats.results.result_xml import NAMESPACE, result_xml
from scmodule.model import InputError, Result
from scmodule.model.wording import headline

_METHOD = "smi:scrupture/method/rupture"


def to_obspy(result: Result) -> Event:
    """The given origin, magnitude and mechanism stay the preferred ones, and ours stand beside them.

    The rupture is there three times: as a comment, as origins of the types "rupture start" and "rupture end"
    (one for each branch), and with all its figures in `event.extra.rupture`. `event.write` keeps them all.
    """
    if not isinstance(result, Result):
        raise InputError(f"to_obspy takes a result of scrupture, not a {type(result).__name__}")
    event = obspy.read_events(io.BytesIO(result_xml(result)), "QUAKEML")[0]
    # ObsPy keeps only the last item of the extension's lists, so its reading of that is of no use.
    event.extra = AttribDict({"rupture": _extension(plain(result.rupture))})
    event.comments.append(Comment(text=headline(result), force_resource_id=False))
    event.origins += _rupture_origins(result, str(event.resource_id))
    event.scope_resource_ids()
    return event


def _rupture_origins(result: Result, event_id: str) -> Iterator[Origin]:
    event, rupture = result.event, result.rupture
    start_s = rupture.start_s.value if rupture.start_s else 0.0

    def origin(name: str, kind: str, after_s: float, latitude: float, longitude: float) -> Origin:
        return Origin(
            resource_id=f"{event_id}/{name}",
            time=obspy.UTCDateTime(event.time) + after_s,
            latitude=float(latitude),
            longitude=float(longitude),
            origin_type=kind,
            method_id=_METHOD,
            evaluation_mode="automatic",
            creation_info=CreationInfo(author=result.creation_info.author if result.creation_info else None),
        )

    if rupture.branches:
        yield origin("rupture-start", "rupture start", start_s, event.latitude, event.longitude)
    for number, branch in enumerate(rupture.branches, start=1):
        end = destination(event.latitude, event.longitude, branch.azimuth_deg.value, branch.length_km.value)
        duration = rupture.duration_s
        after_s = start_s + (duration.value if duration else 0.0)
        found = origin(f"rupture-end-{number}", "rupture end", after_s, *map(float, end))
        if duration:
            earlier_s, later_s = duration.value - duration.low, duration.high - duration.value
            found.time_errors = QuantityError(None, earlier_s, later_s, confidence_level=90)
        yield found


def _extension(value: Any) -> dict[str, Any]:
    """In ObsPy's form for custom tags, which has no lists: their items become item1, item2 and so on."""
    if isinstance(value, list):
        value = {f"item{number}": item for number, item in enumerate(value, start=1)}
    if isinstance(value, Mapping):
        value = {name: _extension(each) for name, each in value.items() if each not in (None, [], {})}
    return {"value": value, "namespace": NAMESPACE}
