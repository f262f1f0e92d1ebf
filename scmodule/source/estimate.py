"""The tsunami source from whatever is known so far: magnitude, imaged rupture and GNSS offsets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.source.displacement import displacement_m
from scmodule.source.faults.setting import INTERFACE, Fault, candidate_faults
from scmodule.source.gnss.geodetic import LEAST_STATIONS, TooFewStationsError, inverted_source, station_report
from scmodule.source.gnss.offsets import Offsets, check_positions, check_values
from scmodule.source.gnss.veto import survivors, vetoed
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.laws import checked_magnitude
from scmodule.source.scaling.members import MAGNITUDE_SPREAD, seismic_source
from scmodule.source.slip import SlipModel, Source
from scmodule.source.summary import significant, summarise

_PLANE_MAGNITUDE = 7.8  # sizes a plane's mesh when the event has no magnitude
_AT_TRENCH_KM = 20.0
_IMPLAUSIBLE_STEP = 1.5  # offsets a hundred times too large


@dataclass(frozen=True)
class Estimate:
    """A source with its summary, or no source and a summary that says why."""

    source: Source | None
    summary: dict[str, Any]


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
        return Estimate(None, {"status": "refused", "reason": str(error)})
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
    return source.noting(
        may_reach_trench=weight > 0 or source.details.get("gnss", {}).get("trench_resolved") is False,
        trench_weight=round(weight, 2),
        epicentre={"latitude": event.latitude, "longitude": event.longitude},
        exercise=event.exercise,
    )


def _at_trench(model: SlipModel, fault: Fault) -> bool:
    ruptured = significant(model)
    latitude, longitude, _ = ruptured[ruptured.top_km.argsort()[:3]].point(0, -0.5)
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
    source: Source, said: float, allowed: float, offsets: Offsets, options: SourceOptions
) -> Source:
    predicted_m = displacement_m(source.model, offsets.latitude, offsets.longitude, greens=options.greens)
    gnss = station_report(offsets, predicted_m) | {"vetoed_magnitude": said if allowed < said else None}
    note = "Too few GNSS stations moved for an inversion; they do not rule out this magnitude."
    if allowed < said:
        source = replace(source, method="gnss_veto")
        note = f"GNSS stations moved too little for magnitude {said:.1f}: it is lowered to {allowed:.1f}."
    return source.noting(note, gnss=gnss, variance_reduction=gnss["variance_reduction"])


def _reconciled(
    inverted: Source, seismic: Source, said: float, offsets: Offsets, options: SourceOptions
) -> Source:
    """Where the seismic magnitude is larger, keep its sources that the stations would have missed."""
    found = inverted.model.magnitude
    if found - said > _IMPLAUSIBLE_STEP and found > 9.3:
        raise InputError(
            f"the GNSS offsets need magnitude {found:.1f}, not {said:.1f}: are they in millimetres?"
        )
    if said - found <= MAGNITUDE_SPREAD / 2:
        return inverted
    unseen = [m for m in survivors(seismic, offsets, options.greens) if m.model.magnitude > said - 0.05]
    if not unseen and said - found <= MAGNITUDE_SPREAD:
        return inverted
    if not unseen:
        return inverted.noting(
            f"GNSS stations moved too little for magnitude {said:.1f}.",
            gnss={**inverted.details["gnss"], "vetoed_magnitude": said},
        )
    both = Source.weighted([*inverted.members, *unseen[:3]], inverted.method, **inverted.details)
    highest = round(max(member.model.magnitude for member in both.members), 2)
    return both.noting(
        f"The stations could miss a source of magnitude {said:.1f}, so the ensemble keeps it.",
        gnss={**inverted.details["gnss"], "magnitude_high": highest},
    )
