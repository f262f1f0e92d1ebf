"""The tsunami source from whatever is known so far: magnitude, imaged rupture and GNSS offsets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.model.published import Refusal
from scmodule.model.source import Epicentre, SourceSummary
from scmodule.source.displacement import displacement_m
from scmodule.source.faults.setting import INTERFACE, Fault, candidate_faults
from scmodule.source.gnss.geodetic import LEAST_STATIONS, TooFewStationsError, inverted_source
from scmodule.source.gnss.offsets import Offsets, check_positions, check_values
from scmodule.source.gnss.report import station_report
from scmodule.source.gnss.veto import survivors, vetoed
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.laws import checked_magnitude
from scmodule.source.scaling.members import MAGNITUDE_SPREAD, seismic_source
from scmodule.source.slip import SlipModel, Source, normalised
from scmodule.source.summary import significant, summarise

_PLANE_MAGNITUDE = 7.8  # sizes a plane's mesh when the event has no magnitude
_AT_TRENCH_KM = 20.0  # down dip: a top edge this near the trench counts as reaching it
_TOP_PATCHES = 3  # the shallowest ruptured patches stand for the top edge
# An inverted magnitude this far above the seismic one, and this large, is that of offsets in a wrong unit.
_IMPLAUSIBLE_STEP = 1.5
_IMPLAUSIBLE_MAGNITUDE = 9.3
_MAGNITUDE_SLACK = 0.05  # tells members of the seismic magnitude from those a step below it
_MOST_UNSEEN = 3  # seismic members kept beside an inversion's, so that they do not outweigh it


@dataclass(frozen=True)
class Estimate:
    """A source with its summary, or no source and a summary that says why."""

    source: Source | None
    summary: SourceSummary | Refusal


def estimate_source(
    event: Event,
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    offsets: Offsets | None,
    options: SourceOptions,
) -> Estimate:
    """As `build_source`, but a refusal is an answer, and offsets of no use only cost a note."""
    try:
        try:
            source = build_source(event, rupture, track, offsets, options)
        except InputError as error:
            if offsets is None or event.magnitude is None:
                raise
            source = build_source(event, rupture, track, None, options).noting(f"GNSS not used: {error}.")
    except InputError as error:
        return Estimate(None, Refusal(str(error)))
    return Estimate(source, summarise(source, options.greens))


def build_source(
    event: Event,
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    offsets: Offsets | None,
    options: SourceOptions,
) -> Source:
    """The best source that the inputs allow. InputError names what stands in the way."""
    if offsets is None:
        magnitude = checked_magnitude(event.magnitude)
        faults = candidate_faults(event, magnitude, rupture, options)
        source = seismic_source(event, magnitude, faults, rupture, track, options)
    else:
        check_values(offsets)
        check_positions(offsets, event.latitude, event.longitude)
        magnitude = _PLANE_MAGNITUDE if event.magnitude is None else checked_magnitude(event.magnitude)
        faults = candidate_faults(event, magnitude, rupture, options)
        source = _with_offsets(event, faults, rupture, track, offsets, options)
    return concluded(source, faults[0], event)


def concluded(source: Source, fault: Fault, event: Event) -> Source:
    """Add the event, the weight of members that slip at the trench, and whether it can be ruled out."""
    weight = sum(
        m.weight for m in source.members if fault.setting == INTERFACE and _at_trench(m.model, fault)
    )
    trench_unresolved = source.gnss is not None and source.gnss.trench_resolved is False
    return replace(
        source,
        may_reach_trench=weight > 0 or trench_unresolved,
        trench_weight=round(weight, 2),
        epicentre=Epicentre(event.latitude, event.longitude),
        exercise=event.exercise,
    )


def _at_trench(model: SlipModel, fault: Fault) -> bool:
    ruptured = significant(model)
    latitude, longitude, _ = ruptured[ruptured.top_km.argsort()[:_TOP_PATCHES]].point(0, -0.5)
    return any(
        fault.mesh.locate(*edge).down_km < _AT_TRENCH_KM for edge in zip(latitude, longitude, strict=True)
    )


def _with_offsets(
    event: Event,
    faults: Sequence[Fault],
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    offsets: Offsets,
    options: SourceOptions,
) -> Source:
    def source_of(magnitude: float) -> Source:
        return seismic_source(event, magnitude, faults, rupture, track, options)

    try:
        inverted = inverted_source(event, faults, rupture, track, offsets, options)
    except TooFewStationsError:
        if event.magnitude is None:
            raise
        source, allowed = vetoed(source_of, event.magnitude, offsets, options.greens)
        if allowed == event.magnitude and len(offsets) < LEAST_STATIONS:
            raise
        return _reported_veto(source, event.magnitude, allowed, offsets, options)
    if event.magnitude is None:
        return inverted
    return _reconciled(inverted, source_of(event.magnitude), event.magnitude, offsets, options)


def _reported_veto(
    source: Source, seismic_magnitude: float, allowed: float, offsets: Offsets, options: SourceOptions
) -> Source:
    predicted_m = displacement_m(source.model, offsets.latitude, offsets.longitude, greens=options.greens)
    report = station_report(offsets, predicted_m)
    if allowed >= seismic_magnitude:
        note = "Too few GNSS stations moved for an inversion; they do not rule out this magnitude."
        return replace(source, gnss=report).noting(note)
    lowered = replace(source, method="gnss_veto", gnss=replace(report, vetoed_magnitude=seismic_magnitude))
    return lowered.noting(
        f"GNSS stations moved too little for magnitude {seismic_magnitude:.1f}: "
        f"it is lowered to {allowed:.1f}."
    )


def _reconciled(
    inverted: Source, seismic: Source, seismic_magnitude: float, offsets: Offsets, options: SourceOptions
) -> Source:
    """Where the seismic magnitude is larger, keep its sources that the stations would have missed."""
    assert inverted.gnss is not None
    found = inverted.model.magnitude
    shortfall = seismic_magnitude - found
    if -shortfall > _IMPLAUSIBLE_STEP and found > _IMPLAUSIBLE_MAGNITUDE:
        raise InputError(
            f"the GNSS offsets need magnitude {found:.1f}, not {seismic_magnitude:.1f}: "
            "are they in millimetres?"
        )
    if shortfall <= MAGNITUDE_SPREAD / 2:
        return inverted
    unseen = [
        member
        for member in survivors(seismic, offsets, options.greens)
        if member.model.magnitude > seismic_magnitude - _MAGNITUDE_SLACK
    ]
    if unseen:
        members = normalised([*inverted.members, *unseen[:_MOST_UNSEEN]])
        highest = round(max(member.model.magnitude for member in members), 2)
        both = replace(inverted, members=members, gnss=replace(inverted.gnss, magnitude_high=highest))
        return both.noting(
            f"The stations could miss a source of magnitude {seismic_magnitude:.1f}, "
            "so the ensemble keeps it."
        )
    if shortfall <= MAGNITUDE_SPREAD:
        return inverted
    report = replace(inverted.gnss, vetoed_magnitude=seismic_magnitude)
    note = f"GNSS stations moved too little for magnitude {seismic_magnitude:.1f}."
    return replace(inverted, gnss=report).noting(note)
