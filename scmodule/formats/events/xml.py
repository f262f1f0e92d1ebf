"""Events in QuakeML, in SCML of any version and in SCML notifier messages.

Elements are found by name alone, so a schema version or an enumeration value that is new does no harm.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from scmodule.earth.moments import moment_magnitude
from scmodule.formats.events.choices import Listed, Size, listed, with_magnitude, withdrawal
from scmodule.formats.events.hypocentre import AXES, checked, nodal_plane, tensor_mechanism
from scmodule.formats.events.quakeml import marks_exercise, plain_id
from scmodule.formats.notes import note
from scmodule.formats.results.standard_elements import is_own
from scmodule.formats.tables.cells import is_placeholder
from scmodule.formats.text import epoch_or_none, iso_time, parse_time
from scmodule.formats.xml import Element, child, children, finite, local_name, number_at, text_at
from scmodule.model import Event, InputError, Mechanism

_NOT_HYPOCENTRES = ("centroid", "rupture end", "amplitude", "macroseismic")
# QuakeML's depths are in metres. One that would also do as km is no large earthquake's.
_DEEPEST_IF_KM = 800.0
_LARGE_MAGNITUDE = 5.0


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
    # A placeholder is the same in any unit, but 9999 m is a depth.
    is_unset = depth is not None and depth < 0 and is_placeholder(depth)
    depth_km = depth if depth is None or is_unset else round(depth * depth_unit_km, 9)
    event = Event(identifier, parse_time(time), latitude, longitude, depth_km, origin_id=identifier)
    return checked(replace(event, exercise=is_exercise(origin)))


def mechanism_of(focal_mechanism: Element) -> Mechanism | None:
    """The preferred nodal plane, else the first, else that of the moment tensor."""
    planes = child(focal_mechanism, "nodalPlanes")
    if planes is not None:
        preferred = planes.get("preferredPlane") or text_at(planes, "preferredPlane")
        for number in "21" if preferred == "2" else "12":
            angles = (f"nodalPlane{number}/{angle}/value" for angle in ("strike", "dip", "rake"))
            if mechanism := nodal_plane(*(number_at(planes, path) for path in angles)):
                return mechanism
    tensor = child(focal_mechanism, "momentTensor/tensor")
    return tensor_mechanism([number_at(tensor, f"M{axes}/value") for axes in AXES])


def is_exercise(element: Element) -> bool:
    """Whether an event or origin has a comment with the mark of a drill."""
    return any(marks_exercise(text_at(comment, "text") or "") for comment in children(element, "comment"))


def is_hypocentre(origin: Element) -> bool:
    """False for a centroid and the like, which lie far from the onset."""
    return (text_at(origin, "type") or "").lower() not in _NOT_HYPOCENTRES


def withdrawn_ids(root: Element) -> set[str]:
    return {_id(event) for event in _objects(root, "event") if withdrawal(text_at(event, "type"))}


def events_in(root: Element) -> list[Event]:
    """Every event that has an origin; where there is no event element, every origin."""
    return [each.told() for each in listed_in(root)]


def listed_in(root: Element) -> list[Listed]:
    document = _Document(root)
    elements = _objects(root, "event")
    events, faults = [], []
    for element in elements or document.origins:
        try:
            read = partial(document.event if elements else document.bare, element)
            events.append(listed(read, text_at(element, "type")))
        except InputError as error:
            faults.append(error)
    if faults and not events:
        raise faults[0]
    for fault in faults:
        note(f"Skipped an event: {fault}")
    return events


class _Document:
    def __init__(self, root: Element) -> None:
        self.depth_unit_km = 1.0 if local_name(root).lower() == "seiscomp" else 0.001
        self.origins = _objects(root, "origin")
        self.mechanisms = _objects(root, "focalMechanism")
        magnitudes = _objects(root, "magnitude")
        self.alone = len(_objects(root, "event")) == 1
        self.by_id = {_id(each): each for each in (*self.origins, *self.mechanisms, *magnitudes) if _id(each)}
        self.centroid_ids = {_named(each, "momentTensor/derivedOriginID") for each in self.mechanisms} - {""}
        self.magnitudes_of: dict[str, list[Element]] = defaultdict(list)
        for magnitude in magnitudes:
            self.magnitudes_of[_owner_id(magnitude)].append(magnitude)

    def bare(self, origin: Element) -> Event:
        return self._sized(origin, list(_sizes(self.magnitudes_of[_id(origin)], [])))

    def event(self, element: Element) -> Event:
        origins = self._members(element, "origin", self.origins)
        if not origins:
            raise InputError(f"event {_id(element)!r} has no origin")
        mechanisms = self._members(element, "focalMechanism", self.mechanisms)
        event = self._sized(self._origin(element, origins), self._sizes(element, origins, mechanisms))
        return replace(
            event,
            id=_id(element) or event.id,
            region=_region(element),
            mechanism=self._mechanism(element, mechanisms),
            exercise=event.exercise or is_exercise(element),
        )

    def _sized(self, origin: Element, sizes: list[Size]) -> Event:
        event = with_magnitude(origin_event(origin, self.depth_unit_km), sizes)
        depth_m = 1000 * (event.depth_km or 0)
        is_large = event.magnitude is None or event.magnitude >= _LARGE_MAGNITUDE
        if self.depth_unit_km != 1 and is_large and 0 < depth_m <= _DEEPEST_IF_KM:
            note(
                f"a depth of {depth_m:g} m is not likely for a large earthquake and may be in km; "
                "it is read in metres, as QuakeML demands"
            )
        return event

    def _origin(self, event: Element, origins: list[Element]) -> Element:
        """The preferred origin or else the newest. A centroid lies far from the onset, so it comes last."""
        preferred = self._preferred(event, "Origin")

        def is_onset(origin: Element) -> bool:
            return is_hypocentre(origin) and bool(
                text_at(origin, "type") or _id(origin) not in self.centroid_ids
            )

        origin = max(origins, key=lambda each: (is_onset(each), each in preferred, *_merit(each)))
        if not is_onset(origin):
            note(
                f"it has no hypocentre, so its {text_at(origin, 'type') or 'centroid'} origin stands for one"
            )
        elif preferred and origin not in preferred:
            note(f"its preferred origin is no hypocentre, so {_id(origin)} is taken")
        elif len(origins) > 1 and not preferred:
            note(
                f"none of its {len(origins)} origins is preferred, "
                f"so the newest hypocentre is taken: {_id(origin)}"
            )
        if _is_rejected(origin):
            note(f"its origin {_id(origin)} is marked as rejected")
        return origin

    def _sizes(self, event: Element, origins: list[Element], mechanisms: list[Element]) -> list[Size]:
        """Those of all its origins and moment tensors."""
        preferred = self._preferred(event, "Magnitude")
        owners = {*map(_id, origins), *(_named(each, "momentTensor/derivedOriginID") for each in mechanisms)}
        owned = (each for owner in sorted(owners - {""}) for each in self.magnitudes_of[owner])
        nested = (each for parent in (event, *origins) for each in _foreign(children(parent, "magnitude")))
        sizes = list(_sizes(list(dict.fromkeys([*preferred, *nested, *owned])), preferred))
        if not any(size.is_moment for size in sizes):
            for mechanism in mechanisms:
                if (moment_nm := number_at(mechanism, "momentTensor/scalarMoment/value") or 0) > 0:
                    sizes.append(
                        Size(round(moment_magnitude(moment_nm), 2), "Mw", False, _is_rejected(mechanism))
                    )
        return sizes

    def _mechanism(self, event: Element, elements: list[Element]) -> Mechanism | None:
        """The preferred one or else the newest, of those that give a plane."""
        preferred = self._preferred(event, "FocalMechanism")
        found = {element: mechanism for element in elements if (mechanism := mechanism_of(element))}
        if not found:
            return None
        best = max(found, key=lambda each: (each in preferred, *_merit(each)))
        if len(found) > 1 and best not in preferred:
            note(f"none of its {len(found)} mechanisms is preferred, so the newest is taken: {_id(best)}")
        return found[best]

    def _preferred(self, event: Element, kind: str) -> list[Element]:
        found = self.by_id.get(_named(event, f"preferred{kind}ID"))
        return [] if found is None else [found]

    def _members(self, event: Element, kind: str, everything: list[Element]) -> list[Element]:
        """The preferred one, and those inside the event (QuakeML) or named by it (SCML)."""
        references = (plain_id((each.text or "").strip()) for each in children(event, f"{kind}Reference"))
        members = [
            *self._preferred(event, kind[0].upper() + kind[1:]),
            *_foreign(children(event, kind)),
            *(self.by_id[reference] for reference in references if reference in self.by_id),
        ]
        return list(dict.fromkeys(members)) or (everything if self.alone else [])


def _objects(root: Element, kind: str) -> list[Element]:
    """Notifiers spell the class with a capital. Our result's namespace has elements of these names too."""
    found = root.iter("{*}" + kind, "{*}" + kind[0].upper() + kind[1:])
    return _foreign(element for element in found if "scrupture" not in str(element.tag))


def _foreign(elements: Iterable[Element]) -> list[Element]:
    """Without the magnitude, centroid and mechanism that we added to a result: they are not the event's."""
    return [element for element in elements if not is_own(element.get("publicID", ""))]


def _id(element: Element) -> str:
    return plain_id(element.get("publicID", "").strip())


def _named(element: Element, path: str) -> str:
    return plain_id(text_at(element, path) or "")


def _owner_id(magnitude: Element) -> str:
    parent = magnitude.getparent()
    return _named(magnitude, "originID") or ("" if parent is None else parent.get("parentID") or _id(parent))


def _is_rejected(element: Element) -> bool:
    return text_at(element, "evaluationStatus") == "rejected"


def _merit(element: Element) -> tuple[bool, float, bool, float, str, str]:
    """Of an origin or a mechanism, compared in this order. The last two only settle a tie."""
    return (
        not _is_rejected(element),
        epoch_or_none(text_at(element, "creationInfo/creationTime")) or 0.0,
        text_at(element, "evaluationMode") == "manual",
        number_at(element, "quality/usedPhaseCount") or 0.0,
        re.sub(r"\d+", lambda digits: digits[0].zfill(20), _id(element)),
        "".join(map(str, element.itertext())) if not _id(element) else "",
    )


def _sizes(magnitudes: list[Element], preferred: list[Element]) -> Iterator[Size]:
    for element in magnitudes:
        text = text_at(element, "mag/value") or text_at(element, "magnitude/value")
        if (value := finite(text)) is not None:
            yield Size(value, text_at(element, "type"), element in preferred, _is_rejected(element))
        elif text:
            note(f"magnitude {text[:40]!r} is no earthquake's, and is passed over")


def _region(event: Element) -> str | None:
    texts = {text_at(each, "type"): text_at(each, "text") for each in children(event, "description")}
    kinds = ("region name", "earthquake name", "Flinn-Engdahl region", "nearest cities", *texts)
    return next((text for kind in kinds if (text := texts.get(kind)) and len(text) <= 200), None)
