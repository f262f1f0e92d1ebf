"""A weighted ensemble of sources from the magnitude, placed and stretched along the imaged rupture if any."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.model.source import Assumption
from scmodule.source.faults.extent import SHORTEST_SHARE, Bound, Extent, imaged_extent
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.front import with_front
from scmodule.source.scaling.generator import Footprint, realise
from scmodule.source.scaling.laws import dimensions_km, magnitude_of_length
from scmodule.source.slip import MAX_SLIP_M, Member, SlipModel, Source, normalised

MAGNITUDE_SPREAD = 0.3  # of a first magnitude (Babeyko et al. 2010, section 5)

_LARGEST_MAGNITUDE = 9.6  # no length implies more: just above the largest known
_ASTRAY_KM = 100.0  # an imaged end this far off the fault is more than the error of imaging
_TOO_LOW_BY = 1.5 * MAGNITUDE_SPREAD  # a smaller step is covered by the ensemble's larger member
_FROM_LENGTH_WEIGHT = 0.4  # about that of the preferred member


@dataclass(frozen=True)
class _Variant:
    """`position` and `down` place the hypocentre on the rupture; `bound` picks from the imaged intervals.

    `keeps_width` slides the rupture down dip where the trench would cut it off.
    """

    label: str
    weight: float
    magnitude_step: float = 0.0
    position: float = 0.5
    down: float = 0.5
    bound: Bound = "value"
    keeps_width: bool = False


_UP_DIP = _Variant("up dip", 0.15, down=1.0, keeps_width=True)
_SIZES = (
    _Variant(f"magnitude +{MAGNITUDE_SPREAD}", 0.15, MAGNITUDE_SPREAD),
    _Variant(f"magnitude -{MAGNITUDE_SPREAD}", 0.15, -MAGNITUDE_SPREAD),
)
_UNGUIDED = (
    _Variant("centred", 0.25),
    _Variant("along strike", 0.15, position=0.1),
    _Variant("against strike", 0.15, position=0.9),
    _UP_DIP,
    *_SIZES,
)
_GUIDED = (
    _Variant("as imaged", 0.35),
    _Variant("shortest", 0.1, bound="low"),
    _Variant("longest", 0.1, bound="high"),
    _UP_DIP,
    *_SIZES,
)


def seismic_source(
    event: Event,
    magnitude: float,
    faults: Sequence[Fault],
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    options: SourceOptions,
) -> Source:
    """The variants of the likeliest fault, and the preferred variant of each other one."""
    fault = faults[0]
    extents = [imaged_extent(event, each, rupture, track) for each in faults]
    extent, longest_km = extents[0], _upper_bound_km(rupture)
    variants, notes = list(_UNGUIDED if extent is None else _GUIDED), list(fault.notes)
    if extent is not None:
        # The first magnitude of a great earthquake is usually too low; a long rupture gives that away.
        step = _magnitude_from_length(extent, fault) - magnitude
        if step > _TOO_LOW_BY:
            variants.append(_Variant("magnitude from length", _FROM_LENGTH_WEIGHT, step))
            notes.append(
                f"The imaged length is that of magnitude {magnitude + step:.1f}: "
                f"{magnitude:.1f} may be too low."
            )
        notes += _caveats(extent)
    elif longest_km is not None:
        notes.append(f"The images show no extent above {longest_km:.0f} km.")
    total = sum(variant.weight for variant in variants)
    members = [
        Member(
            v.label, fault.weight * v.weight / total, _model(fault, v, magnitude, extent, longest_km, options)
        )
        for v in variants
    ]
    members += [
        Member(other.label, other.weight, _model(other, variants[0], magnitude, its, longest_km, options))
        for other, its in zip(faults[1:], extents[1:], strict=True)
    ]
    hypocentre = event.latitude, event.longitude, fault.place.depth_km
    members = [replace(member, model=with_front(member.model, *hypocentre)) for member in members]
    if (slip_m := members[0].model.slip_m.max()) > MAX_SLIP_M:
        raise InputError(f"{fault.label} is too small for magnitude {magnitude:.1f}: {slip_m:.0f} m of slip")
    if fault.mesh.along_edges_km[-1] < SHORTEST_SHARE * dimensions_km(magnitude, fault.law)[0]:
        notes.append(f"{fault.label} is too short for this magnitude, so the slip is implausibly high.")
    not_imaged: tuple[Assumption, ...] = ("length", "position") if extent is None else ()
    return Source(
        normalised([member for member in members if member.model.slip_m.max() <= MAX_SLIP_M]),
        "magnitude" if extent is None else "track",
        setting=fault.setting,
        fault=fault.label,
        assumed=(*fault.assumed, *not_imaged, "width", "slip_distribution", "rigidity"),
        notes=tuple(notes),
    )


def _upper_bound_km(rupture: Rupture | None) -> float | None:
    if (
        rupture is None
        or rupture.character != "stationary"
        or rupture.may_be_running
        or not rupture.length_km
    ):
        return None
    return rupture.length_km.high


def _magnitude_from_length(extent: Extent, fault: Fault) -> float:
    """By the scaling law, from the least length that the images allow."""
    shortest_km = max(extent.behind_km.low + extent.ahead_km.low, 1.0)
    return min(magnitude_of_length(shortest_km, fault.law), _LARGEST_MAGNITUDE)


def _caveats(extent: Extent) -> list[str]:
    notes = []
    if extent.may_be_running:
        notes.append(
            "The rupture may still be running, so the source is at least as long as its magnitude suggests."
        )
    if extent.astray_km > _ASTRAY_KM:
        notes.append(
            f"The imaged rupture ends {extent.astray_km:.0f} km off this fault, which may be the wrong one."
        )
    return notes


def _model(
    fault: Fault,
    variant: _Variant,
    magnitude: float,
    extent: Extent | None,
    longest_km: float | None,
    options: SourceOptions,
) -> SlipModel:
    magnitude += variant.magnitude_step
    length_km, width_km = dimensions_km(magnitude, fault.law)
    position, shape = variant.position, options.shape
    if extent is not None:
        length_km, position = extent.stretched(variant.bound, length_km, width_km)
        # The images give no place for a peak of slip, so a bell becomes a plateau along strike.
        shape = "crack" if shape == "gaussian" else shape
    elif longest_km is not None:
        length_km = min(length_km, max(longest_km, SHORTEST_SHARE * length_km))
    footprint = Footprint.about(fault.mesh, fault.place, length_km, width_km, position, variant.down)
    if extent is None:
        footprint = footprint.slid_along(fault.mesh)
    if extent is not None or variant.keeps_width or fault.setting != INTERFACE:
        footprint = footprint.slid_inside()
    return realise(fault.mesh, footprint, shape, magnitude, fault.rake_deg, options.rigidity_pa)
