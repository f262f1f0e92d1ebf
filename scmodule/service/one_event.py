"""One event from files, with no bus: what `--ep` and `scrupture batch` do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from scmodule.config.settings import Settings
from scmodule.formats.events import one_event, parse_events, typed_event
from scmodule.formats.result_folder import write_result
from scmodule.formats.segments import within
from scmodule.formats.text import MAX_TEXT_BYTES, read_bytes
from scmodule.formats.xml import Element, looks_like_xml, parse_xml
from scmodule.model import Channel, Event, InputError, Record, Result
from scmodule.service.analyst import Analyst
from scmodule.service.figures import write_figures
from scmodule.service.stations import Stations
from scmodule.source.slip import Source
from scmodule.tsunami.forecast import Forecast
from scmodule.waveforms import open_source
from scmodule.waveforms.feed import Wanted
from scmodule.waveforms.files import read_files


@dataclass(frozen=True)
class Answer:
    result: Result
    source: Source | None = None
    forecast: Forecast | None = None

    def write(self, folder: Path, *, figures: bool) -> bool:
        """Says whether every figure could be written."""
        write_result(folder, self.result)
        return write_figures(folder, self.result, self.source, self.forecast, figures=figures)


def named_event(
    path: str | None, typed: str | None, event_id: str | None
) -> tuple[Event | None, Element | None]:
    """The event that the command line names, and its document if that is XML."""
    if typed and path:
        raise InputError("give the event with --ep FILE or with --event, not both")
    if not path:
        return typed_event(typed) if typed else None, None
    name, content = "standard input" if path == "-" else path, read_bytes(path, MAX_TEXT_BYTES)
    if not (events := parse_events(content, name)):
        raise InputError(f"{name}: holds no origin")
    return one_event(events, name, event_id), parse_xml(content, name) if looks_like_xml(content) else None


@dataclass(frozen=True)
class Recordings:
    """An event's channels, and the way to their records."""

    event: Event
    channels: Sequence[Channel]
    fetch: Callable[[Wanted], list[Record]]

    @classmethod
    def at_hand(cls, event: Event, records: Sequence[Record]) -> "Recordings":
        return cls(event, [record.channel for record in records if record.channel], partial(_cut, records))

    def analysed(self, analyst: Analyst, **hooks: Any) -> Result:
        """The same windows as the running module takes, so that both end with the same answer."""
        wanted = analyst.wanted(self.event, self.channels)
        result = analyst.rupture(self.event, self.fetch(wanted), **hooks)
        if analyst.outran(result, wanted):
            wanted = analyst.wanted(self.event, self.channels, longest=True)
            result = analyst.rupture(self.event, self.fetch(wanted), **hooks)
        return result


def gather(settings: Settings, event: Event | None) -> Recordings:
    """What the settings point to. SAC headers stand in for a missing event or inventory."""
    inputs, stations = settings.inputs, Stations(settings.inputs)
    source = open_source(inputs.record_urls, inputs.record_timeout_s)
    if source.files:
        holdings = read_files(source.files)
        if not (event := event or holdings.event):
            raise InputError("the records do not say which event they show: give --ep FILE or --event")
        if inputs.inventory or not holdings.channels:
            stations.load()
        channels = stations.channels or stations.bound(list(holdings.channels))
        return Recordings.at_hand(event, holdings.records(channels, event.epoch_s))
    if event is None:
        raise InputError("no event: give --ep FILE or --event")
    stations.load()
    return Recordings(event, stations.at(event.epoch_s), source.feed().poll)


def _cut(records: Sequence[Record], wanted: Wanted) -> list[Record]:
    """Records that are not wanted stay whole, so that the result can say why each was left out."""
    spans = {channel.id: (start_s, end_s) for channel, start_s, end_s in wanted}
    return [
        replace(record, segments=within(record.segments, *spans[record.id]) or record.segments)
        if record.id in spans
        else record
        for record in records
    ]


def complete(analyst: Analyst, result: Result) -> Answer:
    """Add the tsunami source and, where one is configured, the forecast."""
    if not (estimate := analyst.source(result)):
        return Answer(result)
    result = replace(result, source=estimate.summary)
    if not (estimate.source and analyst.forecasts):
        return Answer(result, estimate.source)
    waves, summary = analyst.forecast(estimate.source, in_background=False)
    tsunami = summary | {"revision": result.revision, "current": True}
    return Answer(replace(result, tsunami=tsunami), estimate.source, waves)
