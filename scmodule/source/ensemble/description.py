"""From the chosen members to a source that says what it was made from, and what it leaves open."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.model import Event
from scmodule.model.source import Assumption, Epicentre, SizeSummary
from scmodule.source.displacement import displacement_m
from scmodule.source.ensemble.proposal import Proposal
from scmodule.source.ensemble.selection import at_trench
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.gnss.geodetic import GeodeticSlip
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.gnss.report import GnssReport, station_report
from scmodule.source.scaling.members import Scaler
from scmodule.source.size.belief import Size, magnitude_quantiles
from scmodule.source.size.readings import gnss_reading
from scmodule.source.size.wording import size_notes
from scmodule.source.slip import Source

_DISAGREES_FROM = 0.3  # first magnitudes are often off by less
_NOTED_OTHER_FAULTS = 0.2  # of the weight
_SAME_MAGNITUDE = 0.01
_SLOW_NOTE = (
    "The P waves are those of a slow, tsunami earthquake: the source slips in soft rock near the trench, "
    "and raises a far higher wave than its magnitude suggests."
)


def described(
    members: Sequence[Proposal],
    scaler: Scaler,
    size: Size,
    offsets: Offsets | None,
    geodetic: Sequence[GeodeticSlip],
) -> Source:
    """`members` has the preferred one first."""
    preferred, event = members[0], scaler.event
    fault, magnitude = preferred.fault, preferred.member.model.magnitude
    inversion = next((slip for slip in geodetic if slip.fault.label == fault.label), None)
    summary, estimate = _size_summary(event, size, members, inversion)
    notes = [*size_notes(summary, estimate), *fault.notes, *_other_faults(members)]
    method: str = preferred.proposer
    assumed: tuple[Assumption, ...] = (*(name for name in fault.assumed if name != "rake"), "rigidity")
    if preferred.proposer == "scaling":
        method = "magnitude" if scaler.extent(fault) is None else "track"
        assumed = scaler.assumed(fault)
        notes += scaler.notes(fault, magnitude)
    if scaler.slow:
        notes.append(_SLOW_NOTE)

    report = None
    if offsets is not None:
        report = _gnss_report(members, offsets, inversion, size, scaler)
        lowered = magnitude < size.magnitude - _SAME_MAGNITUDE
        if lowered and (preferred.proposer == "scaling" or summary.disagrees):
            report = replace(report, vetoed_magnitude=size.magnitude)
        if lowered and preferred.proposer == "scaling":
            method = "gnss_veto"
        notes += inversion.notes if inversion else _without_inversion(report, magnitude, bool(geodetic))

    source = Source(
        tuple(each.member for each in members),
        method,
        setting=fault.setting,
        fault=fault.label,
        assumed=assumed,
        notes=tuple(notes),
        gnss=report,
        slow_rupture=scaler.slow,
        size=summary,
    )
    return concluded(source, [each.fault for each in members], event)


def concluded(source: Source, faults: Sequence[Fault], event: Event) -> Source:
    """Add the event, and the weight of the members that slip at the trench. Each member has its fault."""
    weight = sum(
        m.weight for m, fault in zip(source.members, faults, strict=True) if at_trench(m.model, fault)
    )
    trench_unresolved = source.gnss is not None and source.gnss.trench_resolved is False
    return replace(
        source,
        may_reach_trench=weight > 0 or trench_unresolved,
        trench_weight=round(weight, 2),
        epicentre=Epicentre(event.latitude, event.longitude),
        exercise=event.exercise,
    )


def _size_summary(
    event: Event, size: Size, members: Sequence[Proposal], inversion: GeodeticSlip | None
) -> tuple[SizeSummary, float]:
    """With the magnitude that the evidence favours, which is the source's unless that was given."""
    magnitudes = np.round([each.member.model.magnitude for each in members], 2)
    weights = np.array([each.member.weight for each in members])
    low, high = magnitude_quantiles(weights, (0.05, 0.95), magnitudes)
    value = float(magnitudes[0])
    readings = [reading for reading in size.readings if reading.measure != "gnss"]
    estimate = value if size.given is None else size.estimate
    if inversion is not None:
        readings.append(gnss_reading(inversion.members[0].model.magnitude))
        estimate = value if size.given is None else readings[-1].magnitude
    summary = SizeSummary(
        value,
        round(min(float(low), value), 2),
        round(max(float(high), value), 2),
        event.magnitude,
        event.magnitude_type,
        given=size.given is not None,
        lower_bound=size.lower_bound,
        disagrees=event.magnitude is not None
        and round(abs(estimate - event.magnitude), 2) >= _DISAGREES_FROM,
        readings=tuple(readings),
    )
    return summary, estimate


def _other_faults(members: Sequence[Proposal]) -> list[str]:
    if members[0].fault.setting != INTERFACE:
        weight = sum(each.member.weight for each in members if each.fault.setting == INTERFACE)
        what = "a thrust on the plate interface"
    else:
        others = [each for each in members if each.fault.setting != INTERFACE]
        weight = sum(each.member.weight for each in others)
        at_outer_rise = any(each.fault.setting == "outer_rise" for each in others)
        what = "a normal fault in the incoming plate" if at_outer_rise else "off the interface"
    if weight < _NOTED_OTHER_FAULTS:
        return []
    return [f"The event may well be {what}: such members have {weight:.0%} of the weight."]


def _gnss_report(
    members: Sequence[Proposal], offsets: Offsets, inversion: GeodeticSlip | None, size: Size, scaler: Scaler
) -> GnssReport:
    """The preferred model's fit, with what an inversion on its fault leaves open."""
    preferred, magnitudes = members[0], [each.member.model.magnitude for each in members]
    if inversion is not None and preferred.proposer == "gnss_inversion" and size.given is None:
        report = inversion.report
    else:
        model, greens = preferred.member.model, scaler.options.greens
        report = station_report(
            offsets, displacement_m(model, offsets.latitude, offsets.longitude, 1, greens)
        )
    if inversion is None:
        return report
    return replace(
        report,
        magnitude_low=round(min(magnitudes), 2),
        magnitude_high=round(max(magnitudes), 2),
        trench_resolved=inversion.report.trench_resolved,
        outliers=inversion.report.outliers,
    )


def _without_inversion(report: GnssReport, magnitude: float, inverted_elsewhere: bool) -> list[str]:
    if inverted_elsewhere:
        return ["The GNSS offsets were inverted on another fault than the preferred one."]
    if report.vetoed_magnitude is None:
        return ["Too few GNSS stations moved for an inversion; they do not rule out this magnitude."]
    note = (
        f"GNSS stations moved too little for magnitude {report.vetoed_magnitude:.1f}: "
        f"it is lowered to {magnitude:.1f}."
    )
    if (report.variance_reduction or 0) <= 0:
        note += " The source explains none of their motion, so check that they work and have settled."
    return [note]
