"""ObsPy's Event, Stream and Inventory as the chain's inputs. The caller's objects are never changed."""

import io
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import obspy
from obspy.core.event import Event as ObspyEvent
from obspy.io.sac import SACTrace

from scmodule.formats.events.reading import chosen_event, read_event
from scmodule.formats.records.holdings import Holdings, holdings_from, read_files
from scmodule.formats.records.sac import SacTrace, parse_sac
from scmodule.formats.stations.inventory import inventory_channels
from scmodule.model import Channel, Event, InputError, Segment
from scmodule.waveforms.fdsn import load_inventory


def event_of(given: Any) -> Event:
    """Through QuakeML, so that the choice of origin, magnitude and mechanism is that of a file."""
    if isinstance(given, Event):
        return given
    if paths := _paths(given):
        return read_event(paths[0])
    if not isinstance(given, ObspyEvent | obspy.Catalog):
        raise InputError(f"the event is an ObsPy Event or the path of a file, not a {type(given).__name__}")
    document = io.BytesIO()
    (given if isinstance(given, obspy.Catalog) else obspy.Catalog([given])).write(document, "QUAKEML")
    return chosen_event(document.getvalue(), "the event", None)


def channels_of(given: Any) -> list[Channel]:
    if paths := _paths(given):
        return load_inventory(paths)
    if not isinstance(given, obspy.Inventory):
        kind = type(given).__name__
        raise InputError(f"the inventory is an ObsPy Inventory or the path of a file, not a {kind}")
    if not (channels := inventory_channels(given)):
        raise InputError('the inventory has no channels: ask for it with level="response"')
    return channels


def holdings_of(given: Any, origin_epoch_s: float | None) -> Holdings:
    """The SAC headers that ObsPy kept stand in for an inventory, as those of files do."""
    if paths := _paths(given):
        return read_files(paths, origin_epoch_s=origin_epoch_s)
    if not isinstance(given, obspy.Stream | obspy.Trace):
        raise InputError(f"the records are an ObsPy Stream or paths of files, not a {type(given).__name__}")
    pieces: dict[str, list[Segment]] = defaultdict(list)
    sac_traces: list[SacTrace] = []
    for trace in given if isinstance(given, obspy.Stream) else [given]:
        segments = list(_segments(trace))
        if segments and "sac" in trace.stats:
            header = _sac_header(trace)
            sac_traces += [replace(header, segment=segment) for segment in segments]
        else:
            pieces[trace.id] += segments
    if not (sac_traces or any(pieces.values())):
        raise InputError("the stream holds no samples")
    return holdings_from(pieces, sac_traces)


def _segments(trace: obspy.Trace) -> Iterator[Segment]:
    """A merged trace masks its gaps."""
    rate_hz, start_s = float(trace.stats.sampling_rate), trace.stats.starttime.timestamp
    if not (rate_hz > 0 and trace.data.dtype.kind in "iuf" and len(trace.data)):
        return
    for run in np.ma.clump_unmasked(np.ma.asarray(trace.data)):
        samples = np.asarray(trace.data[run])
        yield Segment(start_s + run.start / rate_hz, rate_hz, samples.astype(samples.dtype.newbyteorder("=")))


def _sac_header(trace: obspy.Trace) -> SacTrace:
    content = io.BytesIO()
    SACTrace.from_obspy_trace(
        obspy.Trace(np.ma.filled(trace.data, 0).astype(np.float32), trace.stats.copy())
    ).write(content)
    return parse_sac(content.getvalue(), trace.id)


def _paths(given: Any) -> list[str]:
    """Empty unless it is a path or a list of paths."""
    several = given if isinstance(given, list | tuple) else [given]
    return (
        [os.fspath(each) for each in several]
        if all(isinstance(each, str | os.PathLike) for each in several)
        else []
    )
