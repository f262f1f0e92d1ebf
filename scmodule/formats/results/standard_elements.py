"""Our own magnitude and moment tensor as ordinary QuakeML and SCML objects. Nothing names them as preferred.

The magnitude belongs to the bus's origin. A tensor that is not resolved is left out, since no standard reader
would see the warning. One without a magnitude gives its nodal planes alone.
"""

import re
from typing import Any, NamedTuple

from scmodule.config.placeholders import MODULE_NAME
from scmodule.earth.moments import moment_nm
from scmodule.formats.events.hypocentre import AXES
from scmodule.formats.text import iso_time
from scmodule.formats.xml import Element, add, child
from scmodule.model import Event, Quantity, Result
from scmodule.model.long_period import LongPeriodSummary

MAGNITUDE_TYPE = "Mwb"
LOWER_BOUND = "A lower bound: the rupture may outlast the records."

_MARK = f"{MODULE_NAME}/long-period"
_TOP = "EventParameters"

Fields = dict[str, Any]


class Added(NamedTuple):
    """An object without its children, as a notifier adds it."""

    parent_id: str
    operation: str
    kind: str
    fields: Fields


def is_own(public_id: str) -> bool:
    """Whether this ID is that of an object made here, which must never pass for the bus's."""
    return public_id.removeprefix("smi:").startswith(f"{_MARK}/")


def add_to_quakeml(event_element: Element, result: Result) -> None:
    """Call this before any extension is appended to the event."""
    origin = child(event_element, "origin")
    assert origin is not None
    elements: dict[str, Element] = {}
    for parent_id, _, kind, fields in _objects(result, origin.get("publicID", ""), {}, quakeml=True):
        element = _append(elements.get(parent_id, event_element), kind[0].lower() + kind[1:], fields)
        if "publicID" in fields:
            elements[fields["publicID"]] = element


def scml_notifiers(result: Result, creation_info: Fields) -> list[Added]:
    """For one message to the group FOCMECH. None for an exercise, or for an origin that scmaster lacks."""
    if result.event.exercise or result.event.origin_id is None:
        return []
    return _objects(result, result.event.origin_id, {"creationInfo": creation_info}, quakeml=False)


def _objects(result: Result, origin_id: str, creation: Fields, *, quakeml: bool) -> list[Added]:
    summary = result.long_period
    if result.retracted or not isinstance(summary, LongPeriodSummary):
        return []
    version = summary.made_from.identity if summary.made_from else result.revision
    own = re.sub(r"[^-\w./]", "_", f"{result.event.id}/{version}", flags=re.ASCII)
    prefix = f"smi:{_MARK}" if quakeml else _MARK
    method = {"methodID": prefix if quakeml else MODULE_NAME}
    status = {"evaluationMode": "automatic", "evaluationStatus": "preliminary", **creation}
    magnitude_id, centroid_id, mechanism_id, tensor_id = (
        f"{prefix}/{own}/{name}" for name in ("magnitude", "centroid", "mechanism", "tensor")
    )
    objects = []
    if size := summary.magnitude:
        magnitude = {
            "publicID": magnitude_id,
            "mag" if quakeml else "magnitude": _with_interval(size, summary.lower_bound),
            "type": MAGNITUDE_TYPE,
            "originID": origin_id,
            **method,
            "stationCount": summary.station_count,
            "azimuthalGap": summary.azimuthal_gap_deg,
            **{key: value for key, value in status.items() if quakeml or key != "evaluationMode"},
        }
        objects.append(Added(origin_id, "add", "Magnitude", magnitude))
        if summary.lower_bound:
            comment = {"text": LOWER_BOUND} | ({} if quakeml else {"id": "lowerBound"})
            objects.append(Added(magnitude_id, "add", "Comment", comment))
    if not summary.tensor.resolved:
        return objects
    mechanism = {
        "publicID": mechanism_id,
        "triggeringOriginID": origin_id,
        **_planes(summary),
        **method,
        **status,
    }
    objects.append(Added(_TOP, "add", "FocalMechanism", mechanism))
    if size:
        place = _centroid(result.event, summary, 1000.0 if quakeml else 1.0)
        centroid = {"publicID": centroid_id, **place, **method, "type": "centroid", **status}
        references = {
            "publicID": tensor_id,
            "derivedOriginID": centroid_id,
            "momentMagnitudeID": magnitude_id,
        }
        tensor = {**references, **_tensor(summary, size.value), **method, **creation}
        objects.append(Added(mechanism_id, "add", "MomentTensor", tensor))
        objects.append(Added(_TOP, "add", "Origin", centroid))
    return objects


def _with_interval(size: Quantity, lower_bound: bool) -> Fields:
    above = {} if lower_bound else {"upperUncertainty": round(size.high - size.value, 2)}
    return {
        "value": size.value,
        "lowerUncertainty": round(size.value - size.low, 2),
        **above,
        "confidenceLevel": 90,
    }


def _planes(summary: LongPeriodSummary) -> Fields:
    planes = {
        f"nodalPlane{number}": {
            angle: {"value": getattr(plane, f"{angle}_deg")} for angle in ("strike", "dip", "rake")
        }
        for number, plane in enumerate(summary.tensor.planes, 1)
    }
    return {"nodalPlanes": planes, "azimuthalGap": summary.azimuthal_gap_deg}


def _centroid(event: Event, summary: LongPeriodSummary, units_per_km: float) -> Fields:
    return {
        "time": {"value": iso_time(event.epoch_s + summary.centroid_time_s)},
        "latitude": {"value": event.latitude},
        "longitude": {"value": event.longitude},
        "depth": {"value": summary.depth_km * units_per_km},
        "depthType": "from moment tensor inversion",
        "epicenterFixed": "true",
    }


def _tensor(summary: LongPeriodSummary, magnitude: float) -> Fields:
    scalar_nm = moment_nm(magnitude)
    return {
        "scalarMoment": {"value": f"{scalar_nm:.3e}"},
        "tensor": {
            f"M{axes}": {"value": f"{scalar_nm * getattr(summary.tensor, f'm{axes}'):.3e}"} for axes in AXES
        },
        "varianceReduction": round(100 * summary.variance_reduction),
        "doubleCouple": summary.tensor.double_couple_share,
        "sourceTimeFunction": {"type": "unknown", "duration": summary.duration_s},
    }


def _append(parent: Element, name: str, value: Any) -> Element:
    if not isinstance(value, dict):
        return add(parent, name, value)
    element = add(parent, name, **{key: value[key] for key in ("publicID",) if key in value})
    for key, inner in value.items():
        if key != "publicID":
            _append(element, key, inner)
    return element
