"""Tsunami sources and forecasts without records, from Python."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Literal, get_args

from scmodule.earth.patches import Mesh
from scmodule.formats.databank.scenarios import load_bank, load_bank_offsets
from scmodule.formats.gnss.table import read_offsets
from scmodule.formats.notes import collected_notes
from scmodule.model import Event, InputError, Result, Rupture
from scmodule.model.published import Refusal
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.identity import identity_of
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.source_options import source_options
from scmodule.pipeline.state import Inputs, Part, State
from scmodule.rupture.given import given_rupture
from scmodule.service.one_event import only_revision
from scmodule.source.ensemble.description import concluded
from scmodule.source.estimate import Estimate, build_source
from scmodule.source.faults.setting import interface_fault
from scmodule.source.gnss.matching import matched_source
from scmodule.source.gnss.offsets import Offsets, check_positions
from scmodule.source.options import SourceOptions
from scmodule.source.size.readings import gnss_reading
from scmodule.source.size.wording import unit_note
from scmodule.source.slip import SlipModel, Source
from scmodule.source.summary import summarise
from scmodule.workbench.analysis import Analysis
from scmodule.workbench.obspy_inputs import event_of
from scmodule.workbench.parameters import OF_FORECAST, OF_SOURCE, Parameters, settings_of

Method = Literal["ensemble", "match", "match-gnss", "match-seismic", "pair"]
FilePath = str | os.PathLike[str]


def tsunami_source(
    event: Any,
    *,
    length_km: float | None = None,
    azimuth_deg: float | None = None,
    offsets: Offsets | FilePath | None = None,
    method: Method = "ensemble",
    parameters: Parameters | None = None,
) -> Source:
    """A weighted ensemble of slip models, whose `model` is the preferred one.

    Without `offsets` it has the event's magnitude. `length_km` and `azimuth_deg` give a rupture from the
    epicentre. The other methods match a bank of scenarios (Babeyko et al., 2010).
    """
    origin, options = event_of(event), _options(parameters)
    if method not in get_args(Method):
        raise InputError(f"the method {method!r} is none of {', '.join(get_args(Method))}")
    if (length_km is None) != (azimuth_deg is None):
        raise InputError("a rupture needs both length_km and azimuth_deg")
    measured = (
        offsets if offsets is None or isinstance(offsets, Offsets) else read_offsets(os.fspath(offsets))
    )
    if method != "ensemble":
        if length_km is not None:
            raise InputError("a bank of scenarios takes no rupture")
        return matched(origin, measured, options, method)
    rupture = (
        None if length_km is None or azimuth_deg is None else given_rupture(length_km, azimuth_deg, "given")
    )
    options = replace(options, keeps_magnitude=options.keeps_magnitude or measured is None)
    return build_source(origin, rupture, (), measured, options)


def tsunami_forecast(
    event: Any,
    source: Source | SlipModel,
    bathymetry: FilePath,
    gauges: FilePath | None = None,
    parameters: Parameters | None = None,
) -> Analysis:
    """A result with the source's forecast, threat and mareograms. Without `gauges`, points line the coast."""
    files = {"tsunami.bathymetry": bathymetry, "tsunami.gauges": gauges}
    if doubled := files.keys() & (parameters or {}).keys():
        raise InputError(f"parameters: {min(doubled)} is an argument of its own here")
    if not isinstance(source, Source | SlipModel):
        raise InputError(f"the source is a Source or a SlipModel, not a {type(source).__name__}")
    ensemble = source if isinstance(source, Source) else Source.single(source)
    with collected_notes() as notes:
        origin, chain = event_of(event), Chain(settings_of({**(parameters or {}), **files}, OF_FORECAST))
        unimaged = Result(origin, Rupture("unresolved", reason="no records were given"))
        estimate = Estimate(ensemble, summarise(ensemble))
        state = State(Inputs(origin)).with_rupture(unimaged, None)
        state = chain.continued(state, SourceStage, Part(estimate, identity_of(ensemble)))
    result = only_revision(chain, state, notes)
    if isinstance(result.tsunami, Refusal):
        raise InputError(result.tsunami.reason)
    return Analysis.of_chain(result, chain, state)


def plate_interface(event: Any, parameters: Parameters | None = None) -> Mesh:
    """The patches (along strike, down dip) of the interface on which an event lies."""
    return interface_fault(event_of(event), _options(parameters)).mesh


def matched(
    event: Event,
    offsets: Offsets | None,
    options: SourceOptions,
    method: str,
    earth_model: str = "half-space",
    map_batches: Callable[..., Iterable[Any]] = map,
) -> Source:
    """The scenarios that best match the event's place and magnitude, the offsets, or both."""
    if method == "match-seismic":
        if event.magnitude is None:
            raise InputError("a seismic match needs the magnitude")
        offsets = None
    elif offsets is None:
        raise InputError(f"the method {method} needs GNSS offsets")
    else:
        check_positions(offsets, event.latitude, event.longitude)
    fault = interface_fault(event, options)
    bank = load_bank(fault.mesh, options, map_batches)
    predicted_m = None if offsets is None else load_bank_offsets(bank, offsets, earth_model)
    seismic = None if method == "match-gnss" else event
    source = matched_source(bank, seismic, offsets, predicted_m, pair=method == "pair")
    if offsets is not None and (note := unit_note(gnss_reading(source.model.magnitude), event.magnitude)):
        source = source.noting(note)
    return concluded(source, [fault] * len(source.members), event)


def _options(parameters: Parameters | None) -> SourceOptions:
    """A rigidity that is given holds for an inversion too, which otherwise lets it grow with depth."""
    settings = settings_of(parameters, OF_SOURCE)
    options = replace(source_options(settings), keeps_magnitude=settings.source.keeps_magnitude)
    is_given = "source.rigidity" in (parameters or {})
    return replace(options, inversion_rigidity_pa=options.rigidity_pa) if is_given else options
