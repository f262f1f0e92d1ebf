"""The faults on which an earthquake may lie, with their weights: the interface, or a plane of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.geodesy import destination
from scmodule.earth.mechanisms import auxiliary_plane, moment_tensor, plane_of
from scmodule.earth.patches import Mesh, Place
from scmodule.model import Event, InputError, Mechanism, Rupture
from scmodule.model.source import Assumption, Setting
from scmodule.source.faults.planes import plane_through
from scmodule.source.faults.styles import StyleWeights, style_weights
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.laws import OFF_INTERFACE_LAW

INTERFACE: Setting = "interface"
DEEPEST_KM = 100.0  # centres expect no tsunami from below this, so no fault is assumed there
LEAST_WEIGHT = 0.01  # a less likely fault is left out

# Which of two slabs is nearer.
_USUAL_DEPTH_KM = 25.0
_EPICENTRE_WEIGHT = 3.0  # an epicentre is better known than a depth
# A mechanism against the interface.
_INTERFACE_RAKES_DEG = np.arange(30.0, 151)  # oblique subduction included
_TENSOR_MISFIT = 0.1  # 1 - cosine: usual between a first mechanism and the fault
_CHANCE_OF_A_MECHANISM = 0.1  # that a fault off the interface fits a given mechanism as well
_MOSTLY_MEGATHRUSTS_FROM = 8.0
_LEAST_THRUST_SHARE = 0.7  # sine of the rake: within about 45 degrees of a pure thrust
# An imaged direction against a fault.
_ASTRAY_SIGMA_KM = 100.0  # of the imaged end from the interface
_STRIKE_SIGMA = 0.4  # sine of the angle between a plane's strike and the direction
_WRONG_DIRECTION = 0.05  # the chance that the direction is wrong, or runs down dip
# Planes that are assumed.
_ASSUMED_DEPTH_KM = 15.0
_STRIKE_SLIP, _THRUST, _NORMAL = (90.0, 0.0), (40.0, 90.0), (50.0, -90.0)  # dip and rake
_FOLLOWS_TRENCH_KM = 300.0  # nearer to a slab, dip-slip faults mostly strike as it does
_IMAGED_STRIKE_SIGMA_DEG, _TRENCH_STRIKE_SIGMA_DEG, _ANY_STRIKE_SIGMA_DEG = 10.0, 20.0, 60.0
_MECHANISM_STRIKE_SIGMA_DEG = 8.0
# These only choose the words of an objection to the interface.
_TOO_DEEP_KM, _TOO_FAR_KM = 60.0, 30.0


@dataclass(frozen=True, eq=False)
class Fault:
    """A surface that may have slipped, with the hypocentre's place on it.

    `assumed` names the values that no datum gave. `strike_sigma_deg` is how well a plane's strike is known.
    The label is for readers alone.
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
    strike_sigma_deg: float = 0.0

    @property
    def mechanism(self) -> Mechanism:
        """At the hypocentre."""
        columns, rows = self.mesh.latitude.shape
        at = min(self.place.column, columns - 1), min(self.place.row, rows - 1)
        return Mechanism(float(self.mesh.strike_deg[at]), float(self.mesh.dip_deg[at]), self.rake_deg)


def candidate_faults(
    event: Event,
    magnitude: float,
    rupture: Rupture | None,
    options: SourceOptions,
    measured: Mechanism | None = None,
) -> list[Fault]:
    """The faults that the event may lie on, likeliest first, with weights that sum to 1.

    The planes of a `measured` mechanism are added at their weight before the data that gave it.
    InputError says why no fault can be named.
    """
    mesh, place = _nearest_interface(event, options.interfaces)
    weights = style_weights(place, event.depth_km, magnitude)
    directed = rupture if rupture and rupture.azimuth_deg and rupture.length_km else None
    interface = _on_interface(event, mesh, place, options, weights.interface * _along(event, mesh, directed))
    objection = _objection(event, mesh, place)
    planes: list[Fault] = []
    for mechanism in filter(None, (event.mechanism, measured)):
        weight = weights.off_interface * _CHANCE_OF_A_MECHANISM
        planes += nodal_planes(event, mechanism, magnitude, directed, weight, objection)
    if event.mechanism is None and (directed or (event.depth_km or 0) <= DEEPEST_KM):
        planes += _assumed_planes(event, magnitude, directed, interface, weights, objection)
    if not planes:
        raise InputError(
            f"{objection}, and neither a focal mechanism nor an imaged direction gives it a plane"
        )
    return likeliest([interface, *planes], kept=() if measured is None else [interface, *planes])


def likeliest(faults: Sequence[Fault], kept: Sequence[Fault] = ()) -> list[Fault]:
    """In order, with weights that sum to 1. Unlikely ones are left out, unless `kept` for later evidence."""
    total = sum(fault.weight for fault in faults)
    likely = [f for f in faults if f.weight >= LEAST_WEIGHT * total or (f in kept and f.weight > 0)]
    total = sum(fault.weight for fault in likely)
    return sorted((replace(f, weight=f.weight / total) for f in likely), key=lambda fault: -fault.weight)


def interface_fault(event: Event, options: SourceOptions) -> Fault:
    """The plate interface, for methods that know no other fault."""
    fault = candidate_faults(event, event.magnitude or _MOSTLY_MEGATHRUSTS_FROM, None, options)[0]
    if fault.setting != INTERFACE:
        objection = _objection(event, *_nearest_interface(event, options.interfaces))
        raise InputError(f"{objection}, and this method knows only the plate interface")
    return fault


def _nearest_interface(event: Event, interfaces: tuple[Mesh, ...]) -> tuple[Mesh, Place]:
    """Where slabs overlap, the one nearest to the hypocentre, or to a usual depth."""
    depth_km = _USUAL_DEPTH_KM if event.depth_km is None else event.depth_km

    def remoteness_km(mesh_and_place: tuple[Mesh, Place]) -> float:
        _, place = mesh_and_place
        return _EPICENTRE_WEIGHT * place.outside_km + abs(place.depth_km - depth_km)

    return min(
        ((mesh, mesh.locate(event.latitude, event.longitude)) for mesh in interfaces), key=remoteness_km
    )


def _objection(event: Event, mesh: Mesh, place: Place) -> str:
    """In words, what speaks most against the interface."""
    if event.depth_km is not None and event.depth_km > _TOO_DEEP_KM:
        return f"at {event.depth_km:.0f} km the hypocentre is too deep for a plate interface to have slipped"
    if place.outside_km > _TOO_FAR_KM:
        side = (
            "seaward of the trench of" if place.row == 0 and place.outside_km < _FOLLOWS_TRENCH_KM else "from"
        )
        return f"the epicentre lies {place.outside_km:.0f} km {side} the nearest known slab, {mesh.name}"
    if place.depth_km > _TOO_DEEP_KM:
        return f"below the epicentre {mesh.name} lies at {place.depth_km:.0f} km or deeper, too deep to slip"
    if event.depth_km is not None and abs(event.depth_km - place.depth_km) > _TOO_FAR_KM:
        return f"the hypocentre at {event.depth_km:.0f} km is off the interface at {place.depth_km:.0f} km"
    return "the mechanism does not fit a thrust on it"


def _along(event: Event, mesh: Mesh, rupture: Rupture | None) -> float:
    """The likelihood of an imaged rupture's end, if it lay on this mesh."""
    if rupture is None or rupture.azimuth_deg is None or rupture.length_km is None:
        return 1.0
    end = destination(event.latitude, event.longitude, rupture.azimuth_deg.value, rupture.length_km.low)
    astray = mesh.locate(*map(float, end)).outside_km / _ASTRAY_SIGMA_KM
    return max(float(np.exp(-(astray**2) / 2)), _WRONG_DIRECTION)


def _on_interface(event: Event, mesh: Mesh, place: Place, options: SourceOptions, weight: float) -> Fault:
    fault = Fault(INTERFACE, mesh.name, mesh, place, options.rake_deg, options.law, weight)
    if event.mechanism is None:
        note = (
            f"With no focal mechanism, a thrust on the plate interface at {place.depth_km:.0f} km is assumed."
        )
        return replace(fault, assumed=("fault", "rake"), notes=(note,))
    plane = fault.mechanism
    thrusts = np.stack(np.broadcast_arrays(plane.strike_deg, plane.dip_deg, _INTERFACE_RAKES_DEG), axis=-1)
    cosines = np.tensordot(moment_tensor(thrusts), moment_tensor(plane_of(event.mechanism))) / 2
    likelihood = float(np.exp((cosines.max() - 1) / _TENSOR_MISFIT))
    return replace(fault, rake_deg=float(_INTERFACE_RAKES_DEG[cosines.argmax()]), weight=weight * likelihood)


def plane_fault(
    event: Event, mechanism: Mechanism, magnitude: float, rupture: Rupture | None, setting: Setting, note: str
) -> Fault:
    """A plane through the hypocentre."""
    reach_km = rupture.length_km.high if rupture and rupture.length_km else 0.0
    depth_km = _ASSUMED_DEPTH_KM if event.depth_km is None else event.depth_km
    mesh, place = plane_through(event.latitude, event.longitude, depth_km, mechanism, magnitude, reach_km)
    label = f"plane {mechanism.strike_deg % 360:.0f}/{mechanism.dip_deg:.0f}/{mechanism.rake_deg:.0f}"
    assumed: tuple[Assumption, ...] = ("depth",) if event.depth_km is None else ()
    return Fault(
        setting,
        label,
        mesh,
        place,
        mechanism.rake_deg,
        OFF_INTERFACE_LAW,
        assumed=assumed,
        notes=(note,),
        strike_sigma_deg=_MECHANISM_STRIKE_SIGMA_DEG,
    )


def nodal_planes(
    event: Event,
    mechanism: Mechanism,
    magnitude: float,
    rupture: Rupture | None,
    weight: float,
    objection: str,
) -> list[Fault]:
    """Both planes, which share the weight as the imaged direction fits them."""
    planes = [mechanism, auxiliary_plane(mechanism)]
    if magnitude >= _MOSTLY_MEGATHRUSTS_FROM and np.sin(np.radians(mechanism.rake_deg)) > _LEAST_THRUST_SHARE:
        planes.sort(key=lambda plane: plane.dip_deg)
    fits = np.ones(2)
    if rupture is not None and rupture.azimuth_deg is not None:
        sines = np.sin(np.radians([plane.strike_deg - rupture.azimuth_deg.value for plane in planes]))
        fits = np.maximum(np.exp(-((sines / _STRIKE_SIGMA) ** 2) / 2), _WRONG_DIRECTION)
    note = f"Not placed on a plate interface: {objection}. The source lies on a nodal plane."
    return [
        replace(
            plane_fault(event, plane, magnitude, rupture, "mechanism", note), weight=weight * float(share)
        )
        for plane, share in zip(planes, fits / fits.sum(), strict=True)
    ]


def _assumed_planes(
    event: Event,
    magnitude: float,
    rupture: Rupture | None,
    interface: Fault,
    weights: StyleWeights,
    objection: str,
) -> list[Fault]:
    """A plane of each style. It strikes as the imaged rupture does, or else as the nearest slab."""
    imaged_deg = rupture.azimuth_deg.value if rupture and rupture.azimuth_deg else None
    near_slab = interface.place.outside_km < _FOLLOWS_TRENCH_KM
    note = (
        f"Not placed on a plate interface: {objection}. The fault is assumed, and the ensemble holds "
        "strike-slip, thrust and normal faulting"
        + ("." if imaged_deg is None else " along the imaged rupture.")
    )
    faults = []
    for style, weight in (
        (_STRIKE_SLIP, weights.strike_slip),
        (_THRUST, weights.thrust),
        (_NORMAL, weights.normal),
    ):
        unknown: tuple[Assumption, ...] = ("fault", "strike", "dip", "rake")
        setting: Setting = "assumed"
        strike_deg, words = interface.mechanism.strike_deg, note
        sigma_deg = _TRENCH_STRIKE_SIGMA_DEG if near_slab and style != _STRIKE_SLIP else _ANY_STRIKE_SIGMA_DEG
        if style == _NORMAL and weights.outer_rise:
            setting, unknown = "outer_rise", ("fault", "strike", "dip")
            words += " A normal fault in the incoming plate, along the trench, is the likeliest."
        elif imaged_deg is not None:
            setting, unknown = "track", ("fault", "dip", "rake")
            strike_deg, sigma_deg = imaged_deg, _IMAGED_STRIKE_SIGMA_DEG
        fault = plane_fault(event, Mechanism(strike_deg, *style), magnitude, rupture, setting, words)
        faults.append(
            replace(fault, weight=weight, assumed=(*fault.assumed, *unknown), strike_sigma_deg=sigma_deg)
        )
    return faults
