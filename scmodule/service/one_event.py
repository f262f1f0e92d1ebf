"""One event from files, with no bus: what `--ep` and `scrupture batch` do."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from scmodule.formats.events.reading import chosen_event, typed_event
from scmodule.formats.results.folder import write_result
from scmodule.formats.text import MAX_TEXT_BYTES, read_bytes
from scmodule.formats.xml import Element, looks_like_xml, parse_xml
from scmodule.model import Event, InputError, Result
from scmodule.model.wording import event_title
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.issuing import issued
from scmodule.pipeline.state import Inputs, State
from scmodule.service.figures import write_figures
from scmodule.service.stations import Stations
from scmodule.waveforms import open_source
from scmodule.waveforms.files import read_files

logger = logging.getLogger(__name__)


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
    return chosen_event(content, name, event_id), parse_xml(content, name) if looks_like_xml(
        content
    ) else None


def analyse_inputs(chain: Chain, event: Event | None, **hooks: Any) -> State:
    """Run the chain on the settings' records. SAC headers stand in for a missing event or inventory."""
    given = chain.settings.inputs
    stations, source = Stations(given), open_source(given.record_urls, given.record_timeout_s)
    holdings = (
        read_files(source.files, origin_epoch_s=event.epoch_s if event else None) if source.files else None
    )
    if not (event := event or (holdings.event if holdings else None)):
        raise InputError("the records do not say which event they show: give --ep FILE or --event")
    if given.inventory or not (holdings and holdings.channels):
        stations.load()
    logger.info("%s", event_title(event))
    inputs = Inputs(event)
    if holdings:
        channels = stations.channels or stations.bound(list(holdings.channels))
        records = holdings.records(channels, event.epoch_s)
        return chain.complete(inputs, chain.rupture(inputs, records, **hooks), records)
    feed, channels = source.feed(), stations.at(event.epoch_s)
    wanted = chain.wanted(event, channels)
    records = feed.poll(wanted)
    if feed.problems and not any(record.segments for record in records):
        raise InputError(f"no records came: {'; '.join(feed.problems)}")
    rupture = chain.rupture(inputs, records, **hooks)
    if chain.outran(rupture, wanted):
        records = feed.poll(chain.wanted(event, channels, longest=True))
        rupture = chain.rupture(inputs, records, **hooks)
    return chain.complete(inputs, rupture, records)


def only_revision(chain: Chain, state: State, notes: Sequence[str] = (), revision: int = 1) -> Result:
    """`notes` are the readers'."""
    return issued(
        replace(chain.message(state), input_notes=tuple(notes)),
        revision,
        None,
        chain.settings,
        datetime.now(UTC),
    )


def write_folder(folder: Path, result: Result, chain: Chain, state: State) -> bool:
    """Write the result with all its files, and say whether every one could be written."""
    write_result(folder, result)
    return not write_figures(folder, result, chain, state)
