"""On which fault an earthquake lies: the plate interface, a plane of its own, or one that cannot be told."""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.mechanisms import auxiliary_plane, normal_and_slip, plane_of
from scmodule.earth.patches import Mesh, Place
from scmodule.model import Event, InputError, Mechanism, Rupture
from scmodule.model.source import Assumption, Setting
from scmodule.source.faults.planes import plane_through
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.laws import OFF_INTERFACE_LAW

INTERFACE: Setting = "interface"

# Whether an event lies on the interface.
_EPICENTRE_TOLERANCE_KM = 30.0  # the error of a first epicentre
_DEPTH_TOLERANCE_KM = 35.0  # first depths are often fixed at 10 or 33 km
_DEEPEST_INTERFACE_EVENT_KM = 70.0  # the interface seldom slips below this
_DEEPEST_THRUST_KM = 100.0  # with a mechanism to go by, a first depth counts for less
_DEEPEST_INTERFACE_KM = 90.0  # of the slab below the epicentre
_PLANE_TOLERANCE_DEG = 35.0  # between a nodal plane and the interface
_RAKE_TOLERANCE_DEG = 60.0  # from a pure thrust, for oblique subduction
_FAR_KM = 300.0  # an event so far from every known slab may lie on an unknown one
# Which of two slabs is nearer.
_USUAL_DEPTH_KM = 25.0
_EPICENTRE_WEIGHT = 3.0  # an epicentre is better known than a depth
# Faults of their own.
_TRENCH_AXIS_KM = 10.0  # down dip: an event this near the trench may lie in the incoming plate
_OUTER_RISE_DIP_DEG = 50.0
_OUTER_RISE_WEIGHT = 0.4  # beside 1 for the interface
_ASSUMED_DEPTH_KM = 15.0
_MOSTLY_MEGATHRUSTS_FROM = 8.0
_LEAST_THRUST_SHARE = 0.7  # sine of the rake: within about 45 degrees of a pure thrust
_CLEARLY_BETTER_STRIKE = 0.3  # between two planes' cosines of the angle to the imaged direction
# A track's planes, with strikes that count from its direction, and their weights.
_TRACK_PLANES = {
    Mechanism(0, 90, 0): 0.4,
    Mechanism(0, 45, 90): 0.15,
    Mechanism(180, 45, 90): 0.15,
    Mechanism(0, 55, -90): 0.15,
    Mechanism(180, 55, -90): 0.15,
}


@dataclass(frozen=True, eq=False)
class Fault:
    """A surface that may have slipped, with the hypocentre's place on it.

    `assumed` names the values that no datum gave. The label is for readers alone.
    """

    setting: Setting
    label: str
    mesh: Mesh
    place: Place
    rake_deg: float
    law: str
    weight: float = 1.0
    assumed: tuple[Assumption, ...] = ()
    notes: tuple[str, ...] = ()


def candidate_faults(
    event: Event, magnitude: float, rupture: Rupture | None, options: SourceOptions
) -> list[Fault]:
    """The faults that the event may lie on, likeliest first. InputError says why none can be named."""
    mesh, place = _nearest_interface(event, options.interfaces)
    objection = _objection(event, mesh, place)
    if objection is None:
        return [_on_interface(event, mesh, place, options), *_outer_rise(event, magnitude, mesh, place)]
    directed = rupture is not None and rupture.azimuth_deg is not None and rupture.length_km is not None
    if event.mechanism is not None:
        return _nodal_planes(event, event.mechanism, magnitude, rupture if directed else None, objection)
    slab_unknown = place.outside_km > _FAR_KM and not _too_deep(event)
    if slab_unknown and not (directed and magnitude < _MOSTLY_MEGATHRUSTS_FROM):
        raise InputError(
            f"{objection}: give the Slab2 depth grid of its subduction zone, or a focal mechanism"
        )
    if rupture is None or not directed:
        raise InputError(
            f"{objection}, and neither a focal mechanism nor an imaged direction gives it a plane"
        )
    return _along_track(event, magnitude, rupture, objection)


def interface_fault(event: Event, options: SourceOptions) -> Fault:
    """The plate interface, for methods that know no other fault."""
    mesh, place = _nearest_interface(event, options.interfaces)
    if objection := _objection(event, mesh, place):
        raise InputError(f"{objection}, and this method knows only the plate interface")
    return _on_interface(event, mesh, place, options)


def _nearest_interface(event: Event, interfaces: tuple[Mesh, ...]) -> tuple[Mesh, Place]:
    """Where slabs overlap, the one nearest to the hypocentre, or to a usual depth."""
    depth_km = _USUAL_DEPTH_KM if event.depth_km is None else event.depth_km

    def remoteness_km(mesh_and_place: tuple[Mesh, Place]) -> float:
        _, place = mesh_and_place
        return _EPICENTRE_WEIGHT * place.outside_km + abs(place.depth_km - depth_km)

    return min(
        ((mesh, mesh.locate(event.latitude, event.longitude)) for mesh in interfaces), key=remoteness_km
    )


def _interface_rake_deg(mechanism: Mechanism, mesh: Mesh, place: Place) -> float | None:
    """The rake on the interface, if either nodal plane is a thrust that lies close to it."""
    patch = mesh[place.column, place.row]
    strike, dip = float(patch.strike_deg), float(patch.dip_deg)
    normal, along = normal_and_slip(np.array([strike, dip, 0.0]))
    _, up_dip = normal_and_slip(np.array([strike, dip, 90.0]))
    vectors = normal_and_slip(plane_of(mechanism))
    for plane_normal, slip in (vectors, vectors[::-1]):
        alignment = plane_normal @ normal
        rake_deg = np.degrees(np.arctan2(alignment * slip @ up_dip, alignment * slip @ along))
        parallel = abs(alignment) > np.cos(np.radians(_PLANE_TOLERANCE_DEG))
        if parallel and abs(rake_deg - 90) < _RAKE_TOLERANCE_DEG:
            return float(rake_deg)
    return None


def _too_deep(event: Event) -> bool:
    deepest_km = _DEEPEST_INTERFACE_EVENT_KM if event.mechanism is None else _DEEPEST_THRUST_KM
    return event.depth_km is not None and event.depth_km > deepest_km


def _objection(event: Event, mesh: Mesh, place: Place) -> str | None:
    """Why the event is not on the interface, or None."""
    if _too_deep(event):
        return f"at {event.depth_km:.0f} km the hypocentre is too deep for a plate interface to have slipped"
    if place.outside_km > _EPICENTRE_TOLERANCE_KM:
        side = "seaward of the trench of" if place.row == 0 and place.outside_km < _FAR_KM else "from"
        return f"the epicentre lies {place.outside_km:.0f} km {side} the nearest known slab, {mesh.name}"
    if place.depth_km > _DEEPEST_INTERFACE_KM:
        return f"below the epicentre {mesh.name} lies at {place.depth_km:.0f} km or deeper, too deep to slip"
    if event.mechanism is not None and _interface_rake_deg(event.mechanism, mesh, place) is None:
        return "the focal mechanism is not a thrust on the plate interface"
    if event.depth_km is not None and abs(event.depth_km - place.depth_km) > _DEPTH_TOLERANCE_KM:
        return f"the hypocentre at {event.depth_km:.0f} km is off the interface at {place.depth_km:.0f} km"
    return None


def _on_interface(event: Event, mesh: Mesh, place: Place, options: SourceOptions) -> Fault:
    fault = Fault(INTERFACE, mesh.name, mesh, place, options.rake_deg, options.law)
    if event.mechanism is not None and (rake_deg := _interface_rake_deg(event.mechanism, mesh, place)):
        return replace(fault, rake_deg=rake_deg)
    note = f"With no focal mechanism, a thrust on the plate interface at {place.depth_km:.0f} km is assumed."
    if place.depth_km > _DEEPEST_INTERFACE_EVENT_KM:
        note += (
            " The interface seldom slips so deep: the event may well be in the slab or in the upper plate."
        )
    if _at_outer_rise(place):
        note += (
            " At the trench and seaward of it, the event may well be a normal fault in the incoming plate."
        )
    return replace(fault, assumed=("fault", "rake"), notes=(note,))


def _at_outer_rise(place: Place) -> bool:
    return place.down_km < _TRENCH_AXIS_KM


def _outer_rise(event: Event, magnitude: float, mesh: Mesh, place: Place) -> list[Fault]:
    """A normal fault along the trench, unless a mechanism or the epicentre's place rules it out."""
    if event.mechanism is not None or not _at_outer_rise(place):
        return []
    normal = Mechanism(float(mesh.strike_deg[place.column, 0]), _OUTER_RISE_DIP_DEG, -90.0)
    note = "The source is a normal fault in the incoming plate, assumed to follow the trench."
    fault = _plane(event, normal, magnitude, None, "outer_rise", note)
    return [replace(fault, weight=_OUTER_RISE_WEIGHT, assumed=(*fault.assumed, "fault"))]


def _plane(
    event: Event, mechanism: Mechanism, magnitude: float, rupture: Rupture | None, setting: Setting, note: str
) -> Fault:
    reach_km = rupture.length_km.high if rupture and rupture.length_km else 0.0
    depth_km = _ASSUMED_DEPTH_KM if event.depth_km is None else event.depth_km
    mesh, place = plane_through(event.latitude, event.longitude, depth_km, mechanism, magnitude, reach_km)
    label = f"plane {mechanism.strike_deg % 360:.0f}/{mechanism.dip_deg:.0f}/{mechanism.rake_deg:.0f}"
    assumed: tuple[Assumption, ...] = ("depth",) if event.depth_km is None else ()
    if setting == "track":
        assumed += ("dip", "rake")
    return Fault(setting, label, mesh, place, mechanism.rake_deg, OFF_INTERFACE_LAW, 1.0, assumed, (note,))


def _nodal_planes(
    event: Event, mechanism: Mechanism, magnitude: float, rupture: Rupture | None, objection: str
) -> list[Fault]:
    """Both planes, unless the imaged direction tells them apart."""
    planes = [mechanism, auxiliary_plane(mechanism)]
    if magnitude >= _MOSTLY_MEGATHRUSTS_FROM and np.sin(np.radians(mechanism.rake_deg)) > _LEAST_THRUST_SHARE:
        planes.sort(key=lambda plane: plane.dip_deg)
    if rupture is not None and rupture.azimuth_deg is not None:
        fit = [abs(np.cos(np.radians(p.strike_deg - rupture.azimuth_deg.value))) for p in planes]
        if abs(fit[0] - fit[1]) > _CLEARLY_BETTER_STRIKE:
            planes = [planes[int(np.argmax(fit))]]
    which = "either nodal plane" if len(planes) == 2 else "the nodal plane that follows the imaged rupture"
    note = f"Not placed on a plate interface: {objection}. The source lies on {which}."
    faults = [_plane(event, plane, magnitude, rupture, "mechanism", note) for plane in planes]
    return [replace(fault, weight=1 / len(faults)) for fault in faults]


def _along_track(event: Event, magnitude: float, rupture: Rupture, objection: str) -> list[Fault]:
    """A track gives the strike alone, so the ensemble spans the usual dips and rakes."""
    assert rupture.azimuth_deg is not None
    azimuth_deg = rupture.azimuth_deg.value
    note = (
        f"Not placed on a plate interface: {objection}. The plane follows the imaged rupture; its dip "
        "and rake are unknown, and the ensemble holds strike-slip, thrust and normal faulting."
    )
    faults = []
    for relative, weight in _TRACK_PLANES.items():
        plane = replace(relative, strike_deg=azimuth_deg + relative.strike_deg)
        faults.append(replace(_plane(event, plane, magnitude, rupture, "track", note), weight=weight))
    return faults
