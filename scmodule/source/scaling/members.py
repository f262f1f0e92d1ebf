"""Slip models from the size and a scaling law, placed along the imaged rupture if there is one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.model import Event, Mechanism, Rupture, TrackPoint
from scmodule.model.source import Assumption
from scmodule.source.ensemble.proposal import Proposal, log_normal, spread_shares
from scmodule.source.faults.extent import SHORTEST_SHARE, Extent, imaged_extent
from scmodule.source.faults.planes import plane_through
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.options import SourceOptions
from scmodule.source.p_waves import PWaves
from scmodule.source.scaling.front import SLOW_SPEED_KM_S, USUAL_SPEED_KM_S, with_front
from scmodule.source.scaling.generator import Footprint, realise
from scmodule.source.scaling.laws import dimensions_km, magnitude_of_length
from scmodule.source.scaling.rough import in_rock_of, roughened, soft_rigidity_pa
from scmodule.source.size.belief import Size
from scmodule.source.size.prior import MAGNITUDES
from scmodule.source.slip import Member, SlipModel

_LEAST_DRAWS = 2  # on a fault
_LARGEST_OFF_INTERFACE = 8.7  # just above the largest known
_LONGEST_IN_MESHES = 1.5  # the law's length of the largest earthquake on an interface, over its own
# Where offsets will judge them, magnitudes are drawn more widely and weighted back.
_FLATTENING = 0.4
# Standard deviations of natural logarithms.
_LENGTH_SIGMA, _WIDTH_SIGMA = 0.35, 0.3  # those of Strasser et al. (2010), less what they share
_IMAGED_LENGTH_SIGMA = 0.25
_RIGIDITY_SIGMA = 0.25
_ROUGHNESS = 0.6  # finite-fault models have a peak of three to four times their mean slip
_IMAGED_POSITION_RANGE = 0.4  # of the length: high frequencies do not show just where the slip is
_UNGUIDED_SHARE = 0.2  # of the draws, in case the image is wrong
_DIP_RANGE_DEG, _RAKE_RANGE_DEG = 30.0, 30.0
_TRENCH_SHARE = 0.2  # of the draws slip most at the trench, as Tohoku 2011 did
_REACHES_TRENCH = 1.5  # in widths: from a hypocentre farther down dip, it does not
_TRENCH_SOFTNESS = 0.4  # how far the rigidity falls towards that of a slow earthquake, as an exponent
_SLOW_WIDTH_KM, _SLOW_STRETCH = 70.0, 1.3  # long and narrow, as Nicaragua 1992 and Java 2006
# The least rigidity of a plane by its depth: that of ak135 (Kennett et al. 1995), from below the crust.
_MANTLE_KM, _MANTLE_PA = (25.0, 50.0, 350.0, 600.0), (0.0, 67e9, 85e9, 120e9)
_ASTRAY_KM = 100.0  # an imaged end this far off the fault is more than the error of imaging
_PLACEMENTS = {"along strike": (0.1, 0.5), "against strike": (0.9, 0.5), "up dip": (0.5, 1.0)}


@dataclass(frozen=True)
class _Shape:
    """How a rupture departs from the regular one. `position` and `down` place the hypocentre on it."""

    length_factor: float = 1.0
    width_factor: float = 1.0
    position: float = 0.5
    down: float = 0.5
    guided: bool = True
    at_trench: bool = False
    slow: bool = False


@dataclass(frozen=True)
class Scaler:
    """Makes the models of one earthquake."""

    event: Event
    rupture: Rupture | None
    track: Sequence[TrackPoint]
    options: SourceOptions
    p_waves: PWaves

    @property
    def slow(self) -> bool:
        return self.p_waves.slow

    def proposals(self, faults: Sequence[Fault], size: Size, draws: int, *, widely: bool) -> list[Proposal]:
        """On each fault, the regular rupture of the central magnitude and random ones of any likely one."""
        proposals = []
        for number, fault in enumerate(faults):
            extent = self.extent(fault)
            count = max(round(draws * fault.weight), _LEAST_DRAWS)
            shares = spread_shares(count, 11, number)
            flattening = _FLATTENING if widely and size.given is None else 1.0
            magnitudes = size.quantiles(shares[:, 0], _largest_magnitude(fault), flattening)
            weights = np.interp(magnitudes, MAGNITUDES, size.probability) ** (1 - flattening)
            weights *= fault.weight / weights.sum()
            proposals.append(self.regular(fault, size.magnitude)[0])
            for seed, (magnitude, weight) in enumerate(zip(magnitudes, weights, strict=True)):
                member = self._drawn(fault, extent, float(magnitude), shares[seed, 1:], seed)
                proposals.append(Proposal(replace(member, weight=float(weight)), fault, "scaling"))
        return proposals

    def regular(self, fault: Fault, magnitude: float, *, anywhere: bool = False) -> list[Proposal]:
        """The smooth rupture of the law's size, with no weight; and `anywhere`, its other placements."""
        extent, slow = self.extent(fault), self.slow and fault.setting == INTERFACE
        placements = {"centred" if extent is None else "as imaged": (0.5, 0.5)}
        proposals = []
        for label, (position, down) in (placements | _PLACEMENTS if anywhere else placements).items():
            shape = _Shape(position=position, down=down, at_trench=slow, slow=slow)
            member = _member(label, fault, self._model(fault, extent, magnitude, shape))
            proposals.append(Proposal(member, fault, "scaling", central=True))
        return proposals

    def extent(self, fault: Fault) -> Extent | None:
        return imaged_extent(self.event, fault, self.rupture, self.track)

    def assumed(self, fault: Fault) -> tuple[Assumption, ...]:
        not_imaged: tuple[Assumption, ...] = ("length", "position") if self.extent(fault) is None else ()
        return *fault.assumed, *not_imaged, "width", "slip_distribution", "rigidity"

    def notes(self, fault: Fault, magnitude: float) -> list[str]:
        notes, extent = [], self.extent(fault)
        if extent is None and self._longest_km is not None:
            notes.append(f"The images show no extent above {self._longest_km:.0f} km.")
        if extent is not None and extent.may_be_running:
            notes.append(
                "The rupture may still be running, so the source is at least as long as its magnitude "
                "suggests."
            )
        if extent is not None and extent.astray_km > _ASTRAY_KM:
            notes.append(
                f"The imaged rupture ends {extent.astray_km:.0f} km off this fault, "
                "which may be the wrong one."
            )
        if fault.mesh.along_edges_km[-1] < SHORTEST_SHARE * dimensions_km(magnitude, fault.law)[0]:
            notes.append(f"{fault.label} is too short for this magnitude, so the slip is implausibly high.")
        return notes

    @property
    def _longest_km(self) -> float | None:
        rupture = self.rupture
        if rupture and rupture.character == "stationary" and not rupture.may_be_running and rupture.length_km:
            return rupture.length_km.high
        return None

    def _drawn(
        self, fault: Fault, extent: Extent | None, magnitude: float, shares: np.ndarray, seed: int
    ) -> Member:
        length, width, position, down, guide, kind, rigidity, strike, dip, rake = shares.tolist()
        slow = at_trench = False
        if fault.setting == INTERFACE:
            in_reach = fault.place.down_km < _REACHES_TRENCH * dimensions_km(magnitude, fault.law)[1]
            slow = kind < self.p_waves.slow_probability and (in_reach or self.slow)
            at_trench = slow or self.slow or (in_reach and kind > 1 - _TRENCH_SHARE)
        else:
            fault = self._turned(fault, magnitude, strike, dip, flipped=kind < 0.5)
            extent = self.extent(fault)
        guided = extent is not None and guide > _UNGUIDED_SHARE
        shape = _Shape(
            log_normal(length, _IMAGED_LENGTH_SIGMA if guided else _LENGTH_SIGMA),
            log_normal(width, _WIDTH_SIGMA),
            position,
            down,
            guide > _UNGUIDED_SHARE,
            at_trench,
            slow,
        )
        model = roughened(self._model(fault, extent, magnitude, shape), _ROUGHNESS, seed)
        model = in_rock_of(model, model.rigidity_pa * log_normal(rigidity, _RIGIDITY_SIGMA))
        model = replace(model, rake_deg=model.rake_deg + _RAKE_RANGE_DEG * (rake - 0.5))
        return _member("slow" if slow else "at the trench" if at_trench else "rough", fault, model)

    def _turned(self, fault: Fault, magnitude: float, strike: float, dip: float, *, flipped: bool) -> Fault:
        """A plane as uncertain as the fault's, with room for this size. An assumed one dips either way."""
        plane, assumed = fault.mechanism, "dip" in fault.assumed
        strike_deg = plane.strike_deg + np.log(log_normal(strike, fault.strike_sigma_deg))
        dip_deg = plane.dip_deg + _DIP_RANGE_DEG * (dip - 0.5) * (1 if assumed else 0.3)
        plane = Mechanism(strike_deg + 180 * (assumed and flipped), 90 - abs(90 - dip_deg), plane.rake_deg)
        reach_km = self.rupture.length_km.high if self.rupture and self.rupture.length_km else 0.0
        hypocentre = self.event.latitude, self.event.longitude, fault.place.depth_km
        mesh, place = plane_through(*hypocentre, plane, magnitude, reach_km)
        return replace(fault, mesh=mesh, place=place)

    def _model(self, fault: Fault, extent: Extent | None, magnitude: float, shape: _Shape) -> SlipModel:
        length_km, width_km = dimensions_km(magnitude, fault.law)
        if shape.slow:
            length_km, width_km = _SLOW_STRETCH * length_km, min(width_km, _SLOW_WIDTH_KM)
        position, pattern = shape.position, self.options.shape
        extent = extent if shape.guided else None
        if extent is not None:
            length_km, imaged = extent.stretched("value", length_km, width_km)
            position = imaged + _IMAGED_POSITION_RANGE * (position - 0.5)
        elif shape.guided and self._longest_km is not None:
            length_km = min(length_km, max(self._longest_km, SHORTEST_SHARE * length_km))
        # The images give no place for a peak of slip, so a bell becomes a plateau along strike.
        if pattern == "gaussian" and (extent is not None or shape.at_trench):
            pattern = "crack"
        length_km, width_km = length_km * shape.length_factor, width_km * shape.width_factor
        footprint = Footprint.about(fault.mesh, fault.place, length_km, width_km, position, shape.down)
        if extent is None:
            footprint = footprint.slid_along(fault.mesh)
        if shape.at_trench:
            footprint = footprint.at_trench(width_km if shape.slow else max(width_km, fault.place.down_km))
        elif shape != _Shape() or extent is not None or fault.setting != INTERFACE:
            footprint = footprint.slid_inside()
        rigidity_pa = self.options.rigidity_pa
        if fault.setting != INTERFACE:
            rigidity_pa = max(rigidity_pa, float(np.interp(fault.place.depth_km, _MANTLE_KM, _MANTLE_PA)))
        model = realise(fault.mesh, footprint, pattern, magnitude, fault.rake_deg, rigidity_pa)
        if shape.at_trench:
            softness = 1.0 if shape.slow else _TRENCH_SOFTNESS
            model = in_rock_of(model, soft_rigidity_pa(model, softness))
        speed_km_s = SLOW_SPEED_KM_S if shape.slow else USUAL_SPEED_KM_S
        return with_front(model, self.event.latitude, self.event.longitude, fault.place.depth_km, speed_km_s)


def _largest_magnitude(fault: Fault) -> float:
    if fault.setting != INTERFACE:
        return _LARGEST_OFF_INTERFACE
    return magnitude_of_length(_LONGEST_IN_MESHES * float(fault.mesh.along_edges_km[-1]), fault.law)


def _member(label: str, fault: Fault, model: SlipModel) -> Member:
    assumed = "fault" in fault.assumed
    if fault.setting != INTERFACE:
        plane = f"{model.strike_deg[0]:.0f}/{model.dip_deg[0]:.0f}/{fault.rake_deg:.0f}"
        label = f"assumed {_style(fault.rake_deg)} {plane}" if assumed else f"plane {plane}"
    return Member(label, 0.0, model, assumed=assumed)


def _style(rake_deg: float) -> str:
    return ("normal", "strike-slip", "thrust")[round(np.sin(np.radians(rake_deg))) + 1]
