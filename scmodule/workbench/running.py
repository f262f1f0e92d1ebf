"""The whole chain, from Python."""

from dataclasses import replace
from typing import Any

from scmodule.formats.notes import collected_notes
from scmodule.model import InputError
from scmodule.pipeline.chain import Chain
from scmodule.service.cluster import Cluster
from scmodule.service.one_event import analyse_inputs, only_revision
from scmodule.workbench.analysis import Analysis
from scmodule.workbench.obspy_inputs import channels_of, event_of, holdings_of
from scmodule.workbench.parameters import OF_CHAIN, Parameters, settings_of


def analyse(event: Any, stream: Any, inventory: Any = None, parameters: Parameters | None = None) -> Analysis:
    """Rupture, magnitude, mechanism, tsunami source and, with a bathymetry, forecast and threat.

    `event`, `stream` and `inventory` are ObsPy's objects or paths. The stream holds raw counts. Each may be
    None where SAC headers or the parameters `recordstream` and `database.inventory` stand in for it.
    `parameters` has the keys of docs/configuration.md. Bad input raises `InputError`.
    """
    settings = settings_of(parameters, OF_CHAIN)
    for argument, name, key in (
        (stream, "stream", "recordstream"),
        (inventory, "inventory", "database.inventory"),
    ):
        if argument is not None and key in (parameters or {}):
            raise InputError(f"parameters: {key} would have no effect, as the {name} is given")
    if stream is not None:
        settings = replace(settings, parameters={**settings.parameters, "recordstream": ()})
    with collected_notes() as notes, Cluster(settings.scheduler) as cluster:
        origin = None if event is None else event_of(event)
        holdings = None if stream is None else holdings_of(stream, origin.epoch_s if origin else None)
        channels = None if inventory is None else channels_of(inventory)
        chain = Chain(settings)
        chain.use(cluster)
        state = analyse_inputs(chain, origin, holdings=holdings, channels=channels, map_arrays=cluster.map)
    return Analysis.of_chain(only_revision(chain, state, notes), chain, state)
