"""Events in QuakeML, in SCML of any version and in SCML notifier messages.

Elements are found by name alone, so a schema version or an enumeration value that is new does no harm.
"""

import logging
from collections import defaultdict
from dataclasses import replace

from scmodule.formats.events.hypocentre import LARGEST_MAGNITUDE, checked, tensor_mechanism
from scmodule.formats.events.quakeml import EXERCISE, plain_id
from scmodule.formats.text import iso_time, parse_time
from scmodule.formats.xml import Element, child, children, finite, local_name, number_at, text_at
from scmodule.model import Event, InputError, Mechanism

logger = logging.getLogger(__name__)

_WITHDRAWN = ("not existing", "duplicate")
_NOT_HYPOCENTRES = ("centroid", "rupture end", "amplitude", "macroseismic")


def origin_event(origin: Element, depth_unit_km: float = 1.0) -> Event:
    """The origin as an event of its own, under the origin's ID."""
    time = text_at(origin, "time/value")
    latitude, longitude = number_at(origin, "latitude/value"), number_at(origin, "longitude/value")
    if time is None or latitude is None or longitude is None:
        lacking = "time" if time is None else "latitude" if latitude is None else "longitude"
        raise InputError(f"origin {_id(origin)!r} has no valid {lacking}")
    depth = number_at(origin, "depth/value")
    if depth is None and text_at(origin, "depth/value") not in (None, "NaN", "nan"):
        raise InputError(f"origin {_id(origin)!r}: depth {text_at(origin, 'depth/value')!r} is not a number")
    identifier = _id(origin) or iso_time(parse_time(time))
    depth_km = None if depth is None else round(depth * depth_unit_km, 9)
    event = Event(identifier, parse_time(time), latitude, longitude, depth_km, origin_id=identifier)
    return checked(replace(event, exercise=is_exercise(origin)))


def mechanism_of(focal_mechanism: Element) -> Mechanism | None:
    """The preferred nodal plane, else the first, else that of the moment tensor."""
    planes = child(focal_mechanism, "nodalPlanes")
    if planes is not None:
        preferred = planes.get("preferredPlane") or text_at(planes, "preferredPlane")
        for number in "21" if preferred == "2" else "12":
            strike, dip, rake = (
                number_at(planes, f"nodalPlane{number}/{angle}/value") for angle in ("strike", "dip", "rake")
            )
            if strike is not None and dip is not None and rake is not None and 0 <= dip <= 90:
                return Mechanism(strike, dip, rake)
    tensor = child(focal_mechanism, "momentTensor/tensor")
    components = [number_at(tensor, f"M{axes}/value") for axes in ("rr", "tt", "pp", "rt", "rp", "tp")]
    return None if None in components else tensor_mechanism([value or 0.0 for value in components])


def is_exercise(element: Element) -> bool:
    """Whether an event or origin has a comment that begins with the word EXERCISE."""
    comments = (text_at(comment, "text") or "" for comment in children(element, "comment"))
    return any(text.upper().startswith(EXERCISE) for text in comments)


def withdrawn_ids(root: Element) -> set[str]:
    return {_id(event) for event in _objects(root, "event") if text_at(event, "type") in _WITHDRAWN}


def events_in(root: Element) -> list[Event]:
    """Every event that has an origin; where there is no event element, every origin."""
    document = _Document(root)
    elements = _objects(root, "event")
    events, faults = [], []
    for element in elements or document.origins:
        try:
            events.append(document.event(element) if elements else document.bare(element))
        except InputError as error:
            faults.append(error)
    if faults and not events:
        raise faults[0]
    for fault in faults:
        logger.warning("Skipped an event: %s", fault)
    return events


class _Document:
    def __init__(self, root: Element) -> None:
        self.depth_unit_km = 1.0 if local_name(root).lower() == "seiscomp" else 0.001
        self.origins = _objects(root, "origin")
        self.mechanisms = _objects(root, "focalMechanism")
        magnitudes = list(filter(_is_usable, _objects(root, "magnitude")))
        self.alone = len(_objects(root, "event")) == 1
        self.by_id = {_id(each): each for each in (*self.origins, *self.mechanisms, *magnitudes) if _id(each)}
        self.magnitudes_of: dict[str, list[Element]] = defaultdict(list)
        for magnitude in magnitudes:
            self.magnitudes_of[_owner_id(magnitude)].append(magnitude)

    def bare(self, origin: Element) -> Event:
        event = origin_event(origin, self.depth_unit_km)
        return _with_magnitude(event, self.magnitudes_of[_id(origin)])

    def event(self, element: Element) -> Event:
        origins = self._members(element, "origin", self.origins)
        if not origins:
            raise InputError(f"event {_id(element)!r} has no origin")
        origin = _hypocentre(origins, self._preferred(element, "Origin"))
        event = origin_event(origin, self.depth_unit_km)
        magnitudes = (
            self._preferred(element, "Magnitude")
            or self.magnitudes_of[_id(origin)]
            or [*children(element, "magnitude"), *(m for o in origins for m in self.magnitudes_of[_id(o)])]
        )
        mechanisms = self._members(element, "focalMechanism", self.mechanisms)
        return replace(
            _with_magnitude(event, magnitudes),
            id=_id(element) or event.id,
            region=_region(element),
            mechanism=next(filter(None, map(mechanism_of, mechanisms)), None),
            exercise=event.exercise or is_exercise(element),
        )

    def _preferred(self, event: Element, kind: str) -> list[Element]:
        found = self.by_id.get(plain_id(text_at(event, f"preferred{kind}ID") or ""))
        return [] if found is None else [found]

    def _members(self, event: Element, kind: str, everything: list[Element]) -> list[Element]:
        """The preferred one first, then those inside the event (QuakeML) or named by it (SCML)."""
        references = (plain_id((each.text or "").strip()) for each in children(event, f"{kind}Reference"))
        return [
            *self._preferred(event, kind[0].upper() + kind[1:]),
            *children(event, kind),
            *(self.by_id[reference] for reference in references if reference in self.by_id),
        ] or (everything if self.alone else [])


def _objects(root: Element, kind: str) -> list[Element]:
    """Notifiers spell the class with a capital. Our result's namespace has elements of these names too."""
    found = root.iter("{*}" + kind, "{*}" + kind[0].upper() + kind[1:])
    return [element for element in found if "scrupture" not in str(element.tag)]


def _id(element: Element) -> str:
    return plain_id(element.get("publicID", "").strip())


def _owner_id(magnitude: Element) -> str:
    if named := text_at(magnitude, "originID"):
        return plain_id(named)
    parent = magnitude.getparent()
    return "" if parent is None else parent.get("parentID") or _id(parent)


def _hypocentre(origins: list[Element], preferred: list[Element]) -> Element:
    """The preferred origin or else the newest. A centroid lies far from the onset, so it comes last."""

    def rank(origin: Element) -> tuple[bool, bool, bool, str]:
        return (
            text_at(origin, "type") not in _NOT_HYPOCENTRES,
            origin in preferred,
            text_at(origin, "evaluationStatus") != "rejected",
            text_at(origin, "creationInfo/creationTime") or "",
        )

    return max(reversed(origins), key=rank)


def _size_text(magnitude: Element) -> str | None:
    return text_at(magnitude, "mag/value") or text_at(magnitude, "magnitude/value")


def _size(magnitude: Element) -> float | None:
    size = finite(_size_text(magnitude))
    return size if size is not None and size <= LARGEST_MAGNITUDE else None


def _is_usable(magnitude: Element) -> bool:
    if (text := _size_text(magnitude)) and _size(magnitude) is None:
        logger.warning("Passed over magnitude %r: %r is no earthquake's", _id(magnitude), text[:40])
    return _size(magnitude) is not None


def _with_magnitude(event: Event, magnitudes: list[Element]) -> Event:
    """Of several, a moment magnitude, which does not saturate; else the largest."""
    sizes = [(text_at(each, "type") or "", size) for each in magnitudes if (size := _size(each)) is not None]
    if not sizes:
        return event
    kind, size = max(sizes, key=lambda each: (each[0].lower() in ("mw", "mww", "mwc"), each[1]))
    return replace(event, magnitude=size, magnitude_type=kind or None)


def _region(event: Element) -> str | None:
    texts = {text_at(each, "type"): text_at(each, "text") for each in children(event, "description")}
    kinds = ("region name", "earthquake name", "Flinn-Engdahl region", "nearest cities", *texts)
    return next((text for kind in kinds if (text := texts.get(kind)) and len(text) <= 200), None)
