"""One event from files, with no bus: what `--ep` and `scrupture batch` do."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scmodule.config.settings import Settings
from scmodule.formats.events.reading import one_event, parse_events, typed_event
from scmodule.formats.results.folder import write_result
from scmodule.formats.text import MAX_TEXT_BYTES, read_bytes
from scmodule.formats.xml import Element, looks_like_xml, parse_xml
from scmodule.model import Event, InputError, Result
from scmodule.model.wording import event_title
from scmodule.service.analyst import Analyst
from scmodule.service.figures import write_figures
from scmodule.service.stations import Stations
from scmodule.source.slip import Source
from scmodule.tsunami.forecast import Forecast
from scmodule.waveforms import open_source
from scmodule.waveforms.files import read_files

logger = logging.getLogger(__name__)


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
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder: give --ep {Path(path, 'event.xml')} -I {path}")
    name, content = "standard input" if path == "-" else path, read_bytes(path, MAX_TEXT_BYTES)
    if not (events := parse_events(content, name)):
        raise InputError(f"{name}: holds no origin")
    return one_event(events, name, event_id), parse_xml(content, name) if looks_like_xml(content) else None


def analyse_inputs(settings: Settings, analyst: Analyst, event: Event | None, **hooks: Any) -> Result:
    """Analyse the settings' records. SAC headers stand in for a missing event or inventory."""
    inputs, stations = settings.inputs, Stations(settings.inputs)
    source = open_source(inputs.record_urls, inputs.record_timeout_s)
    holdings = read_files(source.files) if source.files else None
    if not (event := event or (holdings.event if holdings else None)):
        raise InputError("the records do not say which event they show: give --ep FILE or --event")
    if inputs.inventory or not (holdings and holdings.channels):
        stations.load()
    logger.info("%s", event_title(event))
    if holdings:
        channels = stations.channels or stations.bound(list(holdings.channels))
        return analyst.rupture(event, holdings.records(channels, event.epoch_s), **hooks)
    feed, channels = source.feed(), stations.at(event.epoch_s)
    wanted = analyst.wanted(event, channels)
    records = feed.poll(wanted)
    if feed.problems and not any(record.segments for record in records):
        raise InputError(f"no records came: {'; '.join(feed.problems)}")
    result = analyst.rupture(event, records, **hooks)
    if analyst.outran(result, wanted):
        result = analyst.rupture(event, feed.poll(analyst.wanted(event, channels, longest=True)), **hooks)
    return result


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
