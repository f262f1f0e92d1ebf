"""The tsunami source from whatever is known so far: size, faults, proposed slip, and one weighing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from scmodule.earth.moments import moment_nm
from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.model.published import Refusal
from scmodule.model.source import SourceSummary
from scmodule.source.ensemble.description import described
from scmodule.source.ensemble.proposal import Proposal
from scmodule.source.ensemble.selection import leading, selected
from scmodule.source.ensemble.variants import Inverted, varied
from scmodule.source.ensemble.weighing import offsets_log_likelihood, weighed
from scmodule.source.faults.setting import INTERFACE, LEAST_WEIGHT, Fault
from scmodule.source.faults.weighed import alike, confirmed, mechanism_notes, weighed_faults
from scmodule.source.gnss.geodetic import GeodeticSlip, TooFewStationsError, geodetic_slips
from scmodule.source.gnss.offsets import Offsets, check_positions, check_values
from scmodule.source.options import SourceOptions
from scmodule.source.p_waves import NO_P_WAVES, PWaves
from scmodule.source.scaling.laws import MAGNITUDE_RANGE
from scmodule.source.scaling.members import Scaler
from scmodule.source.size.belief import Size, size_from
from scmodule.source.size.readings import extent_readings, gnss_reading
from scmodule.source.slip import MAX_SLIP_M, Member, Source
from scmodule.source.summary import summarise

_DRAWS, _DRAWS_BESIDE = 60, 24  # from the scaling law: alone, and beside an inversion
_PLANE_MAGNITUDE = 7.8  # sizes a plane's mesh while only the offsets can tell the magnitude
# An inverted magnitude this far above the seismic one, and this large, is that of offsets in a wrong unit.
_IMPLAUSIBLE_STEP = 1.5
_IMPLAUSIBLE_MAGNITUDE = 9.3
# Offsets too few for an inversion try these steps in magnitude, and other placements. A rupture moves off
# centre only for this much in log likelihood.
_STEPS = np.array([-1.0, -0.7, -0.5, -0.3, 0.0, 0.3, 0.5, 0.8])
_CLEARLY_BETTER = 0.7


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
    p_waves: PWaves = NO_P_WAVES,
) -> Estimate:
    """As `build_source`, but a refusal is an answer, and offsets of no use only cost a note."""
    try:
        try:
            source = build_source(event, rupture, track, offsets, options, p_waves)
        except InputError as error:
            if offsets is None or (event.magnitude is None and not p_waves.readings):
                raise
            source = build_source(event, rupture, track, None, options, p_waves)
            source = source.noting(f"GNSS not used: {error}.")
    except InputError as error:
        return Estimate(None, Refusal(str(error)))
    return Estimate(source, summarise(source, options.greens))


def build_source(
    event: Event,
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    offsets: Offsets | None,
    options: SourceOptions,
    p_waves: PWaves = NO_P_WAVES,
) -> Source:
    """The best source that the inputs allow. InputError names what stands in the way."""
    if offsets is not None:
        check_values(offsets)
        check_positions(offsets, event.latitude, event.longitude)
    # A slow rupture is long and lasting for its moment, so neither tells its size.
    indirect = [] if p_waves.slow else extent_readings(rupture, p_waves.duration, options.law)
    readings = [*p_waves.readings, *indirect]
    size = size_from(event, readings, keeps_magnitude=options.keeps_magnitude)
    if size is None and offsets is None:
        raise InputError("the event has no magnitude")
    faults = weighed_faults(event, size.magnitude if size else _PLANE_MAGNITUDE, rupture, options, p_waves)
    geodetic = [] if offsets is None else _geodetic(event, faults, rupture, track, offsets, options, size)
    if size is None:
        size = size_from(event, [gnss_reading(geodetic[0].members[0].model.magnitude)], keeps_magnitude=False)
        assert size is not None

    inversions = _from_long_periods(event, size, faults, options, p_waves)
    for slip in geodetic:
        members = slip.members if options.inversion_rigidity_pa else _reconciled(slip.members, size)
        inversions.append(Inverted(members, slip.fault, "gnss_inversion"))
    scaler = Scaler(event, rupture, track, options, p_waves)
    proposals = scaler.proposals(
        faults, size, _DRAWS_BESIDE if inversions else _DRAWS, widely=offsets is not None
    )
    proposals += [proposal for each in inversions for proposal in varied(each, event, size, p_waves)]
    # Where no slip could be resolved, the waveforms cannot tell the proposals apart either.
    long_period = p_waves.long_period if p_waves.slips else None
    proposals, weights = weighed(proposals, size, offsets, long_period, options.greens)
    preferred = leading(proposals, weights)
    if preferred.proposer == "scaling" and offsets is not None:
        preferred = _placed_by_offsets(scaler, preferred.fault, size, offsets)
    if (slip_m := preferred.member.model.slip_m.max()) > MAX_SLIP_M:
        raise InputError(
            f"{preferred.fault.label} is too small for magnitude {size.magnitude:.1f}: {slip_m:.0f} m of slip"
        )
    source = described(selected(preferred, proposals, weights), scaler, size, offsets, geodetic)
    return replace(source, notes=(*source.notes, *mechanism_notes(event, options, p_waves)))


def _from_long_periods(
    event: Event, size: Size, faults: Sequence[Fault], options: SourceOptions, p_waves: PWaves
) -> list[Inverted]:
    """The interface has the weight that it has among `faults`. Planes share the rest by their evidence."""
    slips = p_waves.slips
    if options.keeps_mechanism and event.mechanism is not None:
        slips = tuple(slip for slip in slips if alike(slip.fault.mechanism, event.mechanism))
    on_interface = sum(fault.weight for fault in faults if fault.setting == INTERFACE)
    planes = [slip for slip in slips if slip.fault.setting != INTERFACE]
    shares = softmax([np.log(slip.fault.weight) + slip.log_evidence for slip in planes]) if planes else []
    weights = {slip: (1 - on_interface) * share for slip, share in zip(planes, shares, strict=True)}
    inversions = []
    for slip in slips:
        fault = replace(confirmed(slip.fault, p_waves), weight=float(weights.get(slip, on_interface)))
        if slip.used_offsets:
            inversions.append(Inverted(_reconciled(slip.members, size), fault, "joint_inversion"))
        else:
            inversions.append(Inverted(slip.members, fault, "long_period"))
    return [each for each in inversions if each.fault.weight >= LEAST_WEIGHT]


def _geodetic(
    event: Event,
    faults: Sequence[Fault],
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    offsets: Offsets,
    options: SourceOptions,
    size: Size | None,
) -> list[GeodeticSlip]:
    """Empty if too few stations moved. They may then still rule out sources that would have moved them."""
    try:
        slips = geodetic_slips(event, faults, rupture, track, offsets, options)
    except TooFewStationsError:
        if size is None:
            raise
        return []
    found = slips[0].members[0].model.magnitude
    if size is not None and found > max(size.estimate + _IMPLAUSIBLE_STEP, _IMPLAUSIBLE_MAGNITUDE):
        raise InputError(
            f"the GNSS offsets need magnitude {found:.1f}, not {size.estimate:.1f}: are they in millimetres?"
        )
    return slips


def _reconciled(members: Sequence[Member], size: Size) -> list[Member]:
    """Offsets measure slip, and the rigidity is not well known: it moves towards the seismic moment."""
    reading = gnss_reading(members[0].model.magnitude)
    factor = moment_nm(size.reconciled(reading)) / moment_nm(reading.magnitude)
    return [replace(m, model=replace(m.model, rigidity_pa=m.model.rigidity_pa * factor)) for m in members]


def _placed_by_offsets(scaler: Scaler, fault: Fault, size: Size, offsets: Offsets) -> Proposal:
    """The regular rupture that fits best, of the magnitude that size and offsets make likeliest."""
    magnitudes = np.unique(np.clip(size.magnitude + _STEPS * (size.given is None), *MAGNITUDE_RANGE))
    ruptures = [scaler.regular(fault, round(float(each), 2), anywhere=True) for each in magnitudes]
    models = [proposal.member.model for placements in ruptures for proposal in placements]
    fits = offsets_log_likelihood(models, offsets, scaler.options.greens, strict=True).reshape(
        len(ruptures), -1
    )
    fits[:, 1:] -= _CLEARLY_BETTER
    fits += np.log([[size.likelihood(float(each))] for each in magnitudes])
    magnitude, placement = np.unravel_index(np.argmax(fits), fits.shape)
    return ruptures[magnitude][placement]
